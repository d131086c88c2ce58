"""Telling a table's specimens from its Mean and COV rows, notes and repeated headers."""

import re
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from betaphi.errors import BetaphiError
from betaphi.tables.grid import Grid
from betaphi.tables.header import Header, Row, is_rule_line, is_units, is_wordy
from betaphi.tables.numbers import looks_numeric

_END = r"\.?:?(?:$|[ ,(=])"
_SUMMARY = (
    r"(?i)^(?:(?:grand |overall |sub-?)?(?:mean|average|avg|total)s?|median|c\.?o\.?v|coef\w*\.? of var\w*|st(?:d|\.)? ?\.?dev\w*"
    rf"|standard dev\w*|(?:reliability|safety) index|(?:resistance|capacity|reduction) factor){_END}"
)
# These could as well be a specimen's label, so they count only in a row that is not full, or below another summary.
_MAYBE_SUMMARY = (
    rf"(?i)^(?:min|max|minimum|maximum|sum|count|n|s\.?d|std|cv|pm|vp|phi|beta|[φϕ𝜙β]\w*|number of \w+){_END}"
)
_MEAN = r"(?i)^[*_]*(?:\S+ )?\(?(?:mean|average|avg|ave|c\.?o\.?v)\.?\)?[*_:]*$"
_NOTE = r"(?i)^(?:#|//|[*†‡]|(?:notes?|sources?|remarks?|nb)\b)"
_NUMBER = r"^['+\-−–]? ?[.,]?[0-9０-９]|^=\""


@dataclass(frozen=True)
class Body:
    keep: pl.Series  # indices into the grid
    skipped: list[tuple[int, str]]  # row number and text of each row that holds no specimen
    footnotes: dict[str, str]  # mark to its text


def find_body(grid: Grid, header: Header) -> Body:
    cells = grid.cells.slice(header.body)
    numeric = [name for name, number in zip(cells.columns, header.numeric, strict=True) if number]
    first = pl.coalesce(pl.all())
    start = next((n for n, pair in enumerate(pairwise(header.numeric)) if all(pair)), 0)
    leading = [name for name in cells.columns[:start] if name not in numeric]  # where labels stand
    profile = cells.select(
        filled=pl.sum_horizontal(pl.all().is_not_null()),
        numbers=pl.sum_horizontal(pl.lit(0), *(pl.col(name).str.contains(_NUMBER) for name in numeric)),
        summary=first.str.contains(_SUMMARY)
        | pl.any_horizontal(False, *(pl.col(name).str.contains(_MEAN).fill_null(False) for name in leading)),
        maybe=first.str.contains(_MAYBE_SUMMARY),
        note=first.str.contains(_NOTE),
    ).with_row_index(offset=header.body)
    profile = profile.filter(pl.col("filled") > 0)
    odd = (
        pl.col("summary") | pl.col("maybe") | pl.col("note") | (pl.col("numbers") <= min(1, len(numeric) - 1))
    )
    plain = profile.filter(~odd)
    usual = plain["filled"].sort()[plain.height // 2] if plain.height else len(numeric)
    last = plain["index"][-1] if plain.height else -1
    headers = [_folded(list(grid.cells.row(n))) for n in header.rows]
    dropped, skipped, summarising = [], [], False
    for index, filled, _, summary, maybe, note in profile.filter(odd).iter_rows():
        row: Row = list(grid.cells.row(index))
        numbers, sparse = sum(map(looks_numeric, row)), filled * 2 <= usual
        # A full row whose remark opens with "Total collapse ..." is a specimen.
        summary = summary and (filled < usual or len(next(filter(None, row)).split()) < 4)
        summarising = summary or (summarising and index > last)
        if is_rule_line(row) or _folded(row) in headers:
            dropped.append(index)
        elif (
            index < last
            and not note
            and (is_units(row) or (filled * 2 > usual and is_wordy(row, header.numeric)))
        ):
            mend = "Keep one table to a sheet or file, so that its columns and units cannot be mistaken."
            raise BetaphiError(
                "a second header starts here", place=f"{grid.name}, row {index + 1}", mend=mend
            )
        elif (
            summary
            or (maybe and (sparse or summarising))
            or _is_remark(row, note, numbers, sparse, index > last)
        ):
            dropped.append(index)
            skipped.append((index + 1, " ".join(" ".join(cell.split()) for cell in row if cell)))
    marks = (re.match(r"(?i:notes?:? *)?\(?([a-h]|[*†‡]+)[):.]? +(.+)", text) for _, text in skipped)
    keep = profile["index"].filter(~profile["index"].is_in(dropped))
    return Body(keep, skipped, {found[1]: found[2] for found in marks if found})


def _is_remark(row: Row, note: bool, numbers: int, sparse: bool, below: bool) -> bool:
    cells = [cell for cell in row if cell]
    if note:  # "#3" and "*A1" may be labels, but then the row is full of numbers.
        return sparse or numbers * 3 <= len(cells)
    prose = len(cells[0].split()) > 2 or cells[0].endswith(":")
    return (len(cells) == 1 and not numbers and len(row) > 1) or (below and prose and (sparse or not numbers))


def _folded(row: Row) -> list[str]:
    return ["".join((cell or "").casefold().split()) for cell in row]
