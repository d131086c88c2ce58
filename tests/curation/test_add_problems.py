"""Problems are told by cause, with the flag that mends each, and stay available cell by cell."""

import re
import shlex

import polars as pl
from pytest import approx
from stubs import add, added, column, no_first_look, refusal  # noqa: F401
from support import KIP

from betaphi.cli.intake import _finding_lines

HEAD = "Specimen,B,t,fy,fc,P\n"
COLUMNS = [
    "--family",
    "compression",
    "--campaign",
    "new",
    "--set",
    "section=channel",
    "--set",
    "material=steel",
]
COLUMNS += ["--set", "K=0.5", "--set", "L=1000", "--set", "fy=350"]


def lines(result):
    return [line for line in result.err.splitlines() if line.startswith("  ")]


def rows(count, **changes):
    found = (
        {"B": 120 + n, "t": 4, "fy": 300, "fc": 30, "P": 900 + n * n % 997} | changes for n in range(count)
    )
    return "".join(f"S{n}," + ",".join(map(str, each.values())) + "\n" for n, each in enumerate(found))


def test_a_file_in_inches_gets_a_line_a_column_and_the_flags_that_mend_it_whole(cases):
    result = cases.cli("add", cases.root / "files/inches.csv", *COLUMNS)
    assert len(lines(result)) == 2 and all("3 cells" in line and "inches" in line for line in lines(result))
    assert "exclude" not in result.err
    flags = shlex.split(" ".join(re.findall(r"--map '[^']+'", result.err)))
    added(cases.cli("add", cases.root / "files/inches.csv", *COLUMNS, *flags))
    first = [
        column(cases, name)[0] for name in ("depth_mm", "flange_mm", "lip_mm", "thickness_mm", "load_kn")
    ]
    assert first == approx([304.8, 76.2, 20.32, 2.032, 21 * KIP])


def test_an_unknown_unit_gets_one_line_across_its_columns(cases):
    result = cases.cli("add", cases.root / "files/odd-units.csv", "--family", "stub", "--campaign", "new")
    (line,) = lines(result)
    assert '"fy" and "fc", 2 cells' in line and "--unit 'kgscm=UNIT'" in line
    assert "exclude" not in result.err and "2,240 lbf" in result.err


def test_a_bare_ton_and_an_unknown_unit_in_a_row_of_units_offer_the_flag(cases):
    assert (
        "--unit 'ton=short ton'"
        in add(
            cases, "Specimen,B,t,fy,fy unit,fc,P\nA,120,4,21,ton/in^2,30,900\nB,120,4,300,MPa,30,900\n"
        ).err
    )
    text = HEAD + ",mm,mm,kgscm,MPa,kN\nA,120,4,3300,30,900\n"
    assert "--unit 'kgscm=UNIT'" in add(cases, text).err
    text = "Specimen,B,t,fy,fy_units,fc,P\nA,120,4,1400,kgscm,30,900\n"
    assert "--unit 'kgscm=UNIT'" in add(cases, text).err


def test_a_few_rows_in_another_unit_are_not_offered_for_exclusion(cases):
    text = HEAD + rows(10) + rows(2, fy=45)
    result = add(cases, text)
    assert len(lines(result)) == 1 and "In ksi" in result.err and "exclude" not in result.err
    assert "2 rows may only need a unit" in added(add(cases, text, "--exclude-invalid"))


def test_a_slip_is_still_offered_for_exclusion_but_not_most_of_a_file(cases):
    assert "--exclude-invalid" in add(cases, HEAD + rows(10) + rows(1, t=400)).err
    result = add(cases, HEAD + rows(2) + rows(500, fc="n.m."))
    assert len(lines(result)) == 1 and "500 cells" in result.err and "exclude" not in result.err


def test_many_unreadable_cells_of_a_column_are_one_line(cases):
    result = add(cases, HEAD + rows(50) + "".join(rows(1, P=f"about {n}") for n in range(20)))
    (line,) = lines(result)
    assert "20 cells" in line and "about 1" in line


def test_the_error_holds_each_cell_and_the_mapping(cases):
    path = cases.write("in/a.csv", "Specimen,B,t,fy,Load?\nA,120,4,-1,900\nB,120,x,-2,900\n")
    error = refusal(cases.workspace.add, path, "stub", "new", dry_run=True)
    assert {(each.row, each.column, each.field) for each in error.problems} == {
        (2, "fy", "steel_mpa"),
        (3, "fy", "steel_mpa"),
        (3, "t", "wall_mm"),
    }
    assert any(each.cause.startswith("-2 is outside") for each in error.problems)
    assert list(error.general.values()) == [["Load?"], ["Load?"]]
    assert error.mapping.select("column", "field").rows()[-2:] == [("fy", "steel_mpa"), ("Load?", None)]


def test_check_tells_errors_by_cause_and_lists_every_cell_as_data(lab):
    lab.campaign("lab", [{"thickness_mm": 0.08}] * 30)
    assert lab.cli("check", "lab").out.count("error: ") == 1
    assert lab.workspace.check("lab")["row"].to_list() == list(range(2, 32))


def test_what_concerns_the_whole_campaign_comes_first_and_the_rest_is_counted():
    found = [("c", f"S{n}", "P", "warning", f"like row {n}.", "copied-row", n) for n in range(200)]
    found += [("c", None, "P", "warning", "1,050 more rows fail this check.", "copied-row", None)]
    found += [("c", f"S{n}", "t", "warning", "it is thin.", "cross-check", n) for n in range(9)]
    found += [("c", None, "P", "warning", f"all repeat {n}.", "copied-row", None) for n in range(9)]
    names = ["campaign", "specimen", "field", "severity", "message", "check", "row"]
    said = _finding_lines(pl.DataFrame(found, names, orient="row"))
    assert said[:9] == [f"c, P: all repeat {n}. [copied-row]" for n in range(9)]
    assert "and 1,242 more" in said[-2] and said[-1].startswith(
        "c, 9 rows (0, 1, 2, 3, 4, 5 and 3 more), t: it is thin."
    )
