"""What a refit makes least."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from betaphi.mechanics import Numbers

Objective = Literal["log-ratio", "least-squares", "least-cov"]

PENALTY = 50.0  # the residual of a prediction that is not positive, which steers the search back
_STIFFNESS = 10.0  # how firmly least-cov holds the mean at 1
_REMEMBERED = 3  # sets of coefficients: the best, which every fold starts from, and a fold's steps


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
    strengths: Callable[[Numbers], Numbers] | None = None  # the predictions of `model`, without their slopes
    _recent: dict[bytes, tuple[Numbers, Numbers]] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def predict(self, values: Numbers) -> Numbers:
        return np.asarray(self.predict_many(values[None])[0])

    def predict_many(self, values: Numbers) -> Numbers:
        return self.strengths(values) if self.strengths else self.model(values)[0]

    def covers(self, values: Numbers) -> NDArray[np.bool_]:
        """For sets of coefficients, whether each test (sets, n) has a strength."""
        return self.scope(values) if self.scope else self.errors(values)[0] != PENALTY

    def errors(self, values: Numbers) -> tuple[Numbers, Numbers]:
        """Each test's error (sets, n), unweighted, and its slopes (sets, p, n). They are not to be changed."""
        if len(values) != 1:
            return self._errors(values)
        key = values.astype(float).tobytes()
        self._recent[key] = found = self._recent.pop(key, None) or self._errors(values)
        if len(self._recent) > _REMEMBERED:
            del self._recent[next(iter(self._recent))]
        return found

    def _errors(self, values: Numbers) -> tuple[Numbers, Numbers]:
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
        if (weights == 1).all():
            return errors, slopes
        root = np.sqrt(weights)
        return errors * root, slopes * root[:, None]
