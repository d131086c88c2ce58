"""What a refit gives."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from betaphi.audit.measure import keyed
from betaphi.calibration.cases import Cases
from betaphi.calibration.recipe import Recipe
from betaphi.errors import BetaphiError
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
    before: Outcome
    after: Outcome
    rounded: Outcome  # as it would be printed
    resampled: Bootstrap | None
    validations: dict[str, Validation]  # by what is left out: test, series, campaign
    cv_phi: float | None
    ranges: dict[str, tuple[float, float]]  # tested, of each governing parameter
    calibration: Calibration | None  # of the rounded coefficients
    phi_at_most: float | None

    @property
    def phi(self) -> float | None:
        """The resistance factor to publish."""
        supported = self.rounded.accuracy.phi
        return supported and min(round_down(supported), self.phi_at_most or supported)

    @property
    def beats_old_rule(self) -> bool:
        """On tests that it has not seen, by the root mean square error, which counts bias as well as scatter."""
        old, new = self.before.accuracy, self.validations["test"]
        if new.mean is None or new.cov is None or old.mean is None or old.cov is None:
            return False
        return math.hypot(math.log(new.mean), new.cov) < math.hypot(math.log(old.mean), old.cov)

    def cautions(self) -> list[str]:
        found = list(dict.fromkeys(each.note for each in self.estimates.values() if each.note))
        old = self.before.accuracy
        for unit, each in self.validations.items():
            if each.cov is None:
                found.append(f"leaving out a {unit} gives no figure: {each.note}")
            elif old.cov is not None and each.cov >= old.cov:
                bias = (
                    f", though it does remove that rule's bias (mean {old.mean:.2f})"
                    if abs((old.mean or 1) - 1) > 0.03
                    else ""
                )
                found.append(
                    f"leaving out a {unit}, the refit does not beat the old rule: "
                    f"COV {each.cov:.3f} against {old.cov:.3f}{bias}"
                )
        if self.resampled and self.resampled.failed:
            found.append(
                f"{self.resampled.failed:,} of {len(self.resampled.draws):,} bootstrap refits did not converge, "
                "and count at their last values"
            )
        if self.phi and old.own_phi and self.phi > old.own_phi + 1e-9:
            found.append(
                f"phi = {self.phi:.2f} is above the rule's own {old.own_phi:.2f}, "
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
            "rounded_mean": rounded.mean,
            "rounded_cov": rounded.cov,
            "rounded_phi": self.phi,
            "rounded_beta": self.beta,
            "tested_ranges": "; ".join(
                f"{name.replace(' / ', '/')} {low:g} to {high:g}" for name, (low, high) in self.ranges.items()
            ),
            "intervals": "from the slopes"
            if not self.resampled
            else f"bootstrap by {'series' if self.resampled.by_series else 'test'}",
            "bootstrap_failed": self.resampled.failed if self.resampled else None,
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
