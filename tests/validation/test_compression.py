"""The AISI S100-16 column rules, against published examples and calculations made apart from betaphi."""

import csv
import math

import numpy as np
import pytest
from pytest import approx
from support import KIP, OUTSIDE, needs_outside_data

DSM, EWM = "compression/aisi-s100-16-dsm", "compression/aisi-s100-16-ewm"
INCH, KSI = 25.4, 6.894757293168361
STEEL = {"material": "steel", "E": 29500 * KSI, "G": 11300 * KSI, "fy": 50 * KSI}
STUD = STEEL | {"section": "channel", "d": 3.625 * INCH, "bf": 1.625 * INCH, "lip": 0.5 * INCH}
STUD |= {"t": 0.0566 * INCH, "ri": 0.0849 * INCH, "L": 96 * INCH, "K": 1}
CHANNEL = {"material": "steel", "section": "channel", "d": 240, "bf": 45, "lip": 20, "t": 2, "ri": 0}
CHANNEL |= {"E": 200000, "fy": 350, "L": 1500, "K": 1}
PAIR = CHANNEL | {"section": "built-up-i", "s": 300}
HOLE = {"dh": 144, "nh": 1}


def worked(workspace, values, rule=DSM):
    return workspace.explain(rule, values=values)


def picked(steps, expected, unit=1):
    return {name: steps[name] / unit for name in expected}


@pytest.mark.parametrize(
    ("area", "Fcre", "Pcrl", "Pcrd", "Fn", "strengths"),
    [
        # The tests of runtosolve/AISIS100.cs.
        (0.40378, 27.5, 6.41, 5.36, 23.36, {"Pne": 9.43, "Pnl": 7.04, "Pnd": 8.09, "Pn": 7.04}),
        # AISI Cold-Formed Steel Design Manual, Example III-14.
        (0.747, 52.1, 34.4, 19.4, 33.4, {"Pne": 24.9, "Pnl": 23.5, "Pnd": 21.0, "Pn": 21.0}),
    ],
)
def test_direct_strength_from_given_buckling_loads(bundled, area, Fcre, Pcrl, Pcrd, Fn, strengths):
    given = {"Ag": area * INCH**2, "Fcre": Fcre * KSI, "Pcrl": Pcrl * KIP, "Pcrd": Pcrd * KIP}
    found = worked(bundled, STEEL | given)
    assert found.status == "ok"
    assert found.steps["Fn"] / KSI == approx(Fn, rel=0.01)
    assert picked(found.steps, strengths, KIP) == approx(strengths, rel=0.01)


def test_a_given_global_strength_needs_no_geometry_and_an_unchecked_mode_is_flagged(bundled):
    """Manual Example III-14, fully braced."""
    found = worked(bundled, {"material": "steel", "Pne": 37.4 * KIP, "Pcrl": 34.4 * KIP})
    assert found.predicted / KIP == approx(30.9, rel=0.01)
    assert found.status == "outside-limits"
    assert "distortional buckling could not be checked" in found.reason


@pytest.mark.parametrize(
    ("kphi", "Fcrd", "loads"), [(0.0957, 66.5, {"Pcrd": 28.1, "Pnd": 17.6}), (0, 57.6, {})]
)
def test_distortional_buckling_of_a_stud(bundled, kphi, Fcrd, loads):
    """Manual Example III-3, a 362S162-54. The stress without sheathing was worked from its figures."""
    steps = worked(bundled, STUD | {"kphi": kphi * KIP}).steps
    assert steps["Ag"] / INCH**2 == approx(0.422, rel=0.002)
    assert (steps["Lcrd"] / INCH, steps["Fcrd"] / KSI) == approx((13.3, Fcrd), rel=0.01)
    assert picked(steps, loads, KIP) == approx(loads, rel=0.01)


def test_a_hole_thins_only_the_web_in_distortional_buckling(bundled):
    """Appendix 2, 2.3.2.3, for a hole of 1.5 x 4 in. The plain stud's terms were worked apart from betaphi."""
    Lcrd, kfe, kwe, kfg, kwg = 13.29, 0.3481, 0.2703, 0.008225, 0.002511
    left = 1 - 4 / Lcrd
    Fcrd = (kfe + kwe * left) / (kfg + kwg * left ** (1 / 3))
    steps = worked(bundled, STUD | {"dh": 1.5 * INCH, "Lh": 4 * INCH, "nh": 1}).steps
    assert (steps["Lcrd"] / INCH, steps["Fcrd"] / KSI) == approx((Lcrd, Fcrd), rel=0.001)
    assert steps["Pcrd"] / KIP == approx(0.422 * Fcrd, rel=0.002)


def test_properties_of_a_lipped_flange(bundled):
    """Manual p. II-184, for a midline flange of 1.943 in and lip of 0.597 in."""
    t = 0.0566
    steps = worked(bundled, STUD | {"bf": (1.943 + t) * INCH, "lip": (0.597 + t / 2) * INCH}).steps
    for power, expected in [
        (1, {"xof": 0.743, "hxf": -1.20, "yof": -0.0702}),
        (2, {"Af": 0.144}),
        (4, {"Ixf": 0.00334, "Iyf": 0.0590, "Ixyf": 0.00750, "Jf": 0.000154}),
    ]:
        assert picked(steps, expected, INCH**power) == approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (CHANNEL, {"Ag": 724, "Ix": 5597125, "Iy": 179866, "J": 969.1, "Cwn": 2.1026e9, "xo": 27.17}),
        (
            CHANNEL | {"d": 100, "bf": 50, "lip": 0, "t": 1.5},
            {"Ag": 295.5, "Ix": 477947, "Iy": 74710, "J": 222.1, "Cwn": 1.2690e8, "xo": 30.76},
        ),
        (
            PAIR | HOLE,
            {"Ag": 1448, "Ix": 11194251, "Iy": 523091, "Anet": 872, "Ixn": 10198923, "Iyn": 522323},
        ),
    ],
)
def test_section_properties(bundled, values, expected):
    """From meshes of the solid sections, by sectionproperties 3.10. Without a hole, Cwn is the gross Cw."""
    assert picked(worked(bundled, values).steps, expected) == approx(expected, rel=0.006)


def test_flexural_torsional_buckling_of_a_channel(bundled):
    """The least eigenvalue of the coupled problem, with the meshed properties of a plain channel."""
    A, Ix, Iy, J, Cw, xo = 295.5, 477947, 74710, 222.1, 1.2690e8, 30.76
    euler, ro2 = math.pi**2 * 200000 / 1500**2, (Ix + Iy) / A + xo**2
    stiffness = np.diag([euler * Ix, euler * Iy, 200000 / 2.6 * J + euler * Cw])
    geometric = np.array([[1, 0, xo], [0, 1, 0], [xo, 0, ro2]])
    least = np.linalg.eigvals(np.linalg.solve(geometric, stiffness)).min()
    steps = worked(bundled, CHANNEL | {"d": 100, "bf": 50, "lip": 0, "t": 1.5}).steps
    assert steps["Fcre"] == approx(least / A, rel=0.005)
    assert steps["Fcre"] < steps["Fey"]


def test_slip_between_two_channels_raises_their_slenderness(bundled):
    """I1.2, with the meshed properties above."""
    slenderness = math.hypot(1500 / math.sqrt(523091 / 1448), 300 / math.sqrt(179866 / 724))
    steps = worked(bundled, PAIR).steps
    assert steps["lambda_m"] == approx(slenderness, rel=0.002)
    assert steps["Fcre"] == approx(math.pi**2 * 200000 / slenderness**2, rel=0.004)


def thin_walled(hole):
    """A, Ix, Iy, J, xo and Cw of a 100 x 60 x 15 x 2 channel, summed along a midline with no thickness at the hole."""
    corners = np.array([58 - 35j, 58 - 49j, -49j, 49j, 58 + 49j, 58 + 35j])
    along = np.append(0, abs(np.diff(corners)).cumsum())
    nodes = np.interp(np.arange(0, along[-1] + 0.1, 0.25), along, corners)
    z, dz = (nodes[1:] + nodes[:-1]) / 2, np.diff(nodes)
    dA = np.where(abs(z) < hole / 2, 0, 2 * abs(dz))
    z -= z @ dA / dA.sum()
    swept = (z.conj() * dz).imag
    omega = swept.cumsum() - swept / 2
    omega -= omega @ dA / dA.sum()
    Ix, Iy = z.imag**2 @ dA, z.real**2 @ dA
    xo = omega * z.imag @ dA / Ix
    return np.array([dA.sum(), Ix, Iy, dA.sum() * 2**2 / 3, abs(xo), (omega - xo * z.imag) ** 2 @ dA])


def test_global_buckling_with_holes_weights_all_but_the_warping_constant(bundled):
    """Appendix 2, 2.3.2.1, as an eigenproblem. Four holes of 60 x 150 take up 0.4 of the length."""
    gross, net = thin_walled(0), thin_walled(60)
    A, Ix, Iy, J, xo, _ = 0.6 * gross + 0.4 * net
    euler = math.pi**2 * 200000 / 1500**2
    stiffness = np.diag([euler * Ix, 200000 / 2.6 * J + euler * net[5]])
    geometric = np.array([[1, xo], [xo, (Ix + Iy) / A + xo**2]])
    least = np.linalg.eigvals(np.linalg.solve(geometric, stiffness)).min()
    expected = {"Cwn": net[5], "Fey": euler * Iy / gross[0], "Fcre": least / gross[0]}
    values = CHANNEL | {"d": 100, "bf": 60, "lip": 15, "dh": 60, "Lh": 150, "nh": 4}
    assert picked(worked(bundled, values).steps, expected) == approx(expected, rel=1e-4)


def effective_area(f, bf, lip, dh):
    """Appendix 1 for CHANNEL, written apart from the rule file."""
    E, t = 200000, 2

    def width(w, k, hole=0):
        slender = 1.052 / math.sqrt(k) * w / t * math.sqrt(f / E)
        if slender <= 0.673:
            return w - hole
        return min((w - 0.8 * hole + (0.085 * hole - 0.22 * w) / slender) / slender, w - hole)

    web = width(236, 4, dh)
    if not lip:
        return t * (web + 2 * width(bf - t, 0.43) + 2 * t)
    w, flat = bf - 2 * t, lip - t
    x = w / t / (1.28 * math.sqrt(E / f))
    adequacy = min(flat**3 * t / 12 / (t**4 * min(399 * (x - 0.328) ** 3, 115 * x + 5)), 1)
    k = min((3.57 if lip <= w / 4 else 4.82 - 5 * lip / w) * adequacy ** max(0.582 - x / 4, 1 / 3) + 0.43, 4)
    return t * (web + 2 * width(w, k) + 2 * adequacy * width(flat, 0.43) + 4 * t)


@pytest.mark.parametrize(
    ("bf", "lip", "dh"), [(45, 20, 0), (45, 20, 96), (90, 12, 0), (90, 30, 0), (60, 0, 0)]
)
def test_effective_widths(bundled, bf, lip, dh):
    values = CHANNEL | {"bf": bf, "lip": lip, "dh": dh, "nh": 1, "Fcre": 700}
    Fn = 0.658**0.5 * 350
    found = worked(bundled, values, EWM).steps["Pnl"]
    assert found == approx(effective_area(Fn, bf, lip, dh) * Fn / 1000, rel=0.001)


@pytest.mark.parametrize(("Pcrd", "Pnd"), [(2000, 80), (100, 66.91), (25, 38.79)])
def test_the_three_parts_of_the_distortional_curve_with_holes(bundled, Pcrd, Pnd):
    """E4.2 worked for Py 100 and Pynet 80: ld1 = 0.4488, ld2 = 1.2943 and Pd2 = 59.92."""
    values = {"Ag": 400, "Anet": 320, "fy": 250, "dh": 40, "Pne": 100, "Pcrl": 1000, "Pcrd": Pcrd}
    steps = worked(bundled, values).steps
    assert (steps["Pnl"], steps["Pnd"]) == approx((80, Pnd), rel=0.001)


def test_local_buckling_beside_a_hole_is_on_the_net_section(bundled):
    """Appendix 2, 2.3.1.2 and 2.3.2.2: the web with k = 4, and the strips beside a hole with k = 0.43."""
    plate = math.pi**2 * 200000 / (12 * 0.91)
    assert worked(bundled, CHANNEL).steps["Pcrl"] == approx(724 * 4 * plate * (2 / 236) ** 2 / 1000)
    holed = worked(bundled, CHANNEL | {"dh": 48, "nh": 1}).steps
    assert holed["Pcrl"] == approx((724 - 96) * 0.43 * plate * (2 / 94) ** 2 / 1000)


@pytest.mark.parametrize(
    ("rule", "values", "reason"),
    [
        (DSM, {"Pne": 100, "Pcrd": 80, "Py": 120}, "missing input"),
        (DSM, {"Pcrl": 100, "Pcrd": 80, "Py": 120}, "missing input"),
        (DSM, CHANNEL | {"section": "box", "Ag": 700}, "this shape needs Pcrl"),
        (DSM, CHANNEL | {"section": "built-up-i"}, "fastener_spacing_mm"),
        (DSM, CHANNEL | {"dh": 50}, "holes_per_web"),
        (EWM, CHANNEL | {"section": "zed", "Ag": 700, "Fcre": 500}, "only for a channel"),
        (EWM, CHANNEL | HOLE | {"Lh": 200}, "not circular"),
        (EWM, CHANNEL | {"lip": 40}, "no buckling coefficient"),
    ],
)
def test_what_cannot_be_worked_out_gets_no_number(bundled, rule, values, reason):
    found = worked(bundled, values, rule)
    assert (found.status, found.predicted) == ("not-applicable", None)
    assert reason in found.reason


def test_the_distortional_load_of_a_channel_is_not_lent_to_another_shape(bundled):
    found = worked(bundled, CHANNEL | {"section": "box", "Ag": 700, "Pne": 200, "Pcrl": 100})
    assert found.steps["Pnd"] is None
    assert "distortional buckling could not be checked" in found.reason


def test_a_channel_without_lips_has_no_distortional_mode_to_flag(bundled):
    found = worked(bundled, CHANNEL | {"lip": 0})
    assert (found.status, found.steps["Pnd"]) == ("ok", None)


@pytest.mark.parametrize("rule", [DSM, EWM])
def test_a_closed_form_that_may_be_well_over_the_strips_has_a_note(bundled, rule):
    """By finite strips, the 254 x 76 has no distortional minimum, and the 200 x 75 has one."""

    def notes(**change):
        caveat = worked(bundled, CHANNEL | change, rule).caveat or ""
        return [words for words in ("no distortional minimum", "lip over 0.4") if words in caveat]

    deep = {"d": 254, "bf": 76, "lip": 21, "t": 2.4, "ri": 5}
    assert notes(**deep) == notes(**deep, dh=150, nh=1) == notes(**PAIR) == ["no distortional minimum"]
    assert notes(d=200, bf=75, lip=20, t=1.5, ri=3) == notes(**deep, Pcrd=150) == notes(lip=0) == []
    assert notes(d=150, bf=60, lip=33) == ["lip over 0.4"]


@needs_outside_data
def test_every_catalogue_stud_with_no_distortional_minimum_has_the_note(lab):
    with (OUTSIDE / "sfia_strip_stresses.csv").open(encoding="utf-8") as file:
        studs = list(csv.DictReader(file))
    rows = [{name: stud[f"{name} (mm)"] for name in ("d", "bf", "lip", "t", "ri")} for stud in studs]
    columns = "[data.columns]\n" + "".join(f'{key} = "{key}"\n' for key in CHANNEL)
    lab.campaign("studs", rows, columns, base=CHANNEL | {"load_kn": 30}, family="compression")
    noted = lab.workspace.predict(DSM, campaign="studs")["caveat"].str.contains("no distortional minimum")
    lacking = np.array([not stud["Distortional stress (MPa)"] for stud in studs])
    assert noted.to_numpy()[lacking].all()
    assert noted.to_numpy()[~lacking].mean() < 0.05
