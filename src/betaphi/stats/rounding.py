"""Coefficients and ranges as a standard would print them."""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from betaphi.corrections import corrected
from betaphi.mechanics import Numbers
from betaphi.stats.accuracy import cov

# What rounding may cost: in the mean ratio, in its COV, and in any one prediction.
MEAN_SHIFT, COV_RISE, WORST_SHIFT = 0.005, 0.001, 0.015
_MOST_DIGITS = 8


def fewest_digits(
    values: Numbers,
    observed: Numbers,
    predict: Callable[[Numbers], Numbers],
    lower: Numbers | float = -np.inf,
    upper: Numbers | float = np.inf,
) -> Numbers:
    """The same number of significant digits for all, the least that keeps the fit; then fewer for any that can."""
    exact, at_bound = predict(values), (values == lower) | (values == upper)
    mean, scatter = (observed / exact).mean(), cov(observed / exact)

    def rounded(digits: list[int]) -> Numbers:
        plain = np.array([float(f"{value:.{n}g}") for value, n in zip(values, digits, strict=True)])
        bounded = np.where(at_bound, values, np.clip(plain, lower, upper))
        return bounded if (bounded != plain).any() and corrected("bounds") else plain

    def keeps(digits: list[int]) -> bool:
        predicted = predict(rounded(digits))
        if not np.abs(predicted / exact - 1).max() <= WORST_SHIFT:
            return False
        ratio = observed / predicted
        return bool(abs(ratio.mean() / mean - 1) <= MEAN_SHIFT and cov(ratio) <= scatter + COV_RISE)

    digits = next(([n] * len(values) for n in range(1, _MOST_DIGITS) if keeps([n] * len(values))), None)
    if digits is None:
        return values
    for place in [*range(len(values))] * 2:
        tries = ([*digits[:place], n, *digits[place + 1 :]] for n in range(1, digits[place]))
        digits = next(filter(keeps, tries), digits)
    return rounded(digits)


def enclosing(values: Numbers, digits: int = 3) -> tuple[float, float]:
    """The range of some values, rounded outwards."""
    ends = ((values.min(), ROUND_FLOOR), (values.max(), ROUND_CEILING))
    low, high = (float(Context(prec=digits, rounding=way).create_decimal(f"{end:.11g}")) for end, way in ends)
    return low, high
