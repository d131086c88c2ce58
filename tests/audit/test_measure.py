import math
import statistics

from bearings import audit, rows
from pytest import approx


def spread(n, cov):
    return math.sqrt(0.10**2 + 0.05**2 + (1 + 1 / n) * (n - 1) / (n - 3) * cov**2 + 0.21**2)


def test_the_figures_match_a_hand_calculation(lab):
    ratios = [0.9, 1.2, 1.05, 0.95, 1.15]
    lab.campaign("lab", rows(*ratios))
    (found,) = audit(lab)
    mean, cov = 1.05, statistics.stdev(ratios) / 1.05
    expected = {"n": 5, "mean": mean, "cov": cov, "min": 0.9, "max": 1.2, "unsafe_share": 0.4}
    expected["phi"] = 1.52 * 1.1 * mean * math.exp(-2.5 * spread(5, cov))
    expected["beta"] = math.log(1.52 * 1.1 * mean / 0.8) / spread(5, cov)
    assert {name: found[name] for name in expected} == approx(expected)


def test_beta_uses_each_rows_own_phi_and_the_presets(lab):
    lab.campaign("lab", rows(1, 1, 1, 1))
    tail = "[phi]\nvalue = '0.8 if N <= 100 else 0.5'\npresets = { aisi-lsd = 0.7 }"
    design = [1.25, 1.25, 2, 2]
    expected = math.log(1.52 * 1.1 * 1.625) / spread(4, statistics.stdev(design) / 1.625)
    assert audit(lab, tail)[0]["beta"] == approx(expected)
    assert audit(lab, tail, preset="aisi-lsd")[0]["own_phi"] == 0.7


def test_under_three_tests_give_no_phi(lab):
    lab.campaign("lab", rows(1, 1.1))
    (found,) = audit(lab)
    assert (found["mean"], found["phi"], found["beta"]) == (approx(1.05), None, None)
    assert "at least 3 tests" in found["note"]


def test_a_weak_correlation_gives_no_phi_where_the_preset_checks_it(lab):
    lab.campaign("lab", rows(2.5, 0.6, 1.2, 0.5, 0.7))
    assert audit(lab)[0]["phi"] is None
    assert "correlation of 0.80" in audit(lab)[0]["note"]
    assert audit(lab, preset="adm")[0]["phi"] > 0


def test_a_phi_that_works_out_as_infinite_gives_no_beta(lab):
    lab.campaign("lab", rows(0.9, 1.2, 1.05, 0.95))
    (found,) = audit(lab, "[phi]\nvalue = '1 / (N - N)'")
    assert (found["n"], found["own_phi"], found["beta"]) == (4, None, None)
