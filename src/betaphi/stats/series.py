"""The uncertainty of coefficients when the tests of a series share part of their error.

The standard error is the bias-reduced sandwich (CR2), which rests on the series being independent and on nothing
else. With few or uneven series, error over standard error is far from Student's t, so the multiple of it that makes
a 95% interval is found by simulating the design itself.
"""

import numpy as np
from numpy.typing import NDArray

from betaphi.corrections import corrected
from betaphi.mechanics import Numbers
from betaphi.stats.resampling import Labels

DRAWS = 10_000
_LEAST_SERIES = 3
# For each share of the variance that may lie between series, the coverage to reach. Few series cannot show the share,
# and to ask 95% at every one would give up to 98% at the usual ones.
_LEVELS = {0.0: 0.93, 0.5: 0.95, 0.9: 0.93, 0.999: 0.93}
_MOST_SIMULATED = 200  # series; more are dealt into this many, which errs a little on the wide side
_AT_ONCE = 1_000_000  # random numbers in memory
_NOTHING = 1e-8  # of the information, or of a variance


def counts(series: Labels | None) -> bool:
    """Whether there are series enough for the intervals to rest on them."""
    return series is not None and series.max() + 1 >= _LEAST_SERIES and corrected("series-intervals")


class Sandwich:
    """For `slopes` (p, n) of the errors. It works in coordinates in which all the tests give unit information."""

    def __init__(self, slopes: Numbers, weights: Numbers, series: Labels) -> None:
        self._slopes, self._weights, self._series = slopes, weights, series
        basis, triangle = np.linalg.qr((slopes * np.sqrt(weights)).T)
        self._back = np.linalg.inv(triangle)  # to the coefficients
        self._pull = basis.T * np.sqrt(weights)  # of each test's error
        self._leverage = self._products(basis.T)
        left, directions = np.linalg.eigh(np.eye(len(slopes)) - self._leverage)
        alone, along = left < _NOTHING, self._back @ directions
        # What a fit takes out of a series' own errors is put back. What it takes out wholly cannot be.
        restored = np.where(alone, 0, 1 / np.sqrt(np.maximum(left, _NOTHING)))
        self._adjusted = (along * restored[:, None]) @ directions.mT
        lost = (along**2 * alone[:, None]).sum(axis=(0, 2)) / (self._back**2).sum(axis=1)
        self.rests_on_one: NDArray[np.bool_] = lost > _NOTHING  # the other series cannot fix it

    def stderr(self, errors: Numbers) -> Numbers:
        """NaN for a coefficient that rests on one series."""
        _, parts = self._parts(self._sums(self._pull * errors)[..., None])
        return np.where(self.rests_on_one, np.nan, np.sqrt((parts[..., 0] ** 2).sum(axis=0)))

    def multiplier(self, spread: Numbers, draws: int, seed: int) -> Numbers:
        """For each coefficient, how many standard errors make the half-width of its 95% interval.

        Each draw gives every series and every test a new normal error, in proportion to the test's `spread`.
        """
        count, free, _ = self._leverage.shape
        if count > _MOST_SIMULATED:
            fewer = Sandwich(self._slopes, self._weights, self._series % _MOST_SIMULATED)
            return fewer.multiplier(spread, draws, seed)
        sizes, directions = np.linalg.eigh(self._products(self._pull * spread))
        own = directions * np.sqrt(np.maximum(sizes, 0))[:, None]
        shared = self._sums(self._pull * spread)[..., None]
        rng, size, found = np.random.default_rng(seed), max(_AT_ONCE // (count * free), 1), []
        for first in range(0, draws, size):
            normal = rng.standard_normal((count, free + 1, min(size, draws - first)))
            within, between, ratios = own @ normal[:, 1:], shared * normal[:, :1], []
            for share in _LEVELS:
                miss, parts = self._parts(np.sqrt(1 - share) * within + np.sqrt(share) * between)
                ratios.append(np.abs(miss) / np.sqrt(np.maximum((parts**2).sum(axis=0), 1e-300)))
            found.append(ratios)
        drawn = zip(np.concatenate(found, axis=2), _LEVELS.values(), strict=True)
        return np.asarray(np.max([np.quantile(each, level, axis=1) for each, level in drawn], axis=0))

    def _parts(self, scores: Numbers) -> tuple[Numbers, Numbers]:
        """From each series' pull (series, p, draws): the coefficients' error, and each series' part in its estimate."""
        total = scores.sum(axis=0)
        return self._back @ total, self._adjusted @ (scores - self._leverage @ total)

    def _sums(self, rows: Numbers) -> Numbers:
        return np.array([np.bincount(self._series, row) for row in rows], dtype=float).T

    def _products(self, rows: Numbers) -> Numbers:
        return np.stack([self._sums(rows * row) for row in rows], axis=1)
