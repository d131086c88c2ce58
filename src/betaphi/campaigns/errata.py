"""Applying errata. The data as received is never edited, and an erratum that no longer fits is an error."""

from dataclasses import dataclass, replace

import polars as pl

from betaphi.campaigns.spec import Erratum
from betaphi.errors import BetaphiError, suggest
from betaphi.tables.numbers import written
from betaphi.tables.table import Table


@dataclass(frozen=True)
class Amended:
    table: Table
    excluded: dict[int, str]  # index of a row to the reason
    flagged: dict[int, str]


@dataclass(frozen=True)
class Names:
    """What an erratum may call each row."""

    labels: pl.Series
    series: pl.Series | None
    stored: pl.Series | None = None  # the labels as a workbook stores them: 7 for 007


def apply_errata(
    before: Amended, headers: dict[str, str], names: Names, errata: list[tuple[int, Erratum]], place: str
) -> Amended:
    """`headers` gives the header of each field that the file has. Each erratum comes with its number."""
    table = before.table
    columns, native = dict(table.cells), dict(table.native)
    remarks = {"exclude": dict(before.excluded), "flag": dict(before.flagged)}
    for number, erratum in errata:
        here = f"{place}, erratum {number}"
        index = _row(table, names, erratum, here)
        header = headers.get(erratum.field, erratum.field)
        if header not in columns:
            raise BetaphiError(
                f"the data has no '{erratum.field}'", place=here, mend=suggest(erratum.field, headers)
            )
        cell = columns[header][index] or ""
        quoted = table.readings(header, index) if cell == (table.cells[header][index] or "") else [cell]
        if not any(_same(each, str(erratum.old)) for each in quoted):
            raise BetaphiError(
                f"it expects '{erratum.old}', but {table.place(index, header)} holds '{cell}'",
                place=here,
                mend="The data has changed since it was written: check both, then update or delete the erratum.",
            )
        remark = erratum.reason
        if erratum.action == "correct":
            columns[header] = columns[header].clone().scatter(index, str(erratum.new) or None)
            # A number in TOML has a decimal point, whatever mark the file uses.
            was = native.get(header, pl.repeat(False, len(table.rows), eager=True))
            native[header] = was.clone().scatter(index, not isinstance(erratum.new, str))
            remark = f"{erratum.field} corrected from '{erratum.old}'. {remark}"
        notes = remarks["exclude" if erratum.action == "exclude" else "flag"]
        notes[index] = f"{notes.get(index, '')} {remark}".strip()
    return Amended(replace(table, cells=columns, native=native), remarks["exclude"], remarks["flag"])


def _same(cell: str, old: str) -> bool:
    number, wanted = written(cell), written(old)
    return cell == old or bool(number and wanted and wanted.readings.get(".") in number.readings.values())


def _row(table: Table, names: Names, erratum: Erratum, place: str) -> int:
    if erratum.row is not None and not (erratum.specimen or erratum.series):
        index = table.rows.search_sorted(erratum.row)
        if index < len(table.rows) and table.rows[index] == erratum.row:
            return index
    hit = pl.repeat(True, len(table.rows), eager=True)
    labels = names.labels
    if erratum.series:
        known = [] if names.series is None else names.series.drop_nulls().unique().to_list()
        if names.series is None or erratum.series not in known:
            raise BetaphiError(
                f"there is no series '{erratum.series}'", place=place, mend=suggest(erratum.series, known)
            )
        hit &= names.series.eq_missing(erratum.series)
    if erratum.row is not None:
        hit &= table.rows == erratum.row
    if erratum.specimen:
        shown = hit & labels.eq_missing(erratum.specimen)
        hit = (
            shown if shown.any() or names.stored is None else hit & names.stored.eq_missing(erratum.specimen)
        )
    found = hit.arg_true()
    if found.is_empty():
        named = [f"specimen '{erratum.specimen}'"] * bool(erratum.specimen)
        named += [f"series '{erratum.series}'"] * bool(erratum.series)
        named += [f"row {erratum.row}"] * (erratum.row is not None)
        mend = (
            suggest(
                erratum.specimen,
                (
                    labels.filter(names.series == erratum.series)
                    if erratum.series and names.series is not None
                    else labels
                )
                .drop_nulls()
                .head(5000),
            )
            if erratum.row is None
            else "Check the row."
        )
        raise BetaphiError(f"{table.name} has no {' at '.join(named)}", place=place, mend=mend)
    if len(found) > 1:
        rows = ", ".join(map(str, table.rows.gather(found).head(10)))
        mend = "Add row = NUMBER."
        if names.series is not None and (within := names.series.gather(found)).n_unique() == len(found):
            mend = f'Add its series, as in series = "{within.drop_nulls()[0]}", or row = NUMBER.'
        raise BetaphiError(f"'{erratum.specimen}' labels rows {rows}", place=place, mend=mend)
    return int(found[0])
