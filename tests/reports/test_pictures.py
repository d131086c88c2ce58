"""Sections, signature curves and buckled shapes, read back from their SVG. Every specimen is synthetic."""

import re
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest
from pytest import approx
from support import ROOT, Lab

from betaphi.errors import BetaphiError
from betaphi.layout import Layout
from betaphi.reports.charts.cross_section import section_svg
from betaphi.reports.charts.scene import STYLES
from betaphi.schema.family import load_family

STUD = {"section": "channel", "d": 200, "bf": 75, "lip": 20, "t": 1.5, "ri": 3, "E": 203000, "nu": 0.3}
SIZES = {"depth_mm": 200.0, "flange_mm": 75.0, "lip_mm": 20.0, "thickness_mm": 2.0, "inside_radius_mm": 3.0}
LOADS = {
    "local": 'E * of_section("Pcrl", nu, 0) / 1000',
    "distortional": 'E * of_section("Pcrd", nu, 0) / 1000',
    "local_hole": 'E * of_section("Pcrl_net", nu, 0, dh, Lh) / 1000',
    "distortional_hole": 'E * of_section("Pcrd_net", nu, 0, dh, Lh) / 1000',
    "moment": 'E * of_section("Mcrl", nu, 0) / 1e6',
}


class Drawn:
    def __init__(self, svg):
        self.root = ElementTree.fromstring(svg)
        self.panels = [each for each in self.root if each.tag.endswith("}g")]
        self.text = " ".join(self.root.itertext()).replace("\u00a0", " ")

    def paths(self, panel, style):
        found = [each for each in self.panels[panel] if STYLES[style].items() <= each.attrib.items()]
        return [each for each in found if each.get("d")]

    def points(self, panel, style):
        numbers = (re.findall(r"[-\d.]+", each.get("d")) for each in self.paths(panel, style))
        return [np.array(each, dtype=float).reshape(-1, 2) for each in numbers]

    def on_axes(self, point):
        """The half-wavelength and load at a point, by the figures on the axes."""
        ticks = [each for each in self.panels[1] if re.fullmatch(r"[\d.,]+", each.text or "")]
        ticks = [(float(e.text.replace(",", "")), float(e.get("x")), float(e.get("y"))) for e in ticks]
        left, foot = min(x for _, x, _ in ticks), max(y for _, _, y in ticks)
        loads = np.polyfit(*zip(*((y - 4, value) for value, x, y in ticks if x == left), strict=True), 1)
        waves = np.polyfit(*zip(*((x, np.log(value)) for value, x, y in ticks if y == foot), strict=True), 1)
        return np.exp(np.polyval(waves, point[0])), np.polyval(loads, point[1])

    def marked(self, style):
        return [self.on_axes((each.min(axis=0) + each.max(axis=0)) / 2)[1] for each in self.points(1, style)]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("pictures"))
    derived = "".join(f"[derived.drawn_{name}]\nformula = '{text}'\n" for name, text in LOADS.items())
    lab.write("schemas/compression.toml", (ROOT / "schemas/compression.toml").read_text("utf-8") + derived)
    steps = [f"step_{name} = drawn_{name}" for name in LOADS]
    lab.rule("column", *steps[:4], "Pn = first(Pcrl, step_local)", family="compression")
    lab.rule("beam", steps[4], family="compression")
    lab.rule("plain", "Pn = t", family="compression")
    return lab


def plotted(lab, rule, **changes):
    found = lab.workspace.explain(f"compression/{rule}", values=STUD | changes, plot=lab.root / "plot.svg")
    return found.steps, Drawn((lab.root / "plot.svg").read_text("utf-8"))


@pytest.mark.parametrize(
    ("family", "shape", "width"),
    [
        *(("compression", shape, 75) for shape in ("channel", "box")),
        *((family, "zed", 2 * 75 - 2) for family in ("compression", "web-crippling")),
        *((family, "built-up-i", 2 * 75) for family in ("compression", "web-crippling")),
        ("compression", "hat", 75 + 2 * (20 - 2) + 2),  # A brim's tip adds no half thickness.
        ("web-crippling", "channel", 75),
    ],
)
def test_a_section_is_to_scale_in_depth_width_and_thickness(family, shape, width):
    drawn = Drawn(section_svg(load_family(Layout(ROOT), family), pl.DataFrame(SIZES | {"section": shape})))
    across, up = np.ptp(drawn.points(0, "wall")[0], axis=0)
    scale = up / (200 - 2)
    assert across / scale == approx(width - 2, abs=0.2)
    assert float(drawn.paths(0, "wall")[0].get("stroke-width")) / scale == approx(2, abs=0.01)
    figures = [each.text for each in drawn.panels[0] if (each.text or "").isdigit()]
    assert figures == ["200", "75", "20"][: 2 if shape == "box" else 3]


def test_a_flange_that_is_not_given_has_no_dimension():
    given = pl.DataFrame(SIZES | {"section": "channel"}).drop("flange_mm")
    drawn = Drawn(section_svg(load_family(Layout(ROOT), "web-crippling"), given))
    assert [each.text for each in drawn.panels[0] if re.fullmatch(r"[\d.]+", each.text or "")] == [
        "200",
        "20",
    ]
    assert drawn.paths(0, "unknown") and "not to scale" in drawn.text


def test_the_marks_are_the_rules_loads_and_the_curve_dips_at_its_minima(lab):
    steps, drawn = plotted(lab, "column", dh=60)
    minima, at_hole = (
        [steps[f"step_{mode}{end}"] for mode in ("local", "distortional")] for end in ("", "_hole")
    )
    assert drawn.marked("minimum") == approx(minima, rel=0.005)
    assert drawn.marked("hole") == approx(at_hole, rel=0.005)
    assert all(f"{load:.4g} kN at" in drawn.text for load in (*minima, *at_hole))
    loads = np.array([drawn.on_axes(point)[1] for point in drawn.points(1, "curve")[0]])
    assert loads[1:-1][(loads[1:-1] < loads[:-2]) & (loads[1:-1] <= loads[2:])] == approx(minima, rel=0.005)
    assert "hole 60" in drawn.text and not drawn.paths(1, "read") and not drawn.paths(1, "given")
    local, distortional = (
        np.abs(drawn.points(n, "buckled")[0] - drawn.points(n, "unbuckled")[0]) for n in (2, 3)
    )
    assert (
        local[0].max() < 0.3 * local.max() and distortional[0].max() > 0.7 * distortional.max()
    )  # a lip's tip
    assert [drawn.paths(n, "buckled")[0].get("d").count("M") for n in (2, 3, 4, 5)] == [1, 1, 2, 1]


def test_a_load_with_no_minimum_and_a_given_one_are_told_apart(lab):
    steps, drawn = plotted(lab, "column", section="BTB", bf=40, lip=10, Pcrl=70)
    assert drawn.marked("minimum") == approx([steps["step_local"]], rel=0.005)
    assert drawn.marked("read") == approx([steps["step_distortional"]], rel=0.005)
    assert drawn.marked("given") == approx([70], rel=0.005) and "Given local: 70 kN" in drawn.text


def test_a_beam_is_drawn_in_moments(lab):
    steps, drawn = plotted(lab, "beam")
    assert drawn.marked("minimum") == approx([steps["step_moment"]], rel=0.005)
    assert "Moment (kN·m)" in drawn.text


def test_a_rule_without_strips_has_its_section_alone(lab):
    assert len(plotted(lab, "plain")[1].panels) == 1
    settings = [word for name, value in STUD.items() for word in ("--set", f"{name}={value}")]
    assert lab.cli("explain", "compression/plain", *settings, "--plot", str(lab.root / "a.png")).code == 0
    assert (lab.root / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("rule", ["aisi-s100-16-dsm-strips", "aisi-s100-24-dsm"])
def test_a_bundled_rule_is_drawn_with_its_own_steps(lab, rule):
    column = {"material": "steel", "fy": 350, "L": 1500, "K": 1}
    steps, drawn = plotted(lab, rule, **column)
    assert drawn.marked("minimum") == approx([steps["Pcrl"], steps["Pcrd"]], rel=0.005)
    assert not drawn.paths(1, "given")
    drawn = plotted(lab, rule, **column, Pcrl=40, Pcrd=90)[1]
    assert "gives its loads (local 40 kN, distortional 90 kN)" in drawn.text


def test_a_missing_curve_is_explained(lab):
    values = {name: value for name, value in STUD.items() if name != "nu"}
    lab.workspace.explain("compression/beam", values=values, plot=lab.root / "plot.svg")
    assert "no signature curve: Poisson" in Drawn((lab.root / "plot.svg").read_text("utf-8")).text


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (STUD | {"section": "other"}, "no shape for the section 'other'"),
        ({"section": "box"}, "depth_mm, .* are not given"),
        ({name: value for name, value in STUD.items() if name != "bf"}, "its flange_mm is not given"),
    ],
)
def test_nothing_to_draw_is_refused_with_the_reason(lab, values, reason):
    with pytest.raises(BetaphiError, match=reason):
        lab.workspace.explain("compression/column", values=values, plot=lab.root / "none.svg")
    assert not (lab.root / "none.svg").exists()
