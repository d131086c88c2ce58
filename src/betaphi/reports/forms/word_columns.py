"""The size of type and the widths of columns at which a table fits a page of Word's. Lengths are in points."""

from dataclasses import dataclass

from betaphi.reports.document import Code, Document, Table, Text, spans

PADDING = 3  # on each side of a cell
_SIZES = (9, 8.5, 8, 7.5, 7)
_LONGEST_WORD, _LONGEST_FIGURE, _NARROWEST_PROSE = 14, 16, 9  # ems


@dataclass(frozen=True)
class Fit:
    size: float
    widths: dict[int, float]  # by the index of the column


def fit_columns(document: Document, table: Table, line: float) -> list[Fit]:
    """One part, or several if the smallest type is too wide. Each repeats the first column."""
    needs = [_needs(document, table, x) for x in range(len(table.headers))]

    def total(columns: list[int], size: float, level: int = 0) -> float:
        return sum(needs[x][level] * size + 2 * PADDING for x in columns)

    parts = [[0]]
    for x in range(1, len(needs)):
        if total([*parts[-1], x], _SIZES[-1]) > line:
            parts.append([0])
        parts[-1].append(x)
    size = next((size for size in _SIZES if all(total(part, size) <= line for part in parts)), _SIZES[-1])
    found = []
    for part in parts:
        low, high = (1, 2) if total(part, size, 1) <= line else (0, 1)
        least, most = total(part, size, low), total(part, size, high)
        share = min(1, (line - least) / (most - least)) if most > least else 1
        spare = max(0, line - most) / len(part)
        spare = min(spare, 34) if most < 0.45 * line else spare
        ems = {x: needs[x][low] + share * (needs[x][high] - needs[x][low]) for x in part}
        found.append(Fit(size, {x: each * size + 2 * PADDING + spare for x, each in ems.items()}))
    return found


def _needs(document: Document, table: Table, x: int) -> tuple[float, float, float]:
    """A column's width in ems: at its narrowest, with no cell wrapped, and with its header unwrapped too."""
    cells = [_words(document, row[x]) for row in table.rows]
    header = [1.06 * word for word in _words(document, table.headers[x])]
    word = min(max(each for cell in (header, *cells) for each in cell), _LONGEST_WORD)
    whole = max([word, *map(sum, cells)])
    wraps = x < table.words or whole > _LONGEST_FIGURE
    least = max(word, min(whole, _NARROWEST_PROSE)) if wraps else whole
    most = max(least, min(whole, 50))
    return least, most, max(most, sum(header))


def _words(document: Document, text: Text) -> list[float]:
    """The width of each word with the space after it, in ems."""
    found = [0.25]
    for span in spans(text):
        for character in document.plain(span):
            if character == " ":
                found.append(0.25)
            else:
                found[-1] += 0.56 if isinstance(span, Code) else _character(character)
    return found


def _character(character: str) -> float:
    if character in ".,:;()[]'iljtfrI-/":
        return 0.33
    if character in "mwMW%" or character > "\u2013":
        return 0.9
    return 0.63 if character.isupper() else 0.53
