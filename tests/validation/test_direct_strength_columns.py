"""The Direct Strength rules that use finite strips, against published values and sums made apart from betaphi."""

from functools import cache
from math import pi, sqrt

import polars as pl
import pytest
from pytest import approx
from support import KIP, ROOT

from betaphi.formulas import on_numpy
from betaphi.formulas.tree import in_order
from betaphi.layout import Layout
from betaphi.mechanics.sections import solved
from betaphi.rules.library import Library

STRIPS, NEW = "compression/aisi-s100-16-dsm-strips", "compression/aisi-s100-24-dsm"
CLOSED, EWM = "compression/aisi-s100-16-dsm", "compression/aisi-s100-16-ewm"
INCH, KSI, E, G = 25.4, 6.894757293168361, 203_000, 203_000 / 2.6
STEEL = {"material": "steel", "E": E, "fy": 450}
COLUMN = STEEL | {"section": "channel", "d": 200, "bf": 75, "lip": 20, "t": 1.5, "ri": 3, "L": 2000, "K": 1}
# Square corners and no lips, so that the handbook's formulas hold: a midline of 100 by 50. No strips are needed.
PLAIN = COLUMN | {"d": 102, "bf": 51, "lip": 0, "t": 2, "ri": 0, "Pcrl": 100}
HOLE = {"dh": 80, "nh": 2}


def worked(workspace, values, rule=STRIPS):
    return workspace.explain(rule, values={name: each for name, each in values.items() if each is not None})


@cache
def compiled(id):
    return Library(Layout(ROOT)).rule(id)


def working(values, id=STRIPS):
    """The steps alone, which is far quicker."""
    rule = compiled(id)
    row = {rule.family.names[name].id: [each] for name, each in values.items()}
    given = on_numpy.from_frame(rule.family.completed(pl.DataFrame(row)).cast(rule.family.dtypes))
    found = on_numpy.with_values(given, rule.definitions, in_order(rule.definitions, rule.labels))
    named = {ref.label: ref.id for ref in rule.family.names.values()}
    named |= {label: id for id, label in rule.labels.items()}
    return {label: found[id].item() for label, id in named.items() if id in found}


def euler(second_moment, area, length=2000):
    return pi**2 * E * second_moment / (area * length**2)


def twisting(J, Cw, polar, length=2000):
    return (G * J + pi**2 * E * Cw / length**2) / polar


def coupled(flexural, torsional, beta):
    """AISI S100-16 Eq. E2.2-1."""
    return (flexural + torsional - sqrt((flexural + torsional) ** 2 - 4 * beta * flexural * torsional)) / (
        2 * beta
    )


# The channels by two solvers, and the zeds by cufsm-rs-py on models of its own.
@pytest.mark.parametrize(
    ("sizes", "local", "channel", "zed"),
    [((200, 75, 20, 1.5, 3), 33.60, 80.14, 78.34), ((140, 60, 15, 1.2, 2), 25.77, 56.01, 55.23)],
)
def test_buckling_loads(bundled, sizes, local, channel, zed):
    column = COLUMN | dict(zip(("d", "bf", "lip", "t", "ri"), sizes, strict=True))
    found = worked(bundled, column)
    assert (found.steps["Pcrl"], found.steps["Pcrd"]) == approx((local, channel), rel=0.01)
    assert (found.status, found.caveat) == ("ok", None)
    assert worked(bundled, column | {"section": "zed"}, NEW).steps["Pcrd"] == approx(zed, rel=0.01)


def test_each_of_a_pair_buckles_as_if_alone():
    steps = working(COLUMN | {"section": "built-up-i", "s": 300})
    assert (steps["Pcrl"], steps["Pcrd"]) == approx((2 * 33.60, 2 * 80.14), rel=0.01)


@pytest.mark.parametrize("section", ["channel", "zed"])
def test_a_curve_with_no_distortional_minimum_is_noted(bundled, section):
    found = worked(bundled, COLUMN | {"section": section, "d": 254, "bf": 76, "lip": 21, "t": 2.4, "ri": 5})
    assert found.steps["Pcrl"] == approx(99.40, rel=0.01) and found.steps["Pcrd"] > found.steps["Pcrl"]
    assert "no distortional minimum" in found.caveat


def test_the_design_guides_channel():
    """9CS2.5x059."""
    sizes = {"d": 9, "bf": 2.5, "lip": 0.773, "t": 0.059, "ri": 0.1875}
    column = COLUMN | {name: size * INCH for name, size in sizes.items()} | {"fy": 55 * KSI, "E": 29500 * KSI}
    steps = working(column)
    assert steps["Pcrl"] / steps["Py"] == approx(0.125, rel=0.01)


@pytest.mark.parametrize(
    ("area", "Fcre", "Pcrl", "Pcrd", "strengths"),
    [
        (0.40378, 27.5, 6.41, 5.36, (9.43, 7.04, 8.09, 7.04)),  # the tests of runtosolve/AISIS100.cs
        (0.747, 52.1, 34.4, 19.4, (24.9, 23.5, 21.0, 21.0)),  # AISI Design Manual, Example III-14
    ],
)
def test_given_loads_need_no_dimensions(bundled, area, Fcre, Pcrl, Pcrd, strengths):
    given = {"Ag": area * INCH**2, "Fcre": Fcre * KSI, "Pcrl": Pcrl * KIP, "Pcrd": Pcrd * KIP}
    found = worked(bundled, {"material": "steel", "fy": 50 * KSI} | given)
    assert [found.steps[name] / KIP for name in ("Pne", "Pnl", "Pnd", "Pn")] == approx(strengths, rel=0.01)
    assert found.status == "ok"


@pytest.mark.parametrize(
    ("given", "local", "distortional"),
    [
        ({"Pcrl": 40, "Pcrd": 50}, 96 * 1.2 / 2.1, 120 * 1.1 / 2.34),  # both slendernesses are root 2
        ({"Pcrl": 800, "Pcrd": 1000}, 80, 100),
        # At a hole, with Pynet = 60.
        ({"Pcrl": 40, "Pcrd": 50, "dh": 50, "Anet": 150}, 72 * 1.2 / 1.825, 72 * 1.1 / 1.804),
        ({"Pcrl": 800, "Pcrd": 1000, "dh": 50, "Anet": 150}, 60, 60),
    ],
)
def test_the_2024_curves_by_hand(bundled, given, local, distortional):
    found = worked(bundled, {"material": "steel", "Ag": 250, "fy": 400, "Pne": 80} | given, NEW)
    assert (found.steps["Pnl"], found.steps["Pnd"]) == approx((local, distortional))
    assert found.predicted == approx(min(local, distortional))
    assert ("forms at a hole" in found.caveat) == ("dh" in given)


def test_the_2024_curves_end_at_a_slenderness_of_5(bundled):
    found = worked(bundled, {"material": "steel", "Py": 100, "Pne": 80, "Pcrl": 3, "Pcrd": 3.9}, NEW)
    assert found.reason == "the local slenderness is over 5; the distortional slenderness is over 5"


# The properties are those of Timoshenko and Gere's tables for thin walls, with h = 100, b = 50 and t = 2.
@pytest.mark.parametrize("Ky", [1, 0.3])
def test_global_buckling_of_a_channel(Ky):
    A, Ix, Iy, xo = 400, 2e6 / 3, 312_500 / 3, 12.5 + 18.75
    Cw, polar = 2 * 50**3 * 100**2 / 12 * 350 / 400, Ix + Iy + A * xo**2
    both = coupled(euler(Ix, A), twisting(1600 / 3, Cw, polar), 1 - A * xo**2 / polar)
    assert working(PLAIN | {"Ky": Ky})["Fcre"] == approx(min(both, euler(Iy, A, Ky * 2000)))


@pytest.mark.parametrize("K", [1, 0.3])
def test_a_zed_bends_about_its_minor_principal_axis_or_twists_alone(K):
    A, Ix, Iy, Ixy = 400, 2e6 / 3, 5e5 / 3, 250_000
    minor = euler((Ix + Iy) / 2 - sqrt(((Ix - Iy) / 2) ** 2 + Ixy**2), A, K * 2000)
    twist = twisting(1600 / 3, 2 * 50**3 * 100**2 / 12 * 250 / 200, Ix + Iy)
    assert (minor < twist) == (K == 1)
    assert working(PLAIN | {"section": "zed", "Kx": K, "Ky": K})["Fcre"] == approx(min(minor, twist))


@pytest.mark.parametrize("Kx", [1, 0.3])
def test_a_hat_couples_twisting_with_bending_about_its_upright_axis(Kx):
    """A crown of 60, webs of 50 and brims of 15, by Yu's formulas for a channel with its lips turned out."""
    a, b, c, t = 60, 50, 15, 2
    A = t * (a + 2 * b + 2 * c)
    centroid = t * b * (b + 2 * c) / A
    Iy = t * ((a + 2 * c) ** 3 + 6 * b * a**2) / 12
    Ix = 2 * t * b**2 * (b / 3 + c) - A * centroid**2
    m = t * b * (3 * a**2 * b + 6 * a**2 * c - 8 * c**3) / (12 * Iy)
    Cw = t * b**2 * (a**2 * b + 3 * a**2 * c - 6 * a * c**2 + 4 * c**3) / 6 - m**2 * Iy
    polar = Ix + Iy + A * (centroid + m) ** 2
    both = coupled(euler(Iy, A), twisting(A * t**2 / 3, Cw, polar), 1 - A * (centroid + m) ** 2 / polar)
    hat = PLAIN | {"section": "hat", "d": b + t, "bf": a + t, "lip": c + t / 2, "Pcrd": 100, "Kx": Kx}
    assert working(hat)["Fcre"] == approx(min(both, euler(Ix, A, Kx * 2000)))


def test_a_box_bends_about_its_weaker_axis():
    box = PLAIN | {"section": "box", "bf": 52, "lip": None}
    Ix, Iy = 2 * 100**2 * (100 + 3 * 50) / 6, 2 * 50**2 * (50 + 3 * 100) / 6
    assert working(box)["Fcre"] == approx(euler(Iy, 600))
    assert working(box | {"Ky": 0.3})["Fcre"] == approx(euler(Ix, 600))


def test_a_pair_has_the_modified_slenderness_and_warps_as_one_only_if_joined_throughout(bundled):
    pair, one = PLAIN | {"section": "built-up-i", "s": 400}, 312_500 / 3
    Iy = 2 * (one + 400 * 13.5**2)
    slenderness = sqrt(2000**2 * 800 / Iy + 400**2 * 400 / one)
    steps = working(pair)
    assert steps["sigma_ev"] == approx(pi**2 * E / slenderness**2)
    assert steps["Cw_used"] == approx(2 * 2 * 50**3 * 100**2 / 12 * 350 / 400)
    thin = pair | {"s": 0, "d": 100.1, "bf": 50.05, "t": 0.2}  # an I with flanges of 100
    assert working(thin)["Cw_used"] == approx(0.2 * 100**3 * 100**2 / 24, rel=0.02)
    assert "fasteners are too far apart" in worked(bundled, pair | {"s": 900}).reason


@pytest.mark.parametrize("change", [{}, {"Ky": 0.3}, {"section": "built-up-i", "s": 300, "Ky": 0.3}])
def test_holes_weight_the_global_properties_as_the_closed_forms_do(change):
    column = COLUMN | HOLE | {"ri": 0, "nh": 10, "Pcrl": 30, "Pcrd": 70} | change
    ours, closed = (working(column, rule) for rule in (STRIPS, CLOSED))
    for name in ("Fcre", "Anet", "Pn"):
        assert ours[name] == approx(closed[name], rel=0.002)
    assert ours["Fcre"] < 0.98 * working(column | {"dh": 0})["Fcre"]


def test_holes_never_raise_a_buckling_load_and_both_webs_of_a_box_lose_area():
    plain, holed = (working(COLUMN | each) for each in ({}, HOLE))
    assert holed["Pcrl"] <= plain["Pcrl"] and holed["Pcrd"] < plain["Pcrd"]
    steps = working(PLAIN | {"section": "box", "dh": 40, "nh": 1})
    assert steps["Ag"] - steps["Anet"] == approx(2 * 40 * 2)


@pytest.mark.parametrize(
    "change", [{"lip": 0}, {"lip": 0, "section": "zed"}, {"section": "box", "lip": None}]
)
@pytest.mark.parametrize("rule", [STRIPS, NEW])
def test_a_section_with_no_distortional_mode_has_no_such_check(bundled, rule, change):
    found = worked(bundled, COLUMN | change, rule)
    assert (found.status, found.steps["Pcrd"], found.predicted) == ("ok", None, found.steps["Pnl"])


def test_a_distortional_mode_that_cannot_be_checked_is_flagged(bundled):
    found = worked(bundled, {"material": "steel", "Pne": 37.4 * KIP, "Pcrl": 34.4 * KIP})
    assert found.predicted / KIP == approx(30.9, rel=0.01)  # Example III-14, braced
    assert found.reason == "distortional buckling could not be checked, so the strength may be too high"


def test_a_restraint_within_the_half_wave_earns_a_note_and_no_credit(bundled):
    column = COLUMN | {"L": 1000, "Pcrl": 500}
    free, held = worked(bundled, column), worked(bundled, column | {"Lm": 300})
    assert held.predicted == free.predicted and "no credit" in held.caveat and free.caveat is None


def test_a_given_value_wins_even_if_it_is_the_closed_forms_own():
    ours, closed = (working(COLUMN | HOLE, rule) for rule in (STRIPS, CLOSED))
    for names in (("Pcrl", "Fcre", "Anet", "Py"), ("Pcrd", "Pne", "Ag")):
        found = working(COLUMN | HOLE | {name: closed[name] for name in names})
        for name in names:
            assert found[name] == closed[name] != ours[name]


@pytest.mark.parametrize("change", [{"Pcrd": 70}, {"lip": 0}, {"section": "box"}])
def test_no_strips_are_solved_where_the_data_has_every_load(bundled, monkeypatch, change):
    monkeypatch.setattr(solved, "_solutions", lambda jobs: pytest.fail("strips were solved") if jobs else [])
    assert worked(bundled, COLUMN | {"Pcrl": 30} | change).status == "ok"


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"section": "angle"}, "needs Pcrl and either Pne or Fcre"),
        ({"section": "box", "bf": 8}, "corner radii do not fit"),
        (HOLE | {"section": "angle", "Ag": 600, "Pne": 150, "Pcrl": 40}, "missing input: net_area_mm2"),
        ({"ri": None}, "missing input: inside_radius_mm"),
        ({"section": "built-up-i"}, "fastener_spacing_mm"),
    ],
)
def test_a_refusal_gives_its_cause(bundled, change, reason):
    found = worked(bundled, COLUMN | change)
    assert found.status == "not-applicable" and reason in found.reason


def test_the_closed_forms_refuse_a_sloping_lip(bundled):
    sloping = COLUMN | {"theta_lip": 50}
    for rule in (CLOSED, EWM):
        assert "square lips" in worked(bundled, sloping, rule).reason
        assert worked(bundled, sloping | {"lip": 0}, rule).predicted
    assert worked(bundled, sloping | {"Pcrl": 30, "Pne": 150}, CLOSED).predicted is None
    assert worked(bundled, sloping | {"Pcrl": 30, "Pne": 150, "Pcrd": 70, "Ag": 570}, CLOSED).status == "ok"


@pytest.mark.parametrize(
    "change",
    [
        {"section": "hat", "d": 40, "lip": 25},
        {"section": "zed", "d": 38, "bf": 40},
        {"section": "box", "lip": None},
        {"lip": 4, "theta_lip": 45},
    ],
)
def test_the_schema_admits_each_shape_and_knows_roughly_its_area(bundled, change):
    column = COLUMN | change | {"Pcrl": 30, "Pcrd": 70}
    area = working(column)["Ag"]
    assert not worked(bundled, column | {"Ag": 1.07 * area}).warnings
    assert "area is over 10%" in worked(bundled, column | {"Ag": 1.13 * area}).warnings[0]
