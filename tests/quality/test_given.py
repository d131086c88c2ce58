"""Given loads against the section's own, and the neighbours that a slip is compared with."""

import polars as pl
import pytest
from support import KIP, OUTSIDE, ROOT, needs_outside_data

from betaphi.layout import Layout
from betaphi.quality.given import given_values
from betaphi.quality.neighbours import slips
from betaphi.quality.signal import Subject
from betaphi.schema.family import load_family
from betaphi.schema.nearby import like_value

SETS = ("--set=section=channel", "--set=material=steel")
# A synthetic lipped channel: A = 153.4 mm2, so Py = 46 kN, and its web buckles at about 7 kN.
COLUMN = {
    "section": "channel",
    "material": "steel",
    "depth_mm": 90.0,
    "flange_mm": 50.0,
    "lip_mm": 18.0,
    "thickness_mm": 0.7,
    "inside_radius_mm": 2.0,
    "length_mm": 600.0,
    "effective_length_factor": 0.5,
    "yield_stress_mpa": 300.0,
    "elastic_modulus_mpa": 203000.0,
}


def subject(rows, family="compression", root=ROOT):
    found = load_family(Layout(root), family)
    return Subject(found, found.completed(pl.DataFrame(rows)), [], set(), {}, [])


def said(signals):
    return [
        signal.say(row)
        for signal in signals
        for row in (~signal.values.is_between(*signal.expect)).arg_true()
    ]


def test_a_buckling_load_in_newtons_is_one_warning_that_names_the_unit(cases):
    add = ("add", cases.root / "files/pcrl-newtons.csv", "--family=compression", "--campaign=c", *SETS)
    (line,) = (each for each in cases.cli(*add, "--set=K=0.5").err.splitlines() if "[given-value]" in each)
    assert "Is the column in N" in line and "--map 'Pcrl=local_buckling_load_kn:N'" in line
    assert "193 times the squash load" in line
    mended = cases.cli(*add, "--set=K=0.5", "--replace", "--map", "Pcrl=local_buckling_load_kn:N")
    assert mended.code == 0 and "[given-value]" not in mended.err


@pytest.mark.parametrize(
    ("field", "right"),
    [
        ("local_buckling_load_kn", 8.9),
        ("distortional_buckling_load_kn", 35.0),
        ("global_strength_kn", 44.0),
        ("squash_load_kn", 45.6),
    ],
)
@pytest.mark.parametrize(("unit", "factor"), [("N", 1000), ("kip", 1 / KIP)])
def test_each_given_load_is_checked(field, right, unit, factor):
    (text,) = said(given_values(subject([COLUMN | {field: right}, COLUMN | {field: right * factor}])))
    assert f"Is it in {unit}" in text


def test_another_shape_is_checked_against_its_squash_load():
    shape = {"section": "other", "area_mm2": 152.0, "yield_stress_mpa": 300.0}
    (text,) = said(given_values(subject([shape | {"local_buckling_load_kn": P} for P in (8.9, 200, 8900)])))
    assert text.startswith("8900 kN is 195 times the squash load (45.6 kN). Is it in N")


BEAM = """observed = "m_knm"
[fields.m_knm]
unit = "kNm"
[fields.z_mm3]
unit = "mm^3"
[fields.span_mm]
unit = "mm"
formula = "1000"
[fields.my_knm]
unit = "kNm"
formula = "z_mm3 * 350 / 1e6"
"""


def test_a_moment_with_a_formula_is_checked_in_any_family_and_a_length_is_not(lab):
    lab.write("schemas/beam.toml", BEAM)
    rows = [{"z_mm3": 1e4, "span_mm": 9000.0, "my_knm": moment} for moment in (3.5, 3.5e6)]
    (text,) = said(given_values(subject(rows, "beam", lab.root)))
    assert "its own z_mm3 * 350 / 1e6 (3.5 kNm). Is it in Nmm?" in text
    lab.write("schemas/beam.toml", BEAM + "near = { z_mm = [0.5, 2] }")
    assert "Did you mean 'z_mm3'" in lab.cli("template", "beam", lab.root / "t.csv").err


@needs_outside_data
def test_real_buckling_loads_bring_no_warning_and_in_newtons_all_do():
    strips = pl.read_csv(OUTSIDE / "sfia_strip_stresses.csv")
    strips.columns = ["specimen", *list(COLUMN)[2:7], "local", "distortional"]
    area = pl.col("thickness_mm") * (pl.col("depth_mm") + 2 * pl.col("flange_mm") + 2 * pl.col("lip_mm"))
    for factor, wrong in ((0.001, 0), (1, strips["local"].count() + strips["distortional"].count())):
        rows = strips.with_columns(
            local_buckling_load_kn=factor * area * pl.col("local"),
            distortional_buckling_load_kn=factor * area * pl.col("distortional"),
        )
        texts = said(given_values(subject([COLUMN | row for row in rows.to_dicts()])))
        assert len(texts) == wrong and all("Is it in N" in text for text in texts)


def test_an_impossible_value_is_set_beside_the_rows_most_like_its_own(cases):
    add = ("add", cases.root / "files/wc-neighbours.csv", "--family=web-crippling", "--campaign=c", *SETS)
    assert "near 3.1: is a decimal point missing?" in cases.cli(*add, "--set=fastened=no").err


def webs(thickness):
    thin = [{"thickness_mm": 1.2, "depth_mm": 90.0 + 10 * n, "load_kn": 2 + n / 10} for n in range(7)]
    thick = [
        {"thickness_mm": t, "depth_mm": 240.0, "load_kn": P}
        for t, P in ((3.1, 14), (thickness, 14.2), (3.1, 14.1))
    ]
    return [thick[0], *thin[:3], thick[1], *thin[3:], thick[2]]


def test_like_rows_need_not_be_adjacent_and_outweigh_more_that_are_less_alike():
    found = subject(webs(310.0), "web-crippling")
    assert like_value(found.family, found.rows, "thickness_mm", 4) == 3.1
    for rows in (webs(31.0), webs(31.0)[:-1]):
        (text,) = said(slips(subject(rows, "web-crippling")))
        assert text.startswith("31 mm stands beside like specimens near 3.1. Is it a decimal point")
