"""The headings that stand above each column, which are part of its meaning: Test, FE, Nominal, a unit."""

import re
from dataclasses import dataclass

from betaphi import units
from betaphi.tables.numbers import looks_numeric
from betaphi.tables.sheets.look import Span

Row = list[str | None]
_MOST_ABOVE = 3  # rows of headings above those that name the columns


@dataclass(frozen=True)
class Stack:
    above: tuple[str, ...]  # the headings that span the column
    lines: tuple[str, ...]  # those and its own, from the top down
    merged_unit: str
    span_unit: str


def stacks_of(
    rows: dict[int, Row], names: list[int], unit_rows: list[int], merged: list[Span], below: int | None
) -> list[Stack]:
    """`names` and `unit_rows` are the header's rows, as keys of `rows`. `below` lies between those and the data."""
    top, width = min(names + unit_rows), len(rows[names[0]])
    across = [span for span in merged if span.right > span.left and span.top <= max(names + unit_rows)]
    first = min(place for n in names for place, cell in enumerate(rows[n]) if cell)
    levels = list(names)
    for n in range(top - 1, top - 1 - _MOST_ABOVE, -1):
        if n == top - 1 and n not in rows:  # Above a blank row, one cell alone is a title.
            if sum(map(bool, rows.get(n - 1, []))) > 1:
                continue
            break
        if n not in rows or not _is_heading(rows[n], first, _spans_in(across, n)):
            break
        levels.insert(0, n)
    spread: list[Row] = []
    for level, n in enumerate(levels):
        lower = [rows[each] for each in levels[level + 1 :]]
        spread.append(_spread(rows[n], _spans_in(across, n), spread, lower))
    given: Row = rows[unit_rows[0]] if unit_rows else [None] * width
    exact = _spans_in(across, unit_rows[0]) if unit_rows else []
    carried = _spread(given, exact, spread[:-1], [spread[-1]])
    # A word or two, such as "nominal" under t, is too little to be known as a header row.
    under = rows[below] if below in rows and below and _is_heading(rows[below], first, []) else [None] * width
    found = []
    for column in range(width):
        lines = tuple(dict.fromkeys(text for row in spread if (text := row[column])))
        sides = [n for n in (column - 1, column + 1) if 0 <= n < width]
        spanning = {
            row[column]
            for n, row in zip(levels, spread, strict=True)
            if n not in names or any(row[side] == row[column] for side in sides)
        }
        unit = "" if given[column] else units.in_cell(carried[column] or "") or ""
        above = tuple(text for text in lines[:-1] if text in spanning)
        lines += tuple(filter(None, [under[column] if under[column] not in lines else None]))
        found.append(Stack(above, lines, unit if exact else "", "" if exact else unit))
    return found


def _spans_in(spans: list[Span], row: int) -> list[Span]:
    return [span for span in spans if span.top == row]


def _is_heading(row: Row, first: int, spans: list[Span]) -> bool:
    """Whether a row is neither a title nor a line of notes, both of which start at the table's left edge."""
    filled = [place for place, cell in enumerate(row) if cell]
    if any(looks_numeric(cell) or re.search(r":$|^#", cell or "") for cell in row):
        return False
    if filled[0] > first:
        return True
    apart = filled[-1] - filled[0] >= len(filled) or any(span.left > first for span in spans)
    return apart and not any(re.search(r": |=", cell or "") for cell in row)


def _spread(row: Row, spans: list[Span], higher: list[Row], lower: list[Row]) -> Row:
    """Each heading in every column that it covers: as it is merged, or if none is, up to the next or to a gap."""
    found = list(row)
    for span in spans:
        for column in range(span.left + 1, min(span.right + 1, len(row))):
            found[column] = row[span.left]
    for column in range(1, 0 if spans else len(row)):
        text = found[column - 1]
        heads = all(any(each[n] not in (None, text) for each in lower) for n in (column - 1, column))
        if not row[column] and heads and all(each[column] == each[column - 1] for each in higher):
            found[column] = text
    return found
