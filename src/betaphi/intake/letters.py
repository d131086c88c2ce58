"""Checking a match by one letter. Labs differ in their letters: D is the depth to one, and the lip to another."""

import re
from collections.abc import Iterator

import polars as pl

from betaphi import units
from betaphi.errors import describe
from betaphi.intake.bases import says, words_of
from betaphi.intake.matches import KEEP, Match, Matching, quoted
from betaphi.intake.measures import measures, mostly, written_unit
from betaphi.intake.vocabulary import compact
from betaphi.schema.family import Family
from betaphi.schema.spec import Field
from betaphi.tables.table import Table

# The parts of a section, each by the name of its field and by what else a lab may call it.
_PARTS = {
    "depth": (
        r"(?:\w+_)?(?<!hole_)(?:depth|height)(?:_[a-z]+)?",
        r"[hd] ?[01wo]?|b ?w|w|(?:\w+ )?(?:depth|height)|web",
    ),
    "flange": (r"(?:flange|width)(?:_width)?(?:_[a-z]+)?", r"b ?[12f]?|(?:flange )?width|flange"),
    "lip": (r"lip(?:_length)?(?:_[a-z]+)?", r"lip"),
    "thickness": (r"(?:web_)?(?:thickness|wall)(?:_[a-z]+)?", r"t"),
}
_NO_PART = r"holes?|opening|cutout|length|span|spacing|distance|l|no|number|year|id"
_STOCKIEST = 15  # depth over thickness, below which a thin-walled web is hardly met


def check_letters(table: Table, family: Family, free: list[str], found: Matching) -> None:
    """Ask where another column fits the field better, and warn where none does, but the section is odd."""
    for match in [each for each in found.matches if each.by == "header" and _is_letter(table, each)]:
        field = family.fields[match.field]
        if match.field == family.observed or field.kind != "number" or not field.unit:
            continue
        unit = "" if match.unit.startswith("@") else match.unit
        own = measures(table, match.header, field.unit, unit)
        if own is None or (
            field.range and unit == match.unit and not mostly(own.is_between(field.range[0], field.range[1]))
        ):
            continue  # What is impossible is refused in any case.
        others = {
            header: values
            for header in free
            if (values := measures(table, header, field.unit, unit)) is not None
            and not says(words_of(header), "no|number|year|id")
        }
        is_depth = bool(re.fullmatch(_PARTS["depth"][0], match.field))
        oddity = next(_odd_section(table, family, own, others, found), "") if is_depth else ""
        unusual = (
            unit == match.unit and field.usual and mostly(~own.is_between(field.usual[0], field.usual[1]))
        )
        rivals = [
            header
            for header, values in others.items()
            if (is_depth and _is_deeper(header, values, own, field, bool(oddity)))
            or (unusual and _is_usual(table, header, values, field, bool(unit)))
        ]
        named = [
            header for header in rivals if is_depth and re.fullmatch(_PARTS["depth"][1], words_of(header))
        ]
        rivals = named or rivals
        said = f"it is matched to {match.field} by one letter"
        doubt = oddity or ("its values are unusual for that" if unusual else "")
        if rivals:
            cause = (
                f"{said}, but "
                + (f"{doubt}, and " if doubt else "")
                + f"{quoted(rivals, 'or')} could be that too"
            )
            mend = (
                f"Say which, with --map '{rivals[0]}={match.field}' or --map '{match.header}={match.field}'."
            )
            found.matches.remove(match)
            found.contested.add(match.field)
            found.problems.append(describe(f'{table.name}, column "{match.header}"', cause, mend))
        elif oddity:
            mend = f"If it is something else, give --map '{match.header}=FIELD' or --map '{match.header}={KEEP}'."
            found.warnings.append(describe(f'Column "{match.header}"', f"{said}, but {oddity}", mend))


def _is_letter(table: Table, match: Match) -> bool:
    """Whether no more than a letter names the column, apart from the headings that it shares with others."""
    heading = table.headings[match.header]
    own = [line for line in heading.lines if line not in heading.above] or [match.header]
    return all(len(compact(units.split_header(line)[0])) == 1 for line in own)


def _odd_section(
    table: Table, family: Family, depth: pl.Series, others: dict[str, pl.Series], found: Matching
) -> Iterator[str]:
    """What is odd about the section, if this is its depth."""
    for part, least, how in (
        ("flange", 0.5, "less than half of"),
        ("lip", 2, "less than twice"),
        ("thickness", _STOCKIEST, f"less than {_STOCKIEST} times"),
    ):
        named, called = _PARTS[part]
        columns = {
            header: values for header, values in others.items() if re.fullmatch(called, words_of(header))
        }
        for each in found.matches:
            if re.fullmatch(named, each.field) and not each.unit.startswith("@"):
                values = measures(table, each.header, family.fields[each.field].unit, each.unit)
                columns = {} if values is None else {each.header: values}
        for header, values in columns.items():
            if mostly(depth < least * values):
                yield f'the depth would be {how} "{header}"'


def _is_deeper(header: str, values: pl.Series, own: pl.Series, field: Field, odd: bool) -> bool:
    """An overall depth is the greatest that a section has. An effective depth has a greater one close beside it."""
    words = words_of(header)
    if says(words, _NO_PART) or (field.usual and not mostly(values <= 2 * field.usual[1])):
        return False
    overall = "overall" in f"{field.meaning} {field.aliases}".casefold()
    if re.fullmatch(_PARTS["depth"][1], words):
        return mostly(values > own * (1.02 if overall else 1.5))
    return odd and not re.fullmatch(_PARTS["flange"][1], words) and mostly(values > 2 * own)


def _is_usual(table: Table, header: str, values: pl.Series, field: Field, has_unit: bool) -> bool:
    """A symbol or a word or two, in the same kind of unit, whose values are the field's usual ones."""
    assert field.usual
    stated = bool(written_unit(table.headings[header], field.unit))
    alike = stated or (not has_unit and len(words_of(header)) <= 3)
    return alike and mostly(values.is_between(field.usual[0], field.usual[1]))
