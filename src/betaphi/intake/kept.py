"""Reading a column that is no field: its text, its numbers if it holds those, and the unit of each."""

import re
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from betaphi import units
from betaphi.intake.formatted import kept_as_shown
from betaphi.intake.kept_units import SYSTEM, Kept, named_unit, own_unit, scale, unit_among
from betaphi.intake.vocabulary import compact
from betaphi.schema.family import Family
from betaphi.tables.numbers import is_missing
from betaphi.tables.table import Table

NO_UNIT = "-"  # as a column's unit: it has none, whatever its header seems to say
_ANY = "?"  # before @HEADER: the column may be of any dimension, or of none
_UNITS_OF = re.compile(
    r"(?i)(?!.{200})(?:units? (?:of|for) (.+?)|(.*?)[ _-]*\(?units?\)?(?:[ _]system)?)( #\d+){0,9}"
)


def is_open(unit: str) -> bool:
    """Whether all that is known of a column's unit is the system of each row."""
    return unit.startswith(f"{_ANY}@")


def read_kept(table: Table, header: str, unit: str = "") -> Kept:
    """`unit` is that of the whole column, `@HEADER` for a column of units, or `UNIT@HEADER` for one of systems."""
    table = kept_as_shown(table, header, unit)
    text = table.cells[header]
    text = pl.select(pl.when(~is_missing(text)).then(text)).to_series()
    if not text.drop_nulls().head(100).str.contains("[0-9]").all():
        return Kept(text)
    found = table.numbers(header)
    # With no field to say what it is, 3a may be a label, and so may 20T.
    if found.unread or found.units or found.footnotes:
        return Kept(text)
    if unit in ("", NO_UNIT):
        return Kept(text, found.values)
    like, by_row, column = unit.partition("@")
    if not by_row:
        stated = pl.repeat(unit, len(text), dtype=pl.String, eager=True)
    else:
        cells = table.cells[column]
        cells = pl.select(pl.when(~is_missing(cells)).then(cells)).to_series()
        said = {each: _of_cell(each, like) for each in cells.drop_nulls().unique()}
        stated = cells.replace_strict(said, default=None, return_dtype=pl.String)
    stated = pl.select(pl.when(found.values.is_not_null()).then(stated)).to_series()
    return Kept(text, found.values, stated, units.split_header(header)[0])


def _of_cell(cell: str, like: str) -> str:
    if like == _ANY:
        return SYSTEM + cell
    return (unit_among(cell, like) or cell) if like else cell


def stated_unit(table: Table, header: str, mapped: Mapping[str, str]) -> str:
    """What the file says of a column's unit, as `read_kept` takes it. `mapped` has the unit of each field's column."""
    if _UNITS_OF.fullmatch(header):
        return ""
    heading, headers = table.headings.get(header), list(table.cells)
    stem = compact(units.split_header(header)[0])
    subjects = {each: found[1] or found[2] for each in headers if (found := _UNITS_OF.fullmatch(each))}
    for fold in (str, str.casefold):
        for column, subject in subjects.items():
            others = (each for each in headers if each != header and compact(each) == compact(subject or ""))
            if (
                subject
                and fold(compact(subject)) == fold(stem)
                and not any(others)
                and table.cells[column].count()
            ):
                return f"@{column}"
    texts = (heading.row_unit, *map(named_unit, heading.texts)) if heading else (named_unit(header),)
    if own := next(filter(None, texts), ""):
        return own
    if heading and heading.shown_unit not in ("", "%"):
        return heading.shown_unit
    if heading and (spanning := named_unit(heading.group)):
        return spanning
    shared = [unit[1:] for unit in mapped.values() if unit[:1] == "@" and not subjects.get(unit[1:], True)]
    following = next(iter(headers[headers.index(header) + 1 :]), "")
    if following in subjects and not subjects[following] and following not in shared:
        return f"@{following}"
    systems = table.cells[shared[0]].drop_nulls().unique().head(50) if shared else ()
    foreign = any(
        scale(SYSTEM + cell, each) not in (1, None) for cell in systems for each in ("mm", "MPa", "kN")
    )
    return f"{_ANY}@{shared[0]}" if foreign else ""


def without_spellings(column: Kept, family: Family, bases: Mapping[str, tuple[pl.Series, str]]) -> Kept:
    """With the numbers that are in a user's own spelling of a unit converted, since only their campaign knows it.

    `bases` has the values and the unit of the quantity that each multiple is of.
    """
    numbers, stated = column.numbers, column.units
    for spelling in filter(units.is_respelt, column.spellings):
        assert numbers is not None and stated is not None
        factor: pl.Series | float | None
        if units.multiple_of(spelling):
            factor, unit = next(
                base for each, base in bases.items() if units.meaning(each) == units.meaning(spelling)
            )
        else:
            unit = own_unit(family, spelling)
            factor = units.conversion(spelling, unit)
        if factor is not None:
            rows = stated.eq_missing(spelling)
            numbers = pl.select(
                pl.when(rows).then((numbers * factor).round_sig_figs(13)).otherwise(numbers)
            ).to_series()
            stated = stated.replace(spelling, unit or None)
    return replace(column, numbers=numbers, units=stated)
