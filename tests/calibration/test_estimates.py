import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from support import GRIFFITH, Lab

from betaphi import BetaphiError, UsageError
from betaphi.corrections import undone
from betaphi.stats.rounding import fewest_digits

FASTENED = "web-crippling/alsanat-fastened"
POWER = "[coefficients]\nnames = ['c', 'p']\nrows = [[1, 1]]\n"


def synthetic(truth, seed, noise, n=60):
    """Specimens whose loads follow the unified equation with known coefficients."""
    rng = np.random.default_rng(seed)
    t, radius, bearing, web = (rng.uniform(*span, n) for span in ((1, 4), (0.5, 6), (10, 100), (30, 150)))
    load = truth["C"] * t**2 * np.sqrt(200000 * 350) * np.exp(rng.normal(0, noise, n)) / 1000
    load *= (
        (1 - truth["CR"] * np.sqrt(radius))
        * (1 + truth["CN"] * np.sqrt(bearing))
        * (1 - truth["Ch"] * np.sqrt(web))
    )
    columns = {
        "thickness_mm": t,
        "inside_radius_mm": radius * t,
        "bearing_length_mm": bearing * t,
        "load_kn": load,
    }
    columns["depth_mm"] = (web + 2 + 2 * radius) * t
    return [{name: values[row] for name, values in columns.items()} for row in range(n)]


def power_law(lab, bounds="", loads=(3.1, 3.9, 5.6, 5.8, 7.4, 7.7), formula="Pn = c * N**p"):
    lab.campaign("lab", [{"bearing_length_mm": 20 * n, "load_kn": load} for n, load in enumerate(loads, 1)])
    return lab.rule("mine", formula, tail=POWER + bounds)


@settings(max_examples=12)
@given(
    truth=st.fixed_dictionaries(
        {
            "C": st.floats(0.1, 1),
            "CR": st.floats(0.05, 0.3),
            "CN": st.floats(0.05, 0.6),
            "Ch": st.floats(0.005, 0.06),
        }
    ),
    seed=st.integers(0, 1000),
    noise=st.sampled_from([0, 0.03]),
)
def test_a_fit_recovers_known_coefficients(tmp_path_factory, truth, seed, noise):
    lab = Lab(tmp_path_factory.mktemp("fit"))
    lab.campaign("lab", synthetic(truth, seed, noise))
    found = lab.workspace.fit(FASTENED, campaign="lab")["coefficients"][0]
    for name, value in truth.items():
        assert found[name]["value"] == approx(value, rel=1e-5, abs=4 * found[name]["stderr"])
        assert found[name]["stderr"] <= (0.2 if noise else 1e-6)


def test_values_and_standard_errors_equal_those_of_linear_regression(lab):
    from scipy.stats import linregress

    loads = (3.1, 3.9, 5.6, 5.8, 7.4, 7.7)
    line = linregress(np.log(20 * np.arange(1, 7)), np.log(loads))
    found = lab.workspace.fit(power_law(lab, loads=loads), campaign="lab")["coefficients"][0]
    assert (found["p"]["value"], found["p"]["stderr"]) == approx((line.slope, line.stderr), rel=1e-5)
    c = np.exp(line.intercept)
    assert (found["c"]["value"], found["c"]["stderr"]) == approx((c, c * line.intercept_stderr), rel=1e-5)


def test_a_coefficient_is_held_at_a_value_and_a_bound_is_kept_and_named(lab):
    rule = power_law(lab, "bounds = { p = [0.8, 2] }")
    found = lab.workspace.fit(rule, campaign="lab")["coefficients"][0]["p"]
    assert (found["value"], found["identifiable"]) == (approx(0.8), False)
    assert "at its bound" in found["note"]
    held = lab.workspace.fit(rule, campaign="lab", fix="p=1.5")["coefficients"][0]
    expected = np.exp(
        np.mean(np.log(np.array([3.1, 3.9, 5.6, 5.8, 7.4, 7.7]) / (20 * np.arange(1, 7)) ** 1.5))
    )
    assert (held["p"]["value"], held["p"]["stderr"], held["c"]["value"]) == (1.5, None, approx(expected))


def test_cases_with_their_own_coefficients_are_fitted_apart(lab):
    result = lab.cli("fit", FASTENED, "--campaign", GRIFFITH, "--fix", "CR", "--format", "json")
    assert [(row["load_case"], row["coefficients"]["CR"]["value"]) for row in result.json] == [
        ("ETF", 0.21),
        ("ITF", 0.20),
    ]
    assert "mixes failure modes (15 web-crippling, 5 flange-crushing)" in result.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loads": (3, 4, 5)}, "3 tests are too few"),
        ({"formula": "Pn = c * p * N"}, "cannot tell c from p"),
        ({"formula": "Pn = c * N + 0 * p"}, "p has no effect"),
        ({"formula": "Pn = N + 0 * c * p"}, "c and p have no effect.* --fix c --fix p"),
    ],
)
def test_a_fit_that_the_data_cannot_support_is_refused(lab, options, message):
    with pytest.raises(BetaphiError, match=message):
        lab.workspace.fit(power_law(lab, **options), campaign="lab")


@pytest.mark.parametrize(
    ("fix", "message"),
    [
        ("Cr", "Did you mean 'CR'"),
        ("CR=x", "not a number"),
        ("CR=-1", "outside its bounds"),
        (["C", "CR", "CN", "Ch"], "every"),
    ],
)
def test_a_mistake_in_fix_is_named(bundled, fix, message):
    with pytest.raises(UsageError, match=message):
        bundled.fit(FASTENED, fix=fix)


def test_the_intervals_of_five_series_hold_the_true_law(cases):
    (found,) = cases.json("fit", "toy/true-law", "--campaign", "five-series")
    for name, true in {"C": 2, "p": 0.5, "q": 0.3}.items():
        assert found["coefficients"][name]["low"] < true < found["coefficients"][name]["high"]
    assert "by series" in found["intervals"] and found["bootstrap_failed"] == 0
    # The five means alone leave two degrees of freedom, and so a multiplier of about 4.3.
    p = found["coefficients"]["p"]
    assert (p["high"] - p["value"]) / p["stderr"] == approx(4.3, rel=0.15)
    (few,), (none,) = (
        cases.json("fit", "toy/true-law", "--campaign", "five-series", "--bootstrap", n) for n in (100, 0)
    )
    assert few["coefficients"]["p"]["high"] != p["high"]
    assert (none["coefficients"]["p"], none["bootstrap_failed"]) == (p, None)
    with undone(["series-intervals"]):
        (old,) = cases.workspace.fit("toy/true-law", campaign="five-series")["coefficients"]
    assert (old["p"]["low"], old["p"]["high"]) == approx((0.343, 0.422), abs=0.001)


def test_two_series_are_resampled_by_test_with_a_caution(cases):
    (found,) = cases.json("fit", "toy/power", "--campaign", "five-series", "--where", "x < 30")
    assert found["intervals"] == "bootstrap by test" and "may be too narrow" in found["note"]


def test_rounding_keeps_a_coefficient_at_its_bound_so_that_the_rule_is_saved(cases):
    (found,) = cases.json("fit", "toy/bounded", "--campaign", "at-bound", "--save", "new")
    assert (found["coefficients"]["k"]["value"], found["coefficients"]["k"]["rounded"]) == (0.014, 0.014)
    assert ", 0.014]" in (cases.root / "pipelines/rules/toy/new.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("value", "bounds", "rounded"),
    [(0.0144, (0.014, 1), 0.014), (0.96, (0, 0.97), 0.97), (0.016, (0.016, 1), 0.016)],
)
def test_rounding_never_crosses_or_leaves_a_bound(value, bounds, rounded):
    z = np.linspace(0, 0.1, 5)
    assert fewest_digits(np.array([value]), 1 + value * z, lambda k: 1 + k * z, *bounds) == [rounded]


@pytest.mark.parametrize("bootstrap", [None, 0])
def test_a_coefficient_at_its_bound_is_that_bound_with_a_one_sided_interval(cases, bootstrap):
    cases.workspace.add(cases.root / "files/bound.csv", "slab", "b")
    found = cases.workspace.fit("slab/size", campaign="b", bootstrap=bootstrap)["coefficients"][0]["b"]
    assert (found["value"], found["rounded"], found["low"]) == (0, 0, 0)
    assert found["high"] == approx(2.447 * found["stderr"], rel=1e-3)  # Student's t for 8 - 2
    assert "one-sided" in found["note"]


def test_a_breakpoint_is_refused_for_what_it_is_and_can_be_held(lab):
    rule = power_law(lab, formula="Pn = c * N if N < 70 * p else 0.8 * c * N")
    with pytest.raises(BetaphiError, match=r"p is a breakpoint.*--fix p"):
        lab.workspace.fit(rule, campaign="lab")
    assert lab.workspace.fit(rule, campaign="lab", fix="p")["n"][0] == 6


def test_a_cap_that_no_test_reaches_is_not_said_to_have_no_effect(lab):
    rule = power_law(lab, formula="Pn = c * min(N, 9000 * p)", loads=(1, 2, 3, 4, 5, 7))
    with pytest.raises(BetaphiError, match=r"p cannot be fitted: near \S+ it moves no prediction"):
        lab.workspace.fit(rule, campaign="lab")


def test_old_coefficients_on_a_plateau_do_not_hold_the_fit_there(lab):
    rule = power_law(lab, formula="Pn = min(1 + c * N / 1000, 1) * p", loads=(9.8, 9.6, 9.4, 9.2, 9, 8.8))
    found = lab.workspace.fit(rule, campaign="lab")["coefficients"][0]
    assert (found["c"]["value"], found["p"]["value"]) == approx((-1, 10))
