"""The methods of `Workspace` that judge the data."""

import polars as pl

from betaphi.workspace.base import Base, Names, listed


class Checking(Base):
    def check(self, campaigns: Names = (), *, accepted: bool = False) -> pl.DataFrame:
        """A row for each error and open warning in the named campaigns, or in all; `accepted` adds the rest."""
        from betaphi.curation.check import check

        with self._session() as session:
            found = check(session, listed(campaigns) or self._layout.entries("campaign"))
        return found if accepted else found.filter(pl.col("severity") != "accepted")
