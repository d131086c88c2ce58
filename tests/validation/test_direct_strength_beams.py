"""AISI S100-16 Direct Strength for beams, against a strip program run apart from betaphi, and sums by hand."""

from math import pi, sqrt

import pytest
from pytest import approx
from support import KIP, run_guide

RULE, RESERVE, AS4100 = "flexure/aisi-s100-16-dsm", "flexure/aisi-s100-16-dsm-reserve", "flexure/as4100-2020"
E, G = 203_000, 203_000 / 2.6
BEAM = {"material": "steel", "section": "channel", "d": 200, "bf": 75, "lip": 20, "t": 1.5, "ri": 3}
BEAM |= {"fy": 450, "E": E}
# Square corners and no lips, so that the handbook's formulas hold: a midline of 100 by 50.
PLAIN = {"d": 102, "bf": 51, "lip": 0, "t": 2, "ri": 0, "fy": 300, "L": 3000, "braced": False}
ROLLED = {"lip": None, "t": None, "ri": None, "tf": 12, "tw": 6, "L": 4000}


def worked(workspace, rule=RULE, **values):
    given = {name: value for name, value in (BEAM | values).items() if value is not None}
    return workspace.explain(rule, values=given)


def predict(lab, rows, rule=RULE):
    """Each row is laid over BEAM, as a synthetic test."""
    symbols = dict.fromkeys(key for row in (BEAM, *rows) for key in row)
    columns = "[data.columns]\n" + "".join(f'{key} = "{key}"\n' for key in symbols)
    lab.campaign("beams", rows, columns, base=BEAM | {"moment_knm": 3}, family="flexure")
    return lab.workspace.predict(rule, campaign="beams")


def steps(workspace, rule=RULE, **values):
    return worked(workspace, rule, **values).steps


# By cufsm-rs-py on models of its own; the zeds in restrained bending.
@pytest.mark.parametrize(
    ("sizes", "local", "channel", "zed"),
    [
        ((200, 75, 20, 1.5, 3), 10.47, 10.55, 10.51),
        ((140, 60, 15, 1.2, 2), 5.189, 4.610, 4.599),
        ((254, 76, 21, 2.4, 5), 39.50, 33.97, 33.82),
    ],
)
def test_buckling_moments(bundled, sizes, local, channel, zed):
    sizes = dict(zip(("d", "bf", "lip", "t", "ri"), sizes, strict=True))
    found = steps(bundled, **sizes)
    assert (found["Mcrl"], found["Mcrd"]) == approx((local, channel), rel=0.01)
    assert steps(bundled, section="zed", **sizes)["Mcrd"] == approx(zed, rel=0.01)


def test_the_design_guides_9cs25x059(bundled):
    """The figures of the AISI Direct Strength Method Design Guide are recalled, and its My is at the midline."""
    inches = {"d": 9, "bf": 2.5, "lip": 0.773, "t": 0.059, "ri": 0.1875}
    sizes = {name: f"{value}in" for name, value in inches.items()}
    found = steps(bundled, **sizes, fy="55ksi", E="29500ksi", braced=True)
    kip_in = {name: found[name] / (KIP * 0.0254) for name in ("My", "Mcrl", "Mcrd", "Mnl", "Mnd", "Mn")}
    assert kip_in["My"] == approx(55 * 10.302 / 4.5, rel=0.0005)  # Ix by flats and arcs, to the outer face
    expected = {"My": 126.55, "Mcrl": 0.67 * 126.55, "Mcrd": 0.85 * 126.55, "Mnl": 94, "Mnd": 93, "Mn": 93}
    assert kip_in == approx(expected, rel=0.01)


def by_hand(section, Ky=1.0):
    """Mcre in kNm, as F2.1.1-1 and F2.1.3-1 are printed."""
    h, b, t, L = 100, 50, 2, 3000
    A, Ix = t * (h + 2 * b), t * h**3 / 12 + b * t * h**2 / 2
    if section == "channel":
        centroid = b**2 / (h + 2 * b)
        Iy, xo = 2 * t * b**3 / 3 - A * centroid**2, centroid + 3 * b**2 / (6 * b + h)
        Cw = t * b**3 * h**2 / 12 * (3 * b + 2 * h) / (6 * b + h)
    else:
        Iy, xo, Cw = 2 * t * b**3 / 3, 0, t * b**3 * h**2 / 12 * (b + 2 * h) / (2 * b + h)
    ro = sqrt((Ix + Iy) / A + xo**2)
    sigma_ey = pi**2 * E / (Ky * L / sqrt(Iy / A)) ** 2
    sigma_t = (G * A * t**2 / 3 + pi**2 * E * Cw / L**2) / (A * ro**2)
    return ro * A * sqrt(sigma_ey * sigma_t) / (2 if section == "zed" else 1) / 1e6


@pytest.mark.parametrize("section", ["channel", "zed"])
def test_lateral_buckling_by_hand(bundled, section):
    found = steps(bundled, section=section, **PLAIN)
    assert found["My"] == approx(300 * (2 * 100**3 / 12 + 50 * 100**2) / 51 / 1e6, rel=0.002)
    assert found["Mne"] == found["Mcre"] == approx(by_hand(section), rel=0.002)
    assert not found["distorts"] and found["Mn"] == found["Mnl"]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"loading": "uniform-load"}, 12.5 / 11 * by_hand("channel")),
        ({"loading": "central-load"}, 12.5 / 9.5 * by_hand("channel")),
        ({"loading": "end-moments", "beta_m": 1}, 12.5 / 5.5 * by_hand("channel")),
        ({"m2": 0.75, "m3": 0.5, "m4": -0.25}, 12.5 / 7.5 * by_hand("channel")),
        ({"L": 9000, "Ls": 3000, "loading": "central-load"}, by_hand("channel")),
        ({"L": 1500, "restraint": "FU", "loading": "tip-load"}, by_hand("channel")),
        ({"fixed_ends": 2}, by_hand("channel", Ky=0.5)),
        ({"Le": 2400, "Let": 3000, "alpha_m": 1.3}, 1.3 * by_hand("channel", Ky=0.8)),
    ],
)
def test_moment_gradient_and_effective_lengths(bundled, values, expected):
    assert steps(bundled, **PLAIN | values)["Mcre"] == approx(expected, rel=0.002)


def test_given_moments_win_and_follow_the_curves(lab):
    stocky = {"My": 16, "Mcrl": 160, "Mcrd": 160}
    rows = [stocky | each for each in ({"Mcre": 8}, {"Mcre": 16}, {"Mcre": 48}, {"Mcrl": 4}, {"Mcrd": 4})]
    local, distortional = (1 - 0.15 * 0.25**0.4) * 0.25**0.4 * 16, (1 - 0.22 * 0.5) * 0.5 * 16
    assert predict(lab, rows)["predicted"].to_list() == approx(
        [8, 16 * 10 / 9 * 26 / 36, 16, local, distortional]
    )


def test_holes(bundled):
    hole = PLAIN | {"dh": 80, "braced": True, "My": 4, "Mcrl": 400}
    Mynet = 4 * (1 - 2 * 80**3 / 12 / (2 * 100**3 / 12 + 50 * 100**2))
    assert steps(bundled, **hole)["Mn"] == approx(Mynet, rel=0.001)
    first, second = 0.673 * (Mynet / 4) ** 3, 0.673 * (1.7 * (4 / Mynet) ** 2.7 - 0.7)
    halfway, end = (first + second) / 2, (1 - 0.22 / second) / second * 4
    assert steps(bundled, **hole, Mcrd=4 / halfway**2)["Mn"] == approx((Mynet + end) / 2, rel=0.001)
    whole, holed = steps(bundled, L=3000), steps(bundled, L=3000, dh=50, Lh=200, sh=600)
    assert holed["fh"] == approx(1 / 3)
    assert all(holed[name] < whole[name] for name in ("Mcrl", "Mcrd", "Mcre", "Mn"))


def test_the_inelastic_reserve_is_a_rule_of_its_own(bundled):
    My, Mp = 4, 300 * (2 * 100**2 / 4 + 50 * 2 * 100) / 1e6
    stocky = PLAIN | {"braced": True, "My": My, "Mcrl": 400}
    plain = worked(bundled, **stocky)
    assert plain.predicted == My and RESERVE in plain.caveat
    for values, share in (
        ({"Mcrl": My / 0.388**2}, 1 / 2),
        ({"Mcrd": My / 0.3365**2}, 1 / 2),
        ({"Mcre": My / 0.415**2}, 1 / 2),
        ({"Mcrl": 4000}, 8 / 9),
    ):
        assert steps(bundled, RESERVE, **stocky | values)["Mn"] == approx(My + share * (Mp - My), rel=0.001)
    assert steps(bundled, RESERVE)["Mn"] == steps(bundled)["Mn"]


def test_bracing_is_never_assumed_in_silence(lab):
    found = predict(lab, [{"braced": True, "L": 6000}, {}, {"L": 6000}, {"braced": False}])
    stated, assumed, spanning, unknown = found.to_dicts()
    assert stated["caveat"] is None and stated["status"] == "ok"
    assert assumed["predicted"] == stated["predicted"] and "taken as fully braced" in assumed["caveat"]
    assert spanning["predicted"] < stated["predicted"] / 2 and "whole span" in spanning["caveat"]
    assert unknown["predicted"] is None and "length_mm" in unknown["reason"]


def test_beams_that_are_refused_or_flagged(lab):
    cases = [
        (ROLLED, "not-applicable", "cold-formed from a sheet"),
        ({"ri": 40}, "not-applicable", "corner radii do not fit"),
        ({"lip": None}, "not-applicable", "lip_mm"),
        ({"dh": 195}, "not-applicable", "hole does not fit"),
        ({"dh": 50, "Lh": 900}, "not-applicable", "longer than the distortional half-wave"),
        ({"dh": 50, "L": 3000}, "not-applicable", "hole_spacing_mm"),
        ({"section": "hat", "L": 3000}, "not-applicable", "no formula for lateral buckling"),
        ({"material": "aluminium", "E": None}, "not-applicable", "elastic_modulus_mpa"),
        ({"t": 0.6}, "outside-limits", "h/t of the web"),
        ({"lip": 0, "t": 1}, "outside-limits", "w/t"),
        ({"fy": 700}, "outside-limits", "655"),
    ]
    found = predict(lab, [row for row, _, _ in cases])
    for (_, status, words), row in zip(cases, found.to_dicts(), strict=True):
        assert row["status"] == status and words in row["reason"]


def test_a_curve_with_no_minimum_has_a_note(bundled):
    assert "no local minimum" in worked(bundled, d=300, bf=40, lip=10, t=2.5).caveat
    assert "no distortional minimum" in worked(bundled, d=300, bf=40, lip=20, t=1).caveat


def test_as_4100_gives_no_number_for_a_sheet_or_another_shape(lab):
    rows = [{"L": 4000}, {"L": 4000, "lip": 0}, ROLLED | {"section": "zed"}, ROLLED | {"lip": 20}, ROLLED]
    found = predict(lab, rows, AS4100)
    assert found["status"].to_list() == ["not-applicable"] * 4 + ["ok"]
    assert all("the rule is for a" in reason for reason in found["reason"][:4])


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("tf (mm),t (mm)", "12,6", "tf or tw differs"),
        ("t (mm),fabrication", "6,hot-rolled", "hot-rolled"),
        ("tf (mm)", "12", "no thickness of its web"),
        ("tw (mm)", "6", "no thickness of its flanges"),
    ],
)
def test_one_thickness_is_not_taken_for_another(lab, headers, cells, words):
    path = lab.write(
        "b.csv", f"specimen,d (mm),bf (mm),fy (MPa),M (kNm),{headers}\nA,200,75,300,30,{cells}\n"
    )
    result = lab.cli("add", path, "--family", "flexure", "--campaign", "b")
    assert result.code == 1 and words in result.err


def test_the_how_to_audits_zeds_in_two_commands(lab):
    added, audited = run_guide(lab, "direct-strength.md")[:2]
    assert "warning" not in added.err and RULE in audited.out
    (audit,) = lab.json("audit", RULE, "--campaign", "zeds")
    assert audit["n"] == 6
    # The first row is the zed whose Mcrd is 10.51 kNm above. By flats and arcs, its Ix is 3.519e6 mm4.
    My = 450 * 3.519e6 / 100 / 1e6
    first = lab.workspace.predict(RULE, campaign="zeds")["predicted"][0]
    assert first == approx((1 - 0.22 * sqrt(10.51 / My)) * sqrt(10.51 * My), rel=0.005)
