import pytest
from support import GRIFFITH

from betaphi import BetaphiError

RULE = "web-crippling/aisi-s100-16"


def erratum(action, old, more=""):
    return f"[[errata]]\nspecimen = 'S1'\nfield = 'thickness_mm'\nold = {old}\naction = '{action}'\nreason = 'Why.'\n{more}"


def refusal(lab):
    with pytest.raises(BetaphiError) as caught:
        lab.workspace.predict(RULE, campaign="lab")
    return str(caught.value)


def test_the_griffith_campaign_is_whole(bundled):
    rows = bundled.sql(f"SELECT * FROM web_crippling WHERE campaign = '{GRIFFITH}'")
    assert (rows.height, rows["series"].n_unique()) == (40, 5)
    assert (rows["failure_mode"] == "flange-crushing").sum() == 5
    row = rows.filter(specimen="ITF-20030-N50").row(0, named=True)
    assert (row["elastic_modulus_mpa"], row["yield_stress_mpa"], row["ultimate_stress_mpa"]) == (
        64130,
        212,
        257,
    )
    assert row["length_mm"] == 102 and "1,021" in row["note"]


def test_every_impossible_value_is_reported_in_one_pass(lab):
    changes = [{"thickness_mm": 199}, {"load_kn": "abc"}, {"load_case": "EFT"}, {"inside_radius_mm": 99}]
    lab.campaign("lab", [*changes, {"depth_mm": ""}, {"load_kn": "inf"}, {"webs": 1.7}, {}])
    message = refusal(lab)
    assert message.startswith("7 problems")
    assert (
        'row 2, column "thickness_mm": 199 is outside 0.2 to 50 mm. Its neighbours are near 2: is a decimal'
        in message
    )
    for part in (
        "'abc' is not a number",
        "Did you mean 'ETF'",
        "no flat web",
        "it is blank",
        "'inf' is not",
        "whole number",
    ):
        assert part in message


def test_units_are_converted(lab):
    lab.campaign(
        "lab",
        [{"thickness_mm": 0.1, "load_kn": 2}],
        "[data.columns]\nthickness_mm = 't:in'\nload_kn = 'P:kip'",
    )
    row = lab.workspace.sql("SELECT thickness_mm, load_kn FROM web_crippling WHERE campaign = 'lab'").row(0)
    assert row == pytest.approx((2.54, 8.896443))
    lab.edit("datasets/lab/campaign.toml", "t:in", "t:ksi")
    assert "'ksi' cannot be converted to mm" in refusal(lab)


def test_an_erratum_corrects_without_touching_the_file_and_fails_once_stale(lab):
    lab.campaign("lab", [{"thickness_mm": 199}])
    lab.write("datasets/lab/errata.toml", erratum("correct", 199, "new = 1.99"))
    assert lab.workspace.explain(RULE, "S1", campaign="lab").to_dict()["inputs"]["t"] == 1.99
    lab.edit("datasets/lab/data.csv", "199", "1.98")
    assert "erratum 1: it expects '199'" in refusal(lab)


def test_an_excluded_row_may_be_impossible_but_a_flagged_one_may_not(lab):
    lab.campaign("lab", [{"thickness_mm": "2..0"}, {}])
    lab.write("datasets/lab/errata.toml", erratum("exclude", "'2..0'"))
    assert lab.workspace.predict(RULE, campaign="lab")["status"].to_list() == ["excluded", "ok"]
    lab.edit("datasets/lab/errata.toml", "exclude", "flag")
    assert "is not a number" in refusal(lab)


def test_an_erratum_must_name_exactly_one_row(lab):
    lab.campaign("lab", [{}, {"specimen": "S1"}])
    lab.write("datasets/lab/errata.toml", erratum("exclude", 2))
    assert "labels rows 2, 3" in refusal(lab)
    lab.write("datasets/lab/errata.toml", erratum("exclude", 2, "row = 3"))
    assert lab.workspace.predict(RULE, campaign="lab")["status"].to_list() == ["ok", "excluded"]


def test_specimens_take_the_mean_of_their_coupons_unless_they_have_their_own_value(lab):
    rows = [{"coupon_group": "A", "yield_stress_mpa": ""}, {"coupon_group": "A"}]
    lab.campaign("lab", rows, "[coupons]\nfile = 'coupons.csv'")
    lab.write("datasets/lab/coupons.csv", "coupon_group,yield_stress_mpa\nA,400\nA,420\nB,300\n")
    found = lab.workspace.sql(
        "SELECT yield_stress_mpa FROM web_crippling WHERE campaign = 'lab' ORDER BY row"
    )
    assert found.to_series().to_list() == [410, 350]
    lab.edit("datasets/lab/coupons.csv", "A,", "C,")
    assert "no coupon is of group 'A'" in refusal(lab)


def test_a_campaign_cannot_read_outside_its_folder(lab):
    lab.campaign("lab", [{}])
    lab.write("secret.csv", (lab.root / "datasets/lab/data.csv").read_bytes())
    lab.edit("datasets/lab/campaign.toml", "data.csv", "../../secret.csv")
    assert "lies outside its folder" in refusal(lab)


def test_a_broken_campaign_is_named_and_the_others_still_work(lab):
    lab.campaign("lab", [{"thickness_mm": 199}])
    result = lab.cli("predict", RULE, "--format", "json")
    assert {row["campaign"] for row in result.json} >= {GRIFFITH}
    assert "Campaign lab is left out" in result.err
