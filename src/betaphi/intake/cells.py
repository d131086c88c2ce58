"""From the text of cells to the values of a field."""

import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from betaphi import units
from betaphi.errors import BetaphiError, suggest
from betaphi.formulas.tree import Value
from betaphi.intake.formatted import as_shown
from betaphi.intake.kept_units import unit_among
from betaphi.schema.spec import Field
from betaphi.schema.validation import Problem
from betaphi.tables.numbers import Numbers, is_missing, only_possible_mark, read_numbers
from betaphi.tables.table import Table

_BOOLEANS = dict.fromkeys(("true", "yes", "y", "t", "1", "✓"), "true") | dict.fromkeys(
    ("false", "no", "n", "f", "0"), "false"
)
_MOST_SUGGESTED = 200
_FEW_SPELLINGS = 3
_BLOCK = 100_000
_UNSTATED = "(blank)"


@dataclass(frozen=True)
class Column:
    values: pl.Series  # null where a cell is blank or cannot be read
    problems: list[Problem]
    notes: pl.Series | None = field(default=None)  # from footnote marks
    written: pl.Series | None = None  # its numbers before they were converted
    units: pl.Series | None = None  # of each of those, where the file or the mapping says


def parse_column(table: Table, header: str, name: str, spec: Field, unit: str = "") -> Column:
    """`unit` is that of the whole column, or `@HEADER` for a column that gives each row's."""
    table = as_shown(table, header, spec.unit, unit) if spec.kind == "number" else table
    text = table.text(header) if spec.kind == "text" and not spec.values else table.cells[header]
    if spec.kind != "number":
        values, unread = _choices(text, spec)
        if name == "specimen":  # A label is needed only to name a row, which even #REF! does.
            values = text.zip_with(text.str.contains("^#.*[!?]$").fill_null(False), values)
        return Column(values.alias(name), _problems(text, name, unread))
    found = table.numbers(header)
    if (
        found.unread
        and spec.range
        and not table.reading.decimal
        and (scale := units.conversion(unit, spec.unit))
    ):
        mark = only_possible_mark(found.unread, spec.range[0] / scale, spec.range[1] / scale)
        found = read_numbers(text, mark, table.native.get(header)) if mark else found
    by_row: pl.Series | None
    if unit.startswith("@"):
        stated = table.cells[unit[1:]]
        by_row = stated.replace_strict(
            {each: unit_among(each, spec.unit) or each for each in stated.drop_nulls().unique()},
            default=_UNSTATED,
            return_dtype=pl.String,
        )
    else:
        by_row = _repeated(unit, len(text)) if unit or found.units else None
    if by_row is not None and found.units:
        by_row = text.replace_strict(found.units, default=None, return_dtype=pl.String).fill_null(by_row)
    values, problems = _converted(found.values, by_row, name, spec)
    problems += _problems(text, name, found.unread | _unmarked(found, table) | _bare(text, found, spec, unit))
    notes = None
    if found.footnotes:
        said = {
            cell: f"{name} is marked {mark}"
            + (f": {table.footnotes[mark]}" if mark in table.footnotes else ".")
            for cell, mark in found.footnotes.items()
        }
        notes = text.replace_strict(said, default=None, return_dtype=pl.String)
    return Column(values.alias(name), problems, notes, found.values, by_row)


def _repeated(unit: str, rows: int) -> pl.Series:
    """A long column of one unit is the same short one over and over, which takes no room."""
    block = pl.repeat(unit, min(rows, _BLOCK), dtype=pl.String, eager=True)
    return pl.concat([block] * (rows // _BLOCK + 1), rechunk=False).head(rows)


def _unmarked(found: Numbers, table: Table) -> dict[str, tuple[str, str]]:
    """0.4h is a share of the depth and 16g a gauge, unless the table has such a footnote, or the letter before it."""
    used = {*found.footnotes.values(), *table.footnotes}
    return {
        cell: (f"'{cell}' ends in {mark}, and there is no such footnote", "Write the number alone.")
        for cell, mark in found.footnotes.items()
        if mark in ("d", "e", "f", "g", "h")
        and mark not in table.footnotes
        and chr(ord(mark) - 1) not in used
    }


def _bare(text: pl.Series, found: Numbers, spec: Field, unit: str) -> dict[str, tuple[str, str]]:
    """Where some cells of a column with no unit say "in", those that say nothing cannot be taken as mm."""
    others = {each for each in found.units.values() if units.conversion(each, spec.unit) not in (1, None)}
    if unit or not others:
        return {}
    cause = f"it has no unit, though others in the column are in {min(others)}"
    return {
        cell: (cause, "Write its unit, or give the column's with --map.")
        for cell in text.filter(found.values.is_not_null()).unique()
        if cell not in found.units
    }


def _converted(
    values: pl.Series, by_row: pl.Series | None, name: str, spec: Field
) -> tuple[pl.Series, list[Problem]]:
    if by_row is None:
        return values, []
    factors = {unit: units.conversion(unit, spec.unit) for unit in by_row.unique()}
    if set(factors.values()) == {1}:
        return values, []
    scale = by_row.replace_strict(factors, return_dtype=pl.Float64)
    said = {unit: _refused(unit, spec.unit) for unit, factor in factors.items() if factor is None}
    rows = (scale.is_null() & values.is_not_null()).arg_true()
    problems = [
        Problem(index, name, *said[unit], unit=unit)
        for index, unit in zip(rows, by_row.gather(rows), strict=True)
    ]
    scaled = values * scale
    problems += [
        Problem(index, name, f"{values[index]:g} {by_row[index]} is too large to convert", "Correct it.")
        for index in scaled.is_infinite().arg_true()
    ]
    return pl.select(pl.when(scaled.is_finite()).then(scaled.round_sig_figs(13))).to_series(), problems


def _refused(unit: str, target: str) -> tuple[str, str]:
    if unit == _UNSTATED:
        return "its unit is blank", "If the unit above it holds, give --fill-down for the column of units."
    return units.refusal(unit, target), units.remedy(unit, target)


def _problems(text: pl.Series, name: str, unread: dict[str, tuple[str, str]]) -> list[Problem]:
    rows = text.is_in(list(unread)).arg_true() if unread else pl.Series(dtype=pl.UInt32)
    # Each of a few spellings is a cause of its own, but many with one mend are the column's.
    alike = Counter(mend for _, mend in unread.values())
    kinds = {mend: mend or "unread" if number > _FEW_SPELLINGS else "" for mend, number in alike.items()}
    return [
        Problem(index, name, *unread[cell], kind=kinds[unread[cell][1]])
        for index, cell in zip(rows, text.gather(rows), strict=True)
    ]


def _loose(text: str) -> str:
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", text).casefold()).rstrip(".")


def _choices(text: pl.Series, spec: Field) -> tuple[pl.Series, dict[str, tuple[str, str]]]:
    spellings = _BOOLEANS | spec.spellings if spec.kind == "boolean" else spec.spellings
    if not spellings:
        return pl.select(pl.when(~is_missing(text)).then(text)).to_series(), {}
    spellings = {_loose(spelling): value for spelling, value in spellings.items()}
    cells = text.drop_nulls().unique(maintain_order=True)
    read = {cell: spellings[_loose(cell)] for cell in cells if _loose(cell) in spellings}
    unread = {
        cell: (
            f"'{cell[:60]}' is not a known value",
            suggest(cell, spellings.values()) if number < _MOST_SUGGESTED else "",
        )
        for number, cell in enumerate(cells.filter(~is_missing(cells)))
        if cell not in read
    }
    # F is "fastened" beside U, but "false" beside T.
    if spec.kind == "boolean" and spellings["f"] == "true" and "t" in map(_loose, read):
        either = ("F beside T could mean false, or what this field calls F", "Write yes and no.")
        unread |= {cell: either for cell in read if _loose(cell) == "f"}
    values = text.replace_strict(
        {cell: value for cell, value in read.items() if cell not in unread},
        default=None,
        return_dtype=pl.String,
    )
    return values == "true" if spec.kind == "boolean" else values, unread


def parse_value(given: Value | int, name: str, spec: Field, place: str, error: type[BetaphiError]) -> Value:
    """One value as a user types it. A number may carry a unit: `0.06 in`."""
    text = pl.Series([str(given).strip()])
    value: Value | None
    if spec.kind == "number":
        found = read_numbers(text, "" if "," in text[0] else ".")
        unread, value = found.unread, None if found.footnotes else found.values[0]
        if isinstance(value, float) and found.units:
            if units.multiple_of(found.units[text[0]]):
                raise error("one value cannot be a multiple of a field", place=place, mend="Use --compute.")
            value = float(f"{value * units.factor(found.units[text[0]], spec.unit, place, error):.13g}")
    else:
        values, unread = _choices(text, spec)
        value = values[0]
    if value is None or value in ("", math.inf, -math.inf):
        cause, mend = unread.get(text[0], (f"'{text[0]}' is no value for {name}", "Give one."))
        raise error(cause, place=place, mend="Write it without the comma." if "could be" in cause else mend)
    return value
