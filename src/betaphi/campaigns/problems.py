"""Problems of a campaign's data, each with its place in the file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from betaphi.errors import BetaphiError, describe
from betaphi.messages import count
from betaphi.schema.validation import Problem
from betaphi.tables.table import Table

_MOST_A_FIELD = 100


@dataclass(frozen=True)
class Located:
    row: int
    specimen: str | None
    field: str
    message: str


def locate(
    table: Table, mapping: dict[str, tuple[str, str]], labels: pl.Series | None, problems: list[Problem]
) -> list[Located]:
    found = []
    for each in problems:
        place = (
            table.place(each.index, mapping[each.field][0])
            if each.field in mapping
            else f"{table.place(each.index)}, {each.field}"
        )
        label = None if labels is None else labels[each.index]
        found.append(
            Located(table.rows[each.index], label, each.field, describe(place, each.cause, each.mend))
        )
    return found


class DataError(BetaphiError):
    """Every problem of a file, found in one pass."""

    def __init__(self, problems: list[Located], general: Sequence[str] = (), closing: str = "") -> None:
        self.problems = problems
        lines, seen = list(general), Counter[str]()
        for problem in problems:
            seen[problem.field] += 1
            if seen[problem.field] <= _MOST_A_FIELD:
                lines.append(problem.message)
        lines += [
            f"... and {number - _MOST_A_FIELD:,} more of {field}."
            for field, number in seen.items()
            if number > _MOST_A_FIELD
        ]
        total = count(len(general) + len(problems), "problem")
        super().__init__("\n  ".join([f"{total} in the data:", *lines]) + (f"\n{closing}" if closing else ""))
