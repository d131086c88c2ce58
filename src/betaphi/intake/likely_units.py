"""Telling numbers that are out of range because of their unit from those that are wrong."""

from dataclasses import replace

import polars as pl

from betaphi import units
from betaphi.intake.cells import Column
from betaphi.schema.spec import Field
from betaphi.schema.validation import OUT_OF_RANGE, Problem

# The likeliest first.
_UNITS = "mm in cm m ft mm2 in2 cm2 mm3 in3 cm3 mm4 in4 cm4 mm6 in6 cm6 MPa ksi GPa psi kgf/cm^2 kPa Pa"
_UNITS += " kN N kip lbf tf MN kNm Nm Nmm kip-in kip-ft deg rad"
_WORDS = {"in": "inches", "N": "newtons", "m": "metres", "ft": "feet"}
WHOLE, PART = "unit of the column", "unit of some rows"  # kinds of problem


def us_unit(target: str) -> str:
    return next((each for each in _alternatives(target) if units.is_us_customary(each)), "")


def _alternatives(target: str) -> dict[str, float]:
    found = {each: units.conversion(each, target) for each in _UNITS.split()} if target else {}
    return {each: factor for each, factor in found.items() if factor}


def diagnosed(
    problems: list[Problem], column: Column, header: str, field: Field, by_row: bool
) -> list[Problem]:
    """One field's problems, with the unit that would mend those out of range, where there is one."""
    outside = [each.index for each in problems if each.kind == OUT_OF_RANGE]
    if not (outside and field.range and column.written is not None):
        return problems
    name, factors = problems[0].field, _alternatives(field.unit)
    if not by_row and (fitting := _of_column(column, field, factors)):
        rest = f" (or in {_WORDS.get(fitting[1], fitting[1])})" if fitting[1:] else ""
        mend = f"They would fit in {_WORDS.get(fitting[0], fitting[0])}{rest}: give --map '{header}={name}:{fitting[0]}'."
        mended = replace(problems[0], mend=mend, kind=WHOLE, unit=fitting[0])
        return [
            replace(mended, index=each.index, cause=each.cause) if each.kind == OUT_OF_RANGE else each
            for each in problems
        ]
    unit, rows = _of_rows(column.written.gather(outside), column.values, field.range, factors)
    if not unit:
        return problems
    mend = (
        f"In {_WORDS.get(unit, unit)} that would be like the other rows. If so, convert each column of such rows, "
        f"as with --compute '{name}={name} * {factors[unit]:.6g} if series == \"NAME\" else {name}'."
    )
    fit = {outside[place] for place in rows}
    return [
        replace(each, mend=mend, kind=PART, unit=unit) if each.index in fit else each for each in problems
    ]


def _share(values: pl.Series, limits: list[float]) -> float:
    return int(values.is_between(limits[0], limits[1]).sum()) / max(values.count(), 1)


def _of_column(column: Column, field: Field, factors: dict[str, float]) -> list[str]:
    """The units in which the column as a whole is possible, and clearly more usual than it is now; the best first."""
    assert field.range and column.written is not None
    usual = field.usual or field.range
    scores = {
        unit: _share(column.written * factor, usual)
        for unit, factor in factors.items()
        if _share(column.written * factor, field.range) >= max(0.9, _share(column.values, field.range))
    }
    now = _share(column.values, usual)
    return sorted(
        (unit for unit in scores if scores[unit] >= now + 0.3 or not now), key=lambda unit: -scores[unit]
    )


def _of_rows(
    bad: pl.Series, values: pl.Series, limits: list[float], factors: dict[str, float]
) -> tuple[str, list[int]]:
    """The unit that brings most of `bad` among the sound values, and the places of those that it does."""
    sound = values.filter(values.is_between(limits[0], limits[1]) & (values > 0)).sort()
    best: tuple[str, list[int]] = ("", [])
    for unit, factor in factors.items() if len(sound) else ():
        rows = (
            (bad * factor).is_between(max(sound[0] / 2, limits[0]), min(sound[-1] * 2, limits[1])).arg_true()
        )
        # One value that is ten times out has more likely lost its decimal point.
        if len(rows) > max(len(best[1]), 2 if round(factor, 6) in (0.1, 10, 100) else 0):
            best = unit, rows.to_list()
    return best
