"""A column that is no field keeps its unit, and whatever reads it converts it or refuses."""

import csv
from statistics import mean

import pytest
from pytest import approx
from stubs import add, added, no_first_look, refusal  # noqa: F401
from support import KIP

from betaphi.corrections import undone

KSI = 6.894757
HEAD, ROW = "Specimen,B,t,fy,fc,P", "120,4,300,30,900"


def campaign(cases, id, header, *cells, units="", more=""):
    """As the released version wrote it: with nothing on the columns that are no field."""
    unit_row = f",mm,mm,MPa,MPa,kN,{units}\n" if units else ""
    cases.write(
        f"datasets/{id}/d.csv",
        f"{HEAD},{header}\n{unit_row}" + "".join(f"{id}{n},{ROW},{each}\n" for n, each in enumerate(cells)),
    )
    columns = "".join(f'{name} = "{name}"\n' for name in HEAD.split(",")[1:])
    cases.write(
        f"datasets/{id}/campaign.toml",
        f'family = "stub"\n[data]\nfile = "d.csv"\n[data.columns]\nSpecimen = "specimen"\n{columns}{more}',
    )


def chosen(cases, where, *ids):
    return cases.workspace.predict("stub/code", campaign=ids, where=where)["specimen"].to_list()


def rule(cases, column, *steps):
    return cases.rule("mine", *steps, family="stub", tail=f"[columns]\nX = {column}")


def test_a_rule_converts_the_kips_of_a_campaign_that_the_released_version_added(cases):
    with (cases.root / "datasets/stubs-in-kips/ml-kip.csv").open() as stream:
        right = mean(float(row["P (kip)"]) / float(row["ML (kip)"]) for row in csv.DictReader(stream))
    found = cases.workspace.audit("stub/ml", campaign="stubs-in-kips")["mean"][0]
    assert found == approx(right) and round(found, 2) == 0.99
    line = cases.workspace.explain("stub/ml", "Q1", campaign="stubs-in-kips").lines[0]
    assert (line.value, line.unit) == (approx(524.2 * KIP), "kN")


def test_a_release_that_read_kips_as_kilonewtons_still_verifies_and_names_the_correction(cases):
    cases.write(
        "pipelines/studies/s.toml",
        'title = "S"\nfamily = "stub"\ncampaigns = ["stubs-in-kips"]\n[[audit]]\nrules = ["stub/ml"]\n',
    )
    with undone(["kept-units"]):
        added(cases.cli("publish", "s"))
    assert '"mean": 4.39' in next(cases.root.glob("reports/s/*/results.json")).read_text()
    result = cases.cli("verify", "s")
    assert result.code == 0 and "converts a column that is no field" in result.text + result.err


def test_a_filter_converts_row_by_row(cases):
    added(
        cases.cli("add", cases.root / "files/kept-mixed-units.csv", "--family", "stub", "--campaign", "new")
    )
    assert "none of the 6 rows" in str(refusal(chosen, cases, "Fu > 500", "new"))
    assert chosen(cases, "Fu > 448.1", "new") == ["Q2", "Q4", "Q6"]
    assert cases.workspace.audit("stub/code", campaign="new", by="Fu")["Fu"].to_list() == approx(
        [448, 65 * KSI]
    )


def test_an_acceptance_suite_sees_it_in_one_unit(cases):
    campaign(cases, "a", "Fu,Fu_units", "448,MPa", "65000,psi", "90,ksi")
    expectation = '{"type": "expect_column_values_to_be_between", "kwargs": {"column": "Fu", "min_value": 400, "max_value": 500}}'
    cases.write("datasets/a/lab.gx.json", f'{{"name": "lab", "expectations": [{expectation}]}}')
    assert cases.workspace.check("a").filter(check="acceptance")["specimen"].to_list() == ["a2"]


def test_campaigns_that_hold_it_in_different_units_are_brought_to_one(cases):
    campaign(cases, "a", "Fu", 60, 80, units="ksi")
    campaign(cases, "b", "Fu (N/mm2)", 400, 600)
    campaign(cases, "c", "Fu,Unit", "0.4,GPa", "0.6,GPa")
    assert chosen(cases, "Fu > 500", "a", "b", "c") == ["a1", "b1", "c1"]
    mine = rule(cases, '{ column = "Fu", unit = "MPa" }', "Pn = X * B * t / 1000")
    found = cases.workspace.predict(mine, campaign=["a", "b", "c"])["predicted"]
    given = cases.workspace.explain(mine, "a0", values={"X": "10 ksi"}).lines
    assert [(each.value, each.unit) for each in given if each.name == "Fu"] == [(approx(10 * KSI), "MPa")]
    assert found[::2].to_list() == approx([60 * KSI * 0.48, 192, 192])


def test_a_header_is_in_its_own_unit_until_it_meets_a_field(cases):
    campaign(cases, "a", "ML (kip)", 190, 210)  # The load of 900 kN is 202 kip.
    for where in (
        "`ML (kip)` > 200",
        "`ML (kip)` > P",
        "P / `ML (kip)` < 1",
        "`ML (kip)` * 4.448 > P",
        "ML > 900",
    ):
        assert chosen(cases, where, "a") == ["a1"], where
    assert chosen(cases, "`ML (kip)` > 200 and `ML (kip)` > P", "a") == ["a1"]
    assert "or `ML`" in str(refusal(chosen, cases, "`ML (kip)` / B / t > 1", "a"))


@pytest.mark.parametrize(
    ("header", "value", "steps", "predicted"),
    [
        ("ML (kip)", 200, ["Pn = 0.9 * X"], 180 * KIP),
        ("ML (kip)", 200, ["Pn = X * 4.448"], 889.6),
        ("ML (kip)", 200, ["k = 4.448", "Pn = k * X"], 889.6),
        ("ML (N)", 9e5, ["Pn = min(X, fy * B * B) / 1000"], 900),
        ("ML (N)", 9e5, ["Pn = X"], 900),
        ("Fu (ksi)", 60, ["Pn = X / fy * 100"], None),
        ("Fu (ksi)", 60, ["r = X / fy", "Pn = r * 100"], 60 * KSI / 3),
        ("Fu (ksi)", 60, ["Pn = X * B * t / 1000"], None),
        ("Fu (MPa)", 400, ["Pn = X * B * t / 1000"], 192),
        ("A (cm2)", 20, ["Pn = X * fy / 10"], None),
        ("gap (mm)", 20, ["Pn = X"], None),
        ("rho (%)", 2, ["Pn = X * B * t"], 960),
        ("count", 2, ["Pn = X * 100"], 200),
    ],
)
def test_a_rule_gets_the_unit_that_it_shows_and_is_never_converted_for_twice(
    cases, header, value, steps, predicted
):
    campaign(cases, "a", header, value)
    mine = rule(cases, f'"{header}"', *steps)
    if predicted is None:
        assert f'column "{header}"' in str(refusal(cases.workspace.predict, mine, campaign="a"))
    else:
        assert cases.workspace.predict(mine, campaign="a")["predicted"][0] == approx(predicted)


def test_a_rule_that_converts_by_hand_is_refused_a_pool_of_units(cases):
    campaign(cases, "a", "ML", 200, units="kip")
    campaign(cases, "b", "ML", 900, units="kN")
    assert "kip and kN" in str(
        refusal(cases.workspace.predict, rule(cases, '"ML"', "Pn = X * 4.448"), campaign=["a", "b"])
    )


def test_what_cannot_be_converted_is_refused_until_its_unit_is_given(cases):
    campaign(cases, "a", "Fu,Fu_units", "400,MPa", "6000,kgscm")
    assert "[data.units]" in str(refusal(chosen, cases, "Fu > 500", "a"))
    campaign(cases, "a", "Fu,Fu_units", "400,MPa", "6000,kgscm", more='[data.units]\nkgscm = "kgf/cm^2"')
    assert chosen(cases, "588 < Fu < 589", "a") == ["a1"]
    campaign(cases, "b", "Fu,Fu_units", "60,ksi", "80,")
    assert "some rows give no unit" in str(refusal(chosen, cases, "Fu > 500", "b"))
    campaign(cases, "b", "Fu", 60, units="ksi")
    campaign(cases, "c", "Fu", 80)
    assert "it has no unit" in str(refusal(chosen, cases, "Fu > 500", "b", "c"))
    campaign(cases, "c", "Fu", 80, more='Fu = "-:ksi"')
    assert chosen(cases, "Fu > 500", "b", "c") == ["c0"]


def test_one_unknown_unit_throughout_is_refused_by_a_rule_but_a_time_is_not(cases):
    campaign(cases, "a", "Fu", 4000, units="kgscm")
    campaign(cases, "b", "Fu", 28, units="days")
    mine = rule(cases, '"Fu"', "Pn = X * B * t / 1000")
    assert "'kgscm' is not a known unit" in str(refusal(cases.workspace.predict, mine, campaign="a"))
    assert "in 'kgscm'" in cases.cli("predict", "stub/code", "--campaign", "a", "--where", "Fu > 500").err
    assert cases.workspace.predict(mine, campaign="b")["predicted"][0] == approx(13.44)


def test_a_column_of_systems_serves_where_the_formula_or_the_user_shows_the_kind(cases):
    text = f"Units,{HEAD},Fu,Year\nSI,A,{ROW},400,1990\nUS,B,5,0.2,50,4,200,80,2000\n"
    added(add(cases, text))
    assert chosen(cases, "Fu > 1.5 * fy", "new") == chosen(cases, "Year > 1995", "new") == ["B"]
    assert (
        "has no unit of its own"
        in cases.cli("predict", "stub/code", "--campaign", "new", "--where", "Fu > 100").err
    )
    added(add(cases, text, "--map", "Fu=-:MPa@Units", "--replace"))
    assert chosen(cases, "Fu > 500", "new") == ["B"]
