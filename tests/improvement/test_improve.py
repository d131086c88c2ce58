"""The search for a better equation. The data is synthetic unless it is from outside."""

import csv
import io
import json
import re

import improvement_data
import numpy as np
import pytest
from pytest import approx
from support import needs_outside_data, run_guide

from betaphi import BetaphiError
from betaphi.stats import trees

PHI = "[phi]\nvalue = 0.85"


def crippled(
    lab, law, series=12, each=10, between=0.01, within=0.02, seed=0, steps=("Pn = t**2 * fy / 150",)
):
    """Each series has its own sizes. `law` gives test over t² fy / 150, from h/t, N/t and ri/t."""
    rng, rows = np.random.default_rng(seed), []
    for number in range(series):
        t, d, ri, level = rng.uniform(1, 3), rng.uniform(100, 300), rng.uniform(2, 5), rng.normal(0, between)
        for N in rng.uniform(25, 200, each):
            load = (
                t
                * t
                * 350
                / 150
                * law((d - 2 * t - 2 * ri) / t, N / t, ri / t)
                * np.exp(rng.normal(level, within))
            )
            sizes = {"thickness_mm": t, "depth_mm": d, "inside_radius_mm": ri, "bearing_length_mm": N}
            rows.append(sizes | {"series": f"s{number}", "load_kn": load})
    lab.campaign("lab", rows)
    return lab.rule("mine", *steps, tail=PHI)


def improved(lab, rule, **options):
    rows = lab.workspace.improve(rule, **{"campaign": "lab"} | options).to_dicts()
    assert [row["model"] for row in rows] == ["rule", "refit", "correction", "trees"]
    assert sum(row["advised"] for row in rows) <= 1 and not rows[3]["advised"]
    return {row["model"]: row for row in rows}


def planted(h, N, ri):
    return 1.3 * h**-0.25 * N**0.3


def test_a_planted_correction_is_found_saved_and_used(lab):
    rule = crippled(lab, planted)
    found = improved(lab, rule, save="better")["correction"]
    powers = dict(re.findall(r"\((\w+) / t\)\*\*(-?[\d.]+)", found["formula"]))
    assert {name: float(value) for name, value in powers.items()} == approx({"h": -0.25, "N": 0.3}, rel=0.1)
    assert found["advised"] and found["cov_unseen"] < 0.03
    (audited,) = lab.workspace.audit(f"{rule}+better", campaign="lab").to_dicts()
    assert (audited["mean"], audited["cov"]) == approx((1, 0.022), abs=0.006)
    assert (audited["n_in_sample"], audited["n_outside_limits"], audited["own_phi"]) == (
        120,
        0,
        min(0.85, found["phi"]),
    )
    assert lab.workspace.fit(f"{rule}+better", campaign="lab", bootstrap=0)["cov"][0] <= audited["cov"] + 1e-4
    assert lab.workspace.plan(f"{rule}+better", 2, campaign="lab").height == 2
    other = lab.workspace.explain(f"{rule}+better", "S1", campaign="lab", values={"N": 900})
    assert other.status == "outside-limits" and "N/t is outside the tested" in other.reason


def test_a_planted_bracket_is_found_in_a_slenderness_of_the_rules_own(lab):
    steps = "lambda_w = (h + N) / t", "Pn = t**2 * fy / 150"
    rule = crippled(
        lab, lambda h, N, ri: 2 * (1 - 0.04 * (h + N) ** 0.5), between=0, within=0.005, steps=steps
    )
    found = re.fullmatch(
        r"([\d.]+) \* \(1 - ([\d.]+) \* sqrt\(lambda_w\)\)",
        improved(lab, rule, save="b")["correction"]["formula"],
    )
    assert [float(each) for each in found.groups()] == approx([2, 0.04], rel=0.05)
    assert lab.workspace.audit(f"{rule}+b", campaign="lab")["cov"][0] < 0.01


def test_noise_with_strong_series_effects_seldom_earns_a_correction(lab, monkeypatch):
    class Flat:  # The trees have no say in the advice, and take most of the time.
        def predict(self, x):
            return np.zeros(len(x))

    monkeypatch.setattr(trees, "grown", lambda *_: Flat())
    monkeypatch.setattr("betaphi.improvement.improve.physics_of", lambda *_: {})  # so that no term is refused
    rng, rows = np.random.default_rng(0), []
    for trial in range(100):
        for number in range(8):
            t, d, level = rng.uniform(1, 3), rng.uniform(100, 300), rng.normal(0, 0.15)
            alike = {"series": f"s{number}", "note": str(trial), "thickness_mm": t, "depth_mm": d}
            loads = t * t * 350 / 150 * np.exp(rng.normal(level, 0.05, 8))
            rows += [alike | {"bearing_length_mm": rng.uniform(25, 200), "load_kn": load} for load in loads]
    lab.campaign("lab", rows)
    rule = lab.rule("mine", "Pn = t**2 * fy / 150", tail=PHI)
    assert (
        sum(improved(lab, rule, where=f"note == '{trial}'")["correction"]["advised"] for trial in range(100))
        < 10
    )


def test_a_term_under_which_a_thicker_web_is_weaker_is_refused(lab):
    rule = crippled(lab, lambda h, N, ri: 0.3 * ri**2.6)
    found = improved(lab, rule, save="kept")["correction"]
    assert "strength falls as thickness rises" in found["note"]
    for label in ("S1", "S31", "S61", "S91"):
        t = lab.workspace.explain(rule, label, campaign="lab").to_dict()["inputs"]["t"]
        both = [
            lab.workspace.explain(f"{rule}+kept", label, campaign="lab", values={"t": t * k}).predicted
            for k in (1, 1.01)
        ]
        assert both[1] >= both[0]


def test_one_series_and_too_few_tests_are_said_to_be_so(lab):
    found = improved(lab, crippled(lab, planted, series=1, each=30))
    assert found["correction"]["cov_unseen"] is None and "too few series to know" in found["rule"]["note"]
    with pytest.raises(BetaphiError, match="9 results are too few"):
        improved(lab, crippled(lab, planted, series=3, each=3))


def test_a_large_set_is_sampled_and_says_so_and_the_seed_decides(lab, monkeypatch):
    monkeypatch.setattr("betaphi.improvement.improve.MOST_TESTS", 60)
    rule = crippled(lab, planted, series=6, each=20)
    first, again, other = (improved(lab, rule, seed=seed) for seed in (1, 1, 2))
    assert first == again != other and "sample of 60 of the 120" in first["rule"]["note"]


def test_a_paired_factor_is_set_against_its_references(bundled):
    options = {"campaign": "auckland-btb-fe", "fe_model": "compression/fang-printed-fe"}
    rule, _, correction, yardstick = bundled.improve("compression/hole-power-law", **options).to_dicts()
    assert (rule["n"], rule["cov_unseen"]) == approx((575, 0.040), abs=0.002)
    assert not correction["advised"] and yardstick["cov_random"] < 0.025 < yardstick["cov_unseen"]


def test_a_studys_correction_is_published_and_verifies_whatever_the_trees_give(lab, monkeypatch):
    rule = crippled(lab, planted, series=6)
    lab.write(
        "pipelines/studies/mine.toml", f"title = 'Mine'\ncampaigns = ['lab']\n[[improve]]\nrule = '{rule}'"
    )
    assert lab.workspace.publish("mine").rules == ["mine@1"]
    manifest = json.loads((lab.root / "reports/mine/1/manifest.json").read_text(encoding="utf-8"))
    assert manifest["finding"][0].startswith("A short correction improves on")
    grown = trees.grown
    monkeypatch.setattr(trees, "grown", lambda x, logs, seed: grown(x, 0.5 * logs, seed))
    assert lab.workspace.verify("mine")["status"].to_list() == ["verified"]
    assert lab.workspace.audit(f"{rule}+mine@1", campaign="lab")["cov"][0] < 0.03


def test_the_guide_runs_and_gives_the_figures_that_papers_quote(lab):
    *_, audited = run_guide(lab, "improve.md")
    network = next(csv.DictReader(io.StringIO(audited.out)))
    tests, predicted = np.array([[4.6, 9.4, 16.1, 19.8], [4.5, 9.8, 15.7, 20.6]])
    errors = tests - predicted
    expected = (
        1 - errors @ errors / (4 * tests.var()),
        (errors @ errors / 4) ** 0.5,
        np.abs(errors / tests).mean(),
    )
    assert [float(network[name]) for name in ("r2", "rmse", "mape")] == approx(expected)
    assert "reliance" in (lab.root / "effects.svg").read_text(encoding="utf-8")


@needs_outside_data
def test_besharas_interior_tests_hold_a_better_equation(lab):
    rule, options = improvement_data.beshara(lab)
    found = improved(lab, rule, **options)
    assert found["rule"]["cov_unseen"] == approx(0.156, abs=0.001)
    assert found["correction"]["cov_unseen"] < 0.10 and found["correction"]["advised"]


@needs_outside_data
def test_on_the_1037_columns_the_trees_gain_vanishes_and_nothing_is_advised_that_fails_unseen(lab):
    rule, options = improvement_data.columns(lab)
    found = improved(lab, rule, **options)
    assert found["trees"]["cov_random"] < 0.16 and found["trees"]["cov_unseen"] > 0.95 * 0.289
    assert "the gain vanishes" in found["trees"]["note"] and not found["trees"]["advised"]
    correction = found["correction"]
    assert not correction["advised"] or correction["cov_unseen"] < 0.95 * 0.289
