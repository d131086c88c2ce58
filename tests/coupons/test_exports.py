"""Synthetic exports of test machines, and many files at once."""

import io

import openpyxl
import pytest
from pytest import approx

from betaphi import BetaphiError
from betaphi.coupons.exports import read_curve
from betaphi.tables.reading import Reading

SUMMARY = "Results\nSpecimen,Maximum stress (MPa),Strain at break (%),Modulus (GPa)\n1,999,31.5,210\n"
HEADER = "Time (s),Strain (%),Stress (MPa)\n"


def readings(fy=400, start=0, stop=53):
    stresses = (fy * n / 40 for n in range(start, stop))
    return "".join(
        f"{n},{100 * (s / 205000 + 0.002 * (s / fy) ** 12):.6f},{s:.1f}\n"
        for n, s in enumerate(stresses, start)
    )


def figures(path, given=None, **reading):
    found = read_curve(path, Reading(**reading), given or {}).values
    return found["elastic_modulus_mpa"], found["yield_stress_mpa"], found["ultimate_stress_mpa"]


def test_a_summary_block_does_not_stop_the_curve(cases):
    assert figures(cases.root / "files/coupons/coupon-two-tables.csv") == approx(
        (205000, 400, 520), rel=0.001
    )


@pytest.mark.parametrize(
    "content",
    [
        SUMMARY + "\n" + HEADER + readings(),
        SUMMARY + "2,998,30.1,209\n3,997,30.2,208\nMean,998,30.6,209\n" + HEADER + readings(),
        HEADER + readings() + "\n" + SUMMARY,
        HEADER + readings() + "\nTensile strength,0.001,999\nModulus,210,GPa\n",
        "Width,12.5,mm\nYield stress,401,MPa\nStrain rate,0.001,1/s\n\n" + HEADER + readings() + SUMMARY,
        (SUMMARY + HEADER + readings()).replace(",", ";").replace(".", ","),
        (SUMMARY + "Time,Strain,Stress\ns,%,MPa\n" + readings()).replace(",", "\t"),
    ],
    ids=["above", "of-several", "below", "keys-below", "around", "semicolons", "units-row"],
)
def test_results_may_stand_anywhere_around_the_readings(lab, content):
    assert figures(lab.write("export.csv", content)) == approx((205000, 400, 520), rel=0.001)


def test_a_workbook_may_hold_its_results_on_another_sheet(lab):
    book = openpyxl.Workbook()
    for sheet, text in ((book.active, SUMMARY), (book.create_sheet(), SUMMARY + HEADER + readings())):
        for line in text.splitlines():
            sheet.append([float(cell) if cell[0].isdigit() else cell for cell in line.split(",")])
    book.save(saved := io.BytesIO())
    assert figures(lab.write("export.xlsx", saved.getvalue())) == approx((205000, 400, 520), rel=0.001)


def test_of_two_curves_in_a_file_one_must_be_chosen(lab):
    path = lab.write("export.csv", SUMMARY + HEADER + readings() + SUMMARY + HEADER + readings(300))
    with pytest.raises(BetaphiError, match="2 curves, headed at row 4 and row 61"):
        figures(path)
    assert (figures(path, header_row=4)[1], figures(path, header_row=61)[1]) == approx((400, 300), rel=0.001)


@pytest.mark.parametrize("line", ["45,overload,450\n", "Paused,extensometer removed,\n"])
def test_a_curve_is_not_cut_short_at_a_line_of_words(lab, line):
    path = lab.write("export.csv", SUMMARY + HEADER + readings(stop=42) + line + readings(start=42))
    with pytest.raises(BetaphiError):
        figures(path)


def test_results_alone_are_no_curve(lab):
    path = lab.write("results.csv", "Strain at break (%),Maximum stress (MPa)\n20,300\n22,420\n25,530\n")
    with pytest.raises(BetaphiError, match="results, and no curve"):
        figures(path)


SPECIMENS = (
    "Specimen,Series,t (mm),depth (mm),r (mm),N (mm),P (kN)\nS1,007,2,200,3,100,9\nS2,B,2,200,3,100,8\n"
)
SETS = [f"--set={each}" for each in ("load_case=ETF", "section=channel", "material=steel", "fastened=no")]


@pytest.mark.parametrize("route", ["table", "output"])
def test_many_files_make_the_table_that_add_takes_and_a_bad_one_loses_no_other(lab, route):
    sparse = "Strain (%),Stress (MPa)\n0,0\n0.1,200\n2,380\n10,420\n15,410\n"
    contents = {"B-2": sparse, "007-1": HEADER + readings(400), "B-3": "Strain,Stress\nnone,none\n"}
    contents |= {"007-2": SUMMARY + HEADER + readings(420), "B-1": HEADER + readings(300)}
    paths = [lab.write(f"in/{name}.csv", content) for name, content in contents.items()]
    result = lab.cli("coupon", *paths, "--group-pattern", "^[^-]+", "--format", "csv")
    assert result.code == 1 and "B-3.csv: " in result.err and "Read 4 of 5 files" in result.err
    table = lab.root / "build/coupons/coupons.csv" if route == "table" else lab.write("t.csv", result.out)
    tests = lab.write("in/tests.csv", SPECIMENS)
    added = lab.cli("add", tests, "--family=web-crippling", "--campaign=lab", "--coupons", table, *SETS)
    assert added.code == 0, added.err
    with lab.workspace._session() as session:
        names = ["yield_stress_mpa", "ultimate_stress_mpa", "elastic_modulus_mpa"]
        rows = session.store.specimens(session.campaign("lab"), names).drop("row").rows()
    assert rows == [approx((410, 533, 205000), rel=0.001), approx((300, 405, 205000), rel=0.001)]


def test_files_of_one_name_are_told_apart_and_unlike_materials_are_warned_of(lab):
    paths = [lab.write(f"{name}/raw.csv", HEADER + readings(fy)) for name, fy in (("a", 300), ("b", 400))]
    result = lab.cli("coupon", *paths, paths[0], "--format", "json")
    assert [(each["coupon"], each["error"]) for each in result.json] == [("a-raw", None), ("b-raw", None)]
    assert len({each["plot"] for each in result.json}) == 2 and "runs from 300 to 400" in result.err


def test_another_table_is_never_written_over(lab):
    path, own = lab.write("c.csv", HEADER + readings()), lab.write("coupons.csv", "coupon,fy\n1,350\n")
    assert lab.workspace.coupon(path, out=lab.root)["table"] is None
    assert "no table that `coupon` wrote" in lab.cli("coupon", path, "--table", own).err
    assert own.read_text(encoding="utf-8") == "coupon,fy\n1,350\n"


def test_an_impossible_modulus_is_left_out_of_the_table(lab):
    points = "".join(f"{s / 11000 + 0.002 * (s / 200) ** 12},{s}\n" for s in range(0, 240, 2))
    (found,) = lab.workspace.coupon([lab.write("c.csv", "Strain (mm/mm),Stress (MPa)\n" + points)])
    row = (lab.root / found["table"]).read_text(encoding="utf-8").splitlines()[1]
    assert row.startswith("c,,200") and "is left out" in row
