"""A cross-section to scale, with its dimensions."""

import math
import textwrap
from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np
import polars as pl

from betaphi.errors import BetaphiError
from betaphi.mechanics import Numbers
from betaphi.mechanics.sections.outline import Mesh, Outline, mesh
from betaphi.reports.charts.scene import LEADING, Panel, Picture
from betaphi.reports.wording import cell, unit
from betaphi.rules.cross_section import CrossSection, cross_sections
from betaphi.schema.family import Family

Place = Callable[[Numbers], Numbers]
MIRROR = np.array([-1.0, 1.0])
_WIDTH, _ROOM = 250, (52, 54, 150, 180)  # left, top, width and height
_OFFSET = 11  # of a dimension line from what it measures


def section_svg(family: Family, specimen: pl.DataFrame) -> str:
    """The first row's section alone. Where there is none, a BetaphiError says why."""
    found = cross_sections(family, specimen.head(1))[0]
    if isinstance(found, str):
        raise BetaphiError(f"there is no section to draw: {found}")
    return Picture([[section_panel(found)]], list(found.notes)).svg()


def fitted(points: Numbers, room: tuple[float, float, float, float]) -> tuple[Place, float]:
    """From mm to pixels, by one scale in both directions; and that scale."""
    low, high, size = points.min(axis=0), points.max(axis=0), np.array(room[2:])
    scale = float((size / np.maximum(high - low, 1e-9)).min())
    centre = np.array(room[:2]) + size / 2
    return lambda each: centre + (each - (low + high) / 2) * [scale, -scale], scale


def runs(nodes: Numbers, drawn: Numbers) -> Iterator[Numbers]:
    """The unbroken stretches of the strips that are `drawn`. In a closed section, the last joins the first."""
    count = len(drawn)
    first = int(np.argmin(drawn != 0)) if count == len(nodes) else 0
    for solid, stretch in groupby(range(first, first + count), lambda strip: bool(drawn[strip % count])):
        if solid:
            strips = list(stretch)
            yield nodes[np.array([*strips, strips[-1] + 1]) % len(nodes)]


def section_panel(section: CrossSection) -> Panel:
    outline, count = section.outline, len(section.outline.walls)
    line = mesh(outline, [1] * count, [6] * count, section.hole)
    sides = [np.ones(2), MIRROR][: 1 + outline.paired]
    faces = np.concatenate([_faces(line, outline.t) * side for side in sides])
    place, scale = fitted(faces, _ROOM)
    stated = [
        f"{symbol}\u00a0=\u00a0{cell(value, 4)}" + ("°" if units == "deg" else f"\u00a0{unit(units)}")
        for symbol, value, units in section.sizes
    ]
    words = textwrap.wrap(", ".join(each.rstrip("\u00a0") for each in stated), 42)
    panel = Panel(_WIDTH, 270 + LEADING * len(words))
    panel.words("title", textwrap.shorten(section.title, 38, placeholder="…"), 8, 16)
    known = line.holed | section.flange_known
    for style, drawn in (("wall", line.t * known), ("unknown", line.t * ~known)):
        stretches = [place(run * side) for side in sides for run in runs(line.nodes, drawn)]
        panel.lines(style, stretches, outline.t * scale)
    (left, bottom), (_, top) = faces.min(axis=0), faces.max(axis=0)
    _dimension(panel, place, np.array([[left, bottom], [left, top]]), np.array([-1.0, 0]))
    for role in ("flange", "lip")[not section.flange_known :]:
        if walls := [n for n, wall in enumerate(outline.walls) if wall.role == role]:
            _dimension(panel, place, *_outside(outline, walls[0]))
    if section.hole:
        strip = int(np.argmin(line.t))
        ends = np.array([each[strip] for each in line.ends])
        inward = -1.0 if ends[0, 0] > faces[:, 0].mean() + outline.t and not outline.paired else 1.0
        _dimension(panel, place, ends + np.array([inward * outline.t / 2, 0]), np.array([inward, 0]), "hole ")
    for number, text in enumerate(words):
        panel.words("start", text, 8, 276 + LEADING * number)
    return panel


def _faces(line: Mesh, t: float) -> Numbers:
    """The corners of every strip, at its thickness."""
    start, end = line.ends
    across = (end - start)[:, ::-1] * MIRROR / np.hypot(*(end - start).T)[:, None] * t / 2
    return np.concatenate([start + across, start - across, end + across, end - across])


def _outside(outline: Outline, wall: int) -> tuple[Numbers, Numbers]:
    """A wall's outer face, out to where it would meet its neighbours', and the direction that it faces."""
    ends, turns = np.array(outline.ends(wall)), outline.turns()
    before, after = turns[wall], turns[(wall + 1) % len(turns)]
    along = (ends[1] - ends[0]) / math.dist(*ends)
    outward = np.array([along[1], -along[0]]) * math.copysign(1, after or before)
    reach = outline.t / 2 * np.array([[-math.tan(abs(before) / 2)], [math.tan(abs(after) / 2)]])
    return ends + reach * along + outward * outline.t / 2, outward


def _dimension(panel: Panel, place: Place, ends: Numbers, outward: Numbers, name: str = "") -> None:
    """Its figure is measured from the drawing's own points."""
    (a, b), out = place(ends), outward * [1, -1]
    ticks = [[end + 3 * out, end + (_OFFSET + 3) * out] for end in (a, b)]
    panel.lines("dimension", [[a + _OFFSET * out, b + _OFFSET * out], *ticks])
    x, y = (a + b) / 2 + (_OFFSET + 4) * out
    anchor = "middle" if abs(out[0]) < 0.3 else "start" if out[0] > 0 else "end"
    panel.words(anchor, name + cell(math.dist(*ends), 4), x, y + 4 + 4 * out[1])
