"""Refits of synthetic tests where the old coefficients, or the new, come near to giving no strength."""

import numpy as np
import pytest
from bearings import RATIOS, rows
from pytest import approx

from betaphi import BetaphiError
from betaphi.corrections import undone

AISI = "web-crippling/aisi-s100-16"


def table(**values):
    return f"[coefficients]\nnames = {[*values]}\nrows = [{[*values.values()]}]\n"


def fit(lab, rule, campaign="lab", **options):
    (found,) = lab.workspace.fit(rule, campaign=campaign, bootstrap=0, **options).to_dicts()
    return found


def values(found):
    return {name: each["value"] for name, each in found["coefficients"].items()}


def test_tests_with_no_old_strength_are_fitted_and_counted(cases):
    found = fit(cases, AISI, "wide-radii")
    assert (found["n"], found["n_without_old_strength"], found["unsound"]) == (30, 14, None)
    assert values(found)["CR"] == approx(0.203, abs=0.0005)
    assert "no strength to 14 of the 30" in found["note"]
    (old,) = cases.workspace.audit(AISI, campaign="wide-radii").to_dicts()
    assert (old["n"], found["mean_before"], found["cov_before"]) == approx((16, old["mean"], old["cov"]))
    with undone(["fit-all-tests"]):
        found = fit(cases, AISI, "wide-radii")
    assert (found["n"], values(found)["CR"]) == approx((16, 0.243), abs=0.0005)


def test_limits_and_held_coefficients_still_decide_which_tests_take_part(cases):
    assert fit(cases, AISI, "wide-radii", within_limits=True)["n"] == 12  # with ri/t up to 3
    assert fit(cases, AISI, "wide-radii", fix="CR")["n"] == 16
    assert fit(cases, AISI, "wide-radii", fix="CR=0.2")["n"] == 30
    with pytest.raises(BetaphiError, match="give every test a strength"):
        fit(cases, AISI, "wide-radii", fix="CR=0.9")


@pytest.mark.parametrize(
    ("formula", "scope", "old"),
    [
        ("c * N / 10", "", 0),
        ("c * N / 10", "", -3),
        ("sqrt(2 - c) * N / 10", "", 50),
        ("c * N / 10", "[[scope]]\ncheck = 'c * N < 500'\nmessage = 'too long'", 40),
    ],
)
def test_a_fit_needs_no_old_strength_at_all(lab, formula, scope, old):
    lab.campaign("lab", rows(*RATIOS / np.exp(np.log(RATIOS).mean())))
    rule = lab.rule("mine", f"Pn = {formula}", tail=table(c=old) + scope)
    found = fit(lab, rule)
    assert (found["n"], found["n_without_old_strength"], found["cov_before"]) == (6, 6, None)
    assert values(found)["c"] == approx(1, rel=1e-5)
    shown = lab.cli("fit", rule, "--campaign", "lab")
    assert shown.code == 0 and "no strength to any of the 6" in shown.err


def test_rows_that_lack_a_strength_for_another_cause_stay_out(lab):
    others = [*rows(1, flange_mm=None), *rows(1, flange_mm=60, load_case="ITF"), *rows(1, flange_mm=5)]
    lab.campaign("lab", [*rows(*RATIOS, flange_mm=60), *others])
    scope = "[[scope]]\ncheck = 'c * N < 500 and load_case == \"ETF\"'\nmessage = 'not covered'"
    rule = lab.rule("mine", "Pn = c * N * sqrt(bf - 11) / 70", tail=table(c=3) + scope)
    shown = lab.cli("fit", rule, "--campaign", "lab", "--format", "json")
    assert (shown.json[0]["n"], shown.json[0]["n_without_old_strength"]) == (6, 3)
    assert "6 of 9 rows used; 3 not applicable" in shown.err


def test_a_best_fit_outside_the_scope_is_refused(lab):
    lab.campaign("lab", rows(*RATIOS))
    scope = "[[scope]]\ncheck = 'c * N < 290'\nmessage = 'too long'"
    with pytest.raises(BetaphiError, match="scope for 1 test, such as S6: too long"):
        fit(lab, lab.rule("mine", "Pn = c * N / 10", tail=table(c=1) + scope))


def test_the_plan_does_not_depend_on_the_old_coefficients(lab):
    lab.campaign("lab", [{"bearing_length_mm": N, "load_kn": 20 - N / 20} for N in range(50, 350, 50)])
    first, second = (
        lab.workspace.plan(
            lab.rule("mine", "Pn = a - b * N", tail=table(a=20, b=b)),
            2,
            campaign="lab",
            ranges={"N": "20:380"},
        )
        for b in (0.01, 0.15)
    )
    assert second["narrowing b"].to_list() == approx(first["narrowing b"].to_list())
    assert second["predicted"].to_list() == approx((20 - second["bearing_length_mm"] / 20).to_list())


def test_a_fit_that_stops_at_zero_strength_is_unsound_and_has_no_intervals(lab):
    """The least-squares line through a parabola is negative at its first point."""
    lab.campaign("lab", [{"bearing_length_mm": 20 * n, "load_kn": n * n} for n in range(1, 9)])
    found = fit(lab, lab.rule("mine", "Pn = a + b * N", tail=table(a=1, b=0.2)), objective="least-squares")
    assert "S1 next to no strength" in found["unsound"] and found["unsound"] in found["note"]
    assert [(each["low"], each["identifiable"]) for each in found["coefficients"].values()] == [
        (None, False)
    ] * 2


@pytest.mark.parametrize(
    ("limit", "slope", "sound"), [("", 0.09, False), ("", 0.03, True), ("N + d <= 250", 0.09, True)]
)
def test_zero_strength_between_the_tests_is_unsound_unless_a_limit_keeps_it_out(lab, limit, slope, sound):
    """No test is both long and deep, and with the steeper slope such a specimen would have 25 - 0.09 x 330 kN."""
    sizes = [(20, 100), (20, 200), (130, 100), (70, 150), (40, 120), (100, 110), (30, 180)]
    lab.campaign(
        "lab", [{"bearing_length_mm": N, "depth_mm": d, "load_kn": 25 - slope * (N + d)} for N, d in sizes]
    )
    tail = table(a=25, b=0.01, c=0.01) + (limit and f"[[limits]]\ncheck = '{limit}'\nmessage = 'too large'")
    found = fit(lab, lab.rule("mine", "Pn = a - b * N - c * d", tail=tail))
    assert found["unsound"] is None if sound else "within the tested ranges, as at N = 1" in found["unsound"]
