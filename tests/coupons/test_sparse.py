"""Curves of few points. All are synthetic, but for the two real ones that are thinned."""

import numpy as np
import pytest
from pytest import approx
from support import OUTSIDE, needs_outside_data

from betaphi import BetaphiError
from betaphi.corrections import undone
from betaphi.coupons.curve import read_coupon
from betaphi.coupons.exports import read_curve
from betaphi.coupons.properties import EARLY, EXPONENT, MODULUS, STRAIN, ULTIMATE, YIELD, analyse
from betaphi.tables.reading import Reading
from betaphi.tables.table import parse_table


def law(*stresses, E=205000, fy=400, n=12):
    return [(stress / E + 0.002 * (stress / fy) ** n, stress) for stress in stresses]


def text(points, header="Strain (mm/mm),Stress (MPa)"):
    return header + "\n" + "".join(f"{strain:.8f},{stress:.5f}\n" for strain, stress in points)


def read(points, modulus=None, **header):
    return read_coupon(parse_table(text(points, **header).encode(), "here", Reading()), {}, modulus)


def test_a_sparse_curve_gives_its_strength_and_with_a_modulus_its_proof_stress(cases):
    path = cases.root / "files/coupons/coupon-sparse.csv"
    found = cases.json("coupon", path)
    assert [found[name] for name in (ULTIMATE, MODULUS, YIELD, EXPONENT)] == [520, None, None, None]
    assert "too few points" in found["note"] and "unit" not in found["note"]
    found = cases.json("coupon", path, "--modulus", "205000")
    assert (found[YIELD], found[EXPONENT]) == (approx(400, abs=0.1), approx(12, rel=0.01))
    assert (found[MODULUS], found["modulus_given"]) == (205000, True)


def test_a_modulus_of_no_metal_is_warned_of(cases):
    result = cases.cli("coupon", cases.root / "files/coupons/coupon-stiff.csv", "--format", "json")
    assert (
        result.json[MODULUS] == approx(256000, rel=0.001)
        and "warning: Its modulus comes to 256" in result.err
    )
    assert "not that of steel" in read(law(*range(0, 500, 5), E=120000)).doubts[0]
    assert not read(law(*range(0, 500, 5))).doubts


@pytest.mark.parametrize(("given", "code"), [("205 GPa", 0), ("29733 ksi", 0), ("205", 2), ("stiff", 2)])
def test_a_modulus_may_have_a_unit_and_must_be_possible(cases, given, code):
    result = cases.cli("coupon", cases.root / "files/coupons/coupon-sparse.csv", "--modulus", given)
    assert result.code == code and ("--modulus" in result.err if code else " 400\n" in result.out)


def test_three_points_in_line_give_the_modulus_and_two_do_not():
    assert read(law(0, 80, 160, 240, 390, 405, 500)).values[MODULUS] == approx(205000, rel=0.01)
    assert MODULUS in read(law(0, 80, 160, 390, 405, 500)).lacking
    scattered = [(0, 0), (0.0003, 60), (0.0004, 110), (0.0008, 165), *law(390, 405, 500)]
    assert {MODULUS, YIELD} <= read(scattered).lacking.keys()


def test_a_proof_stress_is_not_drawn_across_a_wide_gap():
    found = read(law(*range(0, 241, 20), 480, 500, 520))  # The chord gives 263 MPa.
    assert found.values[MODULUS] == approx(205000, rel=0.01) and YIELD not in found.values
    assert "between points at 240 and 480 MPa" in found.lacking[YIELD]


def test_the_peak_of_few_points_is_no_spike():
    points = [(0, 0), (0.00175, 350), (0.02, 350), (0.2, 520), (0.3, 360)]
    found = read(points, 200000).values
    assert (found[YIELD], found[ULTIMATE], found[STRAIN]) == approx((350, 520, 20))
    with undone(["sparse-peak"]):
        assert read(points).values[ULTIMATE] == 360
    assert read([*points[:3], (0.1, 4800), *points[3:]]).values[ULTIMATE] == 520


def test_a_given_modulus_allows_for_slack_and_is_not_forced_on_a_curve_that_belies_it():
    slack = [(strain + 0.001, stress) for strain, stress in law(0, 150, 340, 385, 402, 415, 500)]
    assert read(slack, 205000).values[YIELD] == approx(400, rel=0.003)
    crosshead = read(law(*range(0, 500, 5), E=30000), 205000)
    assert YIELD not in crosshead.values and "rises at 30 GPa" in crosshead.lacking[YIELD]


def test_a_curve_that_never_yields_gives_no_strength():
    assert read(law(*range(0, 250, 5))).values.keys() == {MODULUS}
    with pytest.raises(BetaphiError, match="ends before"):
        read(law(0, 100, 200))


def test_the_unstated_units_of_a_sparse_curve_are_inferred_or_asked_for():
    points = [(100 * strain, stress / 6.894757) for strain, stress in law(0, 200, 385, 450, 520)]
    found = read(points, header="strain,stress")
    assert (found.values[ULTIMATE], found.values[STRAIN]) == approx((520, 4.913), rel=0.001)
    assert "stress is in ksi and strain is in %" in found.warnings[0]
    with pytest.raises(BetaphiError, match="no unit of stress"):
        read([(0, 0), (0.05, 60), (0.15, 75), (0.2, 70)], header="strain,stress")


def curves(lab, points, more="", **row):
    blank = {"yield_stress_mpa": "", "elastic_modulus_mpa": ""}
    lab.campaign("lab", [blank | row], f"[[curves]]\nfile = 'c.csv'\ngroup = 'A'\n{more}")
    lab.write("datasets/lab/c.csv", text(points))
    return lab.cli(
        "explain", "web-crippling/aisi-s100-16", "--specimen", "S1", "--campaign", "lab", "--format", "json"
    )


def test_a_campaign_refuses_a_curve_that_lacks_what_its_specimens_need(lab):
    points = law(0, 200, 340, 385, 400, 415, 520)
    result = curves(lab, points)
    assert result.code == 1 and "need yield_stress_mpa, which c.csv does not give: too few" in result.err
    assert "modulus = 205000 under [[curves]]" in result.err
    assert curves(lab, points, "modulus = 205000").json["inputs"]["fy"] == approx(400, abs=0.1)
    assert curves(lab, points, yield_stress_mpa=390, elastic_modulus_mpa=2e5).json["inputs"]["fy"] == 390


def test_a_campaign_keeps_a_proof_stress_from_a_wide_gap_and_is_warned(lab):
    result = curves(lab, [*((s / 2e5, s) for s in range(0, 301, 10)), (0.01 + 400 / 2e5, 400), (0.1, 440)])
    assert result.json["inputs"]["fy"] == approx(300 + 100 * 0.002 / 0.01, rel=0.001)
    assert "yield_stress_mpa is rough" in result.err


@needs_outside_data
@pytest.mark.parametrize("name", ["astm1016.tsv", "cleaned_CA-RD-01.csv"])
def test_what_a_thinned_real_curve_gives_is_near_what_the_full_one_does(name):
    full = read_curve(OUTSIDE / name, Reading(), {})
    proofs = 0
    for count in (6, 12, 25, 50, 100):
        kept = np.linspace(0, len(full.stress) - 1, count).astype(int)
        for modulus in (None, full.values[MODULUS]):
            found = analyse(full.strain[kept], full.stress[kept], modulus).values
            assert found[ULTIMATE] == approx(full.values[ULTIMATE], rel=0.025)
            for key, share in ((MODULUS, 0.12), (EARLY, 0.025), (YIELD, 0.025)):
                assert key not in found or found[key] == approx(full.values[key], rel=share)
            proofs += YIELD in found
    assert 0 < proofs < 10
