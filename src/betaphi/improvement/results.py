"""What the search for a better equation gives."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from betaphi.calibration.advice import Advice
from betaphi.improvement.quantities import Quantity
from betaphi.mechanics import Numbers
from betaphi.rules.model import Rule
from betaphi.selection.groups import Group
from betaphi.stats.correction import Correction
from betaphi.stats.reliability import Preset
from betaphi.stats.resampling import Validation


@dataclass(frozen=True)
class Contender:
    model: str  # rule, refit, correction or trees
    formula: str | None
    random: Validation | None = None
    unseen: Validation | None = None  # by the hardest folds; None where there is only one series
    phi: float | None = None
    advice: Advice | None = None  # against the rule
    lacking: str | None = None  # why it has no figures

    def figures(self) -> dict[str, Any]:
        return {
            "cov_random": self.random and self.random.cov,
            "cov_unseen": self.unseen and self.unseen.cov,
            "mean_unseen": self.unseen and self.unseen.mean,
            "phi": self.phi,
        }


@dataclass(frozen=True)
class Step:
    """The search, made to take a number of terms whether they earn their place or not."""

    correction: Correction
    cov_fitted: float
    cov_unseen: float | None  # on random folds where there is only one series


@dataclass(frozen=True)
class Effect:
    """Of one quantity on test over predicted."""

    quantity: Quantity
    reliance: (
        float  # the trees' growth in squared error on unseen results without it, as a share of the rule's
    )
    grid: Numbers
    trees: Numbers
    correction: Numbers


@dataclass(frozen=True)
class Improvement:
    rule: Rule
    preset: Preset
    rows: pl.DataFrame  # every row of the selected campaigns, with its fate
    group: Group
    observations: pl.DataFrame  # those that the search used, with a column for each quantity
    n: int  # before any sampling
    unit: str | None  # what the hardest folds leave out
    units: int  # how many of those there are
    quantities: list[Quantity]
    unusable: list[str]  # quantities that are blank for some results, the same for all, or extreme
    ranges: list[tuple[float, float]]  # tested, of each quantity
    kinds: dict[str, list[Any]]  # the tested values of each choice, such as the load case
    correction: Correction  # rounded
    refused: frozenset[str]
    trade: list[Step]
    effects: list[Effect]  # the most relied on first
    held: list[str]  # in the refit
    contenders: dict[str, Contender]
    advised: str | None
