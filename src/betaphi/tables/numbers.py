"""Numbers as people write them. `1,234` is read only where the file shows which mark is its decimal."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from betaphi.corrections import corrected
from betaphi.units import is_unit

MISSING = (
    "-",
    "--",
    "---",
    "–",
    "—",
    "−",
    "‒",
    "―",
    "n/a",
    "n.a.",
    "n.a",
    "na",
    "n/d",
    "n.d.",
    "nan",
    "null",
    "#n/a",
    "?",
    "/",
)

# An error as a spreadsheet shows it, in any of its languages.
ERROR = r"^#(?:N/?[ABDV]|[¡¿]?[\p{Lu}/_]{2,12}0?[!?]|ERROR)$|^(?:Err|Fehler) ?: ?[0-9]{3}$"
_NOT_KNOWN = r"#n/a|\?|n/d|n\.d\."  # A dash or n/a says that there is none, and these that no one knows.

_SIGNS = str.maketrans("−–‒－０１２３４５６７８９．，’\u00a0\u2009\u202f\u2007", "----0123456789.,'    ")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᵃᵇᶜᵈᵉᶠᵍʰ", "0123456789-+abcdefgh")
_SHAPE = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,']| (?=[0-9]{3}))*)"
    r"(?:[eE](?P<power>[+-]?[0-9]{1,3})| ?[x×*·] ?10(?:\^\(?(?P<caret>[+-]?[0-9]{1,3})\)?|(?P<raised>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3})))?"
    r" ?(?P<tail>.*)",
    re.DOTALL,
)
_MARK = re.compile(
    r"\^?\{?(?P<mark>[a-h](?:, ?[a-h])*|[*†‡§#]{1,3}|(?<=\^)[1-9])\}?|[(\[](?P<within>[a-h*†‡])[)\]]|(?P<up>[ᵃᵇᶜᵈᵉᶠᵍʰ¹²³⁴]+)"
)
_FORMS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{other}' ])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*)(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
_MOST_EXAMINED = 2_000


@dataclass(frozen=True)
class Written:
    """One cell's number, under each decimal mark that makes sense of it."""

    readings: dict[str, float]
    unit: str = ""
    footnote: str = ""

    @property
    def evidence(self) -> str:
        """The decimal mark that it proves, "?" if the mark changes its value, and "" if it does not."""
        if len(self.readings) == 1:
            return next(iter(self.readings))
        return "?" if self.readings["."] != self.readings[","] else ""


def written(text: str) -> Written | None:
    text = text.translate(_SIGNS).removeprefix("'")
    text = (
        text[2:-1] if text.startswith('="') and text.endswith('"') else text
    )  # how exports keep a number as text
    found = _SHAPE.fullmatch(text) if len(text) < 100 else None
    if not found:
        return None
    tail, mark = found["tail"], _MARK.fullmatch(found["tail"])
    if (
        (tail and not mark and not is_unit(tail))
        or tail == "e"
        or (mark and (mark["up"] or tail[0] == "^") and found["digits"] == "10")
    ):
        return None
    power = (found["power"] or found["caret"] or found["raised"] or "0").translate(_RAISED)
    readings = {
        decimal: float(
            f"{found['sign']}{re.sub(rf'[^0-9{decimal}]', '', found['digits']).replace(',', '.')}e{power}"
        )
        for decimal, form in _FORMS.items()
        if form.fullmatch(found["digits"])
    }
    if len(readings) == 2 and power != "0":  # No one groups thousands in 1,234E+05.
        readings = {
            decimal: value for decimal, value in readings.items() if decimal in found["digits"]
        } or readings
    if not readings or any(abs(value) == float("inf") for value in readings.values()):
        return None
    footnote = (mark["mark"] or mark["within"] or mark["up"]).translate(_RAISED) if mark else ""
    return Written(readings, "" if mark else tail, footnote)


def looks_numeric(text: str | None) -> bool:
    return bool(text) and written(text or "") is not None


def is_missing(text: pl.Series) -> pl.Series:
    return ((text.str.len_bytes() <= 9) & text.str.to_lowercase().is_in(MISSING)) | _is_error(text)


def is_unknown(text: pl.Series) -> pl.Series:
    """The missing cells that are not blanks, so that no default may stand for them."""
    return (text.str.contains(ERROR) | text.str.contains(rf"(?i)^(?:{_NOT_KNOWN})$")).fill_null(False)


def _is_error(text: pl.Series) -> pl.Series:
    found = text.str.contains(ERROR)
    return found if found.any() and corrected("unknown-cells") else found & False


def decimal_mark(columns: Iterable[pl.Series], fallback: str) -> str:
    """The decimal mark of a table's text cells: "" where they conflict, or prove nothing and there is no `fallback`."""
    votes: Counter[str] = Counter()
    for column in columns:
        text = column.head(_MOST_EXAMINED).drop_nulls()
        cells = [written(cell) for cell in text.filter(~is_missing(text)).unique()]
        if sum(cell is not None for cell in cells) * 2 > len(cells):
            votes.update(cell.evidence for cell in cells if cell)
    if not (votes["."] or votes[","]):
        return fallback
    if votes["."] and votes[","]:
        return ""
    # One slip of the finger must not turn a column of 3.840 into thousands.
    return "." if votes["."] else "," if votes[","] >= min(votes["?"], 3) else ""


@dataclass(frozen=True)
class Numbers:
    values: pl.Series  # null where blank or unread
    unread: dict[str, tuple[str, str]]  # text to cause and mend
    units: dict[str, str]  # text to the unit written in it
    footnotes: dict[str, str]  # text to its mark


def only_possible_mark(cells: Iterable[str], low: float, high: float) -> str:
    """The one decimal mark under which every cell that it changes lies in a range; "" if both or neither do."""
    readings = [number.readings for number in map(written, cells) if number and number.evidence == "?"]
    marks = [mark for mark in ".," if all(low <= each[mark] <= high for each in readings)]
    return marks[0] if len(marks) == 1 else ""


def read_numbers(text: pl.Series, decimal: str = ".", native: pl.Series | None = None) -> Numbers:
    """`decimal` is the table's mark, if it has one. `native` marks the cells that the file holds as numbers."""
    plain = text.cast(pl.Float64, strict=False)
    sure = plain.is_finite().fill_null(False)
    if decimal != ".":
        sure &= ~text.str.contains(".", literal=True) | (False if native is None else native)
    if sure.all():
        return Numbers(plain, {}, {}, {})
    values = pl.select(pl.when(sure).then(plain)).to_series()
    rest = text.filter(~sure).drop_nulls().unique()
    cells = {cell: written(cell) for cell in rest.filter(~is_missing(rest))}
    proved = {cell.evidence for cell in cells.values() if cell} & {".", ","}
    own = decimal or (next(iter(proved)) if len(proved) == 1 else "")
    read, unread = {}, {}
    for cell, number in cells.items():
        if number is None:
            unread[cell] = _not_a_number(cell)
        elif number.evidence != "?":
            read[cell] = next(iter(number.readings.values()))
        elif own and proved <= {own}:
            read[cell] = number.readings[own]
        else:
            either = f"{number.readings['.']:g} or {number.readings[',']:g}"
            mend = "Give --decimal . or --decimal , and keep to that mark throughout the column."
            unread[cell] = (f"'{cell}' could be {either}", mend)
    if read:
        values = values.fill_null(text.replace_strict(read, default=None, return_dtype=pl.Float64))
    found = {cell: number for cell, number in cells.items() if number and cell in read}
    units = {cell: number.unit for cell, number in found.items() if number.unit}
    return Numbers(
        values, unread, units, {cell: number.footnote for cell, number in found.items() if number.footnote}
    )


def _not_a_number(cell: str) -> tuple[str, str]:
    if cell == "#UNCALCULATED":
        return (
            "its formula has no saved value",
            "Open the workbook in a spreadsheet program, and save it again.",
        )
    if re.match(r"\d{4}-\d\d-\d\d", cell):
        return f"'{cell}' is a date", "The spreadsheet may have converted a number: type it again."
    return f"'{cell[:60]}' is not a number", "Correct it, or leave it blank."
