"""XLSX, XLS and ODS sheets as grids."""

import io
import zipfile
from itertools import product
from pathlib import Path
from typing import Any

import polars as pl

from betaphi.errors import BetaphiError, UsageError, describe, suggest
from betaphi.tables.grid import MAX_UNPACKED, Grid, check_size, from_rows
from betaphi.tables.sheets import ods, xlsx
from betaphi.tables.sheets.look import Look, Span
from betaphi.units import in_cell


def read_sheets(content: bytes, sheet: str, name: str) -> list[Grid]:
    """The named sheet, or else every visible sheet that is not empty."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive and sum(each.file_size for each in archive.infolist()) > MAX_UNPACKED:
            raise BetaphiError(
                "it unpacks to over 2 GB, which is the limit", place=name, mend="Save its table as CSV."
            )
        parts = archive.namelist() if archive else []
        looks = ods.looks_of(archive, name, sheet) if archive and "content.xml" in parts else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        titles = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        if sheet:
            known = [each.name for each in sheets]
            titles = [title for title in known if title == sheet] or [
                title for title in known if title.strip().casefold() == sheet.strip().casefold()
            ]
            if not titles:
                raise UsageError(f"there is no sheet '{sheet}'", place=name, mend=suggest(sheet, known))
        if not archive:
            from betaphi.tables.sheets import xls

            looks = xls.looks_of(content, titles)
        grids = []
        for title in titles:
            place = f'{name}, sheet "{title}"'
            if archive and "xl/workbook.xml" in parts:
                look = xlsx.look_of(archive, title, place)
                faults, raised = look.texts, xlsx.superscripts(archive)
            else:
                look, faults, raised = looks.get(title) or Look(unread="it is not XLSX, XLS or ODS"), {}, {}
            grids.append(_grid(book.get_sheet_by_name(title), look, faults, raised, place))
    except (BetaphiError, KeyboardInterrupt):
        raise
    except BaseException as error:  # The reader is Rust, and a panic there is no Exception.
        mend = "Remove any password, or save it again from your spreadsheet program."
        raise BetaphiError(f"it cannot be read as a workbook ({error})", place=name, mend=mend) from None
    return [grid for grid in grids if grid.cells.height]


def sheet_names(path: Path) -> list[str]:
    """Those of a workbook, to choose from. None for any other file, or one that cannot be read."""
    from python_calamine import CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(each.file_size for each in archive.infolist()) > MAX_UNPACKED:
                    return []
        with path.open("rb") as stream:
            is_workbook = stream.read(4).startswith((b"PK", b"\xd0\xcf"))
            stream.seek(0)
            return list(CalamineWorkbook.from_filelike(stream).sheet_names) if is_workbook else []
    except KeyboardInterrupt:
        raise
    except BaseException:  # `read_sheets` says why.
        return []


def _grid(
    sheet: Any, look: Look, faults: dict[tuple[int, int], str], raised: dict[str, str], place: str
) -> Grid:
    """The columns take their names from these cells, and campaigns record those. So the rest of `look` is laid on later."""
    if sheet.end:
        check_size(sheet.end[0] + 1, sheet.end[1] + 1, place)
    rows = sheet.to_python(skip_empty_area=False) if sheet.end else []
    for (row, column), text in faults.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = text
    # A cell merged downwards holds for each of its rows. One merged across is a heading or a note, unless it is a unit.
    merged = [Span(*start, *end) for start, end in sheet.merged_cell_ranges or ()]
    for top, left, bottom, right in merged:
        if top < len(rows) and left < len(rows[top]):
            value = rows[top][left]
            across = (
                range(left, min(right + 1, len(rows[top])))
                if isinstance(value, str) and in_cell(value)
                else [left]
            )
            for row, column in product(rows[top : bottom + 1], across):
                row[column] = value
    cells = from_rows(
        [
            [raised.get(value, value) if isinstance(value, str) else text_of(value) for value in row]
            for row in rows
        ],
        place,
    )
    native = pl.DataFrame({name: [is_number(row[n]) for row in rows] for n, name in enumerate(cells.columns)})
    warnings = [
        f"{place}: the workbook has struck-through cells, which are read as any others."
    ] * look.struck
    if look.unread:
        mend = "To be sure of percentages, errors and hidden cells, save it as XLSX."
        warnings.append(describe(place, f"only its values are read, as {look.unread}", mend))
    look.merged = merged or look.merged
    return Grid(place, cells, native, None, {"sheet": sheet.name}, warnings, look)


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def text_of(value: object) -> str | None:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"  # as a spreadsheet shows it, without the noise of binary fractions
    return None if value is None else str(value)
