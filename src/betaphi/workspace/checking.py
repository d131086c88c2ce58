"""The methods of `Workspace` that judge the data."""

from pathlib import Path

import polars as pl

from betaphi.workspace.base import Base, File, Names, listed


class Checking(Base):
    def check(
        self, campaigns: Names = (), *, accepted: bool = False, export: File | None = None
    ) -> pl.DataFrame:
        """A row for each error and open warning in the named campaigns, or in all; `accepted` adds the rest.

        `export` is a folder for each campaign's generated great-expectations suite, and its table.
        """
        from betaphi.curation.check import check, export_suites

        with self._session() as session:
            ids = listed(campaigns) or tuple(self._layout.entries("campaign"))
            found = check(session, ids)
            if export is not None:
                broken = set(found.filter(severity="error", check="schema")["campaign"])
                export_suites(session, [id for id in ids if id not in broken], Path(export))
        return found if accepted else found.filter(pl.col("severity") != "accepted")
