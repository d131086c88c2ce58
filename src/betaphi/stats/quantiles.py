"""The quantiles that every verdict needs. Importing scipy's takes longer than an audit's sums do."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

_Z = 1.959963984540054  # the normal distribution's 97.5% point
_NEARLY_NORMAL = 500  # degrees of freedom from which the expansion of t is good to 13 digits


@lru_cache(maxsize=1024)
def t_975(freedom: float) -> float:
    """The 97.5% point of Student's t, by Abramowitz and Stegun 26.7.5, or else 26.7.1 and 26.5.4."""
    if not freedom > 0:
        return math.nan
    if freedom >= _NEARLY_NORMAL:
        terms = (
            (_Z**3 + _Z) / 4,
            (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96,
            (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384,
            (79 * _Z**9 + 776 * _Z**7 + 1482 * _Z**5 - 1920 * _Z**3 - 945 * _Z) / 92160,
        )
        return _Z + sum(term / freedom**power for power, term in enumerate(terms, 1))
    a = freedom / 2
    scale = math.lgamma(a + 0.5) - math.lgamma(a + 1) - math.lgamma(0.5)
    k = np.arange(60 + int(12 * freedom))

    def step(log_t: float) -> float:
        log_x = -float(np.logaddexp(0, 2 * log_t - math.log(freedom)))
        total = 1 + float(np.cumprod((a + 0.5 + k) / (a + 1 + k) * math.exp(log_x)).sum())
        log_tails = scale + a * log_x + math.log(-math.expm1(log_x)) / 2 + math.log(total)
        return (log_tails - math.log(0.05)) * total / freedom

    return _solved(step, math.log(_Z))


@lru_cache(maxsize=1024)
def chi_squared(freedom: float, share: float) -> float:
    """The value that has this share of the distribution below it, by Abramowitz and Stegun 6.5.29."""
    if not freedom > 0:
        return math.nan
    a = freedom / 2
    divisors = a + np.arange(1, 60 + int(14 * math.sqrt(a)))

    def step(log_x: float) -> float:
        x = math.exp(log_x)
        total = 1 + float(np.cumprod(x / divisors).sum())
        log_share = a * log_x - x - math.lgamma(a + 1) + math.log(total)
        return (math.log(share) - log_share) * total / a

    return 2 * _solved(step, math.log(a))


def _solved(step: Callable[[float], float], log_value: float) -> float:
    """Newton's method, on logarithms. Both curves are concave there, so it closes in from one side."""
    for _ in range(100):
        change = step(log_value)
        log_value += change
        if abs(change) < 1e-9:
            break
    return math.exp(log_value) if log_value < 709 else math.inf
