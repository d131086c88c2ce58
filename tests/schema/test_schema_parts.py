"""Schemas that include shared parts."""

import pytest
from support import ROOT

from betaphi import BetaphiError
from betaphi.layout import Layout
from betaphi.rules.library import Library

SCHEMA = """observed = "load_kn"
include = ["bar/area"]
[fields]
load_kn = { symbol = "P", unit = "kN" }
[derived]
squash_kn = { symbol = "Py", formula = "A / 10" }
"""
AREA = """include = ["bar/sizes"]
[derived]
area_mm2 = { symbol = "A", formula = "b * t" }
[[checks]]
check = "t <= b"
field = "thickness_mm"
message = "it is thicker than it is wide"
"""
SIZES = '[fields]\nwidth_mm = { symbol = "b", unit = "mm" }\nthickness_mm = { symbol = "t", unit = "mm" }\n'
AREA_FILE, SIZES_FILE = "schemas/parts/bar/area.toml", "schemas/parts/bar/sizes.toml"


@pytest.fixture
def bar(lab):
    for name, text in {"schemas/bar.toml": SCHEMA, AREA_FILE: AREA, SIZES_FILE: SIZES}.items():
        lab.write(name, text)
    lab.campaign("lab", [{}], base={"width_mm": 50, "thickness_mm": 4, "load_kn": 21}, family="bar")
    lab.rule("squash", "Pn = Py", family="bar")
    return lab


def test_parts_give_fields_quantities_and_checks_and_are_no_families(bar):
    assert list(Library(Layout(bar.root)).family("bar").fields)[-3:] == [
        "width_mm",
        "thickness_mm",
        "load_kn",
    ]
    assert bar.workspace.predict("bar/squash")["predicted"].to_list() == [20]
    with pytest.raises(BetaphiError, match="thicker than it is wide"):
        bar.workspace.explain("bar/squash", values={"b": 3, "t": 4})
    assert set(bar.workspace.list("families")["id"]) == {
        "bar",
        *(p.stem for p in ROOT.glob("schemas/*.toml")),
    }


def test_an_edit_to_a_part_reaches_the_store(bar):
    assert bar.workspace.predict("bar/squash")["predicted"].to_list() == [20]
    bar.edit(AREA_FILE, "b * t", "2 * b * t")
    assert bar.workspace.predict("bar/squash")["predicted"].to_list() == [40]
    bar.edit(SIZES_FILE, '"b",', '"b", range = [1, 40],')
    with pytest.raises(BetaphiError, match="outside 1 to 40"):
        bar.workspace.predict("bar/squash", campaign="lab")


def test_a_copy_of_a_bundled_schema_finds_the_bundled_parts(lab):
    lab.write("schemas/mine.toml", (ROOT / "schemas/compression.toml").read_bytes())
    plain = {"section": "channel", "d": 102, "bf": 51, "lip": 0, "t": 2, "ri": 0}
    found = lab.workspace.explain(lab.rule("area", "Pn = Ag", family="mine"), values=plain)
    assert found.predicted == 2 * (100 + 2 * 50)


def test_a_schema_in_one_file_gives_the_bundled_rules_the_same_values(lab, bundled):
    lab.write(
        "schemas/compression.toml", (ROOT / "reports/btb-columns/1/schemas/compression.toml").read_bytes()
    )
    for rule in ("compression/aisi-s100-16-dsm", "compression/aisi-s100-16-ewm"):
        assert lab.workspace.predict(rule).equals(bundled.predict(rule))


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (AREA_FILE, "b * t", "b * tt", r"bar\.toml, part \S*area\.toml, derived area_mm2: unknown name 'tt'"),
        (AREA_FILE, "t <= b", "t", r"area\.toml, check 1: t is a number"),
        (AREA_FILE, '"thickness_mm"', '"thick"', r"area\.toml: a check names no field"),
        (AREA_FILE, '"A"', '"b"', r"area\.toml: 'b' names two quantities"),
        (AREA_FILE, "bar/sizes", "../bar", r"area\.toml, include: '\.\./bar' cannot name a part"),
        (AREA_FILE, "bar/sizes", "bar/size", "Did you mean 'bar/sizes'"),
        (SIZES_FILE, "[fields]", "include = ['bar/area']\n[fields]", "bar/area > bar/sizes > bar/area"),
        (SIZES_FILE, "[fields]", "observed = 'b'\n[fields]", r"sizes\.toml: unknown key 'observed'"),
        (SIZES_FILE, "width_mm", "load_kn", "'load_kn' is already in use, in schemas/parts/bar/sizes.toml"),
        (SIZES_FILE, "width_mm", "material", r"sizes\.toml: the name 'material' is already in use"),
        (SIZES_FILE, '"b",', '"b", formula = "A",', r"part \S*\.toml: \w+ rests on itself"),
        (SIZES_FILE, SIZES, "", "the part 'bar/sizes' is empty"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_place(bar, file, old, new, message):
    bar.edit(file, old, new)
    with pytest.raises(BetaphiError, match=message):
        Library(Layout(bar.root)).family("bar")
