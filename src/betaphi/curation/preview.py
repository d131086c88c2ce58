"""A lab's file as `add` would read it, shown before anything is stored. It takes no lock."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import polars as pl

from betaphi import units
from betaphi.campaigns.draft import Request, draft_campaign
from betaphi.campaigns.drafting import like as earlier
from betaphi.campaigns.drafting import recipe
from betaphi.campaigns.drafting.remembered import remembered
from betaphi.campaigns.problems import DataError, Located
from betaphi.campaigns.shaping import shaped
from betaphi.errors import BetaphiError
from betaphi.schema.family import Family


@dataclass(frozen=True)
class Preview:
    """How far a file is understood. It can be added if `error` is empty."""

    error: str = ""
    sheet: pl.DataFrame = field(default_factory=pl.DataFrame)  # the cells as text, under their headers
    rows: list[int] = field(default_factory=list)  # the number in the file of each row of `sheet`
    stated_units: dict[str, str] = field(default_factory=dict)  # by header
    skipped: list[tuple[int, str]] = field(default_factory=list)  # the rows that hold no specimen
    mapping: pl.DataFrame = field(default_factory=pl.DataFrame)  # as `Added.mapping`
    specimens: pl.DataFrame = field(default_factory=pl.DataFrame)  # in the family's fields and units
    problems: list[Located] = field(default_factory=list)  # of cells
    general: dict[str, list[str]] = field(default_factory=dict)  # other problems, each with its headers
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def preview(request: Request, family: Family) -> Preview:
    request, found = replace(request, parse=remembered), Preview()
    try:
        found = _as_read(replace(request, join=(), on=(), fill_down=(), read_as={}, units={}), family)
        if request.join or request.fill_down or request.read_as or request.units:  # Any of these may fail.
            found = _as_read(request, family)
        draft = draft_campaign(request, family)
    except DataError as error:
        return replace(
            found,
            error=str(error),
            mapping=found.mapping if error.mapping is None else error.mapping,
            specimens=_sound_rows(request, family, error),
            problems=error.problems,
            general=error.general,
            warnings=error.warnings,
            notes=error.closing.splitlines(),
        )
    except BetaphiError as error:
        return replace(found, error=str(error), general={str(error): []})
    specimens = draft.specimens.frame
    return replace(
        found, mapping=draft.mapping, specimens=specimens, warnings=draft.warnings, notes=draft.notes
    )


def _as_read(request: Request, family: Family) -> Preview:
    request = earlier.before_reading(request)
    with units.spelt(request.units):
        (first, *others), data = recipe.read_tables(request, family, {})
        table = shaped(first, others, data, "add")
    return Preview(
        sheet=pl.DataFrame({header: table.text(header) for header in table.cells}),
        rows=table.rows.to_list(),
        stated_units={header: each.row_unit for header, each in table.headings.items() if each.row_unit},
        skipped=table.skipped,
    )


def _sound_rows(request: Request, family: Family, error: DataError) -> pl.DataFrame:
    """A few bad cells are no reason to show none of the specimens."""
    if not (error.general or request.exclude_invalid) and len(error.problems) <= 200:
        with suppress(BetaphiError):
            return draft_campaign(replace(request, exclude_invalid=True), family).specimens.frame
    return pl.DataFrame()
