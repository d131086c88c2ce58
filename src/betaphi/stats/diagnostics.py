"""What an audit's figures can bear: their intervals, where the scatter lies, its shape, and who sways it."""

import warnings
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from betaphi.mechanics import Numbers
from betaphi.stats.accuracy import cov, dot, mean_and_cov, summed
from betaphi.stats.quantiles import chi_squared, t_975
from betaphi.stats.reliability import Calibration
from betaphi.stats.resampling import Labels

Interval = tuple[float, float]

LEAST_CLUSTERS = 3
_LEAST_FOR_SHAPE = 8
_MOST_INFLUENTIAL = 5
_MOST_TESTS = 1_000  # that anyone would run to settle a verdict
_MOST_IN_MIXED_MODEL = 20_000
_WIDEST = 5.0  # half-width of an interval of a logarithm


@dataclass(frozen=True)
class Intervals:
    mean: Interval
    cov: Interval


@dataclass(frozen=True)
class Split:
    """The standard deviation of ln(ratio) between clusters and within them."""

    clusters: int
    between: float
    within: float
    share_of_squares: float  # the plain share of the sum of squares that lies between clusters

    @property
    def share(self) -> float:
        return self.between**2 / (self.between**2 + self.within**2)


@dataclass(frozen=True)
class Influence:
    index: int
    ratio: float
    outlier: bool  # further out than chance explains, allowing for the number of tests
    cov_without: float


def normal_intervals(n: float, mean: float, scatter: float) -> Intervals:
    """95%, for independent tests with a lognormal ratio."""
    half = float(t_975(n - 1) * scatter / np.sqrt(n))
    points = [chi_squared(n - 1, share) for share in (0.975, 0.025)]
    variances = np.log1p(scatter**2) * (n - 1) / np.maximum(points, 1e-300)
    low, high = np.sqrt(
        np.expm1(np.minimum(variances, 100))
    )  # With about one test's worth, there is no limit.
    return Intervals((mean * float(np.exp(-half)), mean * float(np.exp(half))), (float(low), float(high)))


def intervals(ratio: Numbers, clusters: Labels | None) -> Intervals:
    """95%. Each is the wider of the lognormal one and the jackknife's, over clusters where there are any."""
    n, (mean, scatter) = len(ratio), mean_and_cov(ratio)
    found, squares = normal_intervals(n, mean, scatter), (scatter * mean) ** 2 * (n - 1)
    sizes = np.ones(1) if clusters is None else np.bincount(clusters).astype(float)
    if n - sizes.max() < 2 or scatter < 1e-12:
        return found

    def without(size: Numbers | float, first: Numbers, second: Numbers) -> list[float]:
        """Of ln(mean) and ln(COV) as each unit is left out: the sum of their shifts, and of the squares."""
        shift = first / (size - n)
        means = mean + shift
        covs = np.sqrt(np.maximum(squares - second + first * shift, 1e-300) / (n - size - 1)) / means
        logs = np.log(means / mean), np.log(covs / scatter)
        return [total for each in logs for total in (each.sum(), dot(each, each))]

    if clusters is None:
        units, sums = n, summed(lambda part: without(1, part - mean, np.square(part - mean)), ratio)
    else:
        first, second = (np.bincount(clusters, (ratio - mean) ** power).astype(float) for power in (1, 2))
        units, sums = len(sizes), without(sizes, first, second)
        alike = (first**2 / sizes).sum() / squares  # Tests that resemble each other count as fewer.
        effective = n / (1 + (sizes @ sizes / n - 1) * alike**2)
        found = Intervals(found.mean, normal_intervals(effective, mean, scatter).cov)

    def widened(interval: Interval, value: float, total: float, of_squares: float) -> Interval:
        variance = (units - 1) * max(of_squares / units - (total / units) ** 2, 0)
        half = min(t_975(units - 1) * variance**0.5, _WIDEST)
        return min(interval[0], value * float(np.exp(-half))), max(interval[1], value * float(np.exp(half)))

    # With only a few tests the jackknife says little of a COV, and the lognormal interval is wide already.
    few = clusters is None and n < _LEAST_FOR_SHAPE
    return Intervals(
        widened(found.mean, mean, *sums[:2]), found.cov if few else widened(found.cov, scatter, *sums[2:])
    )


def split(ratio: Numbers, clusters: Labels) -> Split | None:
    """By a mixed model with a random intercept for each cluster; None if that cannot be fitted."""
    from statsmodels.regression.mixed_linear_model import MixedLM

    logs, sizes = np.log(ratio), np.bincount(clusters)
    total = float(((logs - logs.mean()) ** 2).sum())
    if total < 1e-18 or sizes.max() < 2:
        return None
    squares = float(sizes @ (np.bincount(clusters, logs) / sizes - logs.mean()) ** 2 / total)
    rows = np.arange(len(logs))
    if len(rows) > _MOST_IN_MIXED_MODEL or len(sizes) > 300:
        rng = np.random.default_rng(0)
        rows = rows[np.isin(clusters, rng.permutation(len(sizes))[:300])]
        rows = rng.permutation(rows)[:_MOST_IN_MIXED_MODEL]
    scale = logs.std()
    try:
        with warnings.catch_warnings(action="ignore"):
            model = MixedLM((logs[rows] - logs.mean()) / scale, np.ones((len(rows), 1)), clusters[rows]).fit(
                method="powell"
            )
    except (np.linalg.LinAlgError, ValueError):
        return None
    between, within = float(np.asarray(model.cov_re)[0, 0]), float(model.scale)
    return Split(len(sizes), scale * between**0.5, scale * within**0.5, squares) if model.converged else None


def lognormality(ratio: Numbers) -> float | None:
    """The p-value of the Anderson-Darling test on ln(ratio)."""
    from statsmodels.stats.diagnostic import normal_ad

    if len(ratio) < _LEAST_FOR_SHAPE or np.ptp(ratio) < 1e-12:
        return None
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(normal_ad(np.log(ratio))[1]))


def quantiles(ratio: Numbers, most: int = 150) -> tuple[Numbers, Numbers]:
    """For a Q-Q plot: what a lognormal would give, and what the tests give. Both tails are kept whole."""
    from scipy.special import ndtri

    logs, n = np.sort(np.log(ratio)), len(ratio)
    ranks = np.arange(n)
    if n > most:
        ranks = np.unique(
            np.concatenate(
                [ranks[: most // 5], np.linspace(0, n - 1, most // 2).astype(int), ranks[-most // 5 :]]
            )
        )
    return np.exp(logs.mean() + logs.std(ddof=1) * ndtri((ranks + 0.625) / (n + 0.25))), np.exp(logs[ranks])


def influential(ratio: Numbers) -> list[Influence]:
    """The tests that are outliers, or without which the COV would fall by over a tenth."""
    from scipy.special import stdtr

    logs, n = np.log(ratio), len(ratio)
    found = []
    for index in np.argsort(-np.abs(logs - logs.mean()))[
        : _MOST_INFLUENTIAL if n >= 6 and np.ptp(logs) > 1e-9 else 0
    ]:
        others, rest = np.delete(logs, index), np.delete(ratio, index)
        distance = abs(logs[index] - others.mean()) / max(others.std(ddof=1) * np.sqrt(n / (n - 1)), 1e-12)
        outlier = bool(2 * n * stdtr(n - 2, -distance) < 0.05)
        if outlier or cov(rest) < 0.9 * cov(ratio):
            found.append(Influence(int(index), float(ratio[index]), outlier, cov(rest)))
    return found


def tests_to_settle(calibration: Calibration, phi: float, high: float) -> int | None:
    """How many tests in all, of the same mean and COV, would take beta to its target or its interval below it.

    `high` is the upper end of that interval now. None if beta lies too near the target for any likely number.
    """
    target, centre = calibration.preset.beta0, calibration.beta_of_population(phi)

    def reach(n: int) -> float:
        ends = normal_intervals(n, calibration.mean, calibration.cov)
        return replace(calibration, n=n).beta_interval(phi, ends.mean, ends.cov)[1] - centre

    widening = max(
        (high - centre) / max(reach(calibration.n), 1e-12), 1
    )  # by series that resemble each other

    def settles(n: int) -> bool:
        if centre >= target:
            return replace(calibration, n=n).beta(phi) >= target
        return centre + widening * reach(n) < target

    sizes = range(calibration.n + 1, max(_MOST_TESTS, 3 * calibration.n))
    place = bisect_left(sizes, True, key=settles)
    return sizes[place] if place < len(sizes) else None
