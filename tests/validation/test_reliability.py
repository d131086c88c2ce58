"""AISI S100-16 K2.1.1 and its commentary."""

from dataclasses import replace

import pytest
from pytest import approx

from betaphi import BetaphiError
from betaphi.layout import Layout
from betaphi.selection.presets import load_preset
from betaphi.stats.reliability import Calibration


def test_commentary_example_of_an_allowable_stress_design(tmp_path):
    # Omega = 1.67 on unfactored loads, at D/L = 0.2, with CP = 1.
    preset = load_preset(Layout(tmp_path), "aisi-lrfd").with_loads(5, 1.0, 1.0)
    found = Calibration(10**9, 1.11, 0.09, replace(preset, id="asd"))
    assert found.resistance_bias == approx(1.22, abs=0.005)
    assert found.resistance_cov == approx(0.14, abs=0.005)
    assert preset.Cphi * found.resistance_bias * 1.67 == approx(2.02, abs=0.005)
    assert found.beta(1 / 1.67) == approx(2.79, abs=0.005)


def test_three_tests_with_the_scatter_at_its_floor(bundled):
    found = bundled.reliability(3, 1, 0.01)
    assert (found["CP"], found["VP"]) == (5.7, 0.065)
    assert found["phi"] == approx(0.822, abs=0.0005)
    assert 1.6 / found["phi"] == approx(1.947, abs=0.001)


def test_ten_tests(bundled):
    assert bundled.reliability(10, 1, 0.10)["CP"] == approx(1.4143, abs=0.00005)
    assert bundled.reliability(10, 1, 0.10)["phi"] == approx(0.860, abs=0.0005)
    assert bundled.reliability(10, 1, 0.10, preset="aisi-lsd")["phi"] == approx(0.703, abs=0.0005)
    assert bundled.reliability(10, 1, 0.10, phi=0.860)["beta"] == approx(2.5, abs=0.003)


@pytest.mark.parametrize(
    ("dead", "live", "live_dead", "Cphi", "VQ"),
    [(1.2, 1.6, 5, 1.521, 0.207), (1.25, 1.5, 3, 1.420, 0.187), (1.35, 1.5, 5, 1.463, 0.207)],
)
def test_load_statistics_follow_from_the_combination(bundled, dead, live, live_dead, Cphi, VQ):
    loads = {"dead_factor": dead, "live_factor": live, "live_dead": live_dead}
    found = bundled.reliability(10, 1, 0.1, preset="asnzs4600", **loads)
    assert (found["Cphi"], found["VQ"]) == approx((Cphi, VQ), abs=0.0005)


@pytest.mark.parametrize(
    ("n", "mean", "cov", "phi"), [(19, 1.00, 0.05, 0.92), (14, 1.00, 0.04, 0.93), (14, 1.01, 0.03, 0.94)]
)
def test_adm_gives_the_griffith_papers_phi_with_no_floor(bundled, n, mean, cov, phi):
    found = bundled.reliability(n, mean, cov, preset="adm")
    assert found["VP"] == cov
    assert found["phi"] == approx(phi, abs=0.008)  # The paper prints its mean and COV to two places.


@pytest.mark.parametrize(("n", "preset"), [(2, "aisi-lrfd"), (0, "aisi-lsd"), (3, "adm")])
def test_too_few_tests_are_refused(bundled, n, preset):
    with pytest.raises(BetaphiError, match="needs at least"):
        bundled.reliability(n, 1, 0.1, preset=preset)
