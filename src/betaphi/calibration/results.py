"""What a refit gives."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from betaphi.audit.measure import keyed
from betaphi.calibration.advice import Advice
from betaphi.calibration.advice_words import reason
from betaphi.calibration.cases import Cases
from betaphi.calibration.recipe import Recipe
from betaphi.corrections import corrected
from betaphi.errors import BetaphiError
from betaphi.messages import count
from betaphi.rules.model import Rule
from betaphi.selection.groups import Group
from betaphi.stats.accuracy import Accuracy
from betaphi.stats.fit import Estimate
from betaphi.stats.reliability import Calibration, Preset, round_down
from betaphi.stats.resampling import Bootstrap, Validation


@dataclass(frozen=True)
class Outcome:
    """A set of coefficients, and how it does."""

    coefficients: dict[str, float]
    observations: pl.DataFrame
    accuracy: Accuracy


@dataclass(frozen=True)
class GroupFit:
    group: Group
    estimates: dict[str, Estimate]
    before: Outcome  # on the tests that the old coefficients do predict, which may be none
    after: Outcome
    rounded: Outcome  # as it would be printed
    resampled: Bootstrap | None
    validations: dict[str, Validation]  # by what is left out: test, series, campaign
    cv_phi: float | None
    ranges: dict[str, tuple[float, float]]  # tested, of each governing parameter
    calibration: Calibration | None  # of the rounded coefficients
    advice: Advice
    n_doubted: int  # rows with an open warning, on which the ranges do not rest
    intervals: str  # how they were found
    bootstrap_failed: int | None  # None where no bootstrap was asked for
    n_series: int
    n_without_old_strength: int  # of the tests that were fitted
    unsound: str | None  # why these coefficients must not be used

    @property
    def phi(self) -> float | None:
        """The resistance factor to publish."""
        supported, most = self.rounded.accuracy.phi, self.advice.contest.phi_at_most
        fitted = supported and min(round_down(supported), most or supported)
        return self.advice.new_phi if self.advice.new_phi != fitted and corrected("validated-phi") else fitted

    def cautions(self) -> list[str]:
        found = [f"the refit is not sound, as {self.unsound}"] if self.unsound else []
        found += dict.fromkeys(each.note for each in self.estimates.values() if each.note)
        if self.n_series == 2:
            found.append(
                "two series are too few to show how series differ, "
                "so the intervals take the tests as independent and may be too narrow"
            )
        old, n = self.before.accuracy, self.after.accuracy.n
        if self.n_without_old_strength and old.n:
            found.append(
                f"the old coefficients give no strength to {self.n_without_old_strength:,} of the {n:,} tests: "
                f"the refit takes in all {n:,}, but the figures before it are of the {old.n:,} that they predict"
            )
        elif self.n_without_old_strength:
            found.append(
                f"the old coefficients give no strength to any of the {n:,} tests, so there are no figures before the refit"
            )
        for unit, each in self.validations.items():
            if each.cov is None:
                found.append(f"leaving out a {unit} gives no figure: {each.note}")
        if self.n_doubted:
            found.append(f"the tested ranges leave out {count(self.n_doubted, 'row')} with an open warning")
        if self.resampled and self.resampled.failed:
            found.append(
                f"{self.resampled.failed:,} of {len(self.resampled.draws):,} bootstrap refits did not converge, "
                "and count at their last values"
            )
        if (phi := self.advice.phi) and old.own_phi and phi > old.own_phi + 1e-9:
            found.append(
                f"phi = {phi:.2f} is above the rule's own {old.own_phi:.2f}, "
                "which AISI S100 A1.2 does not allow for a limit state that the standard covers"
            )
        return found + ([self.after.accuracy.note] if self.after.accuracy.note else [])

    def figures(self) -> dict[str, Any]:
        after, rounded = self.after.accuracy, self.rounded.accuracy
        covs = {unit: each.cov for unit, each in self.validations.items()}
        return {
            **{name: getattr(after, name) for name in ("n", "mean", "cov")},
            "cv_cov": covs["test"],
            "cv_cov_series": covs.get("series"),
            "cv_cov_campaign": covs.get("campaign"),
            "phi": after.phi,
            "cv_phi": self.cv_phi,
            "mean_before": self.before.accuracy.mean,
            "cov_before": self.before.accuracy.cov,
            "n_without_old_strength": self.n_without_old_strength,
            "rounded_mean": rounded.mean,
            "rounded_cov": rounded.cov,
            "rounded_phi": self.phi,
            "rounded_beta": self.beta,
            "advice": self.advice.value,
            "advised_phi": self.advice.phi,
            "advice_reason": reason(self.advice),
            "validated_on": self.advice.unit,
            "n_in_sample_before": self.advice.n_in_sample,
            "tested_ranges": "; ".join(
                f"{name.replace(' / ', '/')} {low:g} to {high:g}" for name, (low, high) in self.ranges.items()
            ),
            "intervals": self.intervals,
            "bootstrap_failed": self.bootstrap_failed,
            "unsound": self.unsound,
            "note": ". ".join(self.cautions()) or None,
        }

    @property
    def beta(self) -> float | None:
        """At the phi to publish."""
        return self.calibration.beta(self.phi) if self.calibration and self.phi else None


@dataclass(frozen=True)
class Refit:
    cases: Cases
    recipe: Recipe
    preset: Preset
    groups: list[GroupFit]
    refusals: list[BetaphiError]  # for the groups that could not be fitted

    @property
    def rule(self) -> Rule:
        return self.cases.rule

    def records(self, more: Callable[[GroupFit], dict[str, Any]] = lambda _: {}) -> list[dict[str, Any]]:
        """`more` gives further figures of a group."""
        found = []
        for each in self.groups:
            coefficients = {
                name: asdict(value) | {"rounded": each.rounded.coefficients[name]}
                for name, value in each.estimates.items()
            }
            found.append(
                keyed(
                    self.rule,
                    each.group,
                    each.figures() | {"preset": self.preset.id, "coefficients": coefficients} | more(each),
                )
            )
        return found
