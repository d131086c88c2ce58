"""The look of an XLS sheet, from xlrd."""

import io
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import polars as pl
import xlrd

from betaphi.tables.sheets.formats import BUILT_IN
from betaphi.tables.sheets.look import FORMATTED, Look, Span, with_superscripts

_SUPERSCRIPT = 1


def looks_of(content: bytes, titles: list[str]) -> dict[str, Look]:
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
        return {title: _look(book, book.sheet_by_name(title)) for title in titles}
    except Exception as error:  # It is stricter than the reader of the values, and raises whatever it meets.
        return {title: Look(unread=f"it is damaged or of an odd kind ({error})") for title in titles}


def _look(book: Any, sheet: Any) -> Look:
    known = {key: each.format_str or "" for key, each in book.format_map.items()} | BUILT_IN
    codes = [known.get(style.format_key, "") for style in book.xf_list]
    found = Look(
        dict(_superscripts(book, sheet)),
        hidden_rows=[range(n, n + 1) for n, row in sheet.rowinfo_map.items() if row.hidden or not row.height],
        hidden_columns=[
            range(n, n + 1) for n, each in sheet.colinfo_map.items() if each.hidden or not each.width
        ],
        merged=[Span(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
        struck=any(font.struck_out for font in book.font_list),
    )
    formatted = []
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                found.texts[row, column] = xlrd.error_text_from_code.get(
                    sheet.cell_value(row, column), "#ERROR"
                )
            elif kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                code = codes[sheet.cell_xf_index(row, column)]
                if code.casefold() not in ("", "general", "@"):
                    formatted.append((row, column, code, None))
    found.formatted = pl.DataFrame(formatted, FORMATTED, orient="row")
    return found


def _superscripts(book: Any, sheet: Any) -> Iterator[tuple[tuple[int, int], str]]:
    for cell, changes in sheet.rich_text_runlist_map.items():
        text = sheet.cell_value(*cell)
        marks = [(0, False), *((at, book.font_list[font].escapement == _SUPERSCRIPT) for at, font in changes)]
        runs = [
            (text[start:end], raised) for (start, raised), (end, _) in pairwise([*marks, (len(text), False)])
        ]
        if any(raised for _, raised in runs):
            yield cell, with_superscripts(runs)
