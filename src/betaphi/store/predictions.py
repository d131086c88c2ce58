"""A rule's stored predictions. Each row's status, reason and caveat are fetched as one code."""

from collections.abc import Sequence

import polars as pl

from betaphi.rules.evaluate import STATUS
from betaphi.store.connection import Connection, Database
from betaphi.store.tables import OUTCOME, PREDICTED, in_order, insert, rechunked, select

TABLES = (PREDICTED, "prediction_outcomes", "prediction_runs")
COLUMNS = ("row", "specimen", "observed", "predicted", "ratio", *OUTCOME, "own_phi")
_TEXTS = ("reason", "caveat")
_CODED = {"status": STATUS, **dict.fromkeys(_TEXTS, pl.Categorical())}


def create_view(connection: Connection) -> None:
    connection.execute(f"CREATE VIEW predictions AS SELECT * EXCLUDE (outcome) FROM {PREDICTED}")


def write(connection: Connection, campaign: str, rule: str, found: pl.DataFrame) -> None:
    owners = {"campaign": pl.lit(campaign), "rule": pl.lit(rule)}
    outcomes = found.lazy().select(OUTCOME).unique().collect(engine="streaming").with_row_index("outcome")
    codes = (
        found.lazy()
        .select(OUTCOME)
        .join(outcomes.lazy(), OUTCOME, "left", nulls_equal=True, maintain_order="left")
    )
    insert(connection, "prediction_outcomes", outcomes.with_columns(**owners))
    insert(
        connection,
        PREDICTED,
        found.hstack(codes.select("outcome").collect(engine="streaming")).with_columns(**owners),
    )


def read(database: Database, campaign: str, rule: str, columns: Sequence[str]) -> pl.DataFrame:
    key, where = [campaign, rule], "WHERE campaign = ? AND rule = ?"
    plain = dict.fromkeys(name for name in ("row", "outcome", *columns) if name not in OUTCOME)
    rows = in_order(select(database, f"SELECT {', '.join(plain)} FROM {PREDICTED} {where}", key))
    query = f"SELECT {', '.join(OUTCOME)} FROM prediction_outcomes {where} ORDER BY outcome"
    found = database.raw.execute(query, key).fetchall()
    rows = rechunked(rows.select("outcome", *(name for name in columns if name not in OUTCOME)))

    def column(name: str) -> pl.Expr | pl.Series:
        values = [each[OUTCOME.index(name)] for each in found]
        if len(set(values)) == 1:
            return pl.lit(values[0], _CODED[name]).alias(name)
        return pl.Series(name, values, _CODED[name]).gather(rows["outcome"])

    return rows.with_columns(column(name) for name in columns if name in OUTCOME).select(columns)


def coded(frame: pl.DataFrame) -> pl.DataFrame:
    """With its reasons and caveats as codes."""
    return frame.cast({name: pl.Categorical for name in _TEXTS if name in frame})


def spelt_out(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.cast({name: pl.String for name in _TEXTS if name in frame})
