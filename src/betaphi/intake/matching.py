"""Matching a table's headers to a family's fields."""

import re
from collections.abc import Mapping

from betaphi import units
from betaphi.errors import UsageError, describe
from betaphi.intake.cells import parse_column
from betaphi.intake.column_units import stated_units, unit_of, warn_of_assumed_units
from betaphi.intake.matches import KEEP, Match, Matching, quoted
from betaphi.intake.vocabulary import Vocabulary, find_column
from betaphi.messages import series
from betaphi.schema.family import Family
from betaphi.schema.spec import Field
from betaphi.tables.table import Table

_CALCULATED = re.compile(r"(?i)predict|design|calc|theor|nominal|\b(code|standard|aisi|as ?/?nzs|e[cn] ?\d)")


def match_columns(table: Table, family: Family, given: Mapping[str, str]) -> Matching:
    """`given` is the user's own mapping, from header to `field`, `field:unit` or `-`."""
    vocabulary, found = Vocabulary(family), Matching([], [], [], set(), set())
    chosen: dict[str, tuple[str, str, str]] = {}  # field to header, unit and who chose it
    taken = set()
    for text, target in given.items():
        place = f"--map '{text}={target}'"
        header = find_column(table, text, place)
        if header in taken:
            raise UsageError(f'"{header}" is mapped twice', place=place, mend="Keep one.")
        taken.add(header)
        if target == KEEP:
            found.kept.add(header)
        else:
            word, _, unit = (part.strip() for part in target.partition(":"))
            aliased = vocabulary.fields(word) if word not in family.names else {}
            name = (
                next(iter(aliased))
                if len(aliased) == 1 and units.split_header(word)[1] == ""
                else family.field_named(word, place)
            )
            if name in chosen:
                raise UsageError(
                    f'"{chosen[name][0]}" is mapped to {name} too', place=place, mend="Keep one."
                )
            chosen[name] = (
                header,
                f"@{find_column(table, unit[1:], place)}" if unit.startswith("@") else unit,
                "--map",
            )
    claims: dict[str, list[tuple[int, str]]] = {}
    for header, heading in table.headings.items():
        fields = {} if header in taken or not table.cells[header].count() else vocabulary.candidates(heading)
        fields = {
            name: rank
            for name, rank in fields.items()
            if name not in chosen and _fits(table, header, name, family, found)
        }
        if len(fields) > 1:
            found.contested.update(fields)
            mend = f"Settle it, as with --map '{header}={next(iter(fields))}'."
            found.problems.append(
                describe(
                    f'{table.name}, column "{header}"', f"it could be {series(list(fields), 'or')}", mend
                )
            )
        elif fields:
            claims.setdefault(next(iter(fields)), []).append((next(iter(fields.values())), header))
    for name, rivals in claims.items():
        if winner := _winner(
            table, name, family.fields[name], sorted(rivals, key=lambda rival: rival[0]), found
        ):
            chosen[name] = winner, "", "header"
    used = taken | {header for header, _, _ in chosen.values()}
    for name, (header, unit, by) in chosen.items():
        field = family.fields[name]
        if field.kind == "number":
            unit = unit_of(table, header, name, field, unit, used, vocabulary, found)
        if name not in found.contested:
            found.matches.append(Match(header, name, unit if field.kind == "number" else "", by))
    found.matches.sort(key=lambda match: list(table.cells).index(match.header))
    warn_of_assumed_units(table, family, used, found)
    _warn_of_odd_text(table, found)
    return found


def _fits(table: Table, header: str, name: str, family: Family, found: Matching) -> bool:
    """Whether a column can be the field that its header suggests: "N (kN)" is no bearing length."""
    field, cause = family.fields[name], ""
    if name == family.observed and _CALCULATED.search(group := table.headings[header].group):
        cause = f'it stands under "{group}"'
    elif field.kind == "number":
        stated = [
            unit for unit in stated_units(table.headings[header], name, field) if units.expression(unit)
        ]
        cause = next((f"it is in {unit}" for unit in stated if not units.conversion(unit, field.unit)), "")
    elif not field.required and (field.values or field.kind == "boolean"):
        column = parse_column(table, header, name, field)
        misspelt = any(problem.mend.startswith("Did you mean") for problem in column.problems)
        cause = (
            "none of its values is one of that field's"
            if column.problems and not (misspelt or column.values.count())
            else ""
        )
    if cause:
        found.warnings.append(f'Column "{header}" is not taken as {name}, because {cause}.')
    return not cause


def _winner(
    table: Table, name: str, field: Field, rivals: list[tuple[int, str]], found: Matching
) -> str | None:
    (rank, header), *others = rivals
    free_text = field.kind == "text" and not field.values
    if not others or name == "note" or (rank < others[0][0] and (rank == 0 or free_text)):
        return header
    found.contested.add(name)
    headers = [each for _, each in rivals]
    mend = f"Say which, as with --map '{header}={name}'."
    found.problems.append(describe(table.name, f"the columns {quoted(headers)} could each be {name}", mend))
    return None


def _warn_of_odd_text(table: Table, found: Matching) -> None:
    for match in found.matches:
        text = table.cells[match.header]
        if match.field in ("note", "failure_mode") and table.reading.separator == "comma":
            odd, cause = (
                text.str.contains(r"^\d+$"),
                "it is a bare number. Has a decimal comma split the cell before it?",
            )
        elif match.field == "specimen":
            odd, cause = (
                text.str.starts_with("#"),
                "the row is read as a specimen, though it looks commented out.",
            )
        else:
            continue
        if 0 < odd.sum() * 2 <= len(text):
            found.warnings.append(f"{table.place(odd.arg_true()[0], match.header)}: {cause}")
