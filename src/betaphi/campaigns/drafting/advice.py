"""What a file may need that the user has not asked for, and what to say when it cannot go in."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from betaphi import units
from betaphi.campaigns.drafting.recipe import value_pattern
from betaphi.campaigns.load import Specimens
from betaphi.campaigns.spec import SpecimenFile
from betaphi.errors import describe
from betaphi.intake.cells import parse_column
from betaphi.intake.kept_units import is_unread
from betaphi.intake.likely_units import WHOLE, us_unit
from betaphi.intake.matches import Match, quoted
from betaphi.intake.reshaping import gaps, origin_of
from betaphi.messages import count, series
from betaphi.schema.family import Family
from betaphi.tables.table import Table

_REMARKS = ("note", "failure_mode", "test_id")  # fields that are blank in many rows as a rule
_TONS = {"force_long_ton": "a long ton-force, 2,240 lbf", "force_short_ton": "a short ton-force, 2,000 lbf"}


def warnings(
    raw: Table, found: Specimens, data: SpecimenFile, matches: list[Match], family: Family
) -> Iterator[str]:
    yield from _left_blank(found, data, matches, family)
    yield from _filled_across(raw, found, data, matches)
    yield from _contradicted(found, data, matches, family)
    yield from _joined_twice(found, data, matches)


def _starts_blocks(text: pl.Series) -> bool:
    """Whether a column looks like merged cells once saved as text: a value, then blanks, and so on."""
    blank = gaps(text)
    if blank[0] or not blank.any():
        return False
    values = text.filter(~blank)
    return bool(blank.sum() * 2 >= len(values) and not (values == values.shift()).any())


def _left_blank(found: Specimens, data: SpecimenFile, matches: list[Match], family: Family) -> Iterator[str]:
    table, fields = found.table, {each.header: each.field for each in matches}
    of_series = (
        data.series.columns if data.series else [each.header for each in matches if each.field == "series"]
    )
    own = {header: text for header, text in table.cells.items() if not origin_of(table, header)}
    doubted = [
        header
        for header in of_series
        if header in own and gaps(own[header]).any() and not gaps(own[header])[0]
    ]
    for header, name in fields.items():
        field = family.fields[name]
        telling = field.kind != "number" or field.default is not None or field.required or name in data.set
        if (
            header in own
            and telling
            and name not in (*_REMARKS, "specimen", family.observed)
            and _starts_blocks(own[header])
        ):
            above = parse_column(table, header, name, field).values.forward_fill()
            if field.kind == "number" or not above.equals(found.frame[name]):
                doubted.append(header)
    patterns = [gaps(own[header]) for header in doubted]
    doubted = [
        header
        for header, text in own.items()
        if fields.get(header) not in (*_REMARKS, family.observed)
        and any(gaps(text).equals(each) for each in patterns)
    ]
    if doubted:
        rows = pl.select(pl.any_horizontal(*map(pl.lit, patterns))).to_series()
        flags = " ".join(f"--fill-down '{header}'" for header in doubted)
        yield (
            f"{quoted(doubted)} {'are' if doubted[1:] else 'is'} blank below a value in {count(int(rows.sum()), 'row')}, "
            f"such as row {table.rows.filter(rows)[0]}, as merged cells are when saved as text. "
            f"If the value above holds, give {flags}."
        )


def _filled_across(raw: Table, found: Specimens, data: SpecimenFile, matches: list[Match]) -> Iterator[str]:
    starts = found.frame["series"].ne_missing(found.frame["series"].shift())
    mapped = {each.header for each in matches}
    for header in (header for header in data.fill_down if header in raw.cells and header in mapped):
        filled = gaps(raw.cells[header]) & found.table.cells[header].is_not_null()
        if (across := filled & starts).any() and raw.cells[header].count() > 1:
            yield (
                f'"{header}" is filled down from one series into the next, as at row {raw.rows.filter(across)[0]}. '
                "Check that the value holds there."
            )


def _contradicted(
    found: Specimens, data: SpecimenFile, matches: list[Match], family: Family
) -> Iterator[str]:
    """Labels that name another value of a field than the one that it is given."""
    labels, mapped = found.frame["specimen"], {each.field: each.header for each in matches}
    for name, field in family.fields.items():
        pattern = value_pattern(name, family) if field.kind == "text" and name not in data.from_label else ""
        if (
            not pattern
            or (name == "kind" and (name in mapped or name in data.set))
            or not found.frame[name].count()
        ):
            continue  # The model of a test bears the test's label.
        words = Table("", {name: labels.str.extract(pattern)}, found.table.rows)
        said = parse_column(words, name, name, field).values
        if len(rows := (said != found.frame[name]).arg_true()):
            first = rows[0]
            filled = name in mapped and found.table.cells[mapped[name]][first] is not None
            how = (
                f'column "{mapped[name]}" gives'
                if filled
                else "it is set to"
                if name in data.set
                else "it is taken as"
            )
            mend = (
                "Check which is right." if filled else f"To take it from the labels, give --from-label {name}"
            )
            mend += "" if filled else " in place of --set." if name in data.set else "."
            cause = f"{count(len(rows), 'label')}, such as {labels[first]}, say{'s' * (len(rows) == 1)} {said[first]}"
            yield describe(name, f"{cause}, but {how} {found.frame[name][first]}", mend)


def _joined_twice(found: Specimens, data: SpecimenFile, matches: list[Match]) -> Iterator[str]:
    label = next((each.header for each in matches if each.field == "specimen"), "")
    for join in (each for each in data.join if list(each.on) == [label]):
        if len(twice := found.frame["specimen"].filter(found.frame["specimen"].is_duplicated())):
            yield (
                f"{count(len(twice), 'row')} share labels, such as {twice[0]}, and so take the same row of {join.file}. "
                "If they are different specimens, give --on again for the column that tells them apart."
            )


def unknown_units(found: Specimens, asked: list[str]) -> Iterator[str]:
    """Those of the columns that are no field, unless a problem tells of them."""
    columns: dict[str, list[str]] = {}
    told = {each.unit for each in found.problems}
    for header, column in found.kept.items():
        for spelling in column.spellings:
            if (
                spelling not in told
                and not any(f"'{spelling}'" in each for each in asked)
                and is_unread(spelling)
            ):
                columns.setdefault(spelling, []).append(header)
    for spelling, headers in columns.items():
        cause = f"{units.refusal(spelling, '')}, so no rule or filter can convert {quoted(headers)}"
        yield describe("", cause, units.remedy(spelling, ""))


def notes(found: Specimens, data: SpecimenFile, matches: list[Match]) -> Iterator[str]:
    """How each ton is read, since tons differ by a tenth, and no check would show it."""
    spellings = {each.unit for each in matches if not each.unit.startswith("@")}
    for header in {each.unit[1:] for each in matches if each.unit.startswith("@")}:
        spellings.update(found.table.cells[header].drop_nulls().unique().head(100))
    for name, words in _TONS.items():
        if tons := sorted(
            f"'{each}'" for each in spellings - data.units.keys() if name in (units.expression(each) or "")
        ):
            yield f"The ton of {series(tons)} is read as {words}. For another, give --unit."


def lacking(name: str, family: Family, found: Specimens) -> str:
    unmatched = quoted(found.unmapped[:40]) or "none"
    unit = f":{family.fields[name].unit}" if family.fields[name].unit else ""
    mend = f"Give --map 'COLUMN={name}{unit}', or --set {name}=VALUE"
    if (pattern := value_pattern(name, family)) and found.frame["specimen"].str.contains(pattern).any():
        mend += f", or take it from the labels with --from-label {name}"
    elif unit:
        mend += f", or --compute '{name}=FORMULA'"
    return describe(
        found.table.name, f"no column gives {name}", f"{mend}. The unmatched headers are {unmatched}."
    )


def closing(found: Specimens, matches: list[Match], family: Family, general: bool) -> str:
    """Excluding rows is offered only for slips, and never for what is a unit's fault or most of the file's."""
    text, mended = (
        "Nothing was written.",
        {each.field: each.unit for each in found.problems if each.kind == WHOLE},
    )
    if any(map(units.is_us_customary, mended.values())):
        others = {
            each.header: f"--map '{each.header}={each.field}:{unit}'"
            for each in matches
            if not each.unit
            and each.field not in mended
            and (unit := us_unit(family.fields[each.field].unit))
        }
        if others:
            text = (
                f"No unit is stated for {quoted(list(others))} either, which would pass as SI. If the file is in US "
                f"units throughout, add {' '.join(others.values())}.\n{text}"
            )
    widest = max(Counter(each.message for each in found.located).values(), default=0)
    if general or any(each.unit for each in found.problems) or widest > max(found.frame.height // 2, 1):
        return text
    return f"{text} To admit the other rows, give --exclude-invalid."
