"""The look of each sheet of an ODS file, which saves the text that a cell shows beside its value."""

import html
import re
import zipfile
from collections.abc import Iterator

import polars as pl

from betaphi.tables.grid import MAX_CELLS, check_size
from betaphi.tables.numbers import ERROR, written
from betaphi.tables.sheets.look import FORMATTED, UNCALCULATED, Look, Span, with_superscripts

_SHEET = re.compile(r'<table:table\s[^>]*?table:name="([^"]*)"')
_CELL = r"table:(?:covered-)?table-cell"
_TAGS = rf"(?s)<table:table-row(?:\s[^>]*)?>|<{_CELL}(?:\s[^>]*)?/>|<{_CELL}[\s>].*?</{_CELL}>"
_HIDDEN = r'table:visibility="(?:collapse|filter)"'
_COMMENT = r"(?s)<office:annotation[\s>].*?</office:annotation>"
_SHOWN = r"^[-−]?([0-9][0-9.,'\s]*)([^0-9]*)$"  # digits, and what follows them
_ROWS_AT_ONCE = 5_000


def looks_of(archive: zipfile.ZipFile, name: str, wanted: str) -> dict[str, Look]:
    """It also refuses a sheet that is too large, before that is loaded. `wanted` is a sheet's title, or "" for all."""
    content = archive.read("content.xml").decode(errors="replace")
    head, *sheets = _SHEET.split(content)
    del content
    shared = archive.read("styles.xml").decode(errors="replace") if "styles.xml" in archive.namelist() else ""
    raised = {
        style.partition('"')[0]
        for style in (head + shared).split('style:name="')
        if re.search(r'style:text-position="(super|[1-9])', style)
    }
    found = {}
    for title, body in zip(map(html.unescape, sheets[::2]), sheets[1::2], strict=True):
        if wanted.strip().casefold() in ("", title.strip().casefold()):
            found[title] = _look(body, raised, "display-factor" in head + shared, f'{name}, sheet "{title}"')
            found[title].struck = bool(re.search(r'text-line-through-style="(?!none)', head))
    return found


def _look(body: str, raised: set[str], scaled: bool, place: str) -> Look:
    head, *rows = body.partition("</table:table>")[0].split("<table:table-row")
    found, last, width = Look(hidden_columns=list(_hidden_columns(head))), 0, 0
    formatted = [found.formatted]
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        tags = _placed("<table:table-row".join(["", *rows[start : start + _ROWS_AT_ONCE]]), last)
        last = tags.select((pl.col("row") + pl.col("rows")).max()).item() or last
        hidden = tags.filter("is_row").filter(pl.col("tag").str.contains(_HIDDEN))
        found.hidden_rows += [
            range(row, row + count) for row, count in hidden.select("row", "rows").iter_rows()
        ]
        spans = tags.filter(pl.col("tag").str.contains("-spanned=", literal=True)).select(
            "row",
            "column",
            bottom=pl.col("row") + _count("rows-spanned") - 1,
            right=pl.col("column") + _count("columns-spanned") - 1,
        )
        found.merged += [Span(*each) for each in spans.iter_rows()]
        cells = tags.filter(pl.col("tag").str.contains("office:value-type=|table:formula="))
        ends = (pl.col("row") + pl.col("rows")).max(), (pl.col("column") + pl.col("columns")).max()
        height, columns = cells.select(end.fill_null(0) for end in ends).row(0)
        check_size(height, width := max(width, columns), place)
        cells = _read(cells)
        found.texts |= _texts(cells, raised)
        formatted.append(_formatted(cells, scaled))
    found.formatted = pl.concat(formatted)
    return found


def _attribute(name: str) -> pl.Expr:
    return pl.col("tag").str.extract(rf'{name}="([^"]*)"')


def _count(what: str) -> pl.Expr:
    return _attribute(f"table:number-{what}").cast(pl.Int64, strict=False).fill_null(1).clip(1, MAX_CELLS + 1)


def _placed(chunk: str, first: int) -> pl.DataFrame:
    """Each tag with its row and column, and the numbers of rows and columns over which it is repeated."""
    tags = pl.Series("tag", [chunk]).str.extract_all(_TAGS).explode().drop_nulls().to_frame()
    is_row = pl.col("tag").str.starts_with("<table:table-row")
    tags = tags.with_columns(
        is_row=is_row,
        rows=pl.when(is_row).then(_count("rows-repeated")),
        columns=pl.when(is_row).then(0).otherwise(_count("columns-repeated")),
    )
    before = pl.col("columns").cum_sum() - pl.col("columns")
    return tags.with_columns(
        row=(pl.col("rows").cum_sum() - pl.col("rows")).forward_fill() + first,
        column=before - pl.when("is_row").then(before).forward_fill(),
        rows=pl.col("rows").forward_fill(),
    )


def _read(cells: pl.DataFrame) -> pl.DataFrame:
    """A row for each cell, however it was repeated."""
    inner = pl.col("tag").str.replace_all(_COMMENT, "")
    text = inner.str.replace_all(r"<text:s[\s/][^>]*>", " ").str.replace_all(r"<[^>]*>", "").str.strip_chars()
    cells = cells.with_columns(
        tag=inner, kind=_attribute("office:value-type"), value=_attribute("office:value"), text=text
    )
    for one, many in (("row", "rows"), ("column", "columns")):
        if (cells[many] > 1).any():
            cells = cells.with_columns(pl.int_ranges(one, pl.col(one) + pl.col(many)).alias(one)).explode(one)
    return cells


def _texts(cells: pl.DataFrame, raised: set[str]) -> dict[tuple[int, int], str]:
    tag, text = pl.col("tag"), pl.col("text")
    said = pl.when(text.str.contains(ERROR)).then(text)
    fault = (
        pl.when(tag.str.contains('value-type="error"', literal=True))
        .then(said.otherwise(pl.lit("#ERROR")))
        .when(tag.str.contains("table:formula=", literal=True))
        .then(said.when(pl.col("kind").is_null() & ~tag.str.contains("<text:p")).then(pl.lit(UNCALCULATED)))
    )
    faults = cells.select("row", "column", fault=fault).drop_nulls()
    found = {(row, column): each for row, column, each in faults.iter_rows()}
    spanned = cells.filter(pl.col("kind") == "string", tag.str.contains("<text:span", literal=True))
    for row, column, inner in spanned.select("row", "column", "tag").iter_rows() if raised else ():
        inner = re.sub(r"<text:s[\s/][^>]*>|</text:p>", " ", inner)
        pieces = re.findall(r'<(?:text:span text:style-name="([^"]*)")?[^>]*>([^<]*)', inner)
        if any(style in raised for style, _ in pieces):
            runs = [(html.unescape(piece), style in raised) for style, piece in pieces]
            found[row, column] = with_superscripts(runs).strip()
    return found


def _formatted(cells: pl.DataFrame, scaled: bool) -> pl.DataFrame:
    """The cells that show otherwise than their values, each with the format that would scale it as it shows."""
    kind, text = pl.col("kind"), pl.col("text")
    differs = (text != "") & text.ne_missing(pl.col("value"))
    cells = cells.filter(
        (kind == "percentage") | (kind.is_in(["float", "currency", "date", "time"]) & differs)
    )
    value = pl.col("value").cast(pl.Float64, strict=False).abs()
    shown = text.str.extract(_SHOWN, 1).str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False)
    after = (
        text.str.extract(_SHOWN, 2).fill_null("").str.strip_chars().str.replace("&quot;", "in", literal=True)
    )
    percent = (kind == "percentage") | (
        (after == "%") & ((shown - 100 * value).abs() < (shown - value).abs())
    )
    pairs = cells.select(value, "text").iter_rows() if scaled else ()
    commas = pl.lit(pl.Series([_thousands(*pair) for pair in pairs], dtype=pl.String) if scaled else "")
    code = pl.when(percent).then(pl.lit("0%")).otherwise("0" + commas + '"' + after + '"')
    found = cells.select("row", "column", code=code, text=pl.when(differs).then(text))
    escaped = {
        each: html.unescape(each) for each in found["text"].filter(found["text"].str.contains("&")).unique()
    }
    return found.with_columns(text.replace(escaped) if escaped else text).cast(pl.Schema(FORMATTED))


def _thousands(value: float | None, text: str) -> str:
    """A comma for each thousand by which the number shown is less than the value."""
    number = written(text)
    if not (value and number):
        return ""
    readings = [abs(each) for each in number.readings.values()]
    fits = (n for n in range(4) if any(0.5 < each * 1000**n / value <= 2 for each in readings))
    return "," * next(fits, 0)


def _hidden_columns(head: str) -> Iterator[range]:
    first = 0
    for tag in re.findall(r"<table:table-column(?:\s[^>]*|/)?>", head):
        repeated = re.search(r'number-columns-repeated="(\d{1,9})"', tag)
        last = first + (int(repeated[1]) if repeated else 1)
        if re.search(_HIDDEN, tag):
            yield range(first, last)
        first = last
