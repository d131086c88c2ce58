"""A reliability preset, with what a user changes in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from betaphi.audit.measure import audit_rule
from betaphi.errors import UsageError, require_within
from betaphi.schema.family import Family
from betaphi.selection.presets import DEFAULT_PRESET
from betaphi.selection.session import Session
from betaphi.selection.specimens import Selection, select
from betaphi.stats.reliability import ModelError, Preset


@dataclass(frozen=True)
class Assumptions:
    """A preset, and what a user changes in it."""

    preset: str = DEFAULT_PRESET
    live_dead: float | None = None
    dead_factor: float | None = None
    live_factor: float | None = None
    target: float | None = None
    scatter: Mapping[str, float] = field(
        default_factory=dict
    )  # field to COV; given any, the preset's are dropped
    bias: Mapping[str, float] = field(default_factory=dict)  # field to mean over nominal
    fe_model: str = ""  # a rule that gives the FE model's predictions of real tests

    def applied_to(self, preset: Preset) -> Preset:
        """With the loads and the target, which need no data."""
        require_within("--live-dead", self.live_dead, 0, 1000)
        require_within("--dead-factor", self.dead_factor, 0.5, 5)
        require_within("--live-factor", self.live_factor, 0.5, 5)
        require_within("--target", self.target, 0.5, 6)
        return replace(
            preset.with_loads(self.live_dead, self.dead_factor, self.live_factor),
            beta0=self.target or preset.beta0,
        )

    def resolve(self, session: Session, family: Family, campaigns: Sequence[str] = ()) -> Preset:
        """The FE model is judged on the tests of `campaigns`, or of all if none is named."""
        preset = self.applied_to(session.preset(self.preset))
        inputs = {} if self.scatter else {name: list(pair) for name, pair in preset.inputs.items()}
        for flag, given, place, limits in (
            ("--bias", self.bias, 0, (0.5, 2)),
            ("--scatter", self.scatter, 1, (0, 1)),
        ):
            for name, value in given.items():
                require_within(f"{flag} {name}", value, *limits)
                inputs.setdefault(family.field_named(name, flag), [1.0, 0.0])[place] = value
        return replace(
            preset,
            inputs=inputs,
            fe_model=self._model_error(session, preset, campaigns) if self.fe_model else None,
        )

    def _model_error(self, session: Session, preset: Preset, campaigns: Sequence[str]) -> ModelError:
        rule = session.library.rule(self.fe_model)
        (found,) = audit_rule(
            select(session, rule.family, Selection(tuple(campaigns), where='kind == "test"')),
            rule,
            (),
            preset,
        ).groups
        if found.accuracy.n < 3 or found.accuracy.mean is None or found.accuracy.cov is None:
            raise UsageError(
                "it predicts under three tests",
                place=rule.id,
                mend="Name the rule of the FE model's own results.",
            )
        return ModelError(found.accuracy.n, found.accuracy.mean, found.accuracy.cov)
