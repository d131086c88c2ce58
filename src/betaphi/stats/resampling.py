"""How far a refit can be trusted: by the bootstrap, and by predicting tests that it has not seen."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from betaphi.corrections import corrected
from betaphi.mechanics import Numbers
from betaphi.stats.accuracy import cov
from betaphi.stats.problem import Problem
from betaphi.stats.solvers import SINGULAR, batches, solve_many, weakest_of

Labels = NDArray[np.intp]  # for each test, the number of its series or campaign, counted from 0

LEAST_SERIES = 10  # from which whole series are resampled, where "series-intervals" is undone
_LEAVE_ONE_OUT_UP_TO, _FOLDS = 200, 10
_AT_ONCE = 2_000_000  # weights in memory


@dataclass(frozen=True)
class Bootstrap:
    draws: Numbers  # (resamples, p)
    failed: int  # did not converge; their last values stay among the draws, and so widen the intervals
    units: int  # the tests or series that were resampled
    by_series: bool

    def intervals(self) -> Numbers:
        """95%, as (2, p). The percentiles are moved out as Student's t moves those of a normal sample."""
        from scipy.special import ndtr, stdtrit

        freedom = self.units - (1 if self.by_series else self.draws.shape[1])
        tail = float(ndtr(-np.sqrt(self.units / freedom) * stdtrit(freedom, 0.975)))
        return np.quantile(self.draws, [tail, 1 - tail], axis=0)


def resample(units: Labels, resamples: int, rng: "np.random.Generator") -> Numbers:
    """How many times each test is drawn, as (resamples, n)."""
    count = int(units.max()) + 1
    draws = rng.integers(0, count, (resamples, count)) + count * np.arange(resamples)[:, None]
    return (
        np.bincount(draws.ravel(), minlength=resamples * count)
        .reshape(resamples, count)[:, units]
        .astype(float)
    )


def bootstrap(problem: Problem, best: Numbers, series: Labels | None, resamples: int, seed: int) -> Bootstrap:
    by_series = series is not None and series.max() + 1 >= LEAST_SERIES
    units = series if series is not None and by_series else np.arange(len(problem.observed))
    rng, size, found = np.random.default_rng(seed), max(_AT_ONCE // len(units), 1), []
    for first in range(0, resamples, size):
        weights = resample(units, min(size, resamples - first), rng) * problem.weights
        found.append(solve_many(problem, np.tile(best, (len(weights), 1)), weights))
    failed = sum(int((~each.converged).sum()) for each in found)
    return Bootstrap(
        np.concatenate([each.values for each in found]), failed, int(units.max()) + 1, bool(by_series)
    )


@dataclass(frozen=True)
class Validation:
    """Of test/predicted, where each prediction comes from a fit that left that test out."""

    folds: int
    mean: float | None = None
    cov: float | None = None
    note: str | None = None  # why there is no figure
    failed: bool = False  # the refit broke down; not so where the data merely allows no such validation


def cross_validate(problem: Problem, best: Numbers, groups: Labels | None, seed: int) -> Validation:
    """Leaving out each of `groups`, or each test if None. Where they are many, a tenth of them at a time."""
    n = len(problem.observed)
    folds = np.arange(n) if groups is None else groups
    count = int(folds.max()) + 1
    if count > _LEAVE_ONE_OUT_UP_TO or (count > _FOLDS and count * n > _AT_ONCE):
        folds, count = (np.random.default_rng(seed).permutation(count) % _FOLDS)[folds], _FOLDS
    slopes, ratio = problem.errors(best[None])[1][0], np.empty(n)
    # Each fold's products are added up, as taking one from the whole would hide a singular rest in rounding.
    products = np.array([[np.bincount(folds, one * other, count) for one in slopes] for other in slopes])
    if n - np.bincount(folds).max() <= len(best) or any(
        weakest_of(np.delete(products, fold, axis=2).sum(axis=2))[0] < SINGULAR for fold in range(count)
    ):
        return Validation(count, note="what is left cannot fix the coefficients")
    covered = True
    for part in batches(count, n):
        out = folds == np.arange(count)[part, None]
        found = solve_many(problem, np.tile(best, (len(out), 1)), ~out * problem.weights)
        if not found.converged.all():
            return Validation(count, note="a fit to what is left did not converge", failed=True)
        with np.errstate(all="ignore"):
            ratios = problem.observed / problem.predict_many(found.values)
        ratio[np.nonzero(out)[1]] = ratios[out]
        covered &= bool(problem.covers(found.values)[out].all())
    if not (np.isfinite(ratio) & (ratio > 0)).all():
        return Validation(
            count, note="a fit gives no positive strength for a test that it left out", failed=True
        )
    if not covered and corrected("bounds"):
        return Validation(
            count, note="a fit puts a test that it left out beyond the rule's scope", failed=True
        )
    return Validation(count, float(ratio.mean()), cov(ratio))
