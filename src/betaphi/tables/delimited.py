"""Text files as grids: CSV with any usual separator, and tables pasted from a paper."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING

import polars as pl

from betaphi.errors import BetaphiError, UsageError
from betaphi.tables.grid import Grid, check_size, from_rows, trimmed
from betaphi.tables.numbers import looks_numeric

if TYPE_CHECKING:
    import _csv

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "ampersand": "&", "space": " "}
_SAMPLE_LINES = 200
_LARGE = 2_000_000  # characters from which polars reads the file


def read_text(text: str, separator: str, name: str) -> Grid:
    if "\r" in text:
        text = re.sub(r"\r(?<!\r\r)\r*\n", "\n", text).replace("\r", "\n")
    if hint := re.match(r'"?sep=(.)"?[,;\t]*\n', text):  # Excel's own hint
        separator, text = separator or hint[1], text[hint.end() - 1 :]
    separator = SEPARATORS.get(separator, "\t" if separator == "\\t" else separator) or _sniff(text)
    if len(separator) != 1 or separator in '"\n\r':
        raise UsageError(
            f"'{separator}' is no separator",
            place="--separator",
            mend=f"Choose from: {', '.join(SEPARATORS)}.",
        )
    found = {"separator": next((word for word, sign in SEPARATORS.items() if sign == separator), separator)}
    if separator == "&":  # LaTeX
        text = re.sub(
            r"\\\\|\\(?:hline|toprule|midrule|bottomrule|begin.*|end.*|math\w+|text\w*)|[${}]", "", text
        )
    if separator != " " and len(text) > _LARGE and (cells := _read_large(text, separator, name)) is not None:
        return Grid(name, cells, found=found)
    rows = _aligned(text.split("\n")) if separator == " " else _split(text, separator, name)
    return Grid(
        name, from_rows(rows, name), widths=pl.Series([len(row) for row in rows], dtype=pl.Int64), found=found
    )


def _reader(text: str, separator: str, strict: bool = False) -> "_csv.Reader":
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict
    )


def _split(text: str, separator: str, name: str) -> list[list[str]]:
    # Spaces after a closing quote are harmless, and would trip the strict reader.
    reader, rows = (
        _reader(re.sub(rf'" +(?={re.escape(separator)}|\n|$)', '"', text), separator, strict=True),
        [],
    )
    start = 1
    try:
        for row in reader:
            check_size(0, len(row), name)
            if reader.line_num > start and any(
                "\n" in cell and cell.count(separator) >= len(row) - 1 > 1 for cell in row
            ):
                mend = "Remove the stray quote or ditto mark, or double it."
                raise BetaphiError(
                    "a quote swallows the rows below it", place=f"{name}, line {start}", mend=mend
                )
            rows.append(row)
            start = reader.line_num + 1
    except csv.Error as error:
        mend = "Close the quote, and double any quote within quoted text."
        raise BetaphiError(
            f"a quoted cell does not end properly ({error})", place=f"{name}, line {start}", mend=mend
        ) from None
    return rows


def _sample(text: str) -> str:
    return "\n".join(text[:400_000].split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES])


def _read_large(text: str, separator: str, name: str) -> pl.DataFrame | None:
    """None where the lines are uneven, so that the careful reader can name the place."""
    with suppress(csv.Error, pl.exceptions.PolarsError, ValueError):
        widths = {len(row) for row in islice(_reader(_sample(text), separator), _SAMPLE_LINES - 1) if row}
        check_size(text.count("\n"), width := max(widths), name)
        if len(widths) == 1 and f'{separator} "' not in text:
            schema = {str(n): pl.String for n in range(width)}
            cells = pl.read_csv(text.encode("utf-8"), has_header=False, separator=separator, schema=schema)
            quoted = (
                cells.select(
                    pl.sum_horizontal(pl.all().str.count_matches(separator, literal=True).sum())
                ).item()
                if '"' in text
                else 0
            )
            filled = cells.select(pl.any_horizontal(pl.all().is_not_null()).sum()).item()
            if cells.height >= text.count("\n") and text.count(separator) - quoted == filled * (width - 1):
                return trimmed(cells)
    return None


def _sniff(text: str) -> str:
    """The separator that yields the most numbers, which a decimal comma taken for a separator does not."""
    sample, scores = _sample(text), {}
    for separator in "\t;|,&":
        with suppress(csv.Error):
            rows = [row for row in _reader(sample, separator) if len(row) > 1]
            if rows:
                even = Counter(map(len, rows)).most_common(1)[0][1]
                scores[separator] = (
                    sum(looks_numeric(cell.strip(" \\")) for row in rows for cell in row),
                    even,
                )
    best = max(scores, key=lambda separator: scores[separator], default=",")
    numbers, even = scores.get(best, (0, 0))
    spaced = sum(map(looks_numeric, sample.split()))
    seldom = even * 2 < sum(bool(line.strip()) for line in sample.split("\n"))
    return " " if (best == "," or seldom) and spaced > 1.5 * numbers else best


def _aligned(lines: list[str]) -> list[list[str]]:
    """Columns that only spaces keep apart."""
    lines = [line.replace("\u00a0", " ").expandtabs().rstrip() for line in lines]
    loose = [re.findall(r'"[^"]*"|\S+(?: +[(\[][^()\[\]]*[)\]])?', line) for line in lines]
    data = [n for n, row in enumerate(loose) if sum(map(looks_numeric, row)) * 2 > len(row) > 1]
    if data and (spans := _spans(lines, data)):
        return [_cut(line, spans) for line in lines]
    wide = [re.split(r" {2,}", line.strip()) if line else [] for line in lines]
    gaps = data and all(
        len(wide[n]) > 1 and not any(re.search(r"\d [-+.\d]", cell) for cell in wide[n]) for n in data
    )
    if gaps:
        return wide
    # A line of units alone, "(mm) (mm)", is not one header with its unit.
    loose = [
        line.split() if line.lstrip()[:1] in "([" else row for line, row in zip(lines, loose, strict=True)
    ]
    return [[cell.strip('"') for cell in row] for row in loose]


def _spans(lines: list[str], data: list[int]) -> list[tuple[int, int]]:
    """Where the columns lie, if the data and the line above it line up with gaps of two spaces."""
    above = [line for line in lines[: data[0]] if re.search(r"\S {2,}\S", line)][-2:]
    table = [*above, *(lines[n] for n in data)]
    ink = [" "] * max(map(len, table))
    for line in table:
        for word in re.finditer(r"\S+", line):
            ink[word.start() : word.end()] = "x" * len(word[0])
    spans = [word.span() for word in re.finditer(r"x+(?: x+)*", "".join(ink))]
    crowded = any(
        re.search(r"\S {2,}\S|\d [-+.\d]", line[start:end]) for line in table for start, end in spans
    )
    return spans if above and len(spans) > 1 and not crowded else []


def _cut(line: str, spans: list[tuple[int, int]]) -> list[str]:
    cells = [line[start:end] for start, end in spans]
    crosses = "".join(cells).replace(" ", "") != line.replace(" ", "")  # as a title or a note does
    return [line] if crosses else cells
