"""`datasets/overlaps.csv`: the pairs of rows that are one test, and those that only look so.

Each row is guarded by its label and its values, so a line that no longer fits is an error, as an erratum is.
"""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from betaphi import files
from betaphi.errors import BetaphiError
from betaphi.spreadsheet import inert

NAME = "datasets/overlaps.csv"
_ENDS = ("campaign", "row", "specimen")
_NEEDED = ("same", *_ENDS, *(f"other_{name}" for name in _ENDS))
_COLUMNS = (*_NEEDED, "differs", "reason", "values", "other_values")
_SAME = {"yes": True, "no": False}
_DIGITS = 6
Place = tuple[str, int]  # a campaign, and the number of a row of its file


class End(NamedTuple):
    campaign: str
    row: int
    specimen: str = ""
    values: str = ""  # as "depth_mm=200; load_kn=9.1"

    @property
    def place(self) -> Place:
        return self.campaign, self.row


class Link(NamedTuple):
    repeat: End
    original: End  # the one that counts, where both could
    differs: str = ""
    same: bool = True
    reason: str = ""
    line: int = 0  # of the file, once it is there


def read_links(path: Path) -> list[Link]:
    if not path.exists():
        return []
    shown = files.shown(path)
    try:
        reader = csv.DictReader(
            io.StringIO(files.read_bytes(path).decode("utf-8-sig"), newline=""), strict=True
        )
        names = reader.fieldnames or []
        if not {*_NEEDED} <= {*names} <= {*_COLUMNS} or len({*names}) < len(names):
            raise BetaphiError("its header is wrong", place=shown, mend=f"Write {','.join(_COLUMNS)}.")
        return [_link(cells, shown, reader.line_num) for cells in reader if any(cells.values())]
    except UnicodeDecodeError:
        raise BetaphiError("is not UTF-8 text", place=shown, mend="Save it again as UTF-8.") from None
    except csv.Error as error:
        raise BetaphiError(f"is not valid CSV: {error}", place=shown, mend="Check its quotes.") from None


def _link(cells: Mapping[Any, Any], shown: str, line: int) -> Link:
    def refuse(cause: str, mend: str) -> BetaphiError:
        return BetaphiError(cause, place=f"{shown}, line {line}", mend=mend)

    def end(prefix: str) -> End:
        campaign, row, specimen = (cells[prefix + name] for name in _ENDS)
        if not (campaign and specimen and row.isdecimal() and len(row) < 10):
            raise refuse(f"it names no {prefix.replace('_', ' ')}row", "Give its campaign, number and label.")
        return End(campaign, int(row), specimen, cells.get(f"{prefix}values", ""))

    if None in cells or None in cells.values():
        raise refuse("it has not as many cells as the header", "Check its commas and quotes.")
    if (same := _SAME.get(cells["same"].strip().lower())) is None:
        raise refuse(f"'same' is '{cells['same']}'", "Write yes or no.")
    link = Link(end(""), end("other_"), cells.get("differs", ""), same, cells.get("reason", ""), line)
    if link.repeat.place == link.original.place:
        raise refuse("it links a row to itself", "Mend or delete the line.")
    return link


def links_text(links: Iterable[Link]) -> bytes:
    rows = [
        ("yes" if same else "no", *ours[:3], *theirs[:3], differs, reason, ours.values, theirs.values)
        for ours, theirs, differs, same, reason, _ in links
    ]
    types = {name: pl.Int64 if name.endswith("row") else pl.String for name in _COLUMNS}
    frame = pl.DataFrame(rows, types, orient="row").with_columns(pl.col(pl.String).replace("", None))
    ids = frame.select("campaign", "other_campaign")  # They name folders, and must stay as they are.
    return inert(frame).with_columns(ids).write_csv().encode("utf-8")


def ends_of(campaign: str, rows: pl.DataFrame) -> dict[int, End]:
    """By row. `rows` has row, specimen, and the fields to guard."""
    fields = rows.drop("row", "specimen").with_columns(pl.col(pl.Float64).round_sig_figs(_DIGITS))
    parts = (f"{name}=" + pl.col(name).cast(pl.String).str.strip_suffix(".0") for name in fields.columns)
    values = fields.select(pl.concat_str(parts, separator="; ", ignore_nulls=True)).to_series()
    labels = rows["specimen"].fill_null("row " + rows["row"].cast(pl.String))
    return {
        row: End(campaign, row, label, text)
        for row, label, text in zip(rows["row"], labels, values, strict=True)
    }


def misfits(recorded: End, now: End | None) -> Iterator[str]:
    """How a row is no longer as a link has it."""
    where = f"row {recorded.row} of {recorded.campaign}"
    if now is None:
        yield f"there is no {where}"
        return
    if recorded.specimen not in (now.specimen, f"'{now.specimen}"):
        yield f"it expects '{recorded.specimen}' in {where}, which holds '{now.specimen}'"
    if recorded.values != now.values:
        held = _parsed(now.values)
        for name, value in _parsed(recorded.values).items():
            if not _same(value, held.get(name, "")):
                yield f"it expects {name} = {value} in {where}, which has {held.get(name, 'none')}"


def _parsed(values: str) -> dict[str, str]:
    parts = (each.partition("=") for each in values.split(";") if each.strip())
    return {name.strip(): value.strip() for name, _, value in parts}


def _same(one: str, other: str) -> bool:
    try:
        return math.isclose(float(one), float(other), rel_tol=2 * 10 ** (1 - _DIGITS))
    except ValueError:
        return one == other
