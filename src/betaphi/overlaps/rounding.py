"""How far a number may lie from what was measured, to judge by its digits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from betaphi.mechanics import Numbers

# What a round number is multiplied by on its way to SI, but for a power of ten: nothing, the inch and its square,
# the pound-force, psi, the kilogram-force, short and long tons, and the pound-inch and pound-foot.
_INCH, _POUND = 2.54, 4.4482216152605
_FACTORS: tuple[float, ...] = (
    1.0,
    _INCH,
    _INCH**2,
    _POUND,
    _POUND / _INCH**2,
    9.80665,
    2 * _POUND,
    2.24 * _POUND,
)
_FACTORS += (_POUND * _INCH, _POUND * _INCH * 1.2)
_MOST_DIGITS = 7


@dataclass(frozen=True)
class Rounding:
    half: Numbers  # of the step of each value's last digit
    unit: NDArray[np.int8]  # tells apart the units in which the values are round

    def between(self, a: NDArray[np.intp], b: NDArray[np.intp]) -> Numbers:
        """The most by which these values may differ, if each pair is of one measurement."""
        ours, theirs = self.half[a], self.half[b]
        return np.where(self.unit[a] == self.unit[b], np.maximum(ours, theirs), ours + theirs) * (1 + 1e-9)


def rounding_of(values: Numbers, series: NDArray[np.uint32] | None = None) -> Rounding:
    """Zeros at the end may be digits, so a number is taken to have two at least, and three from 100 upward.

    Given the `series` of each, it has three wherever most of its series do.
    """
    levels, index = np.unique(np.abs(np.nan_to_num(values)), return_inverse=True)
    sizes = np.where(levels > 0, levels, 1.0)
    digits, unit = _digits(sizes), np.zeros(len(sizes), dtype=np.int8)
    long, least = np.flatnonzero(digits > 2), np.where((sizes >= 100) | (digits == 3), 3, 2)
    for number, factor in enumerate(_FACTORS[1:], 1):
        there = _digits(sizes[long] / factor)
        shorter = there < digits[long] - 1  # One digit fewer is often luck.
        digits[long[shorter]], unit[long[shorter]] = there[shorter], number
    factors = np.array(_FACTORS)[unit]
    first = np.where(
        levels > 0, factors * 10 ** _magnitude(sizes / factors), 0.0
    )  # the step of the first digit
    digits = np.maximum(digits, least)[index]
    if series is not None:
        digits = np.maximum(digits, 2 + (np.bincount(series, np.where(digits > 2, 1, -1)) > 0)[series])
    return Rounding(first[index] * 10.0 ** (1 - digits) / 2, unit[index])


def _magnitude(sizes: Numbers) -> Numbers:
    return np.asarray(np.floor(np.log10(sizes) + 1e-12))


def _digits(sizes: Numbers) -> NDArray[np.int64]:
    scaled = sizes / 10 ** (_magnitude(sizes) + 1 - _MOST_DIGITS)
    whole = np.rint(scaled).astype(np.int64)
    zeros = sum(whole % 10**place == 0 for place in range(1, _MOST_DIGITS))
    return np.where(np.abs(scaled - whole) < 0.01, _MOST_DIGITS - zeros, _MOST_DIGITS)
