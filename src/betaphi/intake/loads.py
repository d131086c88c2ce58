"""Choosing the column of test results from among predictions, FE results and other loads."""

import re
from collections.abc import Iterable

from betaphi import units
from betaphi.errors import describe
from betaphi.intake.bases import Basis, basis_of, says, strange_heading, words_of
from betaphi.intake.matches import Matching, quoted
from betaphi.intake.measures import measures, mostly, written_unit
from betaphi.intake.vocabulary import Vocabulary
from betaphi.tables.table import Table

# Loads that are not the one at failure, by their words or by the subscripts that standards give them.
_OTHER = r"yield\w*|squash|buckl\w+|critical|elastic|plastic|crack\w*|pre ?load\w*|service\w*|residual|dead|live|mass|weight"
_OTHER += r"|cell|diff\w*|error|ratio|tension|tensile|pre ?stress\w*|allowable|working"
_SUBSCRIPT = r"[a-z] ?(?:n[ a-z]{0,3}|y|cr.*|p|pl\b.*|el\b.*|.*r[dk]|o[cdl]?|0|sq)"
_REPEAT = r"re ?test\w*|repeat\w*"
_FORCE = r"[pnfrvmq] ?\w{0,5}|.*\b(?:load|force|moment|strength|capacity|resistance)\b.*"


def choose_load(
    table: Table,
    vocabulary: Vocabulary,
    claims: list[str],
    free: list[str],
    results: set[Basis],
    found: Matching,
) -> str | None:
    """`claims` are the headers that name the observed field, and `free` those that name none.

    `results` are the bases of the results that the user is adding: none if the file need not give any.
    """
    name = vocabulary.family.observed
    doubts = {header: _doubt(table, header, vocabulary, results) for header in claims}
    taken = [header for header in claims if not doubts[header]]
    rivals = [
        header
        for header in free
        if not _not_a_result(table, header, results) and _holds_loads(table, header, claims, vocabulary)
    ]
    repeats = [header for header in rivals if says(words_of(header), _REPEAT)]
    possible = [header for header in table.cells if header in taken + rivals and header not in repeats]
    marked = [header for header in possible if _is_marked(table, header, results)]
    # Beside another name for the load, only a heading settles it: Pu may be the test's as well as Pexp is.
    if len(marked) == 1 and (len(taken) < 2 or all(len(table.headings[each].lines) > 1 for each in taken)):
        possible = marked
    if name in taken:
        possible = [name]
    refused = [f'"{header}" {doubt}' for header, doubt in doubts.items() if doubt]
    if len(possible) == 1 and possible[0] in taken:
        found.warnings.extend(f"Column {each}, and is not taken as {name}." for each in refused)
        found.warnings.extend(_cautions(table, possible[0], repeats, vocabulary, results))
        return possible[0]
    if taken:
        cause = f"the columns {quoted(possible)} could each be {name}"
        mend = f"Say which was measured, as with --map '{(marked or taken)[0]}={name}'."
    elif results and (refused or marked):
        cause = f"no column gives {name} for certain" + "".join(f"; {each}" for each in refused)
        likeliest = next(iter(marked or possible), "COLUMN")
        mend = f"If {quoted(marked or possible, 'or') or 'a column'} holds the test results, give --map '{likeliest}={name}'."
        mend += " For FE results, give --set kind=fe." * any(
            basis_of(table.headings[header])[0] is Basis.FE for header in claims
        )
    else:
        found.warnings.extend(f"Column {each}, and is not taken as {name}." for each in refused)
        return None
    found.contested.add(name)
    found.problems.append(describe(table.name, cause, mend))
    return None


def mapped_load_warnings(table: Table, header: str, vocabulary: Vocabulary, results: set[Basis]) -> list[str]:
    """A mapping may have been made for another file."""
    basis, line = basis_of(table.headings[header])
    if basis in results | {Basis.MEASURED, Basis.UNSTATED}:
        return []
    mend = (
        "For FE results, give --set kind=fe."
        if basis is Basis.FE
        else "Check that it holds results, and no prediction."
    )
    return [
        f'Column "{header}" is mapped to {vocabulary.family.observed}, but "{line}" says {basis.value}. {mend}'
    ]


def _is_marked(table: Table, header: str, results: set[Basis]) -> bool:
    return results == {basis_of(table.headings[header])[0]}


def _strange(table: Table, header: str, vocabulary: Vocabulary) -> str:
    """A heading that may be a method's name. One that stands over the inputs too is a title or the like."""
    family, heading = vocabulary.family, table.headings[header]
    inputs = {name for name, field in family.fields.items() if field.required and field.kind == "number"}
    shared = {
        line
        for other in (table.headings.values() if heading.above else ())
        if (vocabulary.candidates(other).keys() & inputs) - {family.observed}
        for line in other.above
    }
    plain = {line for line in heading.lines if family.observed in vocabulary.qualified(line)}
    return strange_heading(heading, shared | plain)


def _doubt(table: Table, header: str, vocabulary: Vocabulary, results: set[Basis]) -> str:
    """Why a column that bears the field's name may not hold its results."""
    basis, line = basis_of(table.headings[header])
    if basis is Basis.UNSTATED:
        line = _strange(table, header, vocabulary)
        # No list holds every method, but their names have capitals, numbers or authors.
        if not re.search(r"[A-Z]{2}|[0-9]|\bet al\b|\w (?:&|and) [A-Z]", line):
            return ""
    elif basis in results | {Basis.MEASURED}:
        return ""
    return f'stands under "{line}"' if line != header else f"is said to be {basis.value}"


def _not_a_result(table: Table, header: str, results: set[Basis]) -> bool:
    heading = table.headings[header]
    words = [words_of(line) for line in heading.lines or (header,)]
    other = any(says(each, _OTHER) or "/" in each for each in words[-1:]) or re.fullmatch(
        _SUBSCRIPT, words[-1]
    )
    return bool(other) or basis_of(heading)[0] not in results | {Basis.MEASURED, Basis.UNSTATED}


def _holds_loads(table: Table, header: str, claims: list[str], vocabulary: Vocabulary) -> bool:
    """By its unit; or if it has none, by its name and by numbers near those of a column that is named as the load."""
    unit, heading = vocabulary.family.unit, table.headings[header]
    stated = written_unit(heading, unit)
    # A user's family may observe a stress or a ratio, and then many columns share its unit.
    telling = any(units.conversion(each, unit) for each in ("kN", "kNm", "kN/m"))
    named = re.fullmatch(_FORCE, words_of(header)) or basis_of(heading)[0] is not Basis.UNSTATED
    if not ((stated and telling) or named) or measures(table, header, unit) is None:
        return False
    if stated and telling:
        return True
    for claim in claims:
        theirs = measures(table, claim, unit)
        ours = measures(table, header, unit, written_unit(table.headings[claim], unit))
        if theirs is not None and ours is not None and mostly((ours / theirs).is_between(0.5, 2)):
            return True
    return False


def _cautions(
    table: Table, header: str, repeats: list[str], vocabulary: Vocabulary, results: set[Basis]
) -> Iterable[str]:
    name = vocabulary.family.observed
    if repeats:
        yield f'Column "{header}" is taken as {name}, and not {quoted(repeats, "or")}. See --map.'
    if not _is_marked(table, header, results) and (line := _strange(table, header, vocabulary)):
        yield f'Column "{header}" is taken as {name}, though it stands under "{line}". Check that it is no prediction.'
