"""Finding a table's header among titles, notes, merged headings and a row of units."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import median

from betaphi import units
from betaphi.errors import BetaphiError
from betaphi.tables.grid import Grid
from betaphi.tables.numbers import MISSING, looks_numeric
from betaphi.tables.stacks import stacks_of

Row = list[str | None]
Known = Callable[[str], bool]  # whether a text names a field
_ROWS_SEARCHED = 300


@dataclass(frozen=True)
class Heading:
    """What stands above one column."""

    name: str  # unique within its table
    texts: tuple[str, ...] = ()  # the ways in which it may be read, fullest first
    row_unit: str = ""  # from a row of units
    group: str = ""  # the nearest heading that spans it
    above: tuple[str, ...] = ()  # each heading that spans it, the highest first
    lines: tuple[str, ...] = ()  # those, and its own line in each header row
    span_unit: str = ""  # a unit to its left in the row of units, if only blanks lie between
    shown_unit: str = ""  # the unit that the format of each of its numbers shows


@dataclass(frozen=True)
class Header:
    anchor: int  # index of the main header row
    rows: list[int]  # of every header row
    body: int  # of the first row below them
    headings: list[Heading]
    numeric: list[bool]  # for each column


def is_rule_line(row: Row) -> bool:
    return all(re.fullmatch(r"[-=_+:| ]{2,}", cell) for cell in row if cell)


def find_header(grid: Grid, known: Known, given: int | None) -> Header:
    start = given - 1 if given and given > _ROWS_SEARCHED // 2 else 0
    rows: dict[int, Row] = dict(enumerate(map(list, grid.cells.slice(start, _ROWS_SEARCHED).rows()), start))
    rows = {
        n: [" ".join(cell.split()) if cell else None for cell in row]
        for n, row in rows.items()
        if not is_rule_line(row)
    }
    counts = {n: sum(map(looks_numeric, row)) for n, row in rows.items() if given is None or n >= given}
    if not any(counts.values()):
        raise BetaphiError(
            "it has no rows of numbers", place=grid.name, mend="Give it a header, and a row a specimen."
        )
    # Weighted by their numbers, so that a few full rows outvote the Mean and COV rows below them.
    usual = median(count for count in counts.values() for _ in range(count))
    data = [n for n, count in counts.items() if count > usual / 2]
    numeric = [
        sum(looks_numeric(rows[n][column]) for n in data) * 2 > sum(bool(rows[n][column]) for n in data)
        for column in range(grid.cells.width)
    ]
    anchor = _anchor(rows, data[0], known, grid.name) if given is None else given - 1
    if anchor not in rows:
        raise BetaphiError(f"row {anchor + 1} is blank", place=grid.name, mend="Correct --header-row.")
    names, unit_rows = [anchor], []
    if anchor - 1 in rows and is_units(rows[anchor - 1]):
        unit_rows.append(anchor - 1)
    elif anchor - 1 in rows and _is_upper(rows[anchor - 1], rows[anchor]):
        names.insert(0, anchor - 1)
    body = anchor + 1
    for n in (n for n in rows if anchor < n < data[0]):
        if is_units(rows[n], rows[anchor]):
            unit_rows.append(n)
        elif is_wordy(rows[n], numeric) and len(names) < 3:
            names.append(n)
        else:
            break
        body = n + 1
    if len(unit_rows) > 1:
        raise BetaphiError(
            "it has two rows of units", place=f"{grid.name}, row {unit_rows[1] + 1}", mend="Keep one."
        )
    headings = _headings([rows[n] for n in names], rows[unit_rows[0]] if unit_rows else None)
    spans = grid.look.merged if grid.look else []
    stacks = stacks_of(rows, names, unit_rows, spans, body if body < data[0] else None)
    headings = [
        replace(
            heading,
            group="".join(stack.above[-1:]),
            above=stack.above,
            lines=stack.lines,
            row_unit=heading.row_unit or stack.merged_unit,
            span_unit=stack.span_unit,
        )
        for heading, stack in zip(headings, stacks, strict=True)
    ]
    return Header(anchor, sorted(names + unit_rows), body, headings, numeric)


def _anchor(rows: dict[int, Row], first_data: int, known: Known, place: str) -> int:
    """Of the rows above the data: the one that names most fields, or else the widest."""
    width = sum(map(bool, rows[first_data]))
    above = [n for n in rows if n < first_data and sum(map(bool, rows[n])) >= min(2, width)]
    above = [n for n in above if not (n - 1 in rows and is_units(rows[n], rows[n - 1]))]
    if not above:
        mend = "Add one, or if it is there, give --header-row."
        raise BetaphiError(
            "no header stands above the numbers", place=f"{place}, row {first_data + 1}", mend=mend
        )

    def score(n: int) -> tuple[bool, int, int, int]:
        cells = [cell for cell in rows[n] if cell]
        return len(cells) * 3 > width, sum(map(known, cells)), len(cells), n

    return max(above, key=score)


def is_units(row: Row, names: Row | None = None) -> bool:
    """`t`, `N` and `m` are symbols as well as units, so a row of units needs one that is beyond doubt."""
    cells = [cell for place, cell in enumerate(row) if cell and not (names and names[place] == cell)]
    found = [units.in_cell(cell) for cell in cells]
    plain = any(
        unit and (len(unit) > 1 or unit != cell or unit == "%")
        for unit, cell in zip(found, cells, strict=True)
    )
    return (
        plain
        and sum(unit is not None for unit in found) * 2 >= len(found)
        and not any(map(looks_numeric, cells))
    )


def is_wordy(row: Row, numeric: list[bool]) -> bool:
    """Whether a row has words where the data has numbers, as a header does."""
    cells = [
        cell
        for cell, number in zip(row, numeric, strict=True)
        if number and cell and cell.lower() not in MISSING
    ]
    return len(set(cells)) >= min(2, max(sum(numeric), 1)) and not any(map(looks_numeric, cells))


def _is_upper(row: Row, lower: Row) -> bool:
    """Whether the row above the main header belongs to it, and is not a title or a line of notes."""
    filled = [place for place, cell in enumerate(row) if cell]
    first = next(place for place, cell in enumerate(lower) if cell)
    if any(looks_numeric(cell) or re.search(r"[:=]|^#", cell or "") for cell in row):
        return False
    adjoining = filled == list(range(filled[0], filled[0] + len(filled)))
    title = filled[0] <= first and adjoining and len(filled) * 2 <= sum(map(bool, lower)) + 1
    return not title or (filled[0] < first and len(filled) > 1)


def _headings(names: list[Row], unit_row: Row | None) -> list[Heading]:
    top, found, group = names[0], [], ""
    for column in range(len(top)):
        lower = list(dict.fromkeys(text for row in names[1:] if (text := row[column])))
        following = (
            column + 1 < len(top)
            and (top[column + 1] or top[column]) == top[column]
            and any(row[column + 1] for row in names[1:])
        )
        spans = bool(lower) and top[column] not in lower and (following or top[column] in (None, group))
        group = (top[column] or group) if spans else ""
        own = lower if spans else list(dict.fromkeys(filter(None, [top[column], *lower])))
        name = " ".join(own)
        texts = (f"{units.split_ending(group)[0]} {name}".strip(), name, *own)
        cell = unit_row[column] if unit_row else None
        unit = "" if not cell or cell in own else units.in_cell(cell)
        # What a row of units holds that is not a unit must still be seen, so that it is refused and not assumed.
        unit = (cell or "").strip("()[] ") if unit is None else unit
        found.append(Heading(name, tuple(dict.fromkeys(filter(None, texts))), unit))
    return distinct(found)


def distinct(headings: list[Heading]) -> list[Heading]:
    counts = Counter(heading.name for heading in headings)
    found: dict[str, Heading] = {}
    for column, heading in enumerate(headings, 1):
        name = (
            heading.texts[0]
            if heading.name and counts[heading.name] > 1
            else heading.name or f"column {column}"
        )
        while name in found:
            name += f" #{column}"
        found[name] = replace(heading, name=name)
    return list(found.values())
