"""Matching a table's headers to a family's fields."""

from collections.abc import Collection, Mapping

from betaphi import units
from betaphi.errors import UsageError, describe
from betaphi.intake.bases import Basis, basis_of, nominal_line
from betaphi.intake.cells import parse_column
from betaphi.intake.column_units import stated_units, unit_of, warn_of_assumed_units
from betaphi.intake.formatted import format_warnings
from betaphi.intake.letters import check_letters
from betaphi.intake.loads import choose_load, mapped_load_warnings
from betaphi.intake.matches import KEEP, Match, Matching, quoted
from betaphi.intake.measures import written_unit
from betaphi.intake.vocabulary import Vocabulary, find_column
from betaphi.messages import series
from betaphi.schema.family import Family
from betaphi.schema.spec import Field
from betaphi.tables.table import Table

_DATE = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}"


def match_columns(
    table: Table, family: Family, given: Mapping[str, str], kinds: Collection[str] = ("test",)
) -> Matching:
    """`given` is the user's own mapping, from header to `field`, `field:unit` or `-`.

    `kinds` are those of the results that the file is to give, test or fe: none if it need give no results.
    """
    vocabulary, found = Vocabulary(family), Matching([], [], [], set(), set())
    chosen = _given(table, vocabulary, given, found)
    taken = found.kept | {header for header, _, _ in chosen.values()}
    open_ = [header for header, text in table.cells.items() if header not in taken and text.count()]
    claims = _claims(table, vocabulary, open_, set(chosen), found)
    loads = [header for _, header in claims.pop(family.observed, [])]
    for name, rivals in claims.items():
        rivals = _preferred(table, name, rivals, found)
        if rivals and (winner := _winner(table, name, family.fields[name], rivals, found)):
            chosen[name] = winner, "", "header"
    claimed = {*loads, *(header for rivals in claims.values() for _, header in rivals)}
    free = [header for header in open_ if header not in claimed]
    kinds = ("test", "fe") if kinds and "kind" in chosen else kinds
    results = {Basis.FE if kind == "fe" else Basis.MEASURED for kind in kinds}
    if family.observed in chosen:
        found.warnings.extend(mapped_load_warnings(table, chosen[family.observed][0], vocabulary, results))
    elif family.observed and (winner := choose_load(table, vocabulary, loads, free, results, found)):
        chosen[family.observed] = winner, "", "header"
    used = taken | {header for header, _, _ in chosen.values()}
    for name, (header, unit, by) in chosen.items():
        field, nominal = family.fields[name], ""
        if field.kind == "number":
            unit = unit_of(table, header, name, field, unit, used, vocabulary, found)
            nominal = "" if name == family.observed else nominal_line(table.headings[header])
            found.warnings.extend(format_warnings(table, header, field.unit, unit))
        if name not in found.contested:
            found.matches.append(Match(header, name, unit if field.kind == "number" else "", by, nominal))
    for header in (header for header in table.cells if header not in used - found.kept):
        found.warnings.extend(format_warnings(table, header, "", written_unit(table.headings[header], "%")))
    check_letters(table, family, free, found)
    found.matches.sort(key=lambda match: list(table.cells).index(match.header))
    warn_of_assumed_units(table, family, used, found)
    _warn_of_odd_text(table, found)
    return found


def _given(
    table: Table, vocabulary: Vocabulary, given: Mapping[str, str], found: Matching
) -> dict[str, tuple[str, str, str]]:
    """Each field that the user maps, to its header, its unit and who chose it."""
    family, taken = vocabulary.family, set()
    chosen: dict[str, tuple[str, str, str]] = {}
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
    return chosen


def _claims(
    table: Table, vocabulary: Vocabulary, headers: list[str], chosen: set[str], found: Matching
) -> dict[str, list[tuple[int, str]]]:
    """For each field, the headers that name it, each with how directly: the most direct first."""
    claims: dict[str, list[tuple[int, str]]] = {}
    for header in headers:
        fields = {
            name: rank
            for name, rank in vocabulary.candidates(table.headings[header]).items()
            if name not in chosen and _fits(table, header, name, vocabulary.family, found)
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
    return {name: sorted(rivals, key=lambda rival: rival[0]) for name, rivals in claims.items()}


def _preferred(
    table: Table, name: str, rivals: list[tuple[int, str]], found: Matching
) -> list[tuple[int, str]]:
    """What was measured comes before what is not said to be, and that before what is nominal or calculated."""
    bases = {header: basis_of(table.headings[header])[0] for _, header in rivals}
    doubted = {header for header, basis in bases.items() if basis not in (Basis.MEASURED, Basis.UNSTATED)}
    best = [rival for rival in rivals if rival[1] not in doubted]
    if name not in ("specimen", "note"):
        best = [rival for rival in best if bases[rival[1]] is Basis.MEASURED] or best
    if not best and name != "failure_mode":  # A predicted mode is not the specimen's.
        best = rivals
    for _, header in (rival for rival in rivals if rival not in best and name != "note"):
        if bases[header] is not Basis.NOMINAL:
            why = (
                f"it is said to be {bases[header].value}"
                if header in doubted
                else f'"{best[0][1]}" is measured'
            )
            found.warnings.append(f'Column "{header}" is not taken as {name}, because {why}.')
    return best


def _fits(table: Table, header: str, name: str, family: Family, found: Matching) -> bool:
    """Whether a column can be the field that its header suggests: "N (kN)" is no bearing length."""
    field, cause = family.fields[name], ""
    if field.kind == "number":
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
        text = table.text(match.header) if match.field == "specimen" else table.cells[match.header]
        if match.field == "specimen" and match.header in table.looks:
            dates = table.cells[match.header].str.contains(_DATE) & text.str.contains(rf"{_DATE}|\p{{L}}")
            for index in dates.arg_true().head(1):
                cause = (
                    f"the label {text[index]} is a date. The spreadsheet may have converted what was typed."
                )
                found.warnings.append(f"{table.place(index, match.header)}: {cause}")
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
