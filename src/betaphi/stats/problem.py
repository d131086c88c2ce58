"""What a refit makes least."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from betaphi.mechanics import Numbers

Objective = Literal["log-ratio", "least-squares", "least-cov"]

PENALTY = 50.0  # the residual of a prediction that is not positive, which steers the search back
_STIFFNESS = 10.0  # how firmly least-cov holds the mean at 1


@dataclass(frozen=True)
class Problem:
    """`model` takes sets of coefficients (sets, p) to predictions (sets, n) and their slopes (sets, p, n)."""

    observed: Numbers
    model: Callable[[Numbers], tuple[Numbers, Numbers]]
    names: tuple[str, ...]
    start: Numbers
    lower: Numbers
    upper: Numbers
    weights: Numbers  # with a mean of 1
    objective: Objective = "log-ratio"
    # For sets of coefficients, the tests (sets, n) that the rule then predicts, if a positive strength is not enough.
    scope: Callable[[Numbers], NDArray[np.bool_]] | None = None

    def predict(self, values: Numbers) -> Numbers:
        return np.asarray(self.model(values[None])[0][0])

    def covers(self, values: Numbers) -> NDArray[np.bool_]:
        """For sets of coefficients, whether each test (sets, n) has a strength."""
        return self.scope(values) if self.scope else self.errors(values)[0] != PENALTY

    def errors(self, values: Numbers) -> tuple[Numbers, Numbers]:
        """Each test's error (sets, n), unweighted, and its slopes (sets, p, n)."""
        predicted, slopes = self.model(values)
        with np.errstate(all="ignore"):
            if self.objective == "least-squares":
                scale = self.observed.mean()
                errors, slopes = (self.observed - predicted) / scale, slopes / -scale
            elif self.objective == "log-ratio":
                errors, slopes = np.log(self.observed / predicted), slopes / -predicted[:, None]
            else:
                ratio = self.observed / predicted
                errors, slopes = ratio - 1, slopes * (-ratio / predicted)[:, None]
            bad = ~(np.isfinite(errors + slopes.sum(axis=1)) & (predicted > 0))
        if bad.any():
            errors, slopes = np.where(bad, PENALTY, errors), np.where(bad[:, None], 0.0, slopes)
        return errors, slopes

    def residuals(self, values: Numbers, weights: Numbers) -> tuple[Numbers, Numbers]:
        """The terms whose squares are summed, and their slopes, under `weights` (sets, n)."""
        errors, slopes = self.errors(values)
        if self.objective == "least-cov":
            # The sum is then the COV squared, plus a stiff term in mean - 1.
            share = weights / weights.sum(axis=1, keepdims=True)
            mean = 1 + (errors * share).sum(axis=1, keepdims=True)
            drift = (slopes * share[:, None]).sum(axis=2, keepdims=True)
            slopes = slopes / mean[:, None] + drift * (_STIFFNESS - (1 + errors) / mean**2)[:, None]
            errors = (1 + errors) / mean - 1 + _STIFFNESS * (mean - 1)
        root = np.sqrt(weights)
        return errors * root, slopes * root[:, None]
