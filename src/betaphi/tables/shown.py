"""Laying the look of a sheet over the body of its table, so that it is read as it shows."""

from collections.abc import Iterable
from decimal import Decimal

import polars as pl

from betaphi.messages import series
from betaphi.tables.grid import Grid
from betaphi.tables.numbers import is_unknown
from betaphi.tables.sheets.formats import label, scale_of
from betaphi.tables.sheets.look import Span

# What is known of each cell of a column that does not show just what it stores.
LOOKS = {
    "stored": pl.String,  # as the sheet's grid has it
    "value": pl.String,  # with errors, superscripts and merged cells, and a number still at full precision
    "native": pl.Boolean,
    "code": pl.String,  # its number format
    "text": pl.String,  # as it shows, where the file saves that
    "merged": pl.String,  # the rows that share it, as "rows 2 to 3"
}
_MOST_NAMED = 20


def looks(
    grid: Grid, first: int, keep: pl.Series, places: dict[str, int], named: set[int]
) -> dict[str, pl.DataFrame]:
    """By header, for the rows `keep` of a body that starts at `first`. `named` are the columns that have a header."""
    assert grid.look and grid.native is not None
    height, width = grid.cells.shape
    texts: dict[int, dict[int, str]] = {}
    for (row, column), text in grid.look.texts.items():
        if first <= row < height:
            texts.setdefault(column, {})[row] = text
    formatted = grid.look.formatted.filter(pl.col("row").is_between(first, height - 1))
    formats = {key[0]: part for key, part in formatted.partition_by("column", as_dict=True).items()}
    spans = [each for each in grid.look.merged if first <= each.top < height and each.left < width]
    touched = {*texts, *formats, *(n for each in spans for n in range(each.left, min(each.right + 1, width)))}
    blank, own = pl.repeat(None, height, dtype=pl.String, eager=True), {}
    for column in (column for column in touched if column < width):
        value, native = grid.cells.to_series(column), grid.native.to_series(column)
        if rows := sorted(texts.get(column, {})):
            value = value.clone().scatter(rows, [texts[column][row] for row in rows])
            native = native.clone().scatter(rows, False)
        part = formats.get(column, formatted.clear()).sort("row")
        shown = {name: blank.clone().scatter(part["row"], part[name]) for name in ("code", "text")}
        own[column] = pl.DataFrame({"value": value, "native": native, **shown})
    return {
        header: _merged(own, column, spans, column in named)
        .with_columns(stored=grid.cells.to_series(column))
        .select(*LOOKS)[keep]
        for header, column in places.items()
        if column in own
    }


def _merged(own: dict[int, pl.DataFrame], column: int, spans: list[Span], named: bool) -> pl.DataFrame:
    """A cell merged downwards holds for each of its rows, and a number merged across for each of its columns."""
    found = own[column].with_columns(merged=pl.lit(None, pl.String))
    by_left: dict[int, list[Span]] = {}
    for span in (span for span in spans if span.left <= column <= span.right):
        by_left.setdefault(span.left, []).append(span)
    for left, some in by_left.items():
        tops = own[left][[span.top for span in some]]
        if left != column:  # Words across columns are a remark, and hide whatever lies beneath them.
            spreads = (tops["native"] | is_unknown(tops["value"])) & named
            tops = tops.select(pl.when(spreads).then(pl.all()).name.keep()).fill_null(False)
        said = [
            f"rows {each.top + 1} to {each.bottom + 1}" if each.bottom > each.top else None for each in some
        ]
        tops = tops.with_columns(
            merged=pl.when(pl.col("value").is_not_null()).then(pl.Series(said, dtype=pl.String))
        )
        source = {
            row: n
            for n, span in enumerate(some)
            for row in range(span.top, min(span.bottom + 1, found.height))
        }
        rows = sorted(source)
        at = pl.int_range(found.height, eager=True).scatter(
            rows, [found.height + source[row] for row in rows]
        )
        found = pl.concat([found, tops])[at]
    return found


def labels(cells: pl.Series, look: pl.DataFrame) -> pl.Series:
    """`cells` as their formats show them, but for any that have been changed since they were read."""
    if not look["code"].count():
        return cells
    pairs = (
        look.filter(pl.col("code").is_not_null(), pl.col("text").is_null()).select("value", "code").unique()
    )
    made = [label(value or "", code) or None for value, code in pairs.iter_rows()]
    pairs = pairs.with_columns(made=pl.Series(made, dtype=pl.String))
    frame = look.join(pairs, on=["value", "code"], how="left", maintain_order="left").with_columns(cell=cells)
    fresh = (pl.col("cell") == pl.col("value")) & ~pl.col("text").str.contains("^#+$").fill_null(False)
    found = frame.select(
        pl.when(fresh).then(pl.coalesce("text", "made", "cell")).otherwise("cell")
    ).to_series()
    # A whole sheet is often given two decimals, and 1.00 is then no other label than 1.
    padded = not look["value"].filter(look["native"]).str.contains(".", literal=True).any()
    if padded and (found.str.replace(r"^([0-9]+)[.,]0+$", "$1") == cells).all():
        return cells
    # A column of whole dates is one of dates, which sort as they are stored.
    if cells.str.contains("^[0-9]{4}-[0-9]{2}-").all() and found.str.contains("[0-9]{4}").all():
        return cells
    return found.alias(cells.name)


def gathered(look: pl.DataFrame, at: pl.Series) -> pl.DataFrame:
    """The look of the rows `at`, where a null is a row with no cell."""
    return look.select(pl.all().gather(at)).with_columns(pl.col("native").fill_null(False))


def readings(cell: str, look: pl.DataFrame) -> list[str]:
    """Of one cell, whose `look` has one row."""
    stored, value, native, code, text, _ = look.row(0)
    if cell != (value or ""):
        return [cell]
    scaled = [f"{Decimal(cell).scaleb(scale_of(code).power):f}"] if native and code else []
    return [cell, stored or "", text or label(cell, code or ""), *scaled]


def unit(look: pl.DataFrame) -> str:
    """The unit that the format of every number shows, if there is one."""
    found = {scale_of(code or "").unit for code in look["code"].filter(look["native"]).unique()}
    return found.pop() if len(found) == 1 else ""


def hidden(grid: Grid, keep: pl.Series, places: dict[str, int]) -> list[str]:
    """A warning for the hidden rows among `keep`, and one for the hidden columns among `places`."""
    assert grid.look
    rows = keep.filter(keep.is_in(_within(grid.look.hidden_rows, grid.cells.height)))
    columns = set(_within(grid.look.hidden_columns, grid.cells.width))
    headers = [f'"{header}"' for header, place in places.items() if place in columns]
    return [
        f"{grid.name}: hidden {what} are read too: {series(_some(named, total))}. {mend}"
        for what, named, total, mend in (
            ("rows", (rows + 1).head(_MOST_NAMED), len(rows), "Exclude any that are void, by an erratum."),
            (
                "columns",
                headers[:_MOST_NAMED],
                len(headers),
                "Set aside any that are void, with --map 'COLUMN=-'.",
            ),
        )
        if total
    ]


def _within(ranges: list[range], end: int) -> list[int]:
    return [n for each in ranges for n in range(max(each.start, 0), min(each.stop, end))]


def _some(named: Iterable[object], total: int) -> list[str]:
    return [*map(str, named), *[f"{total - _MOST_NAMED:,} more"] * (total > _MOST_NAMED)]
