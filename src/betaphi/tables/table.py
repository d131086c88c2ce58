"""Any file that a lab keeps, as a table of text with the place of every cell."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from betaphi import files
from betaphi.corrections import corrected
from betaphi.errors import BetaphiError, UsageError, describe
from betaphi.messages import series
from betaphi.tables import numbers, shown
from betaphi.tables.body import Body, find_body
from betaphi.tables.decoding import decode
from betaphi.tables.delimited import read_text
from betaphi.tables.grid import MAX_BYTES, Grid
from betaphi.tables.header import Header, Heading, Known, distinct, find_header
from betaphi.tables.means import find_summaries
from betaphi.tables.reading import Reading

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Table:
    name: str
    cells: dict[str, pl.Series]  # header to text; null where blank
    rows: pl.Series  # the row number that the user sees for each row
    headings: dict[str, Heading] = field(default_factory=dict)
    native: dict[str, pl.Series] = field(default_factory=dict)
    reading: Reading = field(
        default_factory=lambda: Reading(decimal=".")
    )  # as given, with all that was worked out
    skipped: list[tuple[int, str]] = field(default_factory=list)
    footnotes: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # titles, notes and cell formats, which may name units
    looks: dict[str, pl.DataFrame] = field(
        default_factory=dict
    )  # see `shown.LOOKS`; a row for each of `rows`
    summaries: dict[int, dict[str, str | None]] = field(
        default_factory=dict
    )  # by row: skipped for their numbers

    def place(self, index: int, header: str = "") -> str:
        column = f', column "{header}"' if header else ""
        return f"{self.name}, row {self.rows[index]}{column}"

    def numbers(self, header: str) -> numbers.Numbers:
        return numbers.read_numbers(self.cells[header], self.reading.decimal, self.native.get(header))

    def text(self, header: str) -> pl.Series:
        """A column as labels: 007, 1.10 and 3-1 as the sheet shows them, and not as the numbers and dates beneath."""
        return (
            shown.labels(self.cells[header], self.looks[header])
            if header in self.looks
            else self.cells[header]
        )

    def readings(self, header: str, index: int) -> list[str]:
        """Each way in which a user may quote a cell: as it is read, as it shows, and as the file stores it."""
        cell = self.cells[header][index] or ""
        return shown.readings(cell, self.looks[header][index]) if header in self.looks else [cell]

    def had_blanks(self, header: str) -> bool:
        """Whether the file has blanks in a column that now has none: under a merged cell, or in a row of means."""
        passed = any(row.get(header, "") is None for row in self.summaries.values())
        return not self.cells[header].has_nulls() and (passed or self.stored(header).has_nulls())

    def stored(self, header: str) -> pl.Series:
        """A column as the file stores it, with no regard to how it looks."""
        return self.looks[header]["stored"] if header in self.looks else self.cells[header]


def read_table(path: Path, reading: Reading | None = None, known: Known = lambda _: False) -> Table:
    """`known` tells whether a text names a field, which helps to find the header and the sheet."""
    return parse_table(read_file(path), files.shown(path), reading or Reading(), known)


def read_file(path: Path) -> bytes:
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise BetaphiError(
            "it is over 1 GB, which is the limit", place=files.shown(path), mend="Split it into campaigns."
        )
    return files.read_bytes(path)


def parse_table(content: bytes, name: str, reading: Reading, known: Known = lambda _: False) -> Table:
    if content.startswith(_WORKBOOKS):
        from betaphi.tables.workbooks import read_sheets

        return _best_sheet(
            read_sheets(content, reading.sheet, name),
            name,
            known,
            lambda grid: table_of(grid, reading, known),
        )
    if reading.sheet:
        raise UsageError("it is not a workbook, so it has no sheets", place=name, mend="Leave out --sheet.")
    if content.startswith(b"PAR1"):
        from betaphi.tables.records import read_parquet

        return _named_table(read_parquet(content, name), reading, first_row=0)
    text, encoding, warnings = decode(content, reading.encoding, name)
    if re.match(r'\s*(\[\s*[{\]]|\{\s*")', text) or name.lower().endswith((".json", ".jsonl")):
        from betaphi.tables.records import read_json

        return _named_table(
            replace(read_json(text, name), found={"encoding": encoding}, warnings=warnings),
            reading,
            first_row=0,
        )
    if re.match(r"\s*(<[!?a-zA-Z]|%PDF)", text):
        raise BetaphiError(
            "it is a page or a document, not a table", place=name, mend="Save its table as CSV or XLSX."
        )
    grid = read_text(text, reading.separator, name)
    return table_of(
        replace(grid, found=grid.found | {"encoding": encoding}, warnings=warnings), reading, known
    )


def read_plain(path: Path) -> Table:
    """A CSV file of betaphi's own: one header row, and every other row taken as it is."""
    name = files.shown(path)
    grid = read_text(decode(read_file(path), "utf-8", name)[0], ",", name)
    return _named_table(grid, Reading(decimal="."), first_row=1)


def _named_table(grid: Grid, reading: Reading, first_row: int) -> Table:
    """A grid whose first row is its header. `first_row` is the number that the user gives to that row."""
    if grid.cells.height < 2 or not grid.cells.width:
        raise BetaphiError(
            "it has no rows of data", place=grid.name, mend="Give it a header, and a row a specimen."
        )
    headings = distinct([Heading(name or "", (name or "",)) for name in grid.cells.row(0)])
    filled = grid.cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series().arg_true()
    table = _assemble(grid, Header(0, [0], 1, headings, []), Body(filled.filter(filled > 0), [], {}), reading)
    return replace(table, rows=table.rows - 1 + first_row)


def table_of(grid: Grid, reading: Reading, known: Known) -> Table:
    header = find_header(grid, known, reading.header_row)
    body = find_body(grid, header)
    table = _assemble(grid, header, body, reading)
    sure, doubtful = find_summaries(table.cells, table.rows, table.numbers, [row for row, _ in body.skipped])
    if sure and corrected("mean-rows"):
        passed = {table.rows[n]: {name: text[n] for name, text in table.cells.items()} for n in sure}
        said = [(row, " ".join(filter(None, cells.values()))) for row, cells in passed.items()]
        keep = body.keep.filter(~table.rows.is_in(list(passed)))
        rest = _assemble(
            grid, header, replace(body, keep=keep, skipped=sorted(body.skipped + said)), table.reading
        )
        table = replace(rest, summaries=passed)
    if doubtful:
        cause = "its numbers are the means of the rows above it, but it is read as a specimen"
        table.warnings.extend(
            describe(f"{grid.name}, row {row}", cause, "If it is none, exclude it by an erratum.")
            for row in doubtful[:5]
        )
    return replace(table, reading=table.reading.model_copy(update={"header_row": header.anchor + 1}))


def _assemble(grid: Grid, header: Header, body: Body, reading: Reading) -> Table:
    if body.keep.is_empty():
        raise BetaphiError("it has no rows of data", place=grid.name, mend="Give it a row a specimen.")
    warnings = [*grid.warnings, *_check_widths(grid, header, body.keep)]
    columns = {
        heading.name: (heading, column)
        for heading, column in zip(header.headings, _kept(grid.cells, body.keep), strict=True)
        if column.count() or heading.name in heading.texts
    }
    cells = {name: column for name, (_, column) in columns.items()}
    native = (
        {}
        if grid.native is None
        else {name: grid.native[column.name].gather(body.keep) for name, column in cells.items()}
    )
    typed = (column.filter(~native[name]) if native else column for name, column in cells.items())
    # Where cells are split at commas, a comma within a number is not its decimal mark unless the file shows it.
    fallback = "." if grid.found.get("separator") == "comma" else ""
    decimal = reading.decimal or numbers.decimal_mark(typed, fallback)
    if not decimal and grid.found.get("separator") != "semicolon" and not _has_commas(cells):
        decimal = "."
    table = Table(
        grid.name,
        cells,
        (body.keep + 1).cast(pl.Int64),
        {name: heading for name, (heading, _) in columns.items()},
        native,
        reading.model_copy(update=grid.found | {"decimal": decimal}),
        body.skipped,
        body.footnotes,
        warnings,
        [
            *(cell for row in grid.cells.head(header.rows[0]).tail(20).rows() for cell in row if cell),
            *(text for _, text in body.skipped[:50]),
        ],
    )
    return _as_shown(table, grid, header.body, body.keep) if grid.look else table


def _kept(cells: pl.DataFrame, keep: pl.Series) -> pl.DataFrame:
    """Rows that follow one another, as they mostly do, are not copied."""
    unbroken = (keep.cast(pl.Int64).diff() == 1).all()
    return cells.slice(keep[0], len(keep)) if unbroken else cells[keep]


def _as_shown(table: Table, grid: Grid, first: int, keep: pl.Series) -> Table:
    """With the look of its sheet, whose body starts at the index `first`."""
    assert grid.look
    places = {header: int(text.name) for header, text in table.cells.items()}
    warnings = table.warnings + shown.hidden(
        grid, keep, {h: n for h, n in places.items() if table.cells[h].count()}
    )
    named = {header: place for header, place in places.items() if table.headings[header].texts}
    looks = shown.looks(grid, first, keep, places, set(named.values()))
    if not (looks and corrected("shown-cells")):
        return replace(table, warnings=warnings)
    return replace(
        table,
        cells=table.cells | {header: look["value"] for header, look in looks.items()},
        native=table.native | {header: look["native"] for header, look in looks.items()},
        headings=table.headings
        | {
            header: replace(table.headings[header], shown_unit=shown.unit(look))
            for header, look in looks.items()
        },
        looks=looks,
        remarks=[
            *table.remarks,
            *(code for look in looks.values() for code in look["code"].drop_nulls().unique()),
        ],
        warnings=warnings,
    )


def _has_commas(cells: dict[str, pl.Series]) -> bool:
    return any(column.str.contains(r"^[^A-Za-z]*[0-9],[0-9]").any() for column in cells.values())


def _check_widths(grid: Grid, header: Header, keep: pl.Series) -> list[str]:
    """A line with a cell too many or too few may have its values under the wrong headers."""
    if grid.widths is None:
        return []
    widths, wanted = grid.widths.gather(keep), max(grid.widths[n] for n in header.rows)
    spaced = grid.found["separator"] == "space"
    named = max(place for place, heading in enumerate(header.headings, 1) if heading.texts)
    usual = max(widths.mode().sort()[0], wanted)
    beyond = grid.cells[keep][:, named:]
    spills = (
        beyond.select(pl.any_horizontal(pl.all().is_not_null())).to_series() if beyond.width else widths < 0
    )
    uneven = (
        (widths != grid.widths[header.anchor]) if spaced else spills & ((widths > wanted) | (widths > usual))
    )
    if not spaced:  # A decimal comma may spill into a last column that is blank in the other rows.
        uneven |= (widths > usual) & grid.cells[keep][:, named - 1].str.contains(r"^\d+$").fill_null(False)
    if spaced and any(grid.widths[n] != wanted for n in header.rows):
        mend = "Separate the columns with tabs or commas, or put each unit in brackets after its name."
        raise BetaphiError("its header rows differ in their number of cells", place=grid.name, mend=mend)
    if uneven.any():
        index = uneven.arg_true()[0]
        mend = (
            "Put two spaces or a tab between columns, the header on one line, and a dash in each blank cell."
            if spaced
            else "Quote any cell that holds the separator, or give each column a header."
        )
        cause = f"{widths[index]} cells stand under {grid.widths[header.anchor]} headers"
        raise BetaphiError(cause, place=f"{grid.name}, row {keep[index] + 1}", mend=mend)
    short = [str(index + 1) for index in keep.filter(widths < named).head(10)]
    return (
        [
            f"{grid.name}, row {series(short)}: there are fewer cells than headers. The last were taken as blank."
        ]
        if short
        else []
    )


def _best_sheet(grids: list[Grid], name: str, known: Known, read: Callable[[Grid], Table]) -> Table:
    scored: list[tuple[int, Table]] = []
    refusals: list[tuple[int, BetaphiError]] = []
    for grid in grids:
        score = max(sum(known(cell) for cell in row if cell) for row in grid.cells.head(50).rows())
        try:
            scored.append((score, read(grid)))
        except BetaphiError as refusal:
            refusals.append((score, refusal))
    scored.sort(key=lambda pair: -pair[0])
    likeliest = max(refusals, key=lambda pair: pair[0], default=None)
    if likeliest and (not scored or likeliest[0] > scored[0][0]):
        raise likeliest[1]
    if not scored:
        raise BetaphiError("it has no sheet with data", place=name, mend="Fill one in.")
    titles = [f'"{table.reading.sheet}"' for _, table in scored]
    if len(scored) > 1 and scored[0][0] <= 2 * scored[1][0]:
        raise UsageError(
            f"the sheets {series(titles)} all hold tables",
            place=name,
            mend=f"Choose one, as with --sheet {titles[0]}.",
        )
    table = scored[0][1]
    others = (
        [f"{name}: only the sheet {titles[0]} was read, not {series(titles[1:], 'or')}. See --sheet."]
        if titles[1:]
        else []
    )
    return replace(table, warnings=table.warnings + others)
