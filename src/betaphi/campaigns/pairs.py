"""Rows such as X-a and X-b that report one test of two members, and so one load."""

import polars as pl

from betaphi.intake.reshaping import gaps, origin_of
from betaphi.tables.numbers import is_missing
from betaphi.tables.table import Table

_SUFFIX = r"(?:[-_ ./]\(?[a-dA-D]\)?|\([a-dA-D]\))$"


def merged_tests(table: Table, header: str) -> pl.Series:
    """A test_id for the rows over which one load is merged."""
    blank = pl.repeat(None, len(table.rows), dtype=pl.String, eager=True)
    merged = table.looks[header]["merged"] if header in table.looks else blank
    return merged.zip_with(merged.is_duplicated(), blank) if merged.count() else blank


def copied_tests(raw: Table, table: Table, header: str, filled: bool) -> pl.Series:
    """A test_id for the rows that take their load from one cell, as it is filled down or joined to each."""
    if origin := origin_of(table, header):
        source, name = origin.rows, "joined row "
    elif filled:
        source, name = (
            pl.select(pl.when(~gaps(raw.cells[header])).then(raw.rows).forward_fill()).to_series(),
            "row ",
        )
    else:
        return pl.repeat(None, len(table.rows), dtype=pl.String, eager=True)
    shared = source.is_duplicated() & ~is_missing(table.cells[header])
    return pl.select(pl.when(shared).then(name + source.cast(pl.String))).to_series()


def shared_tests(frame: pl.DataFrame, observed: str) -> pl.Series:
    """A test_id for each row that shares its load, and all of its label but a last letter, with another."""
    label = pl.col("specimen")
    rows = frame.select("specimen", "row", load=observed, stem=label.str.replace(_SUFFIX, ""))
    candidate = (label != pl.col("stem")) & pl.col("load").is_not_null()
    if not rows.select(candidate.any()).item():
        return pl.repeat(None, frame.height, dtype=pl.String, eager=True)
    pair = ("stem", "load", candidate.alias("candidate"))
    paired = candidate & (label.n_unique().over(pair) > 1)
    # Two tests may bear one name; their loads tell them apart.
    repeated = pl.col("load").n_unique().over("stem") > 1
    name = (
        pl.when(repeated)
        .then(pl.format("{} (row {})", "stem", pl.col("row").min().over(pair)))
        .otherwise("stem")
    )
    return rows.select(pl.when(paired).then(name)).to_series()
