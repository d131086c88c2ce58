"""What a user would otherwise do to a file by hand: fill down, respell, and set a second table beside the first."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import polars as pl

from betaphi.errors import BetaphiError, suggest
from betaphi.messages import count, series
from betaphi.tables import numbers, shown
from betaphi.tables.table import Table

_DITTOS = ('"', "''", "”", "“", "〃", "″", "ditto", "Ditto", "do.", "Do.")
_MOST_NAMED = 20
T = TypeVar("T", bound=Table)


@dataclass(frozen=True)
class Origin:
    """Where a joined column came from."""

    file: str
    header: str
    rows: pl.Series  # its own row for each row of the first table; null where it has none
    decimal: str


@dataclass(frozen=True)
class Joined(Table):
    origins: dict[str, Origin] = field(default_factory=dict)

    def place(self, index: int, header: str = "") -> str:
        file, row, column = cell_of(self, index, header)
        return f"{file}, row {row}" + (f', column "{column}"' if column else "")

    def numbers(self, header: str) -> numbers.Numbers:
        if origin := self.origins.get(header):
            return Table.numbers(
                replace(self, reading=self.reading.model_copy(update={"decimal": origin.decimal})), header
            )
        return super().numbers(header)


def origin_of(table: Table, header: str) -> Origin | None:
    return table.origins.get(header) if isinstance(table, Joined) else None


def cell_of(table: Table, index: int, header: str) -> tuple[str, int, str]:
    """The file, row and column at which the user finds a cell; only the first table's row, if none was joined to it."""
    origin = origin_of(table, header)
    if origin is None:
        return table.name, table.rows[index], header
    row = origin.rows[index]
    return (table.name, table.rows[index], "") if row is None else (origin.file, row, origin.header)


def require_columns(table: Table, headers: Iterable[str], place: str) -> None:
    for header in headers:
        if header not in table.cells:
            raise BetaphiError(
                f"{table.name} has no column '{header}'", place=place, mend=suggest(header, table.cells)
            )


def gaps(text: pl.Series) -> pl.Series:
    """The cells that filling down would fill. A dash says that there is no value, and is none of them."""
    return text.is_null() | text.is_in(_DITTOS)


def filled_down(table: T, headers: Iterable[str]) -> T:
    cells, native, looks = dict(table.cells), dict(table.native), dict(table.looks)
    for header in (header for header in headers if header in cells):
        above = pl.select(
            pl.when(~gaps(cells[header])).then(pl.int_range(len(table.rows))).forward_fill()
        ).to_series()
        cells[header] = cells[header].gather(above)
        if header in native:
            native[header] = native[header].gather(above).fill_null(False)
        if header in looks:
            looks[header] = shown.gathered(looks[header], above)
    return replace(table, cells=cells, native=native, looks=looks)


def respelt(table: T, spellings: Mapping[str, Mapping[str, str]]) -> T:
    """`spellings` gives, by header, what to read in the place of each text."""
    changed = {
        header: table.text(header)
        .replace_strict(dict(each), default=None, return_dtype=pl.String)
        .fill_null(table.cells[header].replace(dict(each)))
        for header, each in spellings.items()
        if header in table.cells
    }
    return replace(table, cells=table.cells | changed)


def text_of(table: Table, headers: Iterable[str], separator: str = " ") -> pl.Series:
    """Several columns as one."""
    parts = [pl.lit(table.text(header)) for header in headers]
    return pl.select(
        pl.concat_str(parts, separator=separator, ignore_nulls=True).replace("", None)
    ).to_series()


def joined(table: Table, other: Table, on: Mapping[str, str], tag: str) -> Joined:
    """`table` with the columns of `other`. A header that both have becomes `TAG: HEADER` for the second's column."""
    ours, theirs = _keys(table, on.keys()), _keys(other, on.values())
    where = f"{other.name}, column " + series([f'"{header}"' for header in on.values()])
    wanted = theirs.is_in(ours.drop_nulls().implode()).fill_null(False)
    if not wanted.any():
        cause = f"none of its labels ({_named(theirs, 3)}) is among those of {table.name} ({_named(ours, 3)})"
        raise BetaphiError(
            cause, place=where, mend="Name the column that they share, with --on 'HEADER=ITS HEADER'."
        )
    if (twice := wanted & theirs.is_duplicated()).any():
        first = theirs.filter(twice).head(1)
        rows = series([str(row) for row in other.rows.filter(theirs == first[0]).head(6)])
        mend = "Give --on again, for the column that tells them apart, such as the series."
        raise BetaphiError(f"{_named(first)} labels rows {rows}", place=where, mend=mend)
    at = ours.replace_strict(theirs.filter(wanted), wanted.arg_true(), default=None, return_dtype=pl.UInt32)
    found = table if isinstance(table, Joined) else Joined(**vars(table))
    cells, headings, native = dict(found.cells), dict(found.headings), dict(found.native)
    origins, looks = dict(found.origins), dict(found.looks)
    for header in (header for header in other.cells if header not in on.values()):
        name = header
        while name in cells:
            name = f"{tag}: {name}"
        cells[name], headings[name] = (
            other.cells[header].gather(at),
            replace(other.headings[header], name=name),
        )
        origins[name] = Origin(other.name, header, other.rows.gather(at), other.reading.decimal)
        if header in other.native:
            native[name] = other.native[header].gather(at).fill_null(False)
        if header in other.looks:
            looks[name] = shown.gathered(other.looks[header], at)
    warnings = [
        f"{there.name} has no row for {count(len(lost), 'row')} of {here.name}: {_named(lost)}. {fate}"
        for here, there, lost, fate in (
            (table, other, _labelled(table, ours).filter(at.is_null()), "Its columns are blank for them."),
            (other, table, _labelled(other, theirs).filter(~wanted), "They are not added."),
        )
        if len(lost)
    ]
    warnings += _near_misses(ours.filter(at.is_null()), theirs.filter(~wanted))
    return replace(
        found,
        cells=cells,
        headings=headings,
        native=native,
        origins=origins,
        looks=looks,
        footnotes=other.footnotes | table.footnotes,
        warnings=[*table.warnings, *other.warnings, *warnings],
        remarks=table.remarks + other.remarks,
    )


def _keys(table: Table, headers: Iterable[str]) -> pl.Series:
    parts = [pl.lit(table.text(header)).fill_null("") for header in headers]
    return pl.select(pl.concat_str(parts, separator="\0").replace("\0" * (len(parts) - 1), None)).to_series()


def _labelled(table: Table, keys: pl.Series) -> pl.Series:
    return keys.fill_null("row " + table.rows.cast(pl.String))


def _named(keys: pl.Series, most: int = _MOST_NAMED) -> str:
    distinct = keys.drop_nulls().unique(maintain_order=True)
    named = [key.replace("\0", " ") for key in distinct.head(most)]
    return series(named + [f"{len(distinct) - most:,} more"] * (len(distinct) > most))


def _near_misses(ours: pl.Series, theirs: pl.Series) -> list[str]:
    """Labels are joined only as they stand, since A-1 and a1 may well be two specimens."""

    def loose(keys: pl.Series) -> dict[str, str]:
        return {
            re.sub(r"[\W_]+", "", key).casefold(): key.replace("\0", " ")
            for key in keys.drop_nulls().head(5000)
        }

    others = loose(theirs)
    pairs = [f"'{key}' and '{others[form]}'" for form, key in loose(ours).items() if form in others]
    mend = "If they are one, give --read-as 'COLUMN:TEXT=OTHER'."
    return (
        [f"These labels differ only in case or punctuation: {'; '.join(pairs[:5])}. {mend}"] if pairs else []
    )
