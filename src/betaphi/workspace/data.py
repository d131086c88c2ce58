"""The methods of `Workspace` that bring data in and look at it."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from betaphi import files
from betaphi.errors import BetaphiError, UsageError
from betaphi.formulas.tree import Value
from betaphi.rules.library import Library
from betaphi.selection.records import frame_of
from betaphi.tables.reading import reading_of
from betaphi.workspace.base import Base, File, Names, listed

if TYPE_CHECKING:
    from betaphi.campaigns.drafting.request import Request
    from betaphi.curation.add import Added
    from betaphi.curation.preview import Preview


class Data(Base):
    def add(
        self,
        file: File,
        family: str,
        campaign: str,
        *,
        columns: Mapping[str, str] | None = None,
        values: Mapping[str, Value] | None = None,
        source: str = "",
        lab: str = "",
        title: str = "",
        series: Names = "",
        series_pattern: str = "",
        coupons: File | None = None,
        dry_run: bool = False,
        replace: bool = False,
        exclude_invalid: bool = False,
        group_duplicates: bool = False,
        measured: bool = True,
        units: Mapping[str, str] | None = None,
        compute: Mapping[str, str] | None = None,
        from_label: Mapping[str, str] | None = None,
        series_values: Mapping[str, Mapping[str, Value]] | None = None,
        fill_down: Names = (),
        read_as: Mapping[str, Mapping[str, str]] | None = None,
        join: File | Sequence[File] = (),
        join_sheet: Names = (),
        on: Names = (),
        like: str = "",
        **reading: str | int | None,
    ) -> "Added":
        """Make a campaign of a lab's file.

        `columns` maps a header to "field" or "field:unit", and `values` gives what the file lacks.
        `units` maps a spelling to a unit, `compute` a field to a formula, and `from_label` a field to a pattern.
        `series_values` has `values` for each series, and `read_as` a text's replacement for each column.
        `join` and `join_sheet` name further tables, whose rows are found by the columns `on`.
        `like` names a campaign whose mapping to reuse.
        `reading` is any of sheet, encoding, separator, decimal and header_row.

        Bad data raises an error with `problems` (each cell's row, column and cause), `general` and `mapping`.
        """
        from betaphi.curation.add import add

        request = _request(
            file,
            columns=columns,
            values=values,
            source=source,
            lab=lab,
            title=title,
            series=series,
            series_pattern=series_pattern,
            coupons=coupons,
            exclude_invalid=exclude_invalid,
            group_duplicates=group_duplicates,
            measured=measured,
            units=units,
            compute=compute,
            from_label=from_label,
            series_values=series_values,
            fill_down=fill_down,
            read_as=read_as,
            join=join,
            join_sheet=join_sheet,
            on=on,
            **reading,
        )
        return add(self._layout, campaign, family, request, dry_run, replace, like)

    def preview(self, file: File, family: str, *, like: str = "", **options: Any) -> "Preview":
        """How `add` would read a file, given the same keywords: its cells, its mapping and each problem.

        Bad data raises nothing. It neither waits for the store nor writes anything.
        """
        from betaphi.curation.add import with_earlier
        from betaphi.curation.preview import preview

        found = Library(self._layout).family(family)
        return preview(with_earlier(self._layout, _request(file, **options), found.id, like), found)

    def template(self, family: str, file: File) -> Path:
        """Write a blank .xlsx or .csv sheet for a family of tests."""
        from betaphi.intake.template import template_csv, template_workbook

        path, found = Path(file), Library(self._layout).family(family)
        if path.suffix.lower() not in (".xlsx", ".csv"):
            raise UsageError(
                "a template is a workbook or a CSV file",
                place=str(file),
                mend="End its name with .xlsx or .csv.",
            )
        if path.exists():
            raise BetaphiError(
                "it exists, and may hold someone's tests", place=str(file), mend="Choose another name."
            )
        files.write_whole(
            path, template_csv(found) if path.suffix.lower() == ".csv" else template_workbook(found)
        )
        return path

    def reproduce(self, campaigns: Names = ()) -> pl.DataFrame:
        """A row for each number that the named campaigns' sources print, or all sources, beside ours."""
        from betaphi.curation.reproduce import records_of

        with self._session() as session:
            found = records_of(session, listed(campaigns))
        if not found:
            raise BetaphiError(
                "there is no printed result to reproduce", mend="Add published/tables.toml to the campaign."
            )
        return frame_of(found)

    def sql(self, query: str) -> pl.DataFrame:
        """Run one SELECT on the store, after bringing every campaign and prediction up to date."""
        from betaphi.store.query import run_query

        with self._session() as session:
            session.sync_all()
            return run_query(session.store.connection, query)


def _request(file: File, **options: Any) -> "Request":
    """From the keywords of `add`."""
    from betaphi.campaigns.drafting.request import Request, file_and_sheet
    from betaphi.campaigns.spec import Source

    def take(name: str, otherwise: Any = "") -> Any:
        value = options.pop(name, None)
        return otherwise if value is None else value

    join, coupons = take("join", ()), take("coupons", None)
    return Request(
        Path(file),
        source=Source(citation=take("source"), lab=take("lab")),
        title=take("title"),
        series=[each for each in listed(take("series")) if each],
        series_pattern=take("series_pattern"),
        coupons=None if coupons is None else Path(coupons),
        exclude_invalid=take("exclude_invalid", False),
        group_duplicates=take("group_duplicates", False),
        measured=take("measured", True),
        **{
            name: take(name, {})
            for name in ("columns", "values", "units", "compute", "from_label", "series_values", "read_as")
        },
        fill_down=listed(take("fill_down", ())),
        join=[
            *map(file_and_sheet, [join] if isinstance(join, str | os.PathLike) else join),
            *((Path(file), sheet) for sheet in listed(take("join_sheet", ()))),
        ],
        on=listed(take("on", ())),
        reading=reading_of(options),  # which is all that is left
    )
