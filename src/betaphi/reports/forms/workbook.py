"""A study as an Excel workbook. Every cell is a plain value, and never a formula or a link."""

import io
import math
from datetime import UTC, datetime
from itertools import islice
from typing import Any

from betaphi.reports.document import Document
from betaphi.reports.forms.sheets import Sheet, opening, sheets
from betaphi.studies.results import StudyResult

MOST_ROWS = 100_000  # of any sheet: quick to write, and well inside Excel's 1,048,576
_MOST_CHARACTERS = 32_767  # that Excel takes in a cell
_CREATED = datetime(2000, 1, 1, tzinfo=UTC)  # fixed, so that the same study gives the same bytes
_PAGE_WIDTH, _COLUMN_WIDTH = 110, 48  # in characters
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "text_wrap": True, "valign": "top"},
    "prose": {"text_wrap": True, "valign": "top"},
    "header": {"bold": True, "bottom": 1, "bg_color": "#f3f7fa"},
    "warning": {"bold": True, "font_color": "#b3261e"},
    "text": {"num_format": "@"},  # so that it stays text even if someone edits the cell
    "ratio": {"num_format": "0.000"},
}
_RATIOS = {"ratio", "mean", "cov", "min", "max", "phi", "beta", "correlation", "share", "excess"}


def to_workbook(study: StudyResult, document: Document) -> bytes:
    import xlsxwriter

    file, tables = io.BytesIO(), sheets(study)
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": " ".join(document.title.split())[:255], "created": _CREATED})
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        lines = opening(study, document)
        lines += [f"{each.name}: {each.about} {_shortfall(each)}".strip() for each in tables]
        _write_opening(book.add_worksheet("Finding"), document.title, lines, styles)
        for sheet in tables:
            _write_sheet(book.add_worksheet(sheet.name), sheet, styles)
    return file.getvalue()


def _shortfall(sheet: Sheet) -> str:
    if sheet.size <= MOST_ROWS:
        return ""
    return (
        f"This sheet stops at the first {MOST_ROWS:,} of {sheet.size:,} rows. "
        "`betaphi predict` and `betaphi export` give them all."
    )


def _write_opening(page: Any, title: str, lines: list[str], styles: dict[str, Any]) -> None:
    page.hide_gridlines(2)
    page.set_column(0, 0, _PAGE_WIDTH)
    page.fit_to_pages(1, 0)
    for y, line in enumerate([title, *lines]):
        scale = 1 if y else 1.4
        page.set_row(y, min(15 * scale * math.ceil(scale * (len(line) + 1) / _PAGE_WIDTH) + 6, 409))
        _write(page, y, 0, line, styles["prose" if y else "title"])


def _write_sheet(page: Any, sheet: Sheet, styles: dict[str, Any]) -> None:
    top = 0
    if shortfall := _shortfall(sheet):
        _write(page, 0, 0, shortfall, styles["warning"])
        top = 1
    widths = [len(header) + 4 for header in sheet.headers]
    numbers = [styles["ratio"] if _RATIOS & set(header.split("_")) else None for header in sheet.headers]
    numbers = [None] * len(numbers) if sheet.name == "Specimens" else numbers
    for x, header in enumerate(sheet.headers):
        _write(page, top, x, header, styles["header"])
    for y, row in enumerate(islice(sheet.rows, MOST_ROWS), top + 1):
        for x, value in enumerate(row):
            if isinstance(value, str):
                widths[x] = max(widths[x], len(value) + 2)
                _write(page, y, x, value, styles["text"])
            elif value is not None:
                _write(page, y, x, value, numbers[x])
    for x, width in enumerate(widths):
        page.set_column(x, x, min(max(width, 10), _COLUMN_WIDTH))
    page.freeze_panes(top + 1, 0)
    page.autofilter(top, 0, top + min(sheet.size, MOST_ROWS), len(widths) - 1)


def _write(page: Any, y: int, x: int, value: Any, style: Any) -> None:
    if isinstance(value, bool):
        page.write_boolean(y, x, value)
    elif isinstance(value, int | float) and math.isfinite(value):
        page.write_number(y, x, value, style)
    else:
        text = str(value)
        text = text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 1] + "…"
        if text.startswith("<r>"):  # xlsxwriter would take this for its own XML, unless it comes in pieces.
            page.write_rich_string(y, x, text[0], text[1], text[2:], style)
        else:
            page.write_string(y, x, text, style)
