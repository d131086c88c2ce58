"""A column that is no field, once it is read, and how its numbers are brought to one unit."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import polars as pl

from betaphi import units
from betaphi.corrections import corrected
from betaphi.schema.family import Family

SYSTEM = "@"  # starts the unit of a number whose row names only a system, such as US or "in, ksi, kip"
_SI = ("mm", "mm2", "mm3", "mm4", "mm6", "MPa", "kN", "kNm", "deg")
_UNCONVERTED = re.compile(
    r"(?i)(?<![a-z])(s|sec|min|h|hr|hours?|d|days?|weeks?|months?|years?|hz|cycles|no|nr|pcs|count)(?![a-z])|°[cf]|℃"
)
_SYMBOLS = ("n", "o", "K", "M")  # in a header these are far more often symbols than units
_SYSTEMS = dict.fromkeys(
    ("us", "usc", "us customary", "imperial", "english"), "in, in2, in3, in4, in6, ksi, kip"
)
_SYSTEMS |= dict.fromkeys(("si", "metric"), "mm, mm2, mm3, mm4, mm6, MPa, kN, kNm")


@dataclass(frozen=True)
class Kept:
    text: pl.Series
    numbers: pl.Series | None = None  # as written
    units: pl.Series | None = None  # of each number; null where the file does not say
    stem: str = ""  # its header without the unit

    @property
    def spellings(self) -> list[str]:
        return [] if self.units is None else self.units.drop_nulls().unique(maintain_order=True).to_list()


def unit_among(cell: str, target: str) -> str:
    """Of the units that a cell of a units column names ("kip", "in, ksi, kip", "SI"), the one for `target`."""
    listed = _SYSTEMS.get(cell.casefold().replace(".", ""), cell)
    for candidates in ([listed], re.split(r"[,;/ -]+", listed)):
        if fitting := [each for each in candidates if each and units.conversion(each, target)]:
            # N/mm2 is one unit, and no list that holds a force.
            torn = candidates[1:] and re.fullmatch(r"[^,; /]+ ?/ ?[^,; /]+[2²]", listed)
            return "" if fitting[1:] or (torn and corrected("unit-spellings")) else fitting[0]
    return ""


def named_unit(header: str) -> str:
    """The unit that a header itself states."""
    unit = units.split_header(header)[1]
    return "" if unit in _SYMBOLS else unit


def is_unread(unit: str) -> bool:
    """Whether a spelling that we do not know may be that of a length, a force or the like, as days cannot."""
    return not (unit.startswith(SYSTEM) or units.is_known(unit) or _UNCONVERTED.search(unit))


def scale(unit: str, target: str) -> float | None:
    """As `units.conversion`, for the unit of a kept number."""
    if unit.startswith(SYSTEM):
        unit = unit_among(unit[1:], target)
    return units.conversion(unit, target) if unit else None


def own_unit(family: Family, unit: str) -> str:
    """The unit in which a family holds such a quantity, or else the usual SI one; "" if there is neither."""
    held = Counter(field.unit for field in family.fields.values() if field.unit)
    candidates = [*(each for each, _ in held.most_common()), *_SI]
    if unit in candidates[: len(held)] and held[unit] > 1:
        return unit
    return next((each for each in candidates if units.conversion(unit, each)), "")


def common_unit(family: Family, spellings: Iterable[str]) -> str:
    """The one unit in which to give numbers that are written in these."""
    found = [each for each in spellings if not each.startswith(SYSTEM)]
    known = [each for each in found if units.is_known(each)] or found
    if not known or all(each.casefold() == "kg" for each in known):  # It may be a mass, and no force.
        return next(iter(known), "")
    return own_unit(family, known[0]) or known[0]


def converted(numbers: pl.Series, by_row: pl.Series, factors: Mapping[str, float | None]) -> pl.Series:
    """A number with no unit stays as it is, and one whose unit has no factor becomes blank."""
    if set(factors.values()) <= {1}:
        return numbers
    scaled = by_row.fill_null("").replace_strict({"": 1.0, **factors}, return_dtype=pl.Float64)
    return (numbers * scaled).round_sig_figs(13)
