"""Printing a frame as a table, CSV or JSON."""

import json
import re
import sys
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

from betaphi.cli import tables
from betaphi.cli.options import Format
from betaphi.cli.terminal import wrapped
from betaphi.messages import printable

if TYPE_CHECKING:
    import polars as pl

# How many decimals a table shows of a column, by its name.
_DECIMALS = {
    2: re.compile(r"(form_)?beta|own_phi|.*_share|omega|narrowing .*|trend .*|gamma_m.*"),
    3: re.compile(
        r"(cv_|form_)?(mean|cov|phi)(_\w+)?|min|max|ratio|b|v_\w+|characteristic|design|trend_p .*|lognormal_p"
    ),
}


def text_of(value: Any, decimals: int | None = None, digits: int = 5) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.{digits}g}" if decimals is None else f"{value:z.{decimals}f}"
    return printable(str(value))


def print_text(text: str, indent: str = "  ") -> None:
    print(*wrapped(text, indent), sep="\n")


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """With no headers."""
    print_columns([tables.Column("", cells) for cells in zip(*rows, strict=True)])


def print_columns(columns: Sequence[tables.Column], keys: int = 1) -> None:
    for line in tables.lines(columns, keys):
        print(line)


def columns_of(frame: "pl.DataFrame", rounded: bool = True, keys: int = 0) -> list[tables.Column]:
    """The first `keys` columns get as many digits as tell their values apart."""
    import polars as pl

    found = []
    for place, column in enumerate(frame):
        places = next((n for n, names in _DECIMALS.items() if rounded and names.fullmatch(column.name)), None)
        cells = [text_of(value, places, 5 if rounded else 12) for value in column]
        for digits in range(6, 18) if place < keys and column.dtype.is_float() else ():
            if len(set(cells)) < column.n_unique():
                cells = [text_of(value, None, digits) for value in column]
        right = column.dtype.is_numeric() or column.dtype == pl.Null
        found.append(tables.Column(printable(column.name), cells, right))
    return found


def show(
    frame: "pl.DataFrame", format: Format, hidden: Collection[str] = (), rounded: bool = True, keys: int = 1
) -> None:
    """A table leaves out the `hidden` columns; CSV and JSON hold every column at full precision.

    The first `keys` columns of a table tell its rows apart.
    """
    if format == Format.json:
        print(frame.write_json())
    elif format == Format.csv:
        from betaphi.spreadsheet import inert

        sys.stdout.write(inert(frame).write_csv())
    else:
        kept = frame[[name for name in frame.columns if name not in hidden]]
        print_columns(columns_of(kept, rounded, keys), keys)


def show_object(record: dict[str, Any], format: Format) -> None:
    if format == Format.json:
        print(json.dumps(record, ensure_ascii=False, allow_nan=False))
    elif format == Format.csv:
        import polars as pl

        show(pl.DataFrame([record]), format)
    else:
        print_table(
            [
                (name, text_of(value, digits=4 if not isinstance(value, float) or value < 1000 else 6))
                for name, value in record.items()
            ],
        )
