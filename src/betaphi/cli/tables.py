"""Laying a table out in 100 columns, with nothing left out and no number cut."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from betaphi.cli.terminal import WIDTH, wrapped

_GAP = "  "
_PROSE = 26  # the narrowest that a column of words is wrapped to


@dataclass(frozen=True)
class Column:
    header: str
    cells: Sequence[str]
    right: bool = False  # numbers, which are never wrapped

    @property
    def width(self) -> int:
        return max(len(self.header), max(map(len, self.cells), default=0))

    @property
    def least(self) -> int:
        """Its width when it is wrapped between words."""
        if self.right or (width := self.width) <= _PROSE:
            return self.width
        words = (word for cell in {self.header, *self.cells} for word in cell.split())
        return min(width, max(_PROSE, max(map(len, words), default=0)))


def lines(columns: Sequence[Column], keys: int = 1) -> Iterator[str]:
    """The first `keys` columns tell the rows apart.

    A table that is too wide has its words wrapped, or its first column set as headings over the rows. If
    that is not enough it is split into parts, each of which repeats the keys.
    """
    if _fits([each.width for each in columns]):
        yield from _drawn(columns)
        return
    first, *rest = columns
    narrow = [each.least for each in columns]
    headed = bool(rest) and not first.right and _fits(narrow[1:]) and _distinct(rest)
    if headed and not (_fits(narrow) and _distinct([first])):
        yield from _drawn(rest, first)
    elif _fits(narrow) or len(columns) <= keys:
        yield from _drawn(columns)
    else:
        for number, part in enumerate(_parts(columns[:keys], columns[keys:])):
            yield from [""] * bool(number)
            yield from _drawn(part)


def _fits(widths: Sequence[int]) -> bool:
    return sum(widths) + len(_GAP) * (len(widths) - 1) <= WIDTH


def _distinct(columns: Sequence[Column]) -> bool:
    rows = list(zip(*(each.cells for each in columns), strict=True))
    return len(set(rows)) == len(rows)


def _parts(keys: Sequence[Column], others: Sequence[Column]) -> Iterator[list[Column]]:
    if not _distinct(keys):
        keys = [Column("#", [str(row + 1) for row in range(len(others[0].cells))], True), *keys]
    part = list(keys)
    for column in others:
        if len(part) > len(keys) and not _fits([each.least for each in (*part, column)]):
            yield part
            part = list(keys)
        part.append(column)
    yield part


def _widths(columns: Sequence[Column]) -> list[int]:
    """The widest text gives way first: between words, and within one only as a last resort."""
    widths = [each.width for each in columns]
    for between_words in () if _fits(widths) else (True, False):
        floors = [each.least if between_words or each.right else 8 for each in columns]
        while not _fits(widths) and (slack := [at for at, floor in enumerate(floors) if widths[at] > floor]):
            widths[max(slack, key=widths.__getitem__)] -= 1
    return widths


def _drawn(columns: Sequence[Column], headings: Column | None = None) -> Iterator[str]:
    widths = _widths(columns)

    def row(cells: Sequence[str]) -> Iterator[str]:
        pieces = [
            [cell]
            if len(cell) <= width
            else textwrap.wrap(cell, width, break_on_hyphens=False, break_long_words=False)
            for cell, width in zip(cells, widths, strict=True)
        ]
        for line in zip_longest(*pieces, fillvalue=""):
            yield _GAP.join(
                cell.rjust(width) if column.right else cell.ljust(width)
                for cell, width, column in zip(line, widths, columns, strict=True)
            ).rstrip()

    if any(each.header for each in columns):
        yield from row([each.header for each in columns])
        yield from row(["-" * width for width in widths])
    for at, cells in enumerate(zip(*(each.cells for each in columns), strict=True)):
        if headings and (not at or headings.cells[at] != headings.cells[at - 1]):
            yield from wrapped(f"{headings.header} {headings.cells[at]}:".lstrip())
        yield from row(cells)


def two_up(columns: Sequence[Column]) -> Sequence[Column]:
    """The lower half of a narrow table beside its upper half, if there is room."""
    half = (len(columns[0].cells) + 1) // 2
    upper = [replace(each, cells=each.cells[:half]) for each in columns]
    lower = [replace(each, cells=[*each.cells[half:], ""][:half]) for each in columns]
    both = [*upper, Column("|", ["|"] * half), *lower]
    return both if half > 2 and _fits([each.width for each in both]) else columns
