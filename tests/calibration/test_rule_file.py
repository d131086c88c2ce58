import math

import pytest
from pytest import approx
from support import GRIFFITH

from betaphi import BetaphiError

FASTENED = "web-crippling/alsanat-fastened"
CRIPPLED = {"campaign": GRIFFITH, "where": 'failure_mode == "web-crippling"'}


@pytest.mark.parametrize(
    ("rule", "fix"),
    [
        (FASTENED, ["CR"]),
        ("web-crippling/aisi-s100-16", ["CR"]),
        ("web-crippling/alsanat-unified+fastening", ["C", "CR", "CN"]),
    ],
)
def test_a_saved_refit_gives_the_rounded_figures_and_flags_what_was_not_tested(lab, rule, fix):
    fitted = lab.workspace.fit(rule, fix=fix, save="new", bootstrap=0, **CRIPPLED)
    for row in fitted.to_dicts():
        assert all(
            len(f"{each['rounded']:g}".strip("0.").replace(".", "")) <= 3
            for each in row["coefficients"].values()
        )
        assert row["rounded_cov"] <= row["cov"] + 0.001 and row["rounded_mean"] == approx(
            row["mean"], rel=0.005
        )
    audited = lab.workspace.audit("web-crippling/new", by="load_case", **CRIPPLED)
    assert audited["cov"].to_list() == approx(fitted["rounded_cov"].to_list())
    assert audited["n_outside_limits"].sum() == 0
    assert audited["own_phi"][0] == min(math.floor(20 * phi) / 20 for phi in audited["phi"])
    assert (
        "N/t is outside the tested 16.9" in lab.workspace.explain("web-crippling/new", "ITF-10030-N25").reason
    )
    assert (
        "aluminium"
        in lab.workspace.explain("web-crippling/new", "ETF-10030-N25", values={"material": "steel"}).reason
    )
    with pytest.raises(BetaphiError, match="exists"):
        lab.workspace.fit(rule, fix=fix, save="new", bootstrap=0, **CRIPPLED)


def test_a_limit_that_the_tests_break_stays_as_a_caveat_on_the_rows_that_break_it(lab):
    lab.campaign("lab", [{"bearing_length_mm": 10 * n, "load_kn": n + n % 2 / 10} for n in range(3, 9)])
    tail = "[coefficients]\nnames = ['c']\nrows = [[1]]\n[[limits]]\ncheck = 'N < 65'\nmessage = 'shear is unchecked'"
    lab.workspace.fit(lab.rule("old", "Pn = c * N / 10", tail=tail), campaign="lab", save="new", bootstrap=0)
    found = lab.workspace.predict("web-crippling/new", campaign="lab")
    assert found["status"].to_list() == ["ok"] * 6
    assert found["caveat"].str.contains("shear is unchecked").to_list() == [False] * 4 + [True] * 2
