"""The one place where a new equation is weighed against a rule. Every output only words what is decided here."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import polars as pl

from betaphi.audit.footing import footing_of, measure
from betaphi.audit.verdict import Standing, standing
from betaphi.overlaps.once import n_in_sample
from betaphi.rules.evaluate import OUTSIDE
from betaphi.stats.accuracy import Accuracy
from betaphi.stats.reliability import Preset, round_down
from betaphi.stats.resampling import Validation

Value = Literal["use-refit", "keep-rule", "none"]
# Why an equation cannot be advised at any phi.
Bar = Literal["unsound", "no-phi", "no-validation", "no-strength", "failed-check"]
LEAST_GAIN = 0.01  # of design strength: less is within the rounding of coefficients
_HARDEST_FIRST = ("campaign", "series", "test")


@dataclass(frozen=True)
class Contest:
    """A rule and a new equation, each as observations of the same results."""

    rule: pl.DataFrame  # lacks any to which the rule gives no strength
    new: pl.DataFrame
    validations: Mapping[str, Validation]  # of the new equation, by what is left out
    preset: Preset
    cluster: str
    fitted_on: Collection[str] = ()  # the rule's
    unsound: str | None = None  # why the new equation is
    phi_at_most: float | None = None
    check: tuple[pl.DataFrame, pl.DataFrame] | None = None  # both again, on results that were not fitted


@dataclass(frozen=True)
class Side:
    """What the evidence supports of one equation."""

    cov: float | None  # on unseen results, for the new one
    supported: float | None  # phi, before it is rounded
    level: float  # the geometric mean of test over predicted
    bar: Bar | None = None
    note: str | None = None  # why it has no phi
    check: Standing | None = None  # at the phi that it had until then

    @property
    def design_strength(self) -> float:
        """As a share of the tested strength."""
        return (self.supported or 0) / self.level


@dataclass(frozen=True)
class Advice:
    value: Value
    contest: Contest
    rule: Side
    new: Side
    unit: str  # what the hardest validation leaves out
    n_in_sample: int  # that the rule itself was fitted to
    n_outside: int  # of the rule's limits
    unchecked_fe: bool

    @property
    def gain(self) -> float | None:
        """Of the new equation over the rule, in design strength at equal reliability."""
        if self.rule.bar or self.new.bar:
            return None
        return self.new.design_strength / self.rule.design_strength - 1

    @property
    def new_phi(self) -> float | None:
        """The most that the new equation may be saved or published with, advised or not."""
        return _printed(self.new, self.contest)

    @property
    def phi(self) -> float | None:
        side = {"use-refit": self.new, "keep-rule": self.rule}.get(self.value)
        return _printed(side, self.contest) if side else None


def advise(contest: Contest) -> Advice:
    unit, new = _validated(contest)
    rule = _as_it_stands(contest)
    in_sample = n_in_sample(contest.rule, contest.fitted_on)
    if in_sample and rule.supported and new.supported:  # Its own figures flatter it, and the refit's do not.
        rule = replace(rule, supported=min(rule.supported, new.design_strength * rule.level))
    tests = [contest.new, *(contest.check or ())[1:]]
    if contest.check:
        rule, new = (
            _checked(side, rows, contest) for side, rows in zip((rule, new), contest.check, strict=True)
        )
    rule, new = (
        side if side.bar or _printed(side, contest) else replace(side, bar="no-phi") for side in (rule, new)
    )
    preset = contest.preset
    unchecked = not preset.fe_model and sum((each["kind"] == "test").sum() for each in tests) < preset.least_n
    outside = int((contest.rule["status"] == OUTSIDE).sum())
    found = Advice(
        "none", contest, rule, new, unit, in_sample, outside, unchecked and "fe" in contest.new["kind"]
    )
    if found.unchecked_fe:
        return found
    if not new.bar and (found.gain is None or found.gain >= LEAST_GAIN):
        return replace(found, value="use-refit")
    return found if rule.bar else replace(found, value="keep-rule")


def best_of_rivals(rivals: Mapping[str, Advice]) -> tuple[str | None, float | None]:
    """Which new equation to use, or "rule", and the phi at which the rule could be kept.

    They were each weighed against one rule on the same results. A later one must gain over an earlier.
    """
    kept = [_printed(each.rule, each.contest) for each in rivals.values() if not each.rule.bar]
    chosen = None
    for name, each in rivals.items():
        bar = rivals[chosen].new.design_strength * (1 + LEAST_GAIN) if chosen else 0
        chosen = name if each.value == "use-refit" and each.new.design_strength >= bar else chosen
    keeps = any(each.value == "keep-rule" for each in rivals.values())
    return chosen or ("rule" if keeps else None), min(filter(None, kept), default=None)


def _printed(side: Side, contest: Contest) -> float | None:
    phi = round_down(side.supported or 0)
    return min(phi, contest.phi_at_most or phi) or None


def _level(observations: pl.DataFrame) -> float:
    return float(np.exp(np.log(observations["ratio"].to_numpy()).mean())) if observations.height else 1.0


def _why_no_phi(found: Accuracy) -> str | None:
    return found.note and found.note.rpartition(": ")[2]


def _as_it_stands(contest: Contest) -> Side:
    found = measure(contest.rule, contest.preset)
    bar: Bar | None = "no-strength" if contest.rule.height < contest.new.height else None
    return Side(found.cov, found.phi, _level(contest.rule), bar, _why_no_phi(found))


def _validated(contest: Contest) -> tuple[str, Side]:
    """A validation that the data does not allow gives way to the next. One that broke down does not."""
    tried = {unit: contest.validations[unit] for unit in _HARDEST_FIRST if unit in contest.validations}
    unit = next(
        (unit for unit, each in tried.items() if each.cov is not None or each.failed),
        "test",
    )
    fitted, level = measure(contest.new, contest.preset), _level(contest.new)
    if contest.unsound or tried[unit].cov is None:
        return unit, Side(tried[unit].cov, None, level, "unsound" if contest.unsound else "no-validation")
    if fitted.phi is None or fitted.mean is None:
        return unit, Side(tried[unit].cov, None, level, note=_why_no_phi(fitted))
    footing = footing_of(contest.new, contest.preset)
    unseen = [
        footing.calibration_at(min(each.mean, fitted.mean), each.cov).phi()
        for each in tried.values()
        if each.mean is not None and each.cov is not None
    ]
    return unit, Side(tried[unit].cov, min(fitted.phi, *unseen), level)


def _checked(side: Side, observations: pl.DataFrame, contest: Contest) -> Side:
    """A check that falls short is a veto, and one that does not still limits phi to what it supports."""
    phi = _printed(side, contest)
    if not (phi and side.supported and observations.height):
        return side
    found = standing(observations.with_columns(own_phi=phi), contest.preset, contest.cluster)
    if (
        "number" in found.lacking
    ):  # Too few for a beta, but a result under its design strength speaks for itself.
        failed = bool((observations["ratio"] < phi).any())
        supported = None if failed else side.supported
    else:
        failed = found.value == "falls-short"
        # The fitted results already show the scatter, so a check is not penalised for being small.
        shown = footing_of(observations, contest.preset).calibration()
        supported = min(side.supported, replace(shown, n=shown.n + contest.new.height).phi())
    return replace(side, supported=supported, bar="failed-check" if failed else side.bar, check=found)
