"""From the files as received to the one table that the fields are read from."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import polars as pl

from betaphi.campaigns.errata import Amended, Names, apply_errata
from betaphi.campaigns.fields.supplied import extracted
from betaphi.campaigns.spec import Erratum, SpecimenFile
from betaphi.intake.reshaping import filled_down, joined, require_columns, respelt
from betaphi.tables.table import Table


def shaped(table: Table, others: Sequence[Table], data: SpecimenFile, place: str) -> Table:
    """`others` has a table for each of `data.join`. Each is respelt and filled down before it is joined."""
    table = _mended(table, data)
    for join, other in zip(data.join, others, strict=True):
        require_columns(table, join.on.keys(), f"{place}, join")
        require_columns(other, join.on.values(), f"{place}, join")
        tag = join.sheet if join.file == data.file else PurePath(join.file).stem
        table = joined(table, _mended(other, data), join.on, tag)
    known = replace(
        table, cells={header: text for each in (*others, table) for header, text in each.cells.items()}
    )
    require_columns(known, data.fill_down, f"{place}, fill_down")
    require_columns(known, data.read_as, f"{place}, read_as")
    return table


def _mended(table: Table, data: SpecimenFile) -> Table:
    return respelt(filled_down(table, data.fill_down), data.read_as)


def amended(
    tables: Sequence[Table],
    whole: Table,
    data: SpecimenFile,
    headers: dict[str, str],
    errata: list[Erratum],
    place: str,
) -> Amended:
    """`whole` is `tables` once shaped. A correction in the first is made before that, so it is filled down and joined by."""
    if not errata:
        return Amended(whole, {}, {})
    first, *others = tables
    labels = whole.text(headers["specimen"]) if "specimen" in headers else "row " + whole.rows.cast(pl.String)
    series = whole.text(headers["series"]) if "series" in headers else None
    series = extracted(whole, data.series, place) if data.series else series
    names = Names(labels, series, whole.stored(headers["specimen"]) if "specimen" in headers else None)
    # An erratum may be about a row of means, which is passed over in any case.
    passed = {
        row: each.get(headers.get("specimen", "")) or f"row {row}" for row, each in first.summaries.items()
    }
    numbered = [
        (n, each)
        for n, each in enumerate(errata, 1)
        if each.row not in passed and (each.specimen not in passed.values() or each.specimen in labels)
    ]
    later = [(n, each) for n, each in numbered if headers.get(each.field, each.field) not in first.cells]
    early = [(n, each) for n, each in numbered if headers.get(each.field, each.field) in first.cells]
    found = apply_errata(Amended(first, {}, {}), headers, names, early, place)
    return apply_errata(
        replace(found, table=shaped(found.table, others, data, place)), headers, names, later, place
    )
