"""Finding a column's unit: in its header, a row of units, another column, or the user's mapping."""

import re

from betaphi import units
from betaphi.errors import describe
from betaphi.intake.kept import stated_unit
from betaphi.intake.kept_units import unit_among
from betaphi.intake.matches import KEEP, Matching, quoted
from betaphi.intake.measures import spanning_unit
from betaphi.intake.vocabulary import Vocabulary, compact
from betaphi.messages import series
from betaphi.schema.family import Family
from betaphi.schema.spec import Field
from betaphi.tables.header import Heading
from betaphi.tables.numbers import is_missing
from betaphi.tables.table import Table

_OTHER_UNITS = re.compile(
    r"(?i)(?<![a-z])(inch(?:es)?|kips?|ksi|psi|lb[sf]?|tonnes?|kgf|cm|gpa|newtons)(?![a-z])"
)
_UNITS_COLUMN = re.compile(r"(?i)(?!.{200})(?:units? (?:of|for) (.+)|(.*?)[ _-]*units?(?:[ _]system)?)")


def stated_units(heading: Heading, name: str, field: Field) -> list[str]:
    # The ending of a field's own name gives way to a row of units, as when a lab changes one in the template.
    found = [_after_symbol(units.split_header(text)[1], field) for text in heading.texts if text != name]
    # A percentage is a plain number as it is stored, and a stray format is no statement about the field.
    shown = heading.shown_unit if field.unit and units.conversion(heading.shown_unit, field.unit) else ""
    found += [heading.row_unit, shown]
    if not any(found) and any(compact(text).casefold() == compact(name) for text in heading.texts):
        found = [field.unit]
    # In "Bearing length, N" and "Thickness (t)" the letter is a symbol, not newtons or tonnes.
    return [
        unit
        for unit in dict.fromkeys(found)
        if unit and (unit != field.symbol or units.conversion(unit, field.unit))
    ]


def _after_symbol(unit: str, field: Field) -> str:
    """In `Bearing length N/mm` the N is the field's symbol, and the unit is mm."""
    found = re.fullmatch(r"(\w+)(?: ?/ ?| in | )(.+)", unit)
    if not found or units.conversion(unit, field.unit) or not units.conversion(found[2], field.unit):
        return unit
    return found[2] if found[1].casefold() in map(str.casefold, [field.symbol, *field.aliases]) else unit


def unit_of(
    table: Table,
    header: str,
    name: str,
    field: Field,
    given: str,
    used: set[str],
    vocabulary: Vocabulary,
    found: Matching,
) -> str:
    heading, place = table.headings[header], f'{table.name}, column "{header}"'
    stated, mend = stated_units(heading, name, field), f"Give its unit with --map '{header}={name}:UNIT'."
    if given.startswith("@"):
        return given
    if given and stated and units.conversion(stated[0], field.unit) != units.conversion(given, field.unit):
        found.warnings.append(f'Column "{header}" says {stated[0]}, and is read in {given} as --map asks.')
    stated = [given] if given else stated
    column = "" if given else _units_column(table, header, name, field, used, vocabulary)
    factors = {units.conversion(unit, field.unit) for unit in stated}
    if column and stated:
        factors |= {
            units.conversion(unit_among(cell, field.unit), field.unit)
            for cell in table.cells[column].drop_nulls().unique()
        }
    cause = next(
        (units.refusal(unit, field.unit) for unit in stated if not units.conversion(unit, field.unit)), ""
    )
    if not cause and len(factors) > 1:
        cause = f"it is said to be in {series(stated + [f'the units of column “{column}”'] * bool(column))}"
    if unknown := [unit for unit in stated if not units.is_known(unit)]:
        mend = f"{units.remedy(unknown[0], field.unit)} {mend.replace('Give', 'Or give')}"
    if cause and (field.unit or given or units.is_unit(stated[0])):
        found.contested.add(name)
        found.problems.append(describe(place, cause, mend))
    if stated:
        return stated[0] if units.conversion(stated[0], field.unit) else ""
    if column:
        return f"@{column}"
    return _unit_from_above(table, header, name, field, vocabulary, found) if field.unit else ""


def _unit_from_above(
    table: Table, header: str, name: str, field: Field, vocabulary: Vocabulary, found: Matching
) -> str:
    """For a column that states no unit of its own."""
    heading = table.headings[header]
    if unit := spanning_unit(heading, field.unit):
        if unit == heading.span_unit and units.conversion(unit, field.unit) != 1:
            found.warnings.append(
                f'Column "{header}" has no unit, and is read in {unit}, which stands to its left.'
            )
        return unit
    for text in (header, *heading.above):
        stated = units.split_header(text)[1]
        if stated and not units.expression(stated) and units.conversion("tf", field.unit):
            found.contested.add(name)
            cause, mend = (
                units.refusal(stated, field.unit),
                f"{units.remedy(stated, field.unit)} Or give its unit with --map '{header}={name}:UNIT'.",
            )
            found.problems.append(describe(f'{table.name}, column "{header}"', cause, mend))
        elif (
            not stated
            and (bracket := re.search(r"[(\[]([^()\[\]]+)[)\]]$", text))
            and not vocabulary.qualified(text)
        ):
            found.warnings.append(
                f"In column \"{header}\", '{bracket[1]}' is not a known unit, so {field.unit} is assumed. "
                f"If it is one, give --unit '{bracket[1]}=UNIT'."
            )
    return ""


def _units_column(
    table: Table, header: str, name: str, field: Field, used: set[str], vocabulary: Vocabulary
) -> str:
    """A column that gives this one's unit row by row: one that names it, or else one that names no other."""
    headers, ranked = list(table.cells), []
    for other in headers if field.unit else ():
        found = _UNITS_COLUMN.fullmatch(re.sub(r"( #\d+){1,9}$", "", other))
        if other in used or not found:
            continue
        subject, cells = found[1] or found[2] or "", table.cells[other].drop_nulls().unique().head(50)
        fits = any(unit_among(cell, field.unit) for cell in cells)
        # A column that names this one is its own even if no spelling in it is known, so that each is asked about.
        if (
            subject
            and len(cells)
            and compact(subject) == compact(header)
            and (fits or not is_missing(cells).all())
        ):
            ranked.append((0, other))
        elif not fits:
            continue
        elif subject and name in vocabulary.fields(subject):
            ranked.append((0, other))
        elif not subject or subject.casefold() in ("length", "dimension", "force", "stress", "moment"):
            ranked.append((1 if headers.index(other) == headers.index(header) + 1 else 2, other))
    return min(ranked)[1] if ranked else ""


def warn_of_assumed_units(table: Table, family: Family, used: set[str], found: Matching) -> None:
    columns = {match.unit[1:] for match in found.matches if match.unit.startswith("@")}
    mapped = {match.header: match.unit for match in found.matches}
    # A column of units that names a column which is no field serves that one.
    others = {stated_unit(table, each, mapped)[1:] for each in table.cells if each not in mapped}
    serving = {each for each in others if (parts := _UNITS_COLUMN.fullmatch(each)) and (parts[1] or parts[2])}
    for header in table.cells:
        if (
            header not in used | columns | serving
            and _UNITS_COLUMN.fullmatch(header)
            and table.cells[header].count()
        ):
            mend = (
                f"Use it with --map 'COLUMN=FIELD:@{header}', or set it aside with --map '{header}={KEEP}'."
            )
            if any(family.fields[match.field].unit and not match.unit for match in found.matches):
                found.problems.append(
                    describe(f'{table.name}, column "{header}"', "its units fit no column", mend)
                )
    stated = [match.unit for match in found.matches] + [
        cell for header in columns for cell in table.cells[header].drop_nulls().unique()
    ]
    assumed = [
        match.header
        for match in found.matches
        if not match.unit and family.fields[match.field].unit not in ("", "deg")
    ]
    if assumed and any(map(units.is_us_customary, stated)):
        found.warnings.append(
            f"Some columns are in US units, but SI is assumed for {quoted(assumed)}. Check that."
        )
    elif assumed and (named := _OTHER_UNITS.search(" ".join([*assumed, *table.remarks]))):
        found.warnings.append(
            f"The file speaks of {named[1]}, but SI is assumed for {quoted(assumed)}. See --map."
        )
