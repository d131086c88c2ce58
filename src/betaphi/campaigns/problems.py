"""Problems of a campaign's data: each with its cell in the file, and told by cause."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from betaphi.errors import BetaphiError, describe
from betaphi.intake.cells import Column
from betaphi.intake.likely_units import diagnosed
from betaphi.intake.matches import quoted
from betaphi.intake.reshaping import cell_of, origin_of
from betaphi.messages import count, series
from betaphi.schema.family import Family
from betaphi.schema.validation import BLANK, Problem
from betaphi.tables.table import Table

_MOST_A_FIELD = 30  # lines
_MOST_NAMED = 6  # rows or values in a line


@dataclass(frozen=True)
class Located:
    """One cell's problem."""

    row: int  # of the specimen
    specimen: str | None
    field: str
    message: str  # the line that tells it, with every other cell of its cause
    cause: str  # of this cell alone
    file: str  # with its sheet
    file_row: int  # which differs from `row` in a joined table
    column: str | None  # None where no column gives the field
    unit: str = ""  # the unit at fault, where the number itself may well be right


def explained(
    problems: list[Problem],
    table: Table,
    mapping: Mapping[str, tuple[str, str]],
    columns: Mapping[str, Column],
    family: Family,
) -> list[Problem]:
    """With the flag that mends each, where what the cells of a column have in common shows one."""
    by_field: dict[str, list[Problem]] = {}
    for each in problems:
        by_field.setdefault(each.field, []).append(each)
    found = []
    for name, own in by_field.items():
        if name in columns:
            header, unit = mapping[name]
            own = diagnosed(own, columns[name], header, family.fields[name], unit.startswith("@"))
            own = [_mended(each, table, header, name == family.observed) for each in own]
        found += own
    return sorted(found, key=lambda each: each.index)


def _mended(problem: Problem, table: Table, header: str, observed: bool) -> Problem:
    if problem.column or problem.unit:
        return problem
    cell, origin = table.cells[header][problem.index], origin_of(table, header)
    if problem.kind == BLANK and origin and origin.rows[problem.index] is None:
        cause = f"no row of {origin.file} is joined to it, and every specimen needs {problem.field}"
        return replace(problem, cause=cause, mend="Check its label in both.", kind="")
    if problem.kind == BLANK and not observed and problem.field != "specimen":
        above = f"--fill-down '{header}' if the value above holds, or " * (cell is None and problem.index > 0)
        return replace(problem, mend=f"Fill it in, or give {above}--set {problem.field}=VALUE.")
    if problem.cause.endswith("is not a known value"):
        return replace(
            problem, mend=f"{problem.mend} To respell it, give --read-as '{header}:{cell}=VALUE'.".strip()
        )
    if problem.cause.endswith("is not a number"):
        return replace(problem, mend=f"Correct it, or read it as blank with --read-as '{header}:{cell}=-'.")
    return problem


def locate(
    table: Table, mapping: Mapping[str, tuple[str, str]], labels: pl.Series | None, problems: list[Problem]
) -> list[Located]:
    headers = [each.column or mapping.get(each.field, ("",))[0] for each in problems]
    cells = [cell_of(table, each.index, header) for each, header in zip(problems, headers, strict=True)]
    causes: dict[tuple[str, ...], list[int]] = {}
    for number, each in enumerate(problems):
        # A spelling of a unit is one cause in however many columns it stands.
        shared = (
            (each.unit, each.cause) if each.unit and not each.kind else (each.field, each.kind or each.cause)
        )
        causes.setdefault((cells[number][0], *shared), []).append(number)
    lines = [""] * len(problems)
    for members in causes.values():
        texts = (table.cells[headers[n]][problems[n].index] for n in members[1:200] if headers[n])
        line = _line([problems[n] for n in members], [cells[n] for n in members], list(filter(None, texts)))
        for number in members:
            lines[number] = line
    return [
        Located(
            table.rows[each.index],
            None if labels is None else labels[each.index],
            each.field,
            line,
            each.cause,
            file,
            row,
            column or None,
            each.unit,
        )
        for each, line, (file, row, column) in zip(problems, lines, cells, strict=True)
    ]


def _some(items: list[str], total: int) -> str:
    return series(items[:_MOST_NAMED] + [f"{total - _MOST_NAMED:,} more"] * (total > _MOST_NAMED))


def _line(problems: list[Problem], cells: list[tuple[str, int, str]], others: list[str]) -> str:
    """`others` are the texts of the cells after the first."""
    first, rows = problems[0], sorted({row for _, row, _ in cells})
    columns = list(dict.fromkeys(column for _, _, column in cells if column))
    what = f"column{'s' * (len(columns) > 1)} {quoted(columns)}" if columns else first.field
    if len(problems) == 1:
        return describe(f"{cells[0][0]}, row {rows[0]}, {what}", first.cause, first.mend)
    where = f"row{'s' * (len(rows) > 1)} {_some([str(row) for row in rows[:_MOST_NAMED]], len(rows))}"
    cause = first.cause
    if others and any(each.cause != cause for each in problems):
        distinct = list(dict.fromkeys(text[:30] for text in others))
        cause += f"; likewise {series(distinct[:_MOST_NAMED] + ['others'] * (len(distinct) > _MOST_NAMED))}"
    return describe(f"{cells[0][0]}, {what}, {count(len(problems), 'cell')} ({where})", cause, first.mend)


class DataError(BetaphiError):
    """Every problem of a file, found in one pass.

    `problems` has an entry for each cell, and `general` a line for each problem of a whole column or file, with the
    headers that it concerns. From `add`, `mapping` is how far the columns were understood, as `Added.mapping` has it,
    and `warnings` are those that it would have given.
    """

    def __init__(
        self,
        problems: list[Located],
        general: Sequence[str] | Mapping[str, list[str]] = (),
        closing: str = "",
        mapping: pl.DataFrame | None = None,
        warnings: Sequence[str] = (),
    ) -> None:
        self.problems, self.mapping, self.warnings = problems, mapping, list(warnings)
        self.closing = closing
        self.general = dict(general) if isinstance(general, Mapping) else {line: [] for line in general}
        causes = {each.message: each for each in problems}
        sizes = Counter(each.message for each in problems)
        lines, seen = list(self.general), Counter[str]()
        for line in sorted(causes, key=lambda line: (not causes[line].unit, sizes[line] == 1)):
            seen[causes[line].field] += 1
            if seen[causes[line].field] <= _MOST_A_FIELD:
                lines.append(line)
        lines += [
            f"... and {number - _MOST_A_FIELD:,} more of {field}."
            for field, number in seen.items()
            if number > _MOST_A_FIELD
        ]
        total = f"{count(len(self.general) + len(problems), 'problem')} in the data"
        total += (
            f", of {count(len(self.general) + len(causes), 'cause')}" if len(causes) < len(problems) else ""
        )
        super().__init__("\n  ".join([f"{total}:", *lines]) + (f"\n{closing}" if closing else ""))
