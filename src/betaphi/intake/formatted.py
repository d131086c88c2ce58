"""Numbers as their cell formats show them: as percentages, in thousands, or with a unit."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

import polars as pl

from betaphi import units
from betaphi.intake.measures import written_unit
from betaphi.tables.numbers import is_missing, looks_numeric
from betaphi.tables.sheets.formats import Scale, scale_of
from betaphi.tables.table import Table

T = TypeVar("T", bound=Table)


def scales(table: Table, header: str) -> dict[str, Scale]:
    """By format, for those of a column's numbers that show a unit or another size than they have."""
    look = table.looks.get(header)
    codes: Iterable[str] = [] if look is None else look["code"].filter(look["native"]).drop_nulls().unique()
    return {code: scale for code in codes if (scale := scale_of(code)) != Scale()}


def as_shown(table: T, header: str, target: str, unit: str) -> T:
    """With a column's numbers in `unit`, which the mapping gives it, or else in `target`, which is its field's."""
    factors = {
        code: _factor(table, header, scale, target, unit) for code, scale in scales(table, header).items()
    }
    if set(factors.values()) <= {1}:
        return table
    look, cells = table.looks[header], table.cells[header]
    factor = look["code"].replace_strict(factors, default=1.0, return_dtype=pl.Float64)
    values = table.numbers(header).values
    read = cells.eq_missing(look["value"]) & look["native"]
    stored = look["value"].cast(pl.Float64, strict=False)
    usual = (stored * factor).filter(look["native"]).abs().median()
    # An erratum's new value may be written as the cell shows or as it is stored. Those lie a whole factor apart.
    nearer = (values * factor / usual).abs().log().abs() < (values / usual).abs().log().abs()
    bare = cells.str.contains(r"^[-+0-9.,e]+$")
    scaled = ((read | (nearer & bare)) & (factor != 1)).fill_null(False)
    text = (values * factor).round_sig_figs(15).cast(pl.String)
    return replace(
        table,
        cells=table.cells | {header: text.zip_with(scaled, cells).alias(cells.name)},
        native=table.native | {header: table.native[header] | scaled},
    )


def kept_as_shown(table: T, header: str, unit: str) -> T:
    """For a column that is no field. Numbers or dates among words are labels; others stay as exact as they are stored."""
    if header not in table.looks:
        return table
    look, text = table.looks[header], table.cells[header]
    words = text.filter(~look["native"] & look["code"].is_null() & ~is_missing(text))
    if words.count() and any(not looks_numeric(each) for each in words.drop_nulls().head(100)):
        return replace(table, cells=table.cells | {header: table.text(header)})
    return as_shown(table, header, "", unit if units.expression(unit) else "")


def _factor(table: Table, header: str, scale: Scale, target: str, unit: str) -> float:
    heading, size = table.headings[header], 10.0**scale.power
    wanted = target if unit.startswith("@") else unit or target
    if scale.unit == "%":  # A ratio that shows as 85% is 0.85 as it is stored.
        return size * (units.conversion("%", wanted) or 1 / size)
    if unit.startswith("@"):
        return size
    if scale.power and math.isclose(
        units.conversion(unit, written_unit(heading, target) or target) or 0, size
    ):
        return 1  # The mapping gives the unit of the stored number.
    own = scale.unit and not (unit and heading.shown_unit)
    return size * ((own and wanted and units.conversion(scale.unit, wanted)) or 1)


def _unscaled(table: Table, header: str) -> pl.Series:
    scaled = table.looks[header]["code"].is_in(list(scales(table, header))).fill_null(False)
    text = table.cells[header]
    return text.filter(~scaled & table.numbers(header).values.is_not_null() & ~text.str.contains("%"))


def format_warnings(table: Table, header: str, target: str, unit: str) -> Iterator[str]:
    """Where what is read is not plainly what the sheet shows."""
    found = set(scales(table, header).values())
    if any(each.unit == "%" for each in found) and "%" not in (unit or target):
        yield f'Column "{header}" shows percentages, and is read as fractions: 25% is 0.25.'
    elif Scale("%", 2) in found and len(plain := _unscaled(table, header)):
        mend = "Check that they are percentages too, and not fractions."
        yield f'Column "{header}" shows percentages, but some cells, such as {plain[0]}, are plain numbers. {mend}'
    if any(each.power < 0 for each in found):
        yield f'The format of column "{header}" shows its numbers in thousands or millions. They are read as it shows them.'
    others = {
        each.unit
        for each in found
        if each.unit not in ("", "%") and units.conversion(each.unit, unit or target) != 1
    }
    if others and not table.headings[header].shown_unit:
        how = (
            f"those that show none are read in {unit or target}"
            if target
            else "they are kept as bare numbers"
        )
        yield f'Some cells of column "{header}" show {min(others)} by their format; {how}.'
