"""The look of an XLSX sheet. Its XML is searched by polars, as a parser would take ten times as long."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

import polars as pl

from betaphi.tables.grid import check_size
from betaphi.tables.sheets.formats import BUILT_IN
from betaphi.tables.sheets.look import FORMATTED, UNCALCULATED, Look, with_superscripts

_ANY = r"(?:[A-Za-z0-9]+:)?"  # namespace
# The tag of a row, or that of a cell with its formula and, after a formula or in an error, its value.
_VALUE = rf"(?:\s*<{_ANY}v>[^<]*)?"
_FORMULA = rf"(?:\s*<{_ANY}f(?:\s[^>]*)?/>|\s*<{_ANY}f[\s>][^<]*</{_ANY}f>)"
_TAGS = (
    rf'<{_ANY}row(?:\s[^>]*)?>|<{_ANY}c\s[^>]*t="e"[^>]*>{_FORMULA}?{_VALUE}'
    rf"|<{_ANY}c(?:\s[^>]*)?>(?:{_FORMULA}{_VALUE})?"
)
_HIDDEN = r'\s(?:hidden="(?:1|true)"|(?:ht|width)="0(?:\.0*)?")'


def look_of(archive: zipfile.ZipFile, title: str, place: str) -> Look:
    """It also refuses a sheet that is too large, before that is loaded."""
    styles = _read(archive, "xl/styles.xml")
    codes = _codes(styles)
    found = Look(struck=bool(re.search(rb'<(?:\w+:)?strike(?! val="(?:0|false)")', styles)))
    calculated = b'fullCalcOnLoad="1"' not in archive.read("xl/workbook.xml")
    zeros, formatted, last, height, width = [], [found.formatted], -1, 0, 0
    for chunk in _chunks(archive, _part(archive, title)):
        if last < 0:
            found.hidden_columns += _hidden_columns(chunk)
        tags = _placed(chunk, last)
        last = tags["row"][-1] if tags.height else last
        hidden = tags.filter("is_row").filter(pl.col("tag").str.contains(_HIDDEN))
        found.hidden_rows += [range(row, row + 1) for row in hidden["row"]]
        cells = tags.filter(~pl.col("is_row") & ~pl.col("tag").str.contains("^[^>]*/>"))
        rows, columns = cells.select((pl.col("row", "column").max() + 1).fill_null(0)).row(0)
        height, width = max(height, rows), max(width, columns)
        check_size(height, width, place)
        odd = cells.filter(pl.col("tag").str.contains(r'\st="e"|>\s*<')).select(
            "row", "column", kind=_attribute("t"), value=pl.col("tag").str.extract(rf"<{_ANY}v>([^<]+)")
        )
        sound = pl.col("kind").ne_missing("e") & (pl.col("value") != "0").fill_null(
            pl.col("kind").eq_missing("str")
        )
        calculated |= not odd.filter(sound).is_empty()
        for row, column, kind, value in odd.filter(~sound).iter_rows():
            if kind != "e" and value:
                zeros.append((row, column))
            else:
                found.texts[row, column] = (value or "#ERROR") if kind == "e" else UNCALCULATED
        if codes:
            code = _attribute("s").fill_null("0").replace_strict(codes, default=None, return_dtype=pl.String)
            numbers = cells.filter(~pl.col("tag").str.contains(r'^[^>]*\st="[^nd]'))
            styled = numbers.select("row", "column", code=code, text=pl.lit(None, pl.String))
            formatted.append(styled.drop_nulls("code").cast(pl.Schema(FORMATTED)))
    # A program that writes formulas without working them out saves 0 for each, and asks for a calculation.
    found.texts |= {} if calculated else dict.fromkeys(zeros, UNCALCULATED)
    found.formatted = pl.concat(formatted)
    return found


def _attribute(name: str) -> pl.Expr:
    return pl.col("tag").str.extract(rf'^[^>]*?\s{name}="([^"]*)"')


def _placed(chunk: str, last: int) -> pl.DataFrame:
    """Each tag with its row and column. One that does not give its place follows the one before it."""
    tags = pl.Series("tag", [chunk]).str.extract_all(_TAGS).explode().drop_nulls().to_frame()
    tags = tags.with_columns(is_row=pl.col("tag").str.contains(rf"^<{_ANY}row"), at=_attribute("r"))
    letters = tags["at"].str.strip_chars_end("0123456789")
    columns = {
        name: sum((ord(letter) - 64) * 26**n for n, letter in enumerate(reversed(name[:6]))) - 1
        for name in letters.drop_nulls().unique()
    }
    row = pl.col("at").str.strip_chars_start("ABCDEFGHIJKLMNOPQRSTUVWXYZ").cast(pl.Int64, strict=False) - 1
    column = (
        pl.when("is_row")
        .then(-1)
        .otherwise(letters.replace_strict(columns, default=None, return_dtype=pl.Int64))
    )
    rows, steps = pl.col("is_row").cast(pl.Int64).cum_sum(), pl.int_range(pl.len())
    return tags.with_columns(
        row=(row - rows).forward_fill().fill_null(last) + rows,
        column=(column - steps).forward_fill().fill_null(0) + steps,
    )


def _hidden_columns(chunk: str) -> Iterator[range]:
    for tag in re.findall(rf"<{_ANY}col\s[^>]*>", chunk.partition("sheetData")[0]):
        ends = dict(re.findall(r'\s(min|max)="(\d{1,9})"', tag))
        if len(ends) == 2 and re.search(_HIDDEN, tag):
            yield range(int(ends["min"]) - 1, int(ends["max"]))


def _codes(styles: bytes) -> dict[str, str]:
    """The number format of each style that has one."""
    try:
        root = ElementTree.fromstring(styles)
    except ElementTree.ParseError:
        return {}
    known = {str(number): code for number, code in BUILT_IN.items()}
    known |= {each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/*")}
    codes = (known.get(each.get("numFmtId", ""), "") for each in root.iterfind("{*}cellXfs/*"))
    return {str(n): code for n, code in enumerate(codes) if code.casefold() not in ("", "general", "@")}


def superscripts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Text as it loads, to the same with its superscripts."""
    content, found = _read(archive, "xl/sharedStrings.xml"), {}
    for item in ElementTree.fromstring(content) if b"superscript" in content else ():
        runs = [
            (run.findtext("{*}t") or "", run.find(".//{*}vertAlign[@val='superscript']") is not None)
            for run in item.iterfind("{*}r")
        ]
        if any(raised for _, raised in runs):
            found["".join(text for text, _ in runs)] = with_superscripts(runs)
    return found


def _read(archive: zipfile.ZipFile, part: str) -> bytes:
    return archive.read(part) if part in archive.namelist() else b""


def _part(archive: zipfile.ZipFile, title: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    (key,) = (
        value
        for each in sheets
        if each.get("name") == title
        for name, value in each.items()
        if name.endswith("}id")
    )
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _chunks(archive: zipfile.ZipFile, part: str) -> Iterator[str]:
    rest = b""
    with archive.open(part) as stream:
        while block := stream.read(1 << 22):
            whole, end, rest = (rest + block).rpartition(b"row>")
            yield (whole + end).decode(errors="replace")
    yield rest.decode(errors="replace")
