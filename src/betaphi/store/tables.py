"""The store's tables, and moving frames in and out of them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import duckdb
import polars as pl

from betaphi.errors import BetaphiError
from betaphi.formulas.on_polars import is_uniform
from betaphi.schema.family import BOOKKEEPING, Family, coupon_family
from betaphi.store.connection import Connection, Database

STRIPS = "strip_solutions"
PREDICTED = "prediction_rows"  # which users read as the view `predictions`
OUTCOME = ("status", "reason", "caveat")  # Rows are many and these few, so they are fetched by a code.
Columns = Mapping[str, pl.DataType]
_TEXT, _NUMBER, _INTEGER, _CODE = pl.String(), pl.Float64(), pl.Int64(), pl.UInt32()
_SQL_TYPES = {
    _TEXT: "VARCHAR",
    _NUMBER: "DOUBLE",
    _INTEGER: "BIGINT",
    _CODE: "UINTEGER",
    pl.Boolean(): "BOOLEAN",
}


def shared_tables() -> dict[str, Columns]:
    """The tables that every family shares. Each row belongs to one campaign."""
    texts = dict.fromkeys(("family", "title", "lab", "citation"), _TEXT)
    prediction = {
        **dict.fromkeys(("specimen", "rule"), _TEXT),
        **dict.fromkeys(("observed", "predicted", "ratio"), _NUMBER),
        **dict.fromkeys(OUTCOME, _TEXT),
    }
    tables: dict[str, Columns] = {
        "campaigns": {**texts, "specimens": _INTEGER, "digest": _TEXT},
        "coupons": coupon_family().dtypes,
        "published": {
            **dict.fromkeys(("table_name", "row_label", "column_label"), _TEXT),
            "printed": _NUMBER,
        },
        "extra_columns": {"name": _TEXT, "numeric": pl.Boolean(), "stem": _TEXT, "units": _TEXT},
        "extra_values": {"row": _INTEGER, "name": _TEXT, "text": _TEXT, "number": _NUMBER, "unit": _TEXT},
        PREDICTED: {"row": _INTEGER, **prediction, "own_phi": _NUMBER, "outcome": _CODE},
        "prediction_outcomes": {"outcome": _CODE, **dict.fromkeys(("rule", *OUTCOME), _TEXT)},
        "uniform_columns": dict.fromkeys(("name", "value"), _TEXT),
        "findings": {
            "row": _INTEGER,
            **dict.fromkeys(("specimen", "field", "severity", "check", "message"), _TEXT),
        },
        "doubted_rows": {"row": _INTEGER},
        "checks": {"digest": _TEXT},
        "overlap_searches": dict.fromkeys(("other_campaign", "digest"), _TEXT),
        "overlap_matches": {
            **dict.fromkeys(("other_campaign", "differs"), _TEXT),
            **dict.fromkeys(("place", "row", "other_row"), _INTEGER),
            "again": pl.Boolean(),
        },
        "prediction_runs": dict.fromkeys(("rule", "digest", "computed"), _TEXT),
    }
    return {name: {"campaign": _TEXT, **columns} for name, columns in tables.items()}


def family_table(family_id: str) -> str:
    name = family_id.replace("-", "_")
    if name in (*shared_tables(), "engine", "families", "incoming", "predictions", STRIPS):
        raise BetaphiError("the store uses this name itself", place=f"family {family_id}", mend="Rename it.")
    return name


def family_columns(family: Family) -> Columns:
    return {"campaign": _TEXT, "row": _INTEGER} | family.dtypes | BOOKKEEPING


def quote(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def create(connection: Connection, table: str, columns: Columns) -> None:
    listed = ", ".join(f"{quote(name)} {_SQL_TYPES[dtype]}" for name, dtype in columns.items())
    connection.execute(f"CREATE TABLE IF NOT EXISTS {quote(table)} ({listed})")


class _Stream:
    """Shows DuckDB only a frame's Arrow stream; given the frame itself, it would ask for pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self.frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.frame.__arrow_c_stream__(requested_schema)


def insert(connection: Connection, table: str, frame: pl.DataFrame) -> None:
    if frame.height:
        connection.register("incoming", _Stream(frame.with_columns(pl.col(pl.Null).cast(pl.String))))
        connection.execute(f"INSERT INTO {quote(table)} BY NAME SELECT * FROM incoming")
        connection.unregister("incoming")


def fetch(relation: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    """What fails while the rows stream comes from polars, but is DuckDB's error."""
    try:
        return pl.DataFrame(relation)
    except pl.exceptions.ComputeError as error:
        raise duckdb.Error(str(error).removeprefix("got external error: ")) from None


def select(database: Database, query: str, parameters: list[Any] | None = None) -> pl.DataFrame:
    return database.attempt(lambda: fetch(database.raw.sql(query, params=parameters)))


def in_order(frame: pl.DataFrame) -> pl.DataFrame:
    return frame if frame["row"].is_sorted() else frame.sort("row")


def rechunked(frame: pl.DataFrame) -> pl.DataFrame:
    """Each column in one piece. It takes `frame` apart as it goes, so that no more than one is held twice."""
    return pl.DataFrame([frame.drop_in_place(name).rechunk() for name in frame.columns])


def uniform(frame: pl.DataFrame) -> pl.DataFrame:
    """The name and value of each column of text that is the same in every row, and of each blank one of numbers."""
    texts = [name for name, dtype in frame.schema.items() if dtype == _TEXT and frame.height]
    columns = (frame.select(name).to_series() for name in texts)
    found = [(each.name, each[0]) for each in columns if is_uniform(each)]
    found += [(each.name, None) for each in frame.select(pl.col(_NUMBER).count()) if not each.item()]
    return pl.DataFrame(found, {"name": _TEXT, "value": _TEXT}, orient="row")


@contextmanager
def transaction(connection: Connection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            connection.rollback()
        raise
    connection.commit()
