"""The finite strips. Set BETAPHI_SWEEP=200 to sweep 1,000 sections, each in compression and in bending."""

import csv
import math
import os
from dataclasses import replace

import cufsm_rs
import numpy as np
import pytest
from pytest import approx
from sections import SHAPES, random_sections, section
from support import OUTSIDE, needs_outside_data

from betaphi.mechanics.plates import web_buckling_coefficient
from betaphi.mechanics.sections import buckling
from betaphi.mechanics.sections.buckling import Member, modes
from betaphi.mechanics.sections.outline import mesh
from betaphi.mechanics.sections.properties import properties

SWEEP = int(os.environ.get("BETAPHI_SWEEP", "6"))
PLATE = math.pi**2 / (12 * (1 - 0.3**2))


@needs_outside_data
def test_the_catalogue_channels_agree_with_cufsms_own_results():
    with (OUTSIDE / "sfia_strip_stresses.csv").open(encoding="utf-8") as stream:
        _, *rows = csv.reader(stream)
    assert len(rows) == 103
    for label, *sizes, local, distortional in rows:
        outline = section("channel", *map(float, sizes))
        found = modes(Member(outline, "compression", 0.3))
        stresses = [203_395 * mode.load / properties(outline)["A"] for mode in found if mode.is_minimum]
        assert stresses == approx([float(each) for each in (local, distortional) if each], rel=0.02), label


@pytest.mark.parametrize("shape", ["box", "channel"])
@pytest.mark.parametrize("width", [0.2, 0.35, 0.5, 0.75, 1.0])
def test_thin_boxes_and_plain_channels_agree_with_the_plate_assembly(shape, width):
    outline = section(shape, 201, 200 * width + (1 if shape == "box" else 0.5), 0, 1, 0)
    local, distortional = modes(Member(outline, "compression", 0.3))
    (k,) = web_buckling_coefficient(
        np.array([shape], dtype=object), *(np.array([x]) for x in (width, 1.0, 1.0, 0.3))
    )
    assert distortional is None
    assert local.load / properties(outline)["A"] == approx(k * PLATE / 200**2, rel=0.02)


def test_the_strips_beside_a_hole_lie_between_hinged_and_fixed_outstands():
    member = Member(section("channel", 201, 51, 20, 1, 0), "compression", 0.3)
    found = buckling.local_at_hole(member, 80, 400)
    k = found.load / properties(member.outline, 80.0)["A"] / (PLATE / 60**2)
    assert 0.425 < k < 1.28 and found.is_minimum
    short = buckling.local_at_hole(member, 80, 40)
    assert (short.half_wave, short.is_minimum) == (40, False) and short.load > found.load


def test_sheathing_raises_the_distortional_stress_as_in_the_aisi_manual():
    """362S162-54 of Example III-3, whose closed form rises from 57.6 to 66.5 ksi."""
    member = Member(section("channel", 3.625, 1.625, 0.5, 0.0566, 0), "compression", 0.3)
    bare, sheathed = (modes(replace(member, spring=spring))[1].load for spring in (0, 0.0957 / 29_500))
    assert sheathed / bare == approx(66.5 / 57.6, rel=0.03)


def test_a_hats_global_mode_is_not_taken_for_its_distortional_one():
    member = Member(section("hat", 200, 75, 20, 1.5, 0), "compression", 0.3)
    _, found = modes(member)
    nodes = [{"x": x, "z": y} for x, y in mesh(member.outline, [4] * 5, [0] * 5).nodes]
    strips = [{"i": n, "j": n + 1, "t": 1.5} for n in range(len(nodes) - 1)]
    model = cufsm_rs.stress(cufsm_rs.Model.from_dicts(nodes, strips, E=1e5), P=1e5)
    lowest, pure = (
        cufsm_rs.strip(model, [found.half_wave], neigs=1, spaces=each).curve[0] for each in (None, "D")
    )
    assert not found.is_minimum and 1.2 * lowest < found.load <= pure


def movement(member, half_wave):
    """How far the corners move in the lowest mode, as a share of the greatest movement, on a finer model."""
    model = buckling.model(replace(member, fineness=2))
    moved = np.linalg.norm(model.strips.at(np.array([half_wave])).shapes[0], axis=1)
    return moved[model.mesh.folds].max() / moved.max()


def constrained_shares(member, half_wave):
    """The distortional and local shares of the lowest mode, by CUFSM's own classification, on square corners."""
    line = mesh(replace(member.outline, ri=0), [4] * 5, [0] * 5)
    nodes = [{"x": x, "z": y} for x, y in line.nodes]
    strips = [{"i": n, "j": n + 1, "t": t} for n, t in enumerate(line.t)]
    action = {"P": 1.0} if member.action == "compression" else {"Mxx": 1.0, "restrained": True}
    model = cufsm_rs.stress(cufsm_rs.Model.from_dicts(nodes, strips, E=1e5), **action)
    _, distortional, local, _ = cufsm_rs.strip(model, [half_wave], neigs=1).classify()[0, 0]
    return distortional, local


@pytest.mark.parametrize("action", ["compression", "bending"])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_sweep_takes_no_mode_for_another_and_needs_no_finer_mesh(shape, action):
    faults = []
    for sizes, outline in random_sections(shape, SWEEP, seed=SHAPES.index(shape)):
        member = Member(outline, action, 0.3)
        found, finer = modes(member), modes(replace(member, fineness=2))
        if shape == "box" or not sizes[2]:
            assert found[1] is None, sizes
        elif shape != "hat" or action == "compression":
            assert found[1] is not None, sizes
        for kind, (mode, fine) in enumerate(zip(found, finer, strict=True)):
            # On a plateau, a dip can come or go with the mesh, and the curve is then read elsewhere.
            if mode and mode.load != approx(
                fine.load, rel=0.01 if mode.is_minimum == fine.is_minimum else 0.02
            ):
                faults.append(("mesh", kind, np.round(sizes, 2).tolist(), mode, fine))
            if mode and mode.is_minimum and not found[1] and movement(member, mode.half_wave) > 0.5:
                faults.append(("corners move", np.round(sizes, 2).tolist(), mode))
            if mode and mode.is_minimum and found[1]:
                distortional, local = constrained_shares(member, mode.half_wave)
                if (local if kind else distortional) > 2 * (distortional if kind else local):
                    faults.append(
                        ("mode", kind, np.round(sizes, 2).tolist(), mode, round(distortional), round(local))
                    )
    assert not faults, "\n".join(map(str, faults))
