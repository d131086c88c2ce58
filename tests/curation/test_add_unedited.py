"""A file goes in as it was received, and its folder alone gives the same values again."""

import csv
from collections import Counter

import pytest
from outside_cfst import ANN, RCFT, add_cfst
from pytest import approx
from stubs import WEB_CRIPPLING, add, added, column, loaded, no_first_look  # noqa: F401
from support import KIP, needs_outside_data

KGF, LBF = 9.80665, KIP / 1000  # N, kN
HEAD = "Specimen,B,t,fy,fc,P\n"


def case(cases, name, *flags):
    return cases.cli("add", cases.root / "files" / name, "--campaign", "new", *flags)


def test_a_spelling_of_the_users_own_and_long_tons(cases):
    added(case(cases, "odd-units.csv", "--family", "stub", "--unit", "kgscm=kgf/cm^2"))
    assert column(cases, "steel_mpa") == approx([3300 * KGF / 100, 21 * 2240 * LBF * 1000 / 25.4**2, 330])
    assert column(cases, "load_kn") == approx([90 * KGF, 100 * 2240 * LBF, 1150])


@pytest.mark.parametrize(
    ("header", "cell", "meaning", "load"),
    [
        ("P (Mp)", "100", "Mp=tf", 100 * KGF),
        ("P", "100 Mp", "Mp=tf", 100 * KGF),
        ("P (tons)", "100", "tons=short ton", 200 * KIP),
        ("P [ton]", "100", "ton=2240 lbf", 224 * KIP),
        ("P_klb", "100", "klb=1000 lbf", 100 * KIP),
    ],
)
def test_a_spelling_holds_wherever_a_unit_may_stand(cases, header, cell, meaning, load):
    added(add(cases, f"Specimen,B,t,fy,fc,{header}\nA,120,4,300,30,{cell}\n", "--unit", meaning))
    assert column(cases, "load_kn") == approx([load])


def test_a_length_may_be_a_multiple_of_a_field(cases):
    text = (
        "Specimen,B (in),t,t_units,fy,fc,P,L,L_units\nA,5,0.04,xB,300,30,900,3,xB\nB,6,4,mm,300,30,900,1,m\n"
    )
    added(add(cases, text, "--unit", "xB=B"))
    assert column(cases, "wall_mm") == approx([5.08, 4])
    assert cases.workspace.predict("stub/code", campaign="new", where="L == 381")["specimen"].to_list() == [
        "A"
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--unit", "x=furlong"), "neither a known unit nor a field"),
        (("--unit", "kN=N"), "keeps its meaning"),
        (("--unit", "T=ton"), "short, long or metric"),
        (("--compute", "P=Q*2"), "unknown name 'Q'"),
        (("--compute", "t=B/30", "--compute", "B=B*2"), "computed after it"),
        (("--compute", "P=__import__('os')"), "unknown function"),
        (("--from-label", "t"), "needs a pattern"),
        (("--from-label", "t=("), "no regular expression"),
        (("--from-label", "t=T(\\d+)"), "fits the pattern"),
        (("--set-series", "A:fy=300"), "no series"),
        (("--series", "Specimen", "--set-series", "AA:fy=300"), "Did you mean 'A'"),
        (("--series", "Specimen", "--set-series", "A:fy=350"), "would change nothing"),
        (("--set-series", "fy=300"), "SERIES:FIELD=VALUE"),
        (("--fill-down", "Study"), "no column 'Study'"),
        (("--read-as", "P:x=1"), "has no 'x'"),
        (("--on", "Specimen"), "nothing to join"),
        (("--like", "five-series"), "holds toy tests"),
    ],
)
def test_a_mistake_in_a_flag_is_named_and_nothing_is_written(cases, flags, message):
    result = add(cases, HEAD + "A,120,4,300,30,900\n", *flags)
    assert result.code and message in result.err and not (cases.root / "datasets/new").exists()


@pytest.mark.parametrize(
    ("headers", "cells", "formula", "width"),
    [
        ("flat (in)", "4", "B = flat + 2 * t", 109.6),
        ("flat (in)", "4", "B = `flat (in)` * 25.4 + 2 * t", 109.6),
        ("B (cm)", "10", "width_mm = B + 2 * t", 108),
        ("B (cm),B2 (mm)", "10,120", "B = (`B (cm)` + B2) / 2", 110),
        ("B,B_units", "30,per_t", 'B = B * t if B_units == "per_t" else B', 120),
        ("B,B_units", "5,in", 'B = B * 25.4 if B_units == "in" else B', 127),
        ("B,B_units", "5,in", 'B = B * t if B_units == "per_t" else B', 127),
        ("ratio", "10", "B = 10 * t + ratio", 50),
    ],
)
def test_a_formula_is_given_each_column_converted_once(cases, headers, cells, formula, width):
    added(add(cases, f"Specimen,t (cm),fy,fc,P,{headers}\nA,0.4,300,30,900,{cells}\n", "--compute", formula))
    assert column(cases, "width_mm") == approx([width])


def test_a_formula_blames_the_cell_that_it_cannot_read(cases):
    text = "Specimen,B,t,fy,fc,P1,P2\nA,120,4,300,30,400,410\nB,120,4,300,30,4OO,410\nC,120,4,300,30,,410\nD,120,4,300,30,1,2\n"
    said = add(cases, text, "--compute", "P=P1+P2").err
    assert (
        "2 problems" in said
        and 'row 3, column "P1"' in said
        and "row 4, load_kn: its formula gives no value" in said
    )


def test_a_name_that_is_a_column_and_another_columns_field_is_refused(cases):
    text = "Specimen,B,W,t,fy,fc,P\nA,60,120,4,300,30,900\n"
    assert "both a column" in add(cases, text, "--map", "W=B", "--compute", "P=P*B/100").err
    added(add(cases, text, "--map", "W=B", "--compute", "P=P*`B`/100"))
    assert column(cases, "load_kn") == [540]


def test_merged_cells_saved_as_text_are_noticed_and_can_be_filled_down(cases):
    flags = (*WEB_CRIPPLING, "--set", "load_case=ETF", "--series", "Study")
    assert "--fill-down 'Study' --fill-down 'hole diameter (mm)'" in added(
        case(cases, "merged-hole.csv", *flags)
    )
    again = case(
        cases, "merged-hole.csv", *flags, "--replace", "--fill-down", "Study", "--fill-down", "hole diameter"
    )
    assert "--fill-down" not in added(again)
    assert column(cases, "hole_depth_mm") == [60, 60, 80, 80]
    assert column(cases, "series") == ["Alpha", "Alpha", "Beta", "Beta"]


def test_filling_down_takes_dittos_stops_at_a_dash_and_carries_a_correction(cases):
    text = 'Specimen,B,t,fy,fc,P,Rig\nA,120,4,310,30,900,x\nB,130,4,"""",30,950,-\nC,140,4,,30,990,\n'
    assert "--fill-down 'fy'" in add(cases, text.replace('""""', "")).err
    added(add(cases, text, "--fill-down", "fy", "--fill-down", "Rig"))
    assert loaded(cases).extras["Rig"].text.to_list() == ["x", None, None]
    cases.write(
        "datasets/new/errata.toml",
        "[[errata]]\nspecimen='A'\nfield='fy'\nold=310\nnew=301\naction='correct'\nreason='x'",
    )
    assert column(cases, "steel_mpa") == [301] * 3


def test_a_load_that_is_filled_down_is_one_test(cases):
    said = added(
        add(cases, HEAD + "A,120,4,300,30,900\nB,121,4,300,30,\nC,140,4,300,30,990\n", "--fill-down", "P")
    )
    assert "count as one test" in said
    assert cases.workspace.audit("stub/code", campaign="new")["n"][0] == 2


def test_labels_that_contradict_a_set_value_are_noticed_and_can_give_it(cases):
    said = added(case(cases, "wc-fill-down.csv", *WEB_CRIPPLING, "--set", "load_case=ETF"))
    assert (
        "2 labels, such as W-100-ITF, say ITF, but it is set to ETF" in said
        and "--from-label load_case" in said
    )
    said = added(case(cases, "wc-fill-down.csv", *WEB_CRIPPLING, "--from-label", "load_case", "--replace"))
    assert column(cases, "load_case") == ["ETF", "ETF", "ITF", "ITF"] and "say ITF" not in said


def test_a_number_is_taken_from_a_label_or_any_column(cases):
    text = "Specimen,Mix,t,fy,P\nS4.5-a,C30/37,4,300,900\nS6-b,C50/60,4,300,1500\n"
    added(add(cases, text, "--from-label", r"B:in=S([\d.]+)", "--from-label", r"fc@Mix=C(\d+)"))
    assert (column(cases, "width_mm"), column(cases, "concrete_mpa")) == ([114.3, 152.4], [30, 50])


def test_a_cell_comes_before_its_series_value_and_that_before_the_campaigns(cases):
    text = "Specimen,Study,B,t,fy,fc,P\nA,x: 1,120,4,333,30,900\nB,x: 1,120,4,,30,900\nC,y,120,4,,30,900\n"
    added(add(cases, text, "--series", "Study", "--set-series", "x: 1:fy=50 ksi", "--set", "fy=275"))
    assert column(cases, "steel_mpa") == approx([333, 344.7379, 275])


def test_a_text_is_read_as_another(cases):
    text = "Specimen,material,B,t,fy,fc,P\nA,S355,120,4,300,30,900\nB,steel,120,4,300,30,900\nC,S355,120,4,300,30,900\n"
    assert "--read-as 'material:S355=VALUE'" in add(cases, text).err
    added(add(cases, text, "--read-as", "material:S355=steel"))
    assert column(cases, "material") == ["steel"] * 3


def test_like_reuses_a_mapping_and_is_offered_where_the_headers_match(cases):
    head = "Name,Study,W,wall,fy,Q\n"
    flags = ["--map", "W=B:in", "--map", "wall=t:in", "--map", "Q=P:Mp", "--unit", "Mp=tf", "--set", "fc=30"]
    added(
        add(cases, head + "A,x,5,0.2,300,90\n", *flags, "--series", "Study", "--compute", "P=P/2", id="first")
    )
    second = head + "B,y,6,0.25,320,200\n"
    assert "--like first" in add(cases, second).err
    result = add(cases, second, "--like", "first")
    assert "concrete_mpa = 30" in added(result) and "by --like" in result.out
    row = loaded(cases).specimens.select("series", "width_mm", "wall_mm", "concrete_mpa", "load_kn").row(0)
    assert row == ("y", approx(152.4), approx(6.35), 30, approx(100 * KGF))


def test_the_new_files_own_units_columns_and_flags_come_before_like(cases):
    added(add(cases, "Specimen,B,t,fy,P\n,in,in,ksi,kip\nA,5,0.2,50,200\n", "--set", "fc=30", id="first"))
    text = "Specimen,B,t,fy,P,fc\n,mm,mm,MPa,kN,MPa\nA,120,4,300,900,45\n"
    added(add(cases, text, "--like", "first", "--map", "P=load_kn:kip"))
    row = loaded(cases).specimens.select("width_mm", "steel_mpa", "concrete_mpa", "load_kn").row(0)
    assert row == approx((120, 300, 45, 900 * KIP))


def test_an_earlier_campaign_that_reads_the_same_headers_otherwise_is_a_warning(cases):
    added(add(cases, HEAD + "A,120,4,300,30,200\n", "--map", "P=load_kn:kip", id="first"))
    assert 'warning: The headers match those of first, which reads "P" otherwise' in added(
        add(cases, HEAD + "A,130,4,300,30,250\n")
    )


@needs_outside_data
def test_two_compilations_of_filled_tubes_go_in_unedited(lab):
    assert [each.rows for each in add_cfst(lab)] == [1078, 1022]
    assert [
        (lab.root / "datasets" / id / path.name).read_bytes() for id, path in (("rcft", RCFT), ("ann", ANN))
    ] == [
        RCFT.read_bytes(),
        ANN.read_bytes(),
    ]
    with RCFT.open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    factors = {
        "mm": 1,
        "cm": 10,
        "m": 1000,
        "in": 25.4,
        "MPa": 1,
        "kPa": 0.001,
        "psi": 0.006894757,
        "ksi": 6.894757,
    }
    factors |= {
        "kgscm": KGF / 100,
        "tscm": KGF * 10,
        "kN": 1,
        "MN": 1000,
        "kips": KIP,
        "lbf": LBF,
        "tonne": KGF,
    }

    def value(row, name):
        unit = row[f"{name}_units"]
        return float(row[name].replace(",", "")) * (
            factors.get(unit) or value(row, unit.removeprefix("ratio_"))
        )

    found = loaded(lab, "rcft").specimens
    names = {
        "H": "depth_mm",
        "B": "width_mm",
        "t": "thickness_mm",
        "L": "length_mm",
        "Fy": "yield_stress_mpa",
    }
    for header, name in (names | {"fc": "concrete_mpa", "et": "eccentricity_mm", "Pexp": "load_kn"}).items():
        assert found[name].to_list() == approx([value(row, header) for row in rows])
    # The file has 87 spellings of author and year, two of which differ only by a trailing space.
    assert len({(row["Author "], row["Year"]) for row in rows}) == 87
    assert Counter(found["series"]) == Counter(f"{row['Author '].strip()} {row['Year']}" for row in rows)
    strong = lab.workspace.predict("cfst/squash", campaign="rcft", where="Fu > 500")
    assert strong.height == sum(value(row, "Fu") > 500 for row in rows if row["Fu"])
