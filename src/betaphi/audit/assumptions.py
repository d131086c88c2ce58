"""A reliability preset, with what a user changes in it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from betaphi.audit.measure import audit_rule
from betaphi.errors import UsageError, require_within
from betaphi.rules.model import Rule
from betaphi.selection.presets import DEFAULT_PRESET, OWN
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

    def preset_id(self, session: Session, rule: Rule) -> str:
        """A workspace's preset that is itself called `own` keeps its name."""
        if self.preset == OWN and OWN not in session.layout.entries("preset"):
            return rule.own_preset or DEFAULT_PRESET
        return self.preset

    def resolve(self, session: Session, rule: Rule, campaigns: Sequence[str] = ()) -> Preset:
        """The FE model is judged on the tests of `campaigns`, or of all if none is named."""
        preset, family = self.applied_to(session.preset(self.preset_id(session, rule))), rule.family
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
            remarks=tuple(self._remarks(rule, preset)),
            fe_model=self._model_error(session, preset, campaigns) if self.fe_model else None,
        )

    def _remarks(self, rule: Rule, preset: Preset) -> Iterator[str]:
        loads, own = f"{preset.dead_factor:g} D + {preset.live_factor:g} L", rule.own_preset
        if own and preset.id not in (own, *(name for part in rule.parts for name in part.phi)):
            yield f"It is judged by {preset.id} ({loads}), and not by its own preset, {own}."
        elif own and (self.dead_factor or self.live_factor):
            yield f"It is judged under {loads}, as was asked, whatever the loads of {preset.id}."
        elif not own and preset.id != self.preset:
            yield f"It names no preset of its own, so it is judged by {preset.id} ({loads})."
        if preset.families and rule.family.id not in preset.families:
            yield (
                f"The material and fabrication statistics of {preset.id} are those of "
                f"{preset.statistics_of or 'other members'}, and may not suit the family {rule.family.id}."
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


def warn_of_remarks(session: Session, rule: Rule, preset: Preset) -> None:
    for remark in preset.remarks:
        session.warn(f"{rule.id}: {remark}")
