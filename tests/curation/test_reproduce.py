import json

import pytest
from faults import hide_bundled, small_lab
from support import GRIFFITH, ROOT

from betaphi import BetaphiError

TABLES = """[[tables]]
name = "T"
file = "t.csv"
rule = "web-crippling/mine"
[tables.rows]
Mean = { statistic = "mean", over = "rows" }
[reasons]
typo = "A misprint."
"""


def statuses(lab, printed, explained="", tables=TABLES):
    lab.campaign("lab", [{"load_kn": 10.04}, {"load_kn": 12}])
    lab.rule("mine", "Pn = 10")
    lab.write("datasets/lab/published/t.csv", "Specimen,Ratio\nS1,{}\nS2,{}\nMean,{}\n".format(*printed))
    lab.write("datasets/lab/published/tables.toml", tables)
    if explained:
        lab.write("datasets/lab/published/explained.csv", f"table,row,column,gap,reason\n{explained}\n")
    return lab.workspace.reproduce("lab")["status"].to_list()


def test_a_match_is_within_the_printed_rounding(lab):
    assert statuses(lab, ("1.00", "1.2", "1.10")) == ["match"] * 3
    assert statuses(lab, ("1.000", "1.2", "1.102")) == ["unexplained", "match", "match"]
    assert lab.cli("reproduce", "lab").code == 1


def test_an_explanation_holds_only_for_its_cell_and_its_gap(lab):
    assert statuses(lab, ("1.00", "1.50", "1.10"), "T,S2,Ratio,-0.30,typo") == ["match", "explained", "match"]
    assert statuses(lab, ("1.30", "1.55", "1.10"), "T,S2,Ratio,-0.30,typo") == [
        "unexplained",
        "unexplained",
        "match",
    ]
    assert statuses(lab, ("1.00", "1.20", "1.10"), "T,S2,Ratio,-0.30,typo")[1] == "unexplained"


def setting(text):
    return TABLES.replace("[tables.rows]", f"value = 't'\nset = {{ {text} }}\n[tables.rows]")


def test_a_field_is_set_by_a_formula_of_each_specimens_own_data(lab):
    tables = setting("t = { formula = 'load_kn / 4' }, load_kn = 8")
    assert statuses(lab, ("2.510", "3.000", "2.755"), tables=tables) == ["match"] * 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t = { formula = 'tt' }", "set t.*tt"),
        ("t = { formula = '-t' }", "thickness_mm of S1"),
        ("dh = { formula = 'sqrt(11 - load_kn)' }", "no value for S2"),
        ("section = { formula = '1' }", "type number"),
    ],
)
def test_a_formula_that_cannot_set_its_field_is_refused(lab, text, cause):
    with pytest.raises(BetaphiError, match=cause):
        statuses(lab, (1, 1, 1), tables=setting(text))


def test_a_tolerance_needs_a_reason(lab):
    with pytest.raises(BetaphiError, match="tolerance has no reason"):
        statuses(lab, (1, 1, 1), tables=TABLES.replace("[tables.rows]", "tolerance = 1\n[tables.rows]"))


def test_only_a_rule_of_type_published_may_read_a_printed_result(lab):
    statuses(lab, (1, 2, 3))
    lab.edit(
        "datasets/lab/campaign.toml",
        "[data]",
        "[[published]]\nfile='published/t.csv'\nlabel='Specimen'\ncolumns={Ratio='theirs'}\n[data]",
    )
    rule = lab.rule("theirs", "Pn = X", tail="[columns]\nX = 'theirs'")
    with pytest.raises(BetaphiError, match="a result that the source of lab prints"):
        lab.workspace.predict(rule, campaign="lab")
    lab.edit(f"pipelines/rules/{rule}.toml", "[source]", "[source]\ntype = 'published'")
    assert lab.workspace.predict(rule, campaign="lab")["predicted"].to_list() == [1, 2]


def test_griffith_reproduces_until_a_coefficient_is_altered(lab):
    found = lab.json("reproduce", GRIFFITH)
    assert {row["status"] for row in found} == {"match", "explained"}
    assert set(found[0]) >= {"campaign", "table", "row", "column", "printed", "computed", "status", "note"}
    name = "pipelines/rules/web-crippling/alsanat-ec3.toml"  # whose cells are mostly explained ones
    lab.write(name, (ROOT / name).read_text(encoding="utf-8").replace("0.028", "0.0281"))
    assert lab.cli("reproduce", GRIFFITH).code == 1


def test_a_factor_is_set_against_each_specimens_reference(lab):
    rows = [(100, 0, 10), (100, 0, 12), (100, 40, 8.8), (200, 0, 20), (200, 40, 18), (300, 40, 5)]
    lab.campaign(
        "lab", [dict(zip(("depth_mm", "hole_depth_mm", "load_kn"), row, strict=True)) for row in rows]
    )
    rule = lab.rule("mine", "R = 0.8", head="factor = true", unit="")
    (found,) = lab.json("audit", rule, "--campaign", "lab", "--reference", "dh == 0", "--same", "d")
    assert (found["n"], found["n_not_applicable"], found["min"], found["max"]) == pytest.approx(
        (2, 4, 1, 1.125)
    )


def test_a_broken_campaign_fails_but_does_not_stop_the_others(lab, monkeypatch):
    hide_bundled(monkeypatch)
    small_lab(lab.root)
    statuses(lab, ("1.00", "1.2", "1.10"))
    lab.write("datasets/broken/campaign.toml", "family = ")
    found = lab.cli("reproduce", "--format", "json")
    rows = json.loads(found.out)
    assert [row["status"] for row in rows] == ["unexplained", "match", "match", "match"]
    assert found.code == 1 and "campaign.toml" in rows[0]["note"]
    assert "campaign.toml" in lab.cli("reproduce").out
