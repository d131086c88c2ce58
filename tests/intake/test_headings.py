"""A heading above a column is part of its meaning. Every table here is synthetic."""

import tomllib

import pytest
from lab_files import HEAD, NAMES, ROWS, case, column, draft, read, text
from pytest import approx
from sheet_files import sheet
from support import KIP

from betaphi import BetaphiError

LOADS = [row[8] for row in ROWS]
FORMS = pytest.mark.parametrize("kind", ["csv", "xlsx", "xls", "ods"])


def with_loads(*headers, top=None):
    """The first of `headers` stands over the test loads, and each other over loads that are a tenth higher."""
    rows = [[*HEAD[:8], *headers], *([*row, *[round(row[8] * 1.1, 2)] * len(headers[1:])] for row in ROWS)]
    return [[*[None] * 8, *top], *rows] if top else rows


def written(kind, rows, merged=()):
    return text(rows) if kind == "csv" else sheet(kind, rows, merged)


def nominal(found):
    spec = tomllib.loads(found.contents["campaign.toml"].decode())
    return {each["field"]: each["basis"] for each in spec.get("assumptions", [])}


def test_the_case_with_a_prediction_asks_for_the_test_load():
    with pytest.raises(BetaphiError, match=r"stands under \"DSM\".*--map 'Ne \(kN\)=load_kn'"):
        case("dsm-heading.xlsx")
    found = case("dsm-heading.xlsx", Ne="load_kn")
    how = dict(found.mapping.select("column", "how").rows())
    assert column(found, "load_kn") == [3.1, 3.5, 4.4, 5.6]
    assert 'under "Test"' in how["Ne (kN)"] and 'under "DSM"' in how["Pu (kN)"]


def test_the_case_with_nominal_columns_marks_them():
    found = case("nominal-heading.xlsx")
    assert nominal(found) == {"thickness_mm": "nominal", "yield_stress_mpa": "nominal"}
    assert 'marked nominal, under "Nominal"' in found.mapping["how"][1]


@FORMS
@pytest.mark.parametrize(
    "method", ["FEA", "Smith (2019)", "AS/NZS 4600:2018", "Nominal", "Proposed", "有限元"]
)
def test_the_load_under_test_is_taken(tmp_path, kind, method):
    rows = [[*row[:8], row[9], row[8]] for row in with_loads("Pu (kN)", "Pu (kN)", top=["Test", method])]
    assert column(draft(tmp_path, written(kind, rows)), "load_kn") == LOADS


@pytest.mark.parametrize(
    "rows",
    [
        *(
            with_loads("Pu (kN)", top=[top])
            for top in ("DSM", "EC3", "Abaqus", "XYZ", "Keerthan et al.", "Method: B")
        ),
        [*with_loads("Pu (kN)")[:1], [*[None] * 8, "FE"], *ROWS],
        [[*[None] * 8, "FE model"], *with_loads("Pu (kN)", top=["Results"])],
        with_loads("P_FEA (kN)"),
    ],
    ids=range(9),
)
def test_a_lone_load_under_a_method_is_not_the_test(tmp_path, rows):
    with pytest.raises(BetaphiError, match="no column gives load_kn for certain"):
        draft(tmp_path, text(rows))


def test_fe_results_go_in_as_such(tmp_path):
    content = text(with_loads("Pu (kN)", "Pu (kN)", top=["FE", "Test"]))
    assert column(draft(tmp_path, content, values={"kind": "fe"}), "load_kn") == LOADS
    assert "says FE" in draft(tmp_path, content, columns={"FE Pu (kN)": "load_kn"}).warnings[0]


def test_a_heading_counts_across_a_blank_row_and_a_title_is_none(tmp_path):
    top, *rest = with_loads("Pu (kN)", "Pu (kN)", top=["Test", "DSM"])
    assert column(draft(tmp_path, text([top, [], *rest])), "load_kn") == LOADS
    assert not draft(tmp_path, text([[None, "UNSW report 12", *[None] * 7], HEAD, *ROWS])).warnings


def test_a_heading_that_may_be_a_method_warns(tmp_path):
    assert "no prediction" in draft(tmp_path, text(with_loads("Pu (kN)", top=["Winter"]))).warnings[0]
    assert not draft(tmp_path, text(with_loads("Pu (kN)", top=["Ultimate strength"]))).warnings


@pytest.mark.parametrize(
    "headers",
    [
        ("Pu (kN)", "Ne (kN)"),
        ("Pt (kN)", "Rb (kip)"),
        ("Pu", "Nexp"),
        ("Pu (kN)", "Ntest (kN)"),
        ("Pu", "Pexp"),
    ],
)
def test_a_load_is_not_taken_while_another_column_could_be_it(tmp_path, headers):
    with pytest.raises(BetaphiError, match="could each be load_kn"):
        draft(tmp_path, text(with_loads(*headers)))


@pytest.mark.parametrize(
    "headers",
    [
        (
            "Pu (kN)",
            "Pn (kN)",
            "P_DSM (kN)",
            "PFEA (kN)",
            "Pcrl (kN)",
            "Yield load (kN)",
            "Mass (kg)",
            "Pu/Pn",
        ),
        ("Pexp (kN)", "P_Smith (kN)"),
        ("Pu,test (kN)", "Pu,FE (kN)"),
    ],
)
def test_a_column_that_could_not_be_the_load_raises_no_question(tmp_path, headers):
    assert column(draft(tmp_path, text(with_loads(*headers))), "load_kn") == LOADS


@FORMS
def test_a_measured_column_comes_before_a_nominal_one(tmp_path, kind):
    top = [None, None, "Nominal", None, "Measured", *[None] * 5]
    rows = [top, [*HEAD[:2], "t (mm)", HEAD[6], *HEAD[2:6], *HEAD[7:]]]
    rows += [[*row[:2], 2, row[6], *row[2:6], *row[7:]] for row in ROWS]
    found = draft(tmp_path, written(kind, rows, [(0, 2, 0, 3), (0, 4, 0, 9)]))
    assert column(found, "thickness_mm") == [1.52, 2.4, 1.9] and nominal(found) == {
        "yield_stress_mpa": "nominal"
    }


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_merged_heading_covers_its_own_columns_alone(tmp_path, kind):
    rows = [["Specimen", None, "Nominal", *[None] * 6], [None, *HEAD[1:]], *ROWS]
    found = draft(tmp_path, sheet(kind, rows, [(0, 0, 1, 0), (0, 2, 0, 3)]))
    assert nominal(found).keys() == {"depth_mm", "thickness_mm"}


@pytest.mark.parametrize("header", ["Nominal t (mm)", "t_nom (mm)", "t (mm) (nominal)", "tnom"])
def test_a_header_may_itself_say_nominal(tmp_path, header):
    rows = [[*HEAD[:3], header, *HEAD[4:]], *ROWS]
    assert nominal(draft(tmp_path, text(rows))) == {"thickness_mm": "nominal"}
    both = draft(tmp_path, text([[*rows[0], "t measured (mm)"], *([*row, 1.7] for row in ROWS)]))
    assert column(both, "thickness_mm") == [1.7] * 3 and not nominal(both)


@FORMS
@pytest.mark.parametrize("heading", ["Dimensions in cm", "cm"])
def test_a_unit_in_a_heading_holds_for_the_columns_below(tmp_path, kind, heading):
    rows = [[None, None, heading, *[None] * 6], [*NAMES[:6], *HEAD[6:]]]
    rows += [[*row[:2], *(round(value / 10, 6) for value in row[2:6]), *row[6:]] for row in ROWS]
    assert read(tmp_path, written(kind, rows, [(0, 2, 0, 5)])) == ROWS


def test_tons_in_a_heading_are_not_passed_over(tmp_path):
    with pytest.raises(BetaphiError, match="short, long or metric"):
        draft(tmp_path, text(with_loads("P", "Pn", top=["Loads (tons)", None])))


def test_a_predicted_failure_mode_is_not_the_specimens(tmp_path):
    rows = [[*[None] * 8, "Test", "FE"], [*HEAD, "Failure mode"], *([*row, "WC"] for row in ROWS)]
    assert column(draft(tmp_path, text(rows)), "failure_mode") == [None] * 3


def test_the_cases_with_a_symbol_or_a_remark_beside_the_unit():
    assert column(case("slash-units.csv"), "thickness_mm") == [1.5, 1.6, 1.8]
    assert column(case("header-unit-and-remark.csv", "stub"), "load_kn")[0] == approx(495.7 * KIP)


@pytest.mark.parametrize(
    ("place", "header", "field", "factor"),
    [
        (3, "Thickness t in cm", "thickness_mm", 10),
        (3, "t_cm (measured)", "thickness_mm", 10),
        (5, "Bearing length N/cm", "bearing_length_mm", 10),
        (6, "Yield stress N/mm2", "yield_stress_mpa", 1),
        (8, "P (kips, peak)", "load_kn", KIP),
        (8, "P_kips_max", "load_kn", KIP),
        (8, "Load in kips at failure", "load_kn", KIP),
    ],
)
def test_a_unit_is_found_beside_a_symbol_or_a_remark(tmp_path, place, header, field, factor):
    rows = [[*HEAD[:place], header, *HEAD[place + 1 :]], *ROWS]
    assert column(draft(tmp_path, text(rows)), field) == approx([row[place] * factor for row in ROWS])
