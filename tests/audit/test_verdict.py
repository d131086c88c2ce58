"""The verdict, on synthetic tests whose beta can be worked by hand, and on bundled cases that are easy to misjudge."""

import math
import statistics

import numpy as np
import polars as pl
import pytest
from bearings import PHI, audit, rows
from pytest import approx
from support import GRIFFITH, ROOT

from betaphi.audit.verdict import standing
from betaphi.layout import Layout
from betaphi.selection.presets import load_preset

GOOD, POOR = (1.05, 1.1, 1.0, 1.08, 1.02, 1.06), (0.55, 0.6, 0.5, 0.58, 0.52, 0.56)
SHORT_BEARINGS = PHI + "[[limits]]\ncheck = 'N <= {}'\nmessage = 'the bearing is long'"


def beta(ratios, phi=0.8, bias=1.1, n=None):
    n, mean = n or len(ratios), statistics.mean(ratios)
    scatter = (1 + 1 / n) * (n - 1) / (n - 3) * max(statistics.stdev(ratios) / mean, 0.065) ** 2
    return math.log(1.52 * bias * mean / phi) / math.sqrt(0.1**2 + 0.05**2 + 0.21**2 + scatter)


def judged(lab, specimens, tail=PHI, more="", **options):
    lab.campaign("lab", specimens, more)
    (found,) = audit(lab, tail, **options)
    return found


def test_a_rule_meets_its_target_or_falls_short(lab):
    good, poor = judged(lab, rows(*GOOD)), judged(lab, rows(*POOR))
    assert (good["verdict"], poor["verdict"]) == ("meets", "falls-short")
    assert poor["beta_low"] < beta(POOR) < poor["beta_high"] < 2.5
    assert "The tests carried 0.55 times the prediction" in poor["verdict_reason"]


def test_a_beta_under_the_target_for_want_of_tests_says_how_many_would_do(lab):
    ratios = (0.85, 1.15, 0.9, 1.1)
    found = judged(lab, rows(*ratios))
    enough = next(n for n in range(4, 100) if beta(ratios, n=n) >= 2.5)
    assert found["verdict"] == "not-shown" and found["beta"] < 2.5 < found["beta_high"]
    assert f"About {enough - 4} more result" in found["verdict_reason"]


@pytest.mark.parametrize(
    ("specimens", "tail", "lack"),
    [
        (rows(1.5, 1.6), PHI, "at least 3 results"),
        (rows(*GOOD), "", "states no phi"),
        (rows(*GOOD, kind="fe"), PHI, "FE model has not been checked"),
        (
            [{"bearing_length_mm": 100 + n, "load_kn": 20 + n % 2} for n in range(8)],
            PHI,
            "correlation of 0.22",
        ),
    ],
)
def test_what_is_lacking_is_named(lab, specimens, tail, lack):
    found = judged(lab, specimens, tail)
    assert found["verdict"] == "not-shown" and lack in found["verdict_reason"]


def test_the_verdict_rests_on_the_results_within_limits(lab):
    found = judged(lab, rows(*GOOD, *POOR), SHORT_BEARINGS.format(300))
    assert (found["verdict"], found["beta_within_limits"]) == ("meets", approx(beta(GOOD)))
    assert (
        found["beta"] == approx(beta(GOOD + POOR))
        and "With those outside them too" in found["verdict_reason"]
    )


def test_too_few_within_limits_is_outside_scope_whether_the_rest_are_counted_or_dropped(lab):
    counted = judged(lab, rows(*POOR), SHORT_BEARINGS.format(100))
    dropped = judged(lab, rows(*POOR), SHORT_BEARINGS.format(100), within_limits=True)
    assert (counted["verdict"], dropped["verdict"]) == ("outside-scope",) * 2
    assert "Borrowed all the same, it falls short" in counted["verdict_reason"]
    assert "Borrowed" not in dropped["verdict_reason"]


def test_series_that_differ_widen_the_interval(lab):
    ratios = [level * step for level in (0.7, 0.85, 1.0) for step in (0.99, 1.0, 1.01) * 3]
    grouped = [row | {"series": f"s{place // 9}"} for place, row in enumerate(rows(*ratios))]
    assert [judged(lab, each)["verdict"] for each in (rows(*ratios), grouped)] == ["falls-short", "not-shown"]


@pytest.mark.parametrize("n", [3, 10, 40])
@pytest.mark.parametrize("scatter", [0.08, 0.25])
def test_a_rule_that_just_meets_its_target_is_seldom_said_to_fall_short(n, scatter):
    preset, rng = load_preset(Layout(ROOT), "aisi-lrfd"), np.random.default_rng(n)
    phi, sigma = (
        1.52 * 1.1 * math.exp(-2.5 * math.hypot(0.1, 0.05, 0.21, scatter)),
        math.sqrt(math.log1p(scatter**2)),
    )
    alike = {
        "kind": "test",
        "campaign": "c",
        "value:series": "s",
        "nominal_yield": False,
        "nominal_thickness": False,
    }
    frame = pl.DataFrame({"predicted": np.geomspace(1, 100, n), "own_phi": phi} | alike)

    def share_short(mean, trials):
        samples = (
            frame["predicted"] * mean * rng.lognormal(-(sigma**2) / 2, sigma, n) for _ in range(trials)
        )
        found = [standing(frame.with_columns(observed=each), preset, "series").value for each in samples]
        return found.count("falls-short") / trials

    assert share_short(1, 400) < 0.05
    assert share_short(0.3, 20) > 0.7


@pytest.mark.parametrize(
    ("field", "bias"), [("yield_stress_mpa", 1.0), ("thickness_mm", 1.1), ("depth_mm", 1.1)]
)
def test_a_nominal_yield_stress_earns_no_overstrength(lab, field, bias):
    marked = f"[[assumptions]]\nfield = '{field}'\nbasis = 'nominal'\nreason = 'Not measured'"
    found = judged(lab, rows(*GOOD), more=marked)
    assert found["beta"] == approx(beta(GOOD, bias=bias))
    assert ("nominal" in found["verdict_reason"]) == (field != "depth_mm")
    assert judged(lab, rows(*GOOD, kind="fe"), more=marked)["beta"] == approx(beta(GOOD))


def test_a_nominal_thickness_earns_no_fabrication_bias(lab):
    own = (ROOT / "pipelines/reliability/aisi-lrfd.toml").read_text(encoding="utf-8")
    lab.write("pipelines/reliability/thick.toml", own.replace("Fm = 1.00", "Fm = 1.08"))
    marked = "[[assumptions]]\nfield = 'thickness_mm'\nbasis = 'nominal'\nreason = 'Not measured'"
    assert judged(lab, rows(*GOOD), preset="thick")["beta"] == approx(beta(GOOD, bias=1.1 * 1.08))
    assert judged(lab, rows(*GOOD), more=marked, preset="thick")["beta"] == approx(beta(GOOD))


def test_each_rule_takes_its_own_loads_and_other_loads_are_named(bundled):
    rules = ["web-crippling/en1993-1-3-2006", "web-crippling/aisi-s100-16", "web-crippling/asnzs4600-2018"]
    own, default = (bundled.audit(rules, campaign=GRIFFITH, **each) for each in ({"preset": "own"}, {}))
    assert (
        own["preset"].to_list() == ["eurocode", "aisi-lrfd", "asnzs4600"] and not own["preset_note"].count()
    )
    assert [note and "its own preset" in note for note in default["preset_note"]] == [True, None, True]
    _, mean, cov, found = own.select("n", "mean", "cov", "beta").row(0)
    spread = math.sqrt(0.1**2 + 0.05**2 + 0.207**2 + 41 / 40 * 39 / 37 * cov**2)
    assert found == approx(math.log((1.35 * 0.2 + 1.5) / 1.21 * 1.1 * mean) / spread, abs=0.002)


def test_a_family_of_ones_own_is_told_whose_statistics_it_gets(cases):
    result = cases.cli("audit", "toy/power", "--campaign", "strong", "--preset", "own")
    assert "cold-formed steel" in result.err and "names no preset" in result.err


def test_figures_on_the_results_that_a_rule_was_fitted_to_are_called_in_sample(bundled):
    rules = ["web-crippling/alsanat-unified+fastening", "web-crippling/alsanat-unified"]
    fitted, plain = bundled.audit(rules, campaign=GRIFFITH).to_dicts()
    assert (fitted["n_in_sample"], plain["n_in_sample"]) == (40, 0)
    assert "in-sample" in fitted["verdict_reason"] and "in-sample" not in plain["verdict_reason"]


def test_an_fe_models_bias_is_not_credited_to_a_ratio_of_its_results(bundled):
    bare, checked = (
        bundled.audit("compression/hole-power-law", campaign="auckland-btb-fe", **each)
        for each in ({}, {"fe_model": "compression/fang-printed-fe"})
    )
    assert 0.98 * bare["phi"][0] < checked["phi"][0] < bare["phi"][0] == approx(0.897, abs=0.001)
    assert (bare["verdict"][0], checked["verdict"][0]) == ("not-shown", "meets")


def test_in_a_pool_only_the_fe_rows_carry_their_models_bias(lab):
    tests = [1.1] * 4
    lab.campaign("lab", rows(*tests, series="ours") + rows(*GOOD, kind="fe"))
    model = lab.rule("model", "Pn = 1.1 * N / 10 / 1.25 if series == 'ours' else None")
    (found,) = audit(lab, pool=True, fe_model=model)
    assert found["mean"] == approx(statistics.mean([*tests, *GOOD]))
    assert found["beta"] == approx(beta([*tests, *(1.25 * ratio for ratio in GOOD)]))


def test_numbers_that_differ_by_rounding_error_make_one_group(cases):
    found = cases.workspace.audit("toy/power", campaign="equal-ratios", by="z / x")
    assert found.select("z / x", "n").rows() == [(0.2, 8)]


def test_repeating_a_presets_own_load_ratio_changes_nothing_and_a_near_one_little(bundled):
    def phi(**loads):
        return bundled.reliability(20, 1, 0.1, preset="aisi-lsd", **loads)["phi"]

    by_hand = 1.42 * 1.1 * math.exp(-3 * math.sqrt(0.1**2 + 0.05**2 + 21 / 20 * 19 / 17 * 0.1**2 + 0.21**2))
    assert [phi(), phi(live_dead=3), phi(dead_factor=1.25)] == approx([by_hand] * 3)
    assert phi(live_dead=3.01) == approx(by_hand, rel=0.001)
