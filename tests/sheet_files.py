"""One synthetic sheet written as XLSX, XLS or ODS, each by a library of its own."""

import datetime
import io
from typing import NamedTuple

import pytest

KINDS = pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])


class Shown(NamedTuple):
    """A value with its number format, and the text that ODS saves for it."""

    value: object
    code: str
    text: str


class Raised(NamedTuple):
    text: str
    superscript: str


def sheet(kind, rows, merged=(), hidden_rows=(), hidden_columns=()):
    """`merged` has top, left, bottom and right, from 0. Text that starts with # is an error."""
    content = io.BytesIO()
    {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[kind](content, rows, merged, hidden_rows, hidden_columns)
    return content.getvalue()


def _cells(rows):
    return ((r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell is not None)


def _is_error(cell):
    return isinstance(cell, str) and cell.startswith("#")


def _xlsx(content, rows, merged, hidden_rows, hidden_columns):
    import xlsxwriter

    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        page = book.add_worksheet("Tests")
        for span in merged:
            page.merge_range(*span, None, book.add_format())
        for r, c, cell in _cells(rows):
            if isinstance(cell, Shown):
                page.write(r, c, cell.value, book.add_format({"num_format": cell.code}))
            elif isinstance(cell, Raised):
                page.write_rich_string(r, c, cell.text, book.add_format({"font_script": 1}), cell.superscript)
            elif _is_error(cell):
                page.write_formula(r, c, "=NA()", None, cell)
            else:
                page.write(r, c, cell)
        for r in hidden_rows:
            page.set_row(r, options={"hidden": True})
        for c in hidden_columns:
            page.set_column(c, c, options={"hidden": True})


def _xls(content, rows, merged, hidden_rows, hidden_columns):
    import xlwt

    book = xlwt.Workbook()
    page = book.add_sheet("Tests", cell_overwrite_ok=True)
    for top, left, bottom, right in merged:
        page.merge(top, bottom, left, right)
    for r, c, cell in _cells(rows):
        if isinstance(cell, Shown):
            page.write(r, c, cell.value, xlwt.easyxf(num_format_str=cell.code))
        elif isinstance(cell, Raised):
            page.write_rich_text(
                r, c, [cell.text, (cell.superscript, xlwt.easyfont("escapement superscript"))]
            )
        elif _is_error(cell):
            page.row(r).set_cell_error(c, {"#N/A": 0x2A, "#DIV/0!": 0x07, "#REF!": 0x17}[cell])
        else:
            page.write(r, c, cell)
    for r in hidden_rows:
        page.row(r).hidden = True
    for c in hidden_columns:
        page.col(c).hidden = True
    book.save(content)


def _ods(content, rows, merged, hidden_rows, hidden_columns):
    from odf import number, opendocument, style, table, text

    book, page = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Tests")
    book.automaticstyles.addElement(raised := style.Style(name="T1", family="text"))
    raised.addElement(style.TextProperties(textposition="super 58%"))
    if any(isinstance(cell, Shown) and "0," in cell.code for _, _, cell in _cells(rows)):
        book.automaticstyles.addElement(scaled := number.NumberStyle(name="N1"))
        scaled.addElement(number.Number(displayfactor=1000))
        book.styles.addElement(scaled)
    for c in range(max(map(len, rows))):
        page.addElement(table.TableColumn(visibility="collapse" if c in hidden_columns else "visible"))
    for r, row in enumerate(rows):
        page.addElement(line := table.TableRow(visibility="collapse" if r in hidden_rows else "visible"))
        for c, cell in enumerate(row):
            span = next((s for s in merged if s[0] <= r <= s[2] and s[1] <= c <= s[3]), None)
            if span and span[:2] != (r, c):
                line.addElement(table.CoveredTableCell())
                continue
            size = (
                {"numberrowsspanned": span[2] - r + 1, "numbercolumnsspanned": span[3] - c + 1}
                if span
                else {}
            )
            line.addElement(element := table.TableCell(**_ods_value(cell), **size))
            if cell is not None:
                element.addElement(paragraph := text.P(text=str(getattr(cell, "text", cell))))
            if isinstance(cell, Raised):
                paragraph.addElement(text.Span(stylename=raised, text=cell.superscript))
    book.spreadsheet.addElement(page)
    book.write(content)


def _ods_value(cell):
    value = cell.value if isinstance(cell, Shown) else cell
    if value is None:
        return {}
    if _is_error(value):  # As Excel saves one.
        return {"valuetype": "float", "value": 0, "formula": "of:=NA()"}
    if isinstance(value, datetime.date):
        return {"valuetype": "date", "datevalue": value.isoformat()}
    if isinstance(value, str | Raised):
        return {"valuetype": "string"}
    return {"valuetype": "percentage" if getattr(cell, "code", "").endswith("%") else "float", "value": value}
