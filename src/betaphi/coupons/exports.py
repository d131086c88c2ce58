"""Finding the curve in a test machine's export, where blocks of results stand above or below the readings."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from betaphi import files
from betaphi.coupons.curve import LEAST_POINTS, OTHER, RESULT, WORDS, names_curve, read_coupon, roles_of
from betaphi.coupons.properties import Coupon
from betaphi.errors import BetaphiError, UsageError
from betaphi.messages import series
from betaphi.tables.decoding import decode
from betaphi.tables.delimited import read_text
from betaphi.tables.grid import Grid
from betaphi.tables.reading import Reading
from betaphi.tables.table import parse_table, read_file, table_of

_NUMBER = r"^[-+−]?[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?$"
_MOST_RESULTS = 10  # rows of numbers below a curve that may still be a summary, and not more of it


@dataclass(frozen=True)
class _Block:
    grid: Grid
    header: int  # index of the row that names the columns
    end: int  # of the first row after its last point

    @property
    def place(self) -> str:
        sheet = self.grid.found.get("sheet")
        return f"row {self.header + 1}" + (f' of sheet "{sheet}"' if sheet else "")


def read_curve(
    path: Path, reading: Reading, given: Mapping[str, str], modulus: float | None = None, rough: bool = False
) -> Coupon:
    """The file is read as one table if it is one, and otherwise searched for its block of readings."""
    content, name = read_file(path), files.shown(path)
    try:
        return read_coupon(parse_table(content, name, reading, names_curve), given, modulus, rough)
    except BetaphiError:
        blocks = [
            block
            for grid in _grids(content, name, reading)
            for block in _blocks(grid, given)
            if reading.header_row in (None, block.header + 1)
        ]
        if not blocks:
            raise
    if len(blocks) > 1:
        cause = f"it holds {len(blocks)} curves, headed at {series([each.place for each in blocks[:20]])}"
        flag = "--sheet" if blocks[0].grid is not blocks[1].grid else "--header-row"
        raise UsageError(cause, place=name, mend=f"Keep one coupon to a file, or choose one with {flag}.")
    (block,) = blocks
    cells = block.grid.cells
    grid = replace(block.grid, cells=cells.head(block.end))
    table = table_of(grid, reading.model_copy(update={"header_row": block.header + 1}), names_curve)
    found = read_coupon(table, given, modulus, rough)
    if not any(column.count() for column in cells.slice(block.end)):
        return found
    said = f"The curve is taken to end at row {block.end}, and what stands below it is passed over."
    return replace(found, warnings=[said, *found.warnings])


def _grids(content: bytes, name: str, reading: Reading) -> list[Grid]:
    try:
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            from betaphi.tables.workbooks import read_sheets

            return read_sheets(content, reading.sheet, name)
        text, _, warnings = decode(content, reading.encoding, name)
        grid = replace(read_text(text, reading.separator, name), warnings=warnings)
    except BetaphiError:  # The caller has this error already.
        return []
    return [grid] if grid.cells.width and not reading.sheet else []


def _blocks(grid: Grid, given: Mapping[str, str]) -> Iterator[_Block]:
    """Each run of points under a row that names a stress and a strain."""
    cells = grid.cells
    numbers = cells.select(pl.all().str.contains(_NUMBER).fill_null(False))
    words = cells.select(pl.all().str.contains(r"\pL").fill_null(False) & ~pl.all().str.contains(_NUMBER))
    wordy = words.select(pl.sum_horizontal(pl.all())).to_series()
    # A machine may number its tables in the first cell of their headers.
    counted = numbers.select(pl.sum_horizontal(pl.lit(0), *numbers.columns[1:])).to_series()
    titles = [n for n in ((wordy >= 2) & (counted == 0)).arg_true() if len({*cells.row(n)} - {None}) > 1]
    named = {role: text for role, (text, _) in roles_of(given).items()}
    columns = {n: pair for n in titles if (pair := _columns(cells.row(n), named))}
    headers = list(columns)
    for header, stop in zip(headers, [*headers[1:], cells.height], strict=False):
        stress, strain = (numbers[header:stop, place] for place in columns[header])
        points = (stress & strain).arg_true() + header
        if len(points) < LEAST_POINTS:
            continue
        below = next((n for n in titles if n > points[0]), stop)
        own = points.filter((points < below) & (wordy.gather(points) <= wordy[points[0]]))
        if len(own) >= LEAST_POINTS and (points > own[-1]).sum() < _MOST_RESULTS:
            yield _Block(grid, header, own[-1] + 1)


def _columns(row: tuple[str | None, ...], named: dict[str, str]) -> tuple[int, int] | None:
    """Where a row names the readings of stress and of strain, if it names both."""

    def names(role: str, cell: str) -> bool:
        if role in named:
            return cell.casefold().startswith(named[role].casefold())
        return bool(re.search(WORDS[role], cell)) and not (re.search(OTHER, cell) or re.search(RESULT, cell))

    stresses, strains = ([n for n, cell in enumerate(row) if cell and names(role, cell)] for role in WORDS)
    return next(((a, b) for a in stresses for b in strains if a != b), None)
