"""How accurate and how safe a set of predictions is."""

from dataclasses import dataclass, replace

import numpy as np

from betaphi.errors import BetaphiError
from betaphi.mechanics import Numbers
from betaphi.stats.reliability import Calibration, Preset


@dataclass(frozen=True)
class Accuracy:
    """Of the ratios test/predicted. What the data cannot support is None, and `note` says why."""

    n: int
    mean: float | None = None
    cov: float | None = None
    min: float | None = None
    max: float | None = None
    unsafe_share: float | None = None  # of predictions above the measured value
    phi: float | None = None  # that the data supports
    own_phi: float | None = None  # that the rule prescribes, where all rows have the same
    beta: float | None = None  # at the rule's own phi
    correlation: float | None = None
    note: str | None = None
    # Of the strengths, as papers quote them.
    r2: float | None = None
    rmse: float | None = None
    mape: float | None = None  # a fraction of the measured strength


def cov(values: Numbers) -> float:
    """The coefficient of variation, from the sample standard deviation."""
    mean = values.mean()
    squares = values - mean
    squares *= squares
    return float(np.sqrt(squares.sum() / (values.size - 1)) / mean)


def _dot(a: Numbers, b: Numbers) -> float:
    """`@` would wake a pool of threads, which on a busy machine takes far longer than the sum."""
    return float(np.einsum("i,i", a, b))


def correlation(observed: Numbers, predicted: Numbers) -> float | None:
    """Pearson's, of strengths. None where either has no spread."""
    if len(observed) < 3 or any(np.ptp(values) <= 1e-12 * values.max() for values in (observed, predicted)):
        return None
    a, b = observed - observed.mean(), predicted - predicted.mean()
    return float(_dot(a, b) / np.sqrt(_dot(a, a) * _dot(b, b)))


def calibrate(ratio: Numbers, preset: Preset) -> Calibration:
    mean, scatter = (
        (float(ratio.mean()), cov(ratio)) if len(ratio) > 1 else (1.0, 0.0)
    )  # too few, and refused
    return Calibration(len(ratio), mean, scatter, preset)


def accuracy(
    observed: Numbers,
    predicted: Numbers,
    own_phi: Numbers | None,
    preset: Preset,
    credit: Numbers | float = 1.0,
) -> Accuracy:
    """`credit` multiplies each ratio for phi and beta alone."""
    n = len(observed)
    if n == 0:
        return Accuracy(0, note="no row could be used")
    ratio = observed / predicted
    mean, scatter = float(ratio.mean()), cov(ratio) if n > 1 else None
    found = Accuracy(
        n, mean, scatter, float(ratio.min()), float(ratio.max()), int(np.count_nonzero(ratio < 1)) / n
    )
    errors, spread = np.subtract(observed, predicted, dtype=float), float(observed.var())
    squared = _dot(errors, errors) / n
    r2 = 1 - squared / spread if spread > 1e-24 * float(observed.max()) ** 2 else None
    found = replace(
        found,
        r2=r2,
        rmse=squared**0.5,
        mape=float(np.abs(np.divide(errors, observed, out=errors), out=errors).mean()),
    )
    try:
        is_plain = isinstance(credit, float) and credit == 1
        credited = ratio if is_plain else ratio * credit
        calibration = (
            Calibration(n, mean, scatter or 0.0, preset) if is_plain else calibrate(credited, preset)
        )
    except BetaphiError as refusal:
        return replace(found, note=f"no phi or beta: {refusal.cause}")
    found = replace(found, phi=calibration.phi(), correlation=correlation(observed, predicted))
    if own_phi is not None and not np.isnan(own_phi).any():
        if np.ptp(own_phi) < 1e-12:
            found = replace(found, own_phi=float(own_phi[0]), beta=calibration.beta(float(own_phi[0])))
        else:  # Each row has its own phi, so the sample is test over design strength.
            found = replace(found, beta=calibrate(credited / own_phi, preset).beta(1.0))
    least = preset.least_correlation
    if least is not None and (found.correlation is None or found.correlation < least):
        seen = (
            "cannot be worked out, as the strengths do not vary"
            if found.correlation is None
            else f"is {found.correlation:.3f}"
        )
        note = f"no phi: {preset.id} needs a correlation of {least:.2f} between tests and predictions, and it {seen}"
        return replace(found, phi=None, note=note)
    return found
