"""A workbook is read as it shows, alike in XLSX, XLS and ODS. Every sheet here is synthetic."""

import io
import re
import zipfile
from datetime import date

import pytest
from lab_files import HEAD, ROWS, SLAB, case, column, draft, read
from pytest import approx
from sheet_files import KINDS, Raised, Shown, sheet
from support import KIP

from betaphi import BetaphiError
from betaphi.tables.reading import Reading
from betaphi.tables.sheets.formats import Scale, label, scale_of
from betaphi.tables.table import parse_table

PERCENTS = [Shown(0.0085123, "0.00%", "0.85%"), Shown(0.012, "0.00%", "1,20 %"), 1.05]


def changed(place, cells, header=None):
    head = [*HEAD[:place], header or HEAD[place], *HEAD[place + 1 :]]
    return [head, *([*row[:place], cell, *row[place + 1 :]] for row, cell in zip(ROWS, cells, strict=True))]


def beside(header, cells):
    return changed(len(HEAD), cells, header)


def rewritten(content, part, change):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(made := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name == part else old.read(name))
    return made.getvalue()


@pytest.mark.parametrize(
    ("name", "family", "field", "expected"),
    [
        ("percent.xlsx", "slab", "steel_percent", [0.85, 1.2, 1.05, 1.5]),
        ("merged-hole.ods", "web-crippling", "hole_depth_mm", [60, 60, 80, 80]),
        ("na-hole.xlsx", "web-crippling", "hole_depth_mm", [0, 60, None, 80]),
        ("merged-load.xlsx", "web-crippling", "test_id", ["rows 2 to 3"] * 2 + ["rows 4 to 5"] * 2),
        ("date-labels.xlsx", "web-crippling", "specimen", ["3-1", "3-2", "3-45", "13-40"]),
        ("zero-labels.xlsx", "web-crippling", "specimen", ["1.1", "1.2", "1.10", "007"]),
    ],
)
def test_the_cases_read_as_they_show(name, family, field, expected):
    assert column(case(name, family), field) == expected


def test_the_cases_with_hidden_cells_warn():
    assert "hidden rows are read too: 3" in case("hidden-row.xls").warnings[0]
    assert 'hidden columns are read too: "P (kN)"' in case("hidden-column.xlsx").warnings[0]


@KINDS
@pytest.mark.parametrize("header", ["rho (%)", "rho"])
def test_a_percentage_is_read_as_it_shows_and_at_full_precision(tmp_path, kind, header):
    rows = [
        ["Specimen", "d", header, "V"],
        *([f"Q{n}", 120, cell, 300 + n] for n, cell in enumerate(PERCENTS)),
    ]
    found = draft(tmp_path, sheet(kind, rows), family=SLAB)
    assert column(found, "steel_percent") == [0.85123, 1.2, 1.05]
    assert "such as 1.05, are plain numbers" in found.warnings[0]


@KINDS
def test_a_ratio_that_shows_as_a_percentage_stays_a_ratio(tmp_path, kind):
    assert column(
        draft(tmp_path, sheet(kind, beside("beta_v", [*PERCENTS[:2], 0.5]))), "shear_imbalance"
    ) == [
        0.0085123,
        0.012,
        0.5,
    ]


@KINDS
def test_a_kept_percentage_follows_its_header(tmp_path, kind):
    kept = draft(tmp_path, sheet(kind, beside("Elongation (%)", PERCENTS))).specimens.kept
    assert kept["Elongation (%)"].numbers.to_list() == [0.85123, 1.2, 1.05]
    found = draft(tmp_path, sheet(kind, beside("Elongation", PERCENTS)))
    assert found.specimens.kept["Elongation"].numbers[1] == 0.012 and "as fractions" in found.warnings[0]


@KINDS
def test_a_unit_or_a_scale_in_a_format_counts(tmp_path, kind):
    kips = [Shown(value, '0.0 "kip"', f"{value:.1f} kip") for value in (1.125, 2, 3)]
    assert column(draft(tmp_path, sheet(kind, changed(8, kips, "P"))), "load_kn") == approx(
        [1.125 * KIP, 2 * KIP, 3 * KIP]
    )
    assert column(draft(tmp_path, sheet(kind, changed(8, [kips[0], 2, 3]))), "load_kn") == approx(
        [1.125 * KIP, 2, 3]
    )
    with pytest.raises(BetaphiError, match="said to be in kN and kip"):
        draft(tmp_path, sheet(kind, changed(8, kips)))
    newtons = sheet(kind, changed(8, [Shown(n, "0.0,", f"{n / 1000:.1f}") for n in (3125, 4000, 2500)]))
    for columns in ({}, {"P": "load_kn:N"}):
        assert column(draft(tmp_path, newtons, columns=columns), "load_kn") == [3.125, 4, 2.5]


@KINDS
def test_labels_are_as_they_show_and_numbers_are_not_rounded(tmp_path, kind):
    labels = [Shown(1.1, "0.00", "1.10"), Shown(7, '"S-"000', "S-007"), Shown(date(2025, 3, 1), "m/d", "3/1")]
    rows = changed(0, labels)
    rows[1][8] = Shown(5.125, "0", "5")
    assert read(tmp_path, sheet(kind, rows)) == [
        [name, *row[1:]] for name, row in zip(["1.10", "S-007", "3/1"], ROWS, strict=True)
    ]


@KINDS
def test_a_column_of_whole_dates_stays_one_and_a_label_that_is_one_warns(tmp_path, kind):
    dates = [Shown(date(2025, 3, day), "dd/mm/yyyy", f"0{day}/03/2025") for day in (1, 2, 3)]
    assert (
        draft(tmp_path, sheet(kind, beside("Tested on", dates))).specimens.kept["Tested on"].text[0]
        == "2025-03-01"
    )
    found = draft(tmp_path, sheet(kind, changed(0, [Shown(date(2025, 3, 1), "d-mmm", "1-Mar"), "B", "C"])))
    assert column(found, "specimen")[0] == "1-Mar" and "is a date" in found.warnings[0]


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        ("102", "00\\-00", "01-02"),
        ("12345", "000", "12345"),
        ("0.5", "# ?/?", "1/2"),
        ("1.25", "0.0", "1.25"),
        ("2", "[Red]0.0#_);(0.0)", "2.0"),
        ("1000", "0.00E+00", "1.00E+03"),
        ("4", '"T"General', "T4"),
        ("0.05", "0%", "5%"),
        ("1945-03-01", "mmm\\-yy", "Mar-45"),
        ("2003-01-02", "[$-409]M-D-YY;@", "1-2-03"),
        ("01:02:00", "h:mm", "1:02"),
    ],
)
def test_a_format_makes_its_label(value, code, shown):
    assert label(value, code) == shown


def test_a_word_after_a_scaled_number_is_no_unit():
    assert [scale_of(code) for code in ('0.0,"k"', '0,, "million"', '#,##0, "kN"')] == [
        Scale(),
        Scale(),
        Scale("kN", -3),
    ]


@KINDS
@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#REF!"])
def test_an_error_is_unknown_where_a_blank_is_the_default(tmp_path, kind, error):
    found = draft(tmp_path, sheet(kind, beside("hole diameter (mm)", [60, error, None])))
    assert column(found, "hole_depth_mm") == [60, None, 0]
    assert f"'{error}' in 1 row (3)" in " ".join(found.warnings)
    with pytest.raises(BetaphiError, match=f"row 3, .*'{error}' gives no value"):
        draft(tmp_path, sheet(kind, changed(8, [5, error, 7])))


@KINDS
def test_a_merged_cell_holds_for_all_that_it_covers(tmp_path, kind):
    rows = [
        [*HEAD, "dh", "dh2", "x", "x2"],
        [*ROWS[0], 40, None, 10, 20],
        [*ROWS[1][:8], *[None] * 3, 10, 20],
    ]
    rows.append([*ROWS[2], None, None, None, None])
    found = draft(tmp_path, sheet(kind, rows, [(1, 8, 2, 8), (1, 9, 2, 10)])).specimens.frame
    assert found.select("load_kn", "hole_depth_mm", "second_hole_depth_mm", "test_id").rows() == [
        (5.125, 40, 40, "rows 2 to 3"),
        (5.125, 40, 40, "rows 2 to 3"),
        (7.3, 0, 0, None),
    ]


@KINDS
def test_hidden_cells_are_named(tmp_path, kind):
    said = " ".join(
        draft(tmp_path, sheet(kind, [HEAD, *ROWS], hidden_rows=[1, 3, 9], hidden_columns=[3])).warnings
    )
    assert "rows are read too: 2 and 4." in said and 'columns are read too: "t (mm)".' in said


@KINDS
def test_a_raised_digit_is_no_part_of_a_number(tmp_path, kind):
    assert read(tmp_path, sheet(kind, changed(8, [5.125, 21.88, Raised("7.3", "2")]))) == ROWS


def test_an_xlsx_that_does_not_give_the_places_of_its_cells_still_shows_its_formats(tmp_path):
    content = sheet("xlsx", [["Specimen", "d", "rho", "V"], *(["Q", 120, cell, 300] for cell in PERCENTS)])
    bare = rewritten(content, "xl/worksheets/sheet1.xml", lambda xml: re.sub(r' r="\w+"', "", xml))
    assert column(draft(tmp_path, bare, family=SLAB), "steel_percent") == [0.85123, 1.2, 1.05]


def test_repeated_cells_of_an_ods_keep_their_places_and_the_limit_on_size():
    def repeated(rows, columns):
        cell = '<table:table-cell office:value-type="float" office:value="7"{}><text:p>007</text:p></table:table-cell>'
        cells = cell.format(f' table:number-columns-repeated="{columns}"')
        row = f'<table:table-row table:number-rows-repeated="{rows}">{cells}</table:table-row></table:table>'
        content = sheet("ods", [["a", "b", "c"], [1, 2, 3]])
        content = rewritten(content, "content.xml", lambda xml: xml.replace("</table:table>", row))
        return parse_table(content, "here", Reading())

    assert repeated(2, 2).text("b").to_list() == ["2", "007", "007"]
    with pytest.raises(BetaphiError, match="spans over"):
        repeated(1_000_000, 1_000)
