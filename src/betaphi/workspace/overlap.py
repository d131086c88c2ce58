"""The method of `Workspace` that finds the tests that are reported twice."""

import polars as pl

from betaphi.workspace.base import Base, Names, listed


class Overlapping(Base):
    def overlap(self, campaigns: Names = (), *, count_once: bool = False) -> pl.DataFrame:
        """A row for each test that is reported again, in another campaign or series, beside its earlier report.

        One named campaign is set against all, and several against each other. `count_once` records the links in
        datasets/overlaps.csv, and from then on each test counts once.
        """
        from betaphi.curation.overlap import overlap

        with self._session() as session:
            return overlap(session, listed(campaigns), count_once)
