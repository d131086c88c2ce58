"""EN 1993-1-3:2006 6.1.7 and EN 1999-1-4:2007 6.1.7.2, against arithmetic done apart from betaphi."""

from math import sqrt

import pytest
from pytest import approx

STEEL, ALUMINIUM = "web-crippling/en1993-1-3-2006", "web-crippling/en1999-1-4-2007"
WEB = {"material": "steel", "section": "channel", "t": 2, "fy": 350, "d": 200, "ri": 3, "N": 100, "lip": 15}
DECK = {
    "material": "steel",
    "section": "deck",
    "t": 0.7,
    "fy": 320,
    "E": 210000,
    "ri": 5,
    "theta": 70,
    "d": 60,
    "N": 100,
}
K = 350 / 228


@pytest.mark.parametrize(
    ("change", "kn"),
    [
        ({"load_case": "EOF"}, 11.820),
        ({"load_case": "EOF", "lip": 0}, 8.269),
        ({"load_case": "EOF", "lip": 0, "N": 160}, 8.269 / 1.5 * (0.71 + 0.015 * 80)),
        ({"load_case": "IOF"}, 20.542),
        ({"load_case": "IOF", "N": 160}, 20.542 / 1.35 * (0.75 + 0.011 * 80)),
        ({"load_case": "ETF"}, 8.178),
        ({"load_case": "ITF"}, 19.046),
    ],
)
def test_equations_6_15(bundled, change, kn):
    found = bundled.explain(STEEL, values=WEB | change)
    assert found.predicted == approx(kn, abs=0.001)
    assert [found.steps[name] for name in ("k1", "k2", "k4", "k5")] == approx(
        [0.82342, 0.925, 0.88228, 0.97], abs=1e-5
    )


@pytest.mark.parametrize(
    ("case", "d", "factor", "doubt"),
    [
        ("EOF", 200, 1 + 99 / 750, "k7"),
        ("EOF", 322, 1.2, "k7"),
        ("IOF", 200, (1.49 - 0.53 * K) * (0.88 - 0.12 * 2 / 1.9), "k6"),
        ("ETF", 200, (0.98 - 99 / 865) / K * (0.64 + 0.31 * 2 / 1.9), "k10"),
        ("ITF", 200, (1.10 - 99 / 665) / K * (0.82 + 0.15 * 2 / 1.9), "k8"),
        ("ITF", 102, (0.82 + 0.15 * 2 / 1.9) / K, None),
    ],
)
def test_equations_6_16_and_their_doubtful_readings(bundled, case, d, factor, doubt):
    found = bundled.explain(STEEL, values=WEB | {"load_case": case, "d": d, "web_restrained": True})
    bearing = 8.8 + 1.1 * sqrt(50) if case.startswith("E") else 13.2 + 2.87 * sqrt(50)
    assert found.predicted == approx(factor * bearing * 4 * 350 / 1000)
    assert [name for name in ("k6", "k7", "k8", "k10") if name in found.caveat] == ([doubt] if doubt else [])


@pytest.mark.parametrize(
    ("change", "newtons"),
    [
        ({"load_case": "EOF"}, 686.2),
        ({"load_case": "ITF"}, 686.2),
        ({"load_case": "IOF"}, 2905.8),
        ({"load_case": "IOF", "beta_v": 0.3}, 2 * 686.2),
        ({"load_case": "EOF", "section": "hat", "webs": 2}, 2 * 686.2 * 0.057 / 0.075),
        ({"load_case": "IOF", "section": "hat"}, 2905.8 * 0.115 / 0.15),
    ],
)
def test_equation_6_18(bundled, change, newtons):
    assert bundled.explain(STEEL, values=DECK | change).predicted * 1000 == approx(newtons, rel=1e-4)


def test_a_built_up_i_that_is_taken_as_free_to_rotate_says_so(bundled):
    def noted(**change):
        return "free to rotate" in bundled.explain(STEEL, values=WEB | {"load_case": "ETF"} | change).caveat

    assert noted(section="built-up-i")
    assert not noted(section="built-up-i", web_restrained=True)
    assert not noted(section="channel")


def test_effective_bearing_length_is_interpolated_and_capped(bundled):
    assert bundled.explain(STEEL, values=DECK | {"load_case": "IOF", "beta_v": 0.25}).steps["la"] == approx(
        55
    )
    assert bundled.explain(STEEL, values=DECK | {"load_case": "IOF", "N": 300}).steps["la"] == 200


def test_aluminium_sheeting_takes_up_to_40_mm_of_bearing_at_an_end_and_is_unverified(bundled):
    values = DECK | {"material": "aluminium", "E": 70000, "fy": 200, "load_case": "EOF"}
    found = bundled.explain(ALUMINIUM, values=values)
    shape = (1 - 0.1 * sqrt(5 / 0.7)) * (0.5 + sqrt(0.02 * 40 / 0.7)) * (2.4 + (70 / 90) ** 2)
    assert found.predicted == approx(0.075 * 0.49 * sqrt(200 * 70000) * shape / 1000)
    assert "unverified" in found.caveat
    assert bundled.explain(ALUMINIUM, values=values | {"section": "channel"}).status == "not-applicable"
