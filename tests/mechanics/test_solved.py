"""Shapes as files, and each geometry solved once. Every specimen is synthetic."""

import math
from itertools import pairwise

import cufsm_rs
import numpy as np
import pytest
from pytest import approx
from support import run_guide

from betaphi import BetaphiError
from betaphi.mechanics.sections import solved

RULE = "compression/aisi-s100-16-dsm-strips"
COLUMN = {"material": "steel", "section": "channel", "depth_mm": 200, "flange_mm": 75, "lip_mm": 20}
COLUMN |= {"thickness_mm": 1.5, "inside_radius_mm": 3, "length_mm": 900, "effective_length_factor": 1}
COLUMN |= {"yield_stress_mpa": 350, "elastic_modulus_mpa": 203000, "load_kn": 80}


@pytest.fixture
def solves(monkeypatch):
    """Each job that is solved, with nothing remembered from other tests."""
    jobs, solve = [], solved.solve
    monkeypatch.setattr(solved, "solve", lambda job, gross: jobs.append(job) or solve(job, gross))
    monkeypatch.setattr(solved, "_remembered", {})
    return jobs


def columns(lab, rows):
    lab.campaign("lab", rows, base=COLUMN, family="compression")


def test_a_geometry_is_solved_once_whatever_its_length_strength_or_modulus(lab, solves):
    varied = [
        {"length_mm": 500 + 90 * n, "yield_stress_mpa": 300 + 9 * n, "elastic_modulus_mpa": 2e5 + 500 * n}
        for n in range(8)
    ]
    columns(
        lab, [row | {"thickness_mm": t, "load_kn": 35 * t * t} for row in varied for t in (1.2, 1.5, 1.9)]
    )
    assert lab.workspace.audit(RULE, campaign="lab")["n"].to_list() == [24] and len(solves) == 3
    solved._remembered.clear()  # as in a new process, which has only the store
    lab.workspace.audit("compression/aisi-s100-24-dsm", campaign="lab")
    lab.workspace.fit(RULE, campaign="lab", fix=["el", "Cd", "ed"], bootstrap=100)
    lab.workspace.explain(RULE, "S1", campaign="lab")
    assert len(solves) == 3


def test_other_processes_give_what_this_one_does(lab, solves, monkeypatch):
    columns(lab, [{"thickness_mm": t} for t in (1.2, 1.5, 1.9)])
    here = [
        lab.workspace.explain(RULE, values=COLUMN | {"thickness_mm": t}).predicted for t in (1.2, 1.5, 1.9)
    ]
    monkeypatch.undo()
    monkeypatch.setattr(solved, "_remembered", {})
    monkeypatch.setattr(solved, "_WORTH_WORKERS", 2)
    (lab.root / ".betaphi/store.duckdb").unlink()
    assert lab.workspace.predict(RULE, campaign="lab")["predicted"].to_list() == approx(here, rel=1e-9)


def test_a_section_that_cannot_be_solved_says_why_and_stops_no_other(lab):
    columns(lab, [{}, {"hole_depth_mm": 40, "hole_length_mm": 850, "holes_per_web": 1}, {"section": "angle"}])
    first, second, third = lab.workspace.predict(RULE, campaign="lab").to_dicts()
    assert [row["status"] for row in (first, second, third)] == ["ok", "not-applicable", "not-applicable"]
    assert "longer than the distortional half-wave" in second["reason"] and "shape" in third["reason"]


def test_the_slope_of_a_strength_against_thickness_goes_through_the_strips(lab):
    columns(lab, [{"length_mm": length, "load_kn": 95 - length / 60} for length in (500, 700, 900, 1100)])
    (found,) = lab.workspace.audit(RULE, campaign="lab", reliability=True, scatter={"t": 0.1}).to_dicts()
    thin, thick = (
        lab.workspace.explain(RULE, values=COLUMN | {"thickness_mm": t}).predicted for t in (1.45, 1.55)
    )
    assert found["v_rt"] == approx(0.1 * math.log(thick / thin) / math.log(1.55 / 1.45), rel=0.02)


def test_the_guides_web_stiffened_channel_has_the_buckling_loads_of_a_model_made_by_hand(lab):
    *_, result = run_guide(lab, "direct-strength.md", "## Your own shape")
    half = [(73.5, 80.0), (73.5, 99.25), (0, 99.25), (0, 15), (15, 0)]
    corners = np.array([*half, *((x, -y) for x, y in half[-2::-1])])
    line = np.vstack(
        [
            *(np.linspace(a, b, 6, endpoint=False) for a, b in pairwise(corners)),
            corners[-1:],
        ]
    )
    strips = [{"i": n, "j": n + 1, "t": 1.5} for n in range(len(line) - 1)]
    model = cufsm_rs.Model.from_dicts([{"x": x, "z": y} for x, y in line], strips, E=203000.0)
    minima = (
        cufsm_rs.signature(model, np.geomspace(30, 1500, 60)).minima[:, 1]
        * model.section_properties().A
        / 1000
    )
    steps = result.json["steps"]
    assert [steps["Pcrl"], steps["Pcrd"]] == approx([minima[0], minima[1:].min()], rel=0.01)
    assert steps["Pcrl"] > 3 * 33.6  # that of the same channel with no stiffener


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ('{ x = "dd", y = 0, wall = "web" }, { x = 0, y = 1, wall = "web" }', "point 1: unknown name 'dd'"),
        ('{ x = 0, y = 0 }, { x = 0, y = 1, wall = "web" }', "point 1 does not say what wall"),
    ],
)
def test_a_mistake_in_a_shape_names_its_file(lab, points, cause):
    lab.write("schemas/shapes/mine.toml", f"points = [{points}, {{ x = 1, y = 1 }}]")
    with pytest.raises(BetaphiError, match=f"shapes.mine.toml.*{cause}"):
        lab.workspace.explain(RULE, values=COLUMN)
