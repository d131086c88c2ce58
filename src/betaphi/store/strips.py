"""The finite strip solutions in the store. They belong to no campaign, since any may share a geometry."""

import polars as pl

from betaphi.store import tables
from betaphi.store.connection import Database


class StripShelf:
    def __init__(self, database: Database) -> None:
        self._database = database

    def _create(self) -> None:
        tables.create(self._database.raw, tables.STRIPS, {"geometry": pl.String(), "solution": pl.String()})

    def solutions(self, keys: list[str]) -> dict[str, str]:
        def read() -> dict[str, str]:
            self._create()
            query = f"SELECT * FROM {tables.STRIPS} WHERE geometry IN (SELECT unnest(string_split(?, ' ')))"
            return dict(self._database.raw.execute(query, [" ".join(keys)]).fetchall())

        return self._database.attempt(read)

    def keep_solutions(self, found: dict[str, str]) -> None:
        def write() -> None:
            self._create()
            rows = pl.DataFrame({"geometry": [*found], "solution": [*found.values()]})
            tables.insert(self._database.raw, tables.STRIPS, rows)

        self._database.attempt(write)
