"""How accurate and how safe a set of predictions is."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from betaphi.errors import BetaphiError
from betaphi.mechanics import Numbers
from betaphi.stats.reliability import Calibration, Preset

_BLOCK = 16_384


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


def summed(terms: Callable[..., Iterable[float]], *columns: Numbers) -> list[float]:
    """`terms` gives some sums of the columns. It gets a block at a time, so that its steps stay in the cache."""
    starts = range(0, len(columns[0]) or 1, _BLOCK)
    parts = [[*terms(*(each[first : first + _BLOCK] for each in columns))] for first in starts]
    return [float(each) for each in np.sum(parts, axis=0)]


def mean_and_cov(values: Numbers) -> tuple[float, float]:
    """The coefficient of variation is from the sample standard deviation."""
    mean = values.mean()
    (squares,) = summed(lambda part: [np.square(part - mean).sum()], values.ravel())
    return float(mean), float(np.sqrt(np.divide(squares, values.size - 1)) / mean)


def cov(values: Numbers) -> float:
    return mean_and_cov(values)[1]


def dot(a: Numbers, b: Numbers) -> float:
    """`@` would wake a pool of threads, which on a busy machine takes far longer than the sum."""
    return float(np.einsum("i,i", a, b))


def _of_strengths(observed: Numbers, predicted: Numbers) -> tuple[float | None, float | None, float, float]:
    """Pearson's correlation, R^2, RMSE and MAPE. The first two need strengths that vary."""
    n, centres = len(observed), (observed.mean(), predicted.mean())

    def terms(observed: Numbers, predicted: Numbers) -> Iterable[float]:
        a, b, errors = observed - centres[0], predicted - centres[1], observed - predicted
        return dot(a, a), dot(b, b), dot(a, b), dot(errors, errors), np.abs(errors / observed).sum()

    aa, bb, ab, squared, relative = summed(terms, observed, predicted)
    ends = [(each.min(), each.max()) for each in (observed, predicted)]
    vary = n >= 3 and all(high - low > 1e-12 * high for low, high in ends)
    return (
        float(ab / np.sqrt(aa * bb)) if vary else None,
        1 - squared / aa if aa / n > 1e-24 * ends[0][1] ** 2 else None,
        (squared / n) ** 0.5,
        relative / n,
    )


def calibrate(ratio: Numbers, preset: Preset) -> Calibration:
    mean, scatter = mean_and_cov(ratio) if len(ratio) > 1 else (1.0, 0.0)  # too few, and refused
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
    mean, scatter = mean_and_cov(ratio) if n > 1 else (float(ratio[0]), None)
    found = Accuracy(
        n, mean, scatter, float(ratio.min()), float(ratio.max()), int(np.count_nonzero(ratio < 1)) / n
    )
    correlation, r2, rmse, mape = _of_strengths(observed, predicted)
    found = replace(found, r2=r2, rmse=rmse, mape=mape)
    try:
        is_plain = isinstance(credit, float) and credit == 1
        credited = ratio if is_plain else ratio * credit
        calibration = (
            Calibration(n, mean, scatter or 0.0, preset) if is_plain else calibrate(credited, preset)
        )
    except BetaphiError as refusal:
        return replace(found, note=f"no phi or beta: {refusal.cause}")
    found = replace(found, phi=calibration.phi(), correlation=correlation)
    if own_phi is not None and not np.isnan(span := np.ptp(own_phi)):
        if span < 1e-12:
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
