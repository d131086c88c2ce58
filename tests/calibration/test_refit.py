import math

import numpy as np
from bearings import RATIOS, scaled
from pytest import approx
from support import GRIFFITH

FASTENED = "web-crippling/alsanat-fastened"


def value(frame, name="c"):
    return frame["coefficients"][0][name]["value"]


def test_each_objective_has_its_own_closed_form(lab):
    rule, size = scaled(lab), np.arange(1, 7) ** 2
    expected = {
        "log-ratio": np.exp(np.log(RATIOS).mean()),
        "least-squares": RATIOS @ size / size.sum(),
        "least-cov": RATIOS.mean(),
    }
    for objective, best in expected.items():
        assert value(lab.workspace.fit(rule, campaign="lab", objective=objective)) == approx(best, rel=1e-5)


def test_the_hole_factor_by_plain_least_squares(lab):
    """Against a fit made apart from betaphi, with one row of coefficients for all 575 results."""
    table = "[coefficients]\nnames = ['c', 'p']\nrows = [[0.5, 2]]\n[pair]\nreference = 'dh == 0'\nsame = ['member']"
    rule = lab.rule(
        "mine", "R = 1 - c * (dh / d)**p", family="compression", head="factor = true", unit="", tail=table
    )
    found = lab.workspace.fit(rule, campaign="auckland-btb-fe", objective="least-squares", bootstrap=0)
    assert (found["n"][0], value(found), value(found, "p")) == approx((575, 0.291, 2.96), rel=0.002)
    assert (found["mean"][0], found["cov"][0]) == approx((0.994, 0.040), abs=0.0005)


def test_weights_keep_many_fe_results_from_drowning_a_few_tests(lab):
    scaled(lab, "many", [1.44] * 30, kind="fe", length_mm=3000)
    rule = scaled(lab, "few", [1.0] * 3)
    options = {"campaign": ["many", "few"], "pool": True}
    assert value(lab.workspace.fit(rule, **options)) == approx(1.44 ** (30 / 33))
    found = lab.workspace.fit(rule, weights="kind", **options)
    assert value(found) == approx(1.2)
    unseen = [1.44] * 30 + [1 / 1.44] * 3
    assert found["cv_cov_campaign"][0] == approx(np.std(unseen, ddof=1) / np.mean(unseen))


def test_several_starts_leave_a_local_minimum(lab):
    lab.campaign(
        "lab",
        [
            {"bearing_length_mm": N, "load_kn": 10 + 3 * math.sin(math.radians(4 * N))}
            for N in range(20, 200, 9)
        ],
    )
    rule = lab.rule("mine", "Pn = 10 + 3 * sin(c * N)", tail="[coefficients]\nnames = ['c']\nrows = [[8]]")
    assert value(lab.workspace.fit(rule, campaign="lab", starts=1, bootstrap=0)) > 6
    assert value(lab.workspace.fit(rule, campaign="lab", starts=30, bootstrap=0)) == approx(4)


def test_it_says_when_a_refit_is_no_better_out_of_sample_and_when_phi_exceeds_the_rules_own(lab):
    (found,) = lab.workspace.fit(
        scaled(lab, ratios=[0.98, 1.02, 1, 0.99, 1.01, 1]), campaign="lab"
    ).to_dicts()
    assert found["advice"] == "keep-rule"
    assert "phi = 0.85 is above the rule's own 0.80" in found["note"]


def test_the_reason_for_a_loose_coefficient_and_the_seed(bundled):
    options = {"campaign": GRIFFITH, "where": 'load_case == "ETF"'}
    first, again, other = (
        bundled.fit(FASTENED, seed=seed, **options)["coefficients"][0] for seed in (1, 1, 2)
    )
    assert first["C"]["note"].endswith("because ri/t spans only 1.6 to 2.1: hold CR")
    assert first == again and first["CN"]["high"] != other["CN"]["high"]
