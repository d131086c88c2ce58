"""A file's cells as they lie, before anything is known of headers, and the limits on a file's size."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from betaphi.errors import BetaphiError
from betaphi.tables.sheets.look import Look

MAX_BYTES = 10**9
MAX_UNPACKED = 2 * 10**9
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000

_BLANKS = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\u200b\ufeff\x1a"


@dataclass(frozen=True)
class Grid:
    name: str  # the file, and its sheet
    cells: pl.DataFrame  # text, null where blank; its first row is the file's row 1
    native: pl.DataFrame | None = None  # true where the file holds a number, not text that looks like one
    widths: pl.Series | None = None  # for text, how many cells each line has
    found: dict[str, str] = field(default_factory=dict)  # the keys of `Reading` that were worked out
    warnings: list[str] = field(default_factory=list)
    look: Look | None = None  # of a workbook's sheet


def check_size(rows: int, columns: int, place: str) -> None:
    if columns > MAX_COLUMNS:
        cause = f"it has {columns:,} columns, and the limit is {MAX_COLUMNS:,}"
        raise BetaphiError(cause, place=place, mend="Give a row to each specimen, and delete stray columns.")
    if rows * columns > MAX_CELLS:
        raise BetaphiError(
            f"it spans over {MAX_CELLS:,} cells", place=place, mend="Delete stray cells, or split it."
        )


def from_rows(rows: Sequence[Sequence[str | None]], place: str) -> pl.DataFrame:
    width = max(map(len, rows), default=0)
    check_size(len(rows), width, place)
    columns = {str(n): [row[n] if n < len(row) else None for row in rows] for n in range(width)}
    return trimmed(pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String)))


def trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    text = pl.all().str.strip_chars(_BLANKS)
    return cells.select(pl.when(text != "").then(text).name.keep()) if cells.width else cells
