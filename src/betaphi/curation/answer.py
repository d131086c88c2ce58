"""Answering a finding with a correction, an exclusion or an acceptance, written to the campaign's errata."""

import re
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import tomli_w

from betaphi import files, messages, units
from betaphi.campaigns.campaign import Campaign, open_campaign
from betaphi.campaigns.load import Specimens, read_specimens
from betaphi.campaigns.materials import read_coupons
from betaphi.campaigns.shaping import shaped
from betaphi.campaigns.spec import Acceptance, ErrataFile, Erratum, Scalar
from betaphi.campaigns.typed import declared_mapping
from betaphi.curation.check import findings
from betaphi.errors import BetaphiError, UsageError, suggest
from betaphi.intake.vocabulary import Vocabulary
from betaphi.selection.session import Session
from betaphi.tables.table import read_table

ACTIONS = ("correct", "exclude", "accept")
_CELL = {"row": pl.Int64} | dict.fromkeys(("field", "column", "text", "unit"), pl.String)


@dataclass(frozen=True)
class Answer:
    action: str
    reason: str
    row: int | None = None
    field: str = ""
    new: Scalar | None = None
    check: str = ""


class _Sheet:
    """A campaign's files, read once, to try errata on."""

    def __init__(self, campaign: Campaign) -> None:
        data, known = campaign.spec.data, Vocabulary(campaign.family).knows
        self.campaign = campaign
        with units.spelt(data.units):
            self.tables = [read_table(campaign.file(data.file), data, known)]
            self.tables += [read_table(campaign.file(each.file), each, known) for each in data.join]
            self.whole = shaped(self.tables[0], self.tables[1:], data, campaign.place)
            self.mapping = declared_mapping(self.whole, data, campaign.family, campaign.place)
        self.errata = campaign.errata().errata
        self.now = self.read(self.errata)

    def read(self, errata: list[Erratum]) -> Specimens:
        each = self.campaign
        with units.spelt(each.spec.data.units):
            place, coupons = files.shown(each.errata_path), read_coupons(each)
            return read_specimens(self.tables, each.spec, each.family, coupons, each.place, errata, place)

    def index(self, row: int | None) -> int:
        if row is None or (index := self.whole.rows.index_of(row)) is None:
            cause = "no row is named" if row is None else f"{self.whole.name} has no specimen in row {row}"
            raise UsageError(cause, place="--row", mend="Give the row that `betaphi check` names.")
        return index

    def old(self, header: str, index: int) -> str:
        """What an erratum must quote: the cell as the file has it, or as it was last corrected."""
        now = self.now.table.cells[header][index]
        raw = (self.whole.cells | self.tables[0].cells)[header][index]
        return (raw if now == self.whole.cells[header][index] else now) or ""


def cells(session: Session, id: str, rows: list[int]) -> pl.DataFrame:
    sheet = _Sheet(_opened(session, id))
    found = [
        (
            row,
            name,
            header,
            sheet.now.table.cells[header][index],
            unit or sheet.campaign.family.fields[name].unit,
        )
        for row, index in ((row, sheet.index(row)) for row in dict.fromkeys(rows))
        for name, (header, unit) in sheet.mapping.items()
    ]
    return pl.DataFrame(found, _CELL, orient="row")


def _opened(session: Session, id: str) -> Campaign:
    """Not loaded, since an answer may be what lets it load."""
    return open_campaign(session.library.family, session.layout, session.layout.find("campaign", id))


def answer(session: Session, id: str, given: Answer) -> Path:
    """The entry is tried before it is written, and what the file already holds is left as it is."""
    session.require_lock()
    campaign = _opened(session, id)
    _require_whole(given)
    if campaign.entry.root != session.layout.root:
        mend = f"Copy {campaign.entry.path.parent} into your datasets folder, and answer it there."
        raise BetaphiError("it comes with betaphi, and is never changed", place=id, mend=mend)
    path, name = campaign.errata_path, given.field and campaign.family.field_named(given.field, "--field")
    text = files.read_bytes(path) if path.exists() else f"format = {files.FORMAT}\n".encode()
    sheet = _Sheet(campaign)
    if given.action == "accept":
        text += _entry("accept", _acceptance(session, sheet, given, name))
        said = f"The {given.check} warning is accepted."
    else:
        index = sheet.index(given.row)
        erratum = _erratum(sheet, index, given, name)
        lifted = [
            each for each in sheet.errata if _is_mended(each, erratum) and _entry("errata", each) in text
        ]
        for each in lifted:
            text = text.replace(_entry("errata", each), b"")
        text += _entry("errata", erratum)
        said = _tried(sheet, [*(each for each in sheet.errata if each not in lifted), erratum], index)
    files.parse_toml(text, ErrataFile, files.shown(path))
    files.write_whole(path, text)
    messages.note(said)
    return path


def _require_whole(given: Answer) -> None:
    if given.action not in ACTIONS:
        raise UsageError(f"there is no answer '{given.action}'", mend=suggest(given.action, ACTIONS))
    if not given.reason.strip():
        raise UsageError("an answer needs its reason", place="--reason", mend="Say how you know.")
    if (given.action == "correct") != (given.new is not None):
        mend = "Give the right value, in the file's own unit." if given.new is None else "Leave it out."
        raise UsageError("a correction has a new value, and no other answer has", place="--new", mend=mend)


def _entry(table: str, entry: Erratum | Acceptance) -> bytes:
    return f"\n[[{table}]]\n{tomli_w.dumps(entry.model_dump(exclude_defaults=True))}".encode(errors="replace")


def _is_mended(earlier: Erratum, new: Erratum) -> bool:
    """Whether `add` excluded the row for the very cell that is now corrected."""
    automatic = earlier.action == "exclude" and earlier.reason.startswith("Invalid as received")
    return automatic and new.action == "correct" and (earlier.row, earlier.field) == (new.row, new.field)


def _erratum(sheet: _Sheet, index: int, given: Answer, name: str) -> Erratum:
    new = given.new
    if name not in sheet.mapping and given.action == "correct":
        cause = f"no column gives {name}" if name else "no field is named"
        raise UsageError(cause, place="--field", mend=f"Choose from: {', '.join(sheet.mapping)}.")
    if name not in sheet.mapping:
        name = "specimen" if "specimen" in sheet.mapping else next(iter(sheet.mapping))
    if isinstance(new, str) and sheet.campaign.family.fields[name].kind == "number":
        if re.fullmatch(r"\s*-?(\d{1,15}(\.\d*)?|\.\d+)\s*", new):
            new = float(new) if "." in new else int(new)
        elif "," in new:  # 2,450 is two numbers, a thousand times apart.
            mend = "Write it with a decimal point and no other mark, whatever the file uses."
            raise UsageError(f"'{new}' holds a comma", place="--new", mend=mend)
    old = sheet.old(sheet.mapping[name][0], index)
    keys = {"row": given.row, "field": name, "old": old, "action": given.action, "new": new}
    return Erratum.model_validate(keys | {"reason": given.reason.strip()})


def _tried(sheet: _Sheet, errata: list[Erratum], index: int) -> str:
    """What the last of `errata` does to its row. Raises if it leaves its cell invalid, or makes any other so."""
    after, last = sheet.read(errata), errata[-1]
    known = {(each.row, each.field) for each in sheet.now.located} - {(last.row, last.field)}
    for problem in (each for each in after.located if (each.row, each.field) not in known):
        raise BetaphiError(
            f"{problem.field}: {problem.cause}", place=f"row {problem.row}", mend="Nothing was written."
        )
    row = after.frame.row(index, named=True)
    which = f"{row['specimen']}, in row {last.row},"
    if last.action == "exclude":
        return f"{which} is excluded."
    value, unit = row[last.field], sheet.campaign.family.fields[last.field].unit
    shown = "blank" if value is None else f"{value:g} {unit}".strip() if isinstance(value, float) else value
    return f"{which} now has {last.field} = {shown}" + (
        ", but is still excluded." if row["excluded"] else "."
    )


def _acceptance(session: Session, sheet: _Sheet, given: Answer, name: str) -> Acceptance:
    found = findings(session, session.campaign(sheet.campaign.id)).filter(severity="warning")
    checks = found["check"].unique().to_list()
    for key, value in (("check", given.check), ("field", name or None), ("row", given.row)):
        found = found if value is None else found.filter(pl.col(key) == value)
    if found.is_empty():
        mend = (
            f"See `betaphi check {sheet.campaign.id}`."
            if given.check in checks
            else suggest(given.check, checks)
        )
        raise UsageError("there is no such open warning", place="--check", mend=mend)
    label = series = ""
    if given.row is not None:
        row = sheet.now.frame.row(sheet.index(given.row), named=True)
        label, namesakes = row["specimen"], sheet.now.frame.filter(specimen=row["specimen"])
        series = (row["series"] or "") if namesakes["series"].n_unique() > 1 else ""
    return Acceptance(
        check=given.check, specimen=label, series=series, field=name, reason=given.reason.strip()
    )
