"""A column's numbers in a field's unit, before anything is settled, so that columns can be set against each other."""

import polars as pl

from betaphi import units
from betaphi.tables.header import Heading
from betaphi.tables.numbers import is_missing, read_numbers
from betaphi.tables.table import Table

_SAMPLE = 500  # rows


def written_unit(heading: Heading, target: str) -> str:
    """The unit that a column states, or else one above it that suits `target`; "" if there is none."""
    own = [*(units.split_header(text)[1] for text in heading.texts), heading.row_unit, heading.shown_unit]
    return next(filter(None, own), "") or spanning_unit(heading, target)


def spanning_unit(heading: Heading, target: str) -> str:
    stated = (units.split_header(text)[1] or units.in_cell(text) or "" for text in reversed(heading.above))
    # Alone above other columns, t or N is a symbol.
    found = [unit for unit, text in zip(stated, reversed(heading.above), strict=True) if len(text) > 1]
    return next((unit for unit in (*found, heading.span_unit) if unit and units.conversion(unit, target)), "")


def measures(table: Table, header: str, target: str, assumed: str = "") -> pl.Series | None:
    """Its first rows in `target`; None if it holds no such quantity. With no unit of its own it is in `assumed`."""
    text, native = table.cells[header].head(_SAMPLE), table.native.get(header)
    found = read_numbers(text, table.reading.decimal or ".", None if native is None else native.head(_SAMPLE))
    scale = units.conversion(written_unit(table.headings[header], target) or assumed, target)
    if not scale or found.values.count() * 2 <= text.filter(~is_missing(text)).count():
        return None
    by_cell = {cell: units.conversion(unit, target) for cell, unit in found.units.items()}
    return found.values * text.replace_strict(by_cell, default=scale, return_dtype=pl.Float64)


def mostly(truths: pl.Series) -> bool:
    return int(truths.sum()) * 4 >= 3 * truths.count() > 0
