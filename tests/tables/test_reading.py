"""However a lab saves its table, the result is that of the clean file, or a refusal that names the flag."""

import io
import json
import zipfile

import openpyxl
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lab_files import HEAD, NAMES, ROWS, UNITS, draft, read, text

from betaphi import BetaphiError
from betaphi.tables import delimited, table, workbooks
from betaphi.tables.numbers import read_numbers


def workbook(sheets, merge=()):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
        for span in merge:
            sheet.merge_cells(span)
    book.save(content)
    return content.getvalue()


def written(change):
    """The clean table as xlsxwriter writes it, after `change(sheet, book)`."""
    import xlsxwriter

    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([HEAD, *ROWS]):
            sheet.write_row(number, 0, row)
        change(sheet, book)
    return content.getvalue()


def xls():
    import xlwt

    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Tests")
    for r, row in enumerate([HEAD, *ROWS]):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(content)
    return content.getvalue()


def ods():
    from odf import opendocument, table
    from odf.text import P

    book, sheet, content = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Tests"), io.BytesIO()
    for row in [HEAD, *ROWS]:
        sheet.addElement(line := table.TableRow())
        for value in row:
            kind = (
                {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
            )
            line.addElement(cell := table.TableCell(**kind if value else {}))
            cell.addElement(P(text=str(value or "")))
    book.spreadsheet.addElement(sheet)
    book.write(content)
    return content.getvalue()


def parquet():
    pl.DataFrame(ROWS, HEAD, orient="row").write_parquet(content := io.BytesIO())
    return content.getvalue()


def european(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def aligned(rows, blank):
    return "".join("".join(f"{blank if cell is None else cell!s:<12}" for cell in row) + "\n" for row in rows)


RECORDS = [dict(zip(HEAD, row, strict=True)) for row in ROWS]
GROUPED = [
    ["Specimen", "Load case", "Dimensions (cm)", None, None, None, "Material", None, "P"],
    [None, None, *NAMES[2:6], *HEAD[6:8], "(kN)"],
]
IN_CM = [[*row[:2], *(round(value / 10, 6) for value in row[2:6]), *row[6:]] for row in ROWS]
FOOT = [
    ["Mean", *[None] * 7, 11.4],
    ["COV", *[None] * 7, 0.8],
    ["φ", *[None] * 7, 0.9],
    ["Note: loads are per web"],
]
FORMS = {
    "clean": text(),
    "bom": text().encode("utf-8-sig"),
    "utf-16": text(separator="\t", end="\r\n").encode("utf-16"),
    "utf-16 with no mark": text().encode("utf-16-le"),
    "windows-1252": text(blank="–").encode("cp1252"),
    "old mac lines": text(end="\r"),
    "european": text(separator=";", number=european),
    "excel's hint": "sep=|\n" + text(separator="|"),
    "thousands": text(number=lambda value: f"{value:,}"),
    "thin spaces": text(number=lambda value: f"{value:,}".replace(",", "\u202f")),
    "exponents": text(number=lambda value: f"{value:E}"),
    "upper case": text(
        [[name.upper() for name in HEAD], *([row[0], row[1].lower(), *row[2:]] for row in ROWS)], blank="N/A"
    ),
    "titles and notes": text(
        [["Web crippling tests"], ["Operator", "K", "Rig", 2], [], HEAD, ROWS[0], [], *ROWS[1:], [], *FOOT]
    ),
    "offset": text([[], *([None, *row[:3], None, *row[3:], None] for row in (HEAD, *ROWS))]),
    "units row": text([NAMES, [f"[{unit or '-'}]" for unit in UNITS], *ROWS]),
    "two header rows": text([*GROUPED, *IN_CM]),
    "repeated header": text([HEAD, ROWS[0], HEAD, *ROWS[1:]]),
    "units in cells": text([NAMES, *([*row[:2], f"{row[2] / 10} cm", *row[3:]] for row in ROWS)]),
    "aligned": "Table 2. Results\n" + aligned([HEAD, *ROWS], ""),
    "pasted": "Specimen Case "
    + "\n".join(" ".join("–" if cell is None else str(cell) for cell in row) for row in (HEAD[2:], *ROWS)),
    "markdown": "\n".join(
        f"| {line.replace('|', ' | ')} |" for line in text([HEAD, ["---"] * 9, *ROWS], "|").splitlines()
    ),
    "latex": "\\toprule\n" + text(separator="&", end=" \\\\\n") + "\\bottomrule\n",
    "json": json.dumps(RECORDS),
    "json in an object": json.dumps({"lab": "x", "tests": RECORDS}),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "parquet": parquet(),
    "xlsx": workbook({"Read me": [["Notes on the rig"]], "Tests": [["Title"], [], HEAD, *ROWS, *FOOT]}),
    "merged header": workbook({"Tests": [*GROUPED, *IN_CM]}, ["A1:A2", "B1:B2", "C1:F1", "G1:H1"]),
    "numbers as text": workbook(
        {"Tests": [HEAD, *([*row[:2], *(v and european(v) for v in row[2:8]), row[8]] for row in ROWS)]}
    ),
    "thousands as text": workbook(
        {"Tests": [HEAD, *([*row[:7], row[7] and f"{row[7]:,}", row[8]] for row in ROWS)]}
    ),
    "names and symbols": text([[*HEAD[:3], "Thickness (t)", HEAD[4], "Bearing length, N", *HEAD[6:]], *ROWS]),
    "mean under a series": text(
        [["Series", *HEAD], *(["S", *row] for row in ROWS), ["S", "**Mean**", *ROWS[0][1:]]]
    ),
    "a remark first": text([["Remarks", *HEAD], *(["Total collapse of web", *row] for row in ROWS)]),
    "a merged unit": workbook(
        {"T": [NAMES, [None, None, "cm", None, None, None, *UNITS[6:]], *IN_CM]}, ["C2:F2"]
    ),
    "xls": xls(),
    "ods": ods(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(tmp_path, form):
    assert read(tmp_path, FORMS[form], "lab.dat") == ROWS


def test_the_fast_reader_of_large_files_agrees_and_still_refuses_a_stray_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_LARGE", 0)
    for form in ("clean", "european", "thousands", "titles and notes", "offset"):
        assert read(tmp_path, FORMS[form]) == ROWS
    with pytest.raises(BetaphiError, match="row 4: 10 cells"):
        read(tmp_path, text().replace("7.3", "7,3"))


@settings(max_examples=40)
@given(
    loads=st.lists(st.integers(20, 4_000_000).map(lambda n: n / 1000), min_size=3, max_size=3),
    separator=st.sampled_from(",;\t|"),
    number=st.sampled_from([str, european, "{:,}".format, lambda value: str(value).replace(".", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    order=st.permutations(range(1, 9)),
    above=st.sampled_from([[], [["A title"]], [["A title"], []]]),
    below=st.booleans(),
    units_row=st.booleans(),
)
def test_any_mix_of_habits_reads_the_same(
    tmp_path_factory, loads, separator, number, encoding, order, above, below, units_row
):
    rows = [[*row[:8], load] for row, load in zip(ROWS, loads, strict=True)]
    table = [
        [row[n] for n in (0, *order)]
        for row in ([NAMES, UNITS] if units_row else [HEAD]) + rows + FOOT[:2] * below
    ]
    assert (
        read(tmp_path_factory.mktemp("mix"), text(above + table, separator, number).encode(encoding)) == rows
    )


@given(
    st.integers(-(10**9), 10**9),
    st.integers(0, 4),
    st.sampled_from(["", ",", ".", " ", "'"]),
    st.sampled_from(".,"),
    st.sampled_from(["", ".", ","]),
)
def test_a_number_is_read_rightly_or_not_at_all(digits, places, group, mark, told):
    if group == mark or told not in ("", mark):
        return
    value = digits / 10**places
    cell = f"{value:,.{places}f}".translate(str.maketrans({",": group, ".": mark, "-": "−"}))
    found = read_numbers(pl.Series([cell]), told)
    if found.unread:
        assert not told and "could be" in found.unread[cell][0]
    else:
        assert found.values[0] == value


@pytest.mark.parametrize(
    "cell", ["1.2.3", "12-15", "<5", "1,23,4", "5x", "1e", "10³", "inf", "1e999", "2 3", "3/4"]
)
def test_what_is_not_one_number_is_refused(cell):
    assert cell in read_numbers(pl.Series([cell])).unread


def test_a_footnote_mark_is_kept_as_a_note(tmp_path):
    found = draft(tmp_path, text().replace("21.88", "21.88a") + "a The flange crushed.\n").specimens.frame
    assert found.select("load_kn", "note").row(1) == (21.88, "load_kn is marked a: The flange crushed.")


def test_a_raised_digit_is_a_footnote_and_no_part_of_the_number(tmp_path):
    content = written(
        lambda sheet, book: sheet.write_rich_string("I4", "7.3", book.add_format({"font_script": 1}), "2")
    )
    assert read(tmp_path, content) == ROWS


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (written(lambda sheet, _: sheet.set_row(2, options={"hidden": True})), "hidden rows are read too: 3"),
        (
            written(lambda sheet, book: sheet.write("I2", 5, book.add_format({"font_strikeout": True}))),
            "struck-through",
        ),
        (text([["Loads in kips"], NAMES, *ROWS]), "speaks of kips"),
        (text().replace("C-3", "# C-3"), "commented out"),
    ],
    ids=range(4),
)
def test_what_may_not_be_meant_is_read_with_a_warning(tmp_path, content, warning):
    assert warning in " ".join(draft(tmp_path, content).warnings)


def test_a_cell_merged_downwards_holds_for_each_row(tmp_path):
    content = workbook({"Tests": [[*HEAD, "Webs"], [*ROWS[0], 2], *ROWS[1:]]}, ["J2:J3"])
    assert draft(tmp_path, content).specimens.frame["webs"].to_list() == [2, 2, 1]


WHOLE = [[*row[:2], 200, 2, 3, 50, 350, 203000, "3,840"] for row in ROWS]
TWO_DEPTHS = text([[*HEAD, "D"], *([*row, 300] for row in ROWS)])


@pytest.mark.parametrize(
    ("content", "message", "settled"),
    [
        (text([HEAD, *WHOLE], ";"), "'3,840' could be 3840 or 3.84. Give --decimal", {"decimal": "."}),
        (
            text().replace("Bé-2", "Образец").encode("cp1251"),
            "--encoding cp1251: Образец",
            {"encoding": "cp1251"},
        ),
        (workbook({"One": [HEAD, *ROWS], "Two": [HEAD, *ROWS]}), '--sheet "One"', {"sheet": "Two"}),
        (
            TWO_DEPTHS,
            'the columns "d \\(mm\\)" and "D" could each be depth_mm',
            {"columns": {"D": "depth_mm"}},
        ),
        (text().replace("P (kN)", "P (tons)"), "short, long or metric", {"columns": {"P": "load_kn:tf"}}),
        (
            text([HEAD, [None, None, "in", *UNITS[3:]], *ROWS]),
            "said to be in mm and in",
            {"columns": {"d": "d:mm"}},
        ),
        (
            text().replace("fy (MPa)", "Grade"),
            'no column gives yield_stress_mpa.*--map.*"Grade"',
            {"columns": {"Grade": "fy"}},
        ),
    ],
    ids=range(7),
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(tmp_path, content, message, settled):
    with pytest.raises(BetaphiError, match=message):
        read(tmp_path, content)
    assert len(read(tmp_path, content, **settled)) == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        (text([HEAD]), "no rows"),
        (text(ROWS), "no header"),
        (text().replace("7.3", "7,3"), "row 4: 10 cells stand under 9 headers"),
        (text().replace("C-3", '"C-3'), "line 4: a quoted cell"),
        (FORMS["pasted"].replace(" –", ""), "row 3: 8 cells"),
        (text([HEAD, *ROWS, [name.replace("mm", "in") for name in HEAD], *ROWS]), "row 5: a second header"),
        (
            workbook({"T": [HEAD, [*ROWS[0][:8], "#DIV/0!"], *ROWS[1:]]}),
            'sheet "T", row 2, column "P \\(kN\\)": \'#DIV/0!\'',
        ),
        (workbook({"T": [HEAD, [*ROWS[0][:7], "=1+1", 5], *ROWS[1:]]}), "formula has no saved value"),
        (
            text([[*HEAD, "Note"], *([*row, "X"] for row in ROWS[:2])], "\t").replace("X", '"'),
            "a quote swallows",
        ),
        (text([[*HEAD, "Note"], *([*row, None] for row in ROWS)]).replace("7.3", "7,3"), "row 4: 11 cells"),
        (
            text([[*[None] * 8, "Predicted", None], [*HEAD, "Ratio"], *([*row, 1] for row in ROWS)]),
            "no column gives load_kn",
        ),
        (text().replace("3.2", "0.4h"), "no such footnote"),
        (text([HEAD, ["A-0", "ETF", *["TBD"] * 7], *ROWS]), "'TBD' is not a number"),
        (text([HEAD, ROWS[0], [*[None] * 8, "(kip)"], *ROWS[1:]]), "row 3: a second header"),
        (written(lambda sheet, _: sheet.write_formula("E2", "=2*D2")), "formula has no saved value"),
        (FORMS["xlsx"][:900], "cannot be read as a workbook"),
        (FORMS["parquet"][:100], "cannot be read as Parquet"),
        (FORMS["json"][:-9], "not valid JSON"),
        (bytes(range(256)), "not UTF-8"),
        (text([[f"c{n}" for n in range(2001)], [1] * 2001]), "limit is 2,000"),
        (workbook({"T": [HEAD, *ROWS, [None] * 2000 + [1]]}), "limit is 2,000"),
    ],
    ids=range(22),
)
def test_a_damaged_file_is_refused_with_its_place(tmp_path, content, message):
    with pytest.raises(BetaphiError, match=message):
        read(tmp_path, content)


def test_a_file_past_a_limit_of_size_is_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(10**9 + 1)
    with pytest.raises(BetaphiError, match="over 1 GB"):
        table.read_table(tmp_path / "big.csv")
    size = sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(FORMS["xlsx"])).infolist())
    monkeypatch.setattr(workbooks, "MAX_UNPACKED", size - 1)
    with pytest.raises(BetaphiError, match="unpacks to over"):
        read(tmp_path, FORMS["xlsx"])


def test_an_oddly_labelled_specimen_that_is_by_chance_the_mean_of_some_rows_stays(lab):
    lengths, loads = (
        (160, 100, 200, 50, 70, 90, 50, 70, 55, 65),
        (20.8, 10, 24, 5, 7.05, 9.08, 6, 8.4, 5.5, 7),
    )
    rows = [
        {"bearing_length_mm": length, "load_kn": load} for length, load in zip(lengths, loads, strict=True)
    ]
    lab.campaign("lab", [*rows[:-1], rows[-1] | {"specimen": "spare"}])
    assert lab.workspace.predict("web-crippling/aisi-s100-16", campaign="lab")["specimen"][-1] == "spare"
