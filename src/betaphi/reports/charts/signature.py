"""A section, its signature curve and its buckled shapes, in one view."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from betaphi.mechanics import Numbers
from betaphi.reports.charts.cross_section import MIRROR, fitted, runs, section_panel
from betaphi.reports.charts.scene import LEADING, Panel, Picture
from betaphi.reports.wording import cell, unit
from betaphi.rules.cross_section import cross_sections
from betaphi.rules.model import Rule
from betaphi.rules.signature import UNITS, Mark, Reading, Signature, readings, signature

_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 420, 44, 256
_KINDS = {"minimum": "a minimum of the curve", "read": "read at no minimum", "hole": "at a hole"}
_ANGLES = np.linspace(0, math.tau, 13)
_GLYPHS = {
    "minimum": 4.2 * np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]),
    "read": 3.6 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]),
    "hole": 5.4 * np.array([[0, -1], [1, 0], [0, 1], [-1, 0], [0, -1]]),
}
_MOVEMENT = 0.11  # the greatest that is drawn, over the size of the section


def specimen_picture(rule: Rule, specimen: pl.DataFrame) -> Picture | str:
    """Of one row, or the reason that there is nothing to draw."""
    section = cross_sections(rule.family, specimen)[0]
    if isinstance(section, str):
        return section
    buckling = buckling_picture(readings(rule, specimen, [section])[0])
    first, *rest = buckling.rows or [[]]
    return Picture([[section_panel(section), *first], *rest], [*section.notes, *buckling.notes])


def buckling_picture(asked: Sequence[Reading]) -> Picture:
    rows, notes = [], []
    for reading in asked:
        found = signature(reading)
        if isinstance(found, str):
            notes.append(f"There is no signature curve: {found}.")
            continue
        shapes = [_shape_panel(found, number, mark) for number, mark in enumerate(found.marks, 1)]
        rows += [[_curve_panel(found)], *(shapes[at : at + 4] for at in range(0, len(shapes), 4))]
        notes += [*found.notes, *_notes(found)]
    return Picture(rows, notes)


def _notes(found: Signature) -> Iterator[str]:
    kinds = {(mark.mode, mark.kind) for mark in found.marks}
    for mode, _ in found.reading.given:
        yield f"The {mode} load is given in the data, and takes the place of the strips'."
    if any(kind == "read" for _, kind in kinds):
        yield "Where a mode has no minimum, the curve is read at the half-wavelength of that mode alone."
    if ("local", "hole") in kinds:
        yield "At a hole, the local load is that of the net section, in a half-wave no longer than the hole."
    if ("distortional", "hole") in kinds:
        yield "At a hole, the distortional load is that of the section with a thinned web."
    if any(member.spring for member, _, _ in found.curves):
        which = "curve" if found.curves[0][0].spring else "dotted curve"
        yield f"The {which} allows for the flanges' rotational restraint."
    if found.curves[0][0].outline.paired:
        yield "Each of the pair is modelled alone, and the loads are those of both."


def _load(found: Signature, value: float) -> str:
    return f"{cell(value, 4)} {unit(UNITS[found.reading.action][0])}"


def _curve_panel(found: Signature) -> Panel:
    panel, action = Panel(430, 296), found.reading.action
    waves = [*(x for _, lengths, _ in found.curves for x in lengths), *(m.half_wave for m in found.marks)]
    low, high = math.log10(0.9 * min(waves)), math.log10(max(waves))
    greatest = 1.7 * max([*(mark.load for mark in found.marks), *(load for _, load in found.reading.given)])
    decade = 10.0 ** math.floor(math.log10(greatest / 6))
    step = next(decade * each for each in (1, 2, 5, 10) if greatest / (decade * each) <= 6)
    steps = math.ceil(greatest / step)

    def across(length: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (math.log10(length) - low) / (high - low)

    def up(load: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * load / (step * steps)

    panel.words("title", f"Signature curve in {action}", 8, 16)
    panel.words("start", f"{'Moment' if action == 'bending' else 'Load'} ({unit(UNITS[action][0])})", 8, 34)
    panel.words("middle", "Half-wavelength (mm)", (_LEFT + _RIGHT) / 2, _BOTTOM + 32)
    frame: list[list[tuple[float, float]]] = [
        [(_LEFT, _TOP), (_RIGHT, _TOP), (_RIGHT, _BOTTOM), (_LEFT, _BOTTOM), (_LEFT, _TOP)]
    ]
    for load in (step * each for each in range(steps + 1)):
        frame.append([(_LEFT - 4, up(load)), (_LEFT, up(load))])
        panel.words("end", cell(float(load), 4), _LEFT - 6, up(load) + 4)
    for power in range(math.floor(low), math.ceil(high)):
        for digit in (1, 2, 5):
            if low <= math.log10(length := digit * 10.0**power) <= high and across(length) < _RIGHT - 6:
                frame.append([(across(length), _BOTTOM), (across(length), _BOTTOM + 4)])
                panel.words("middle", cell(length, 4), across(length), _BOTTOM + 16)
    panel.lines("frame", frame)
    for member, lengths, loads in found.curves:
        points = [(across(x), up(y)) for x, y in zip(lengths, loads, strict=True) if math.isfinite(y)]
        panel.lines(
            "restrained" if member.spring > found.curves[0][0].spring else "curve", _within_frame(points)
        )
    given = sorted(found.reading.given, key=lambda each: -each[1])
    for number, (mode, load) in enumerate(given):
        panel.lines("given", [[(_LEFT, up(load)), (_RIGHT, up(load))]])
        y = up(load) + (13 if number else -5)
        panel.words("start", f"Given {mode}: {_load(found, load)}", _LEFT + 4, y)
    for number, mark in enumerate(found.marks, 1):
        x, y = across(mark.half_wave), up(mark.load)
        panel.lines(mark.kind, [_GLYPHS[mark.kind] + np.array([x, y])])
        panel.words("middle", str(number), *((x - 9, y + 13) if mark.kind == "hole" else (x, y - 8)))
    return panel


def _within_frame(points: list[tuple[float, float]]) -> list[list[tuple[float, float]]]:
    found: list[list[tuple[float, float]]] = [points[:1]] if points and points[0][1] >= _TOP else []
    for (x0, y0), (x1, y1) in pairwise(points):
        if (y0 >= _TOP) != (y1 >= _TOP):
            found += [[]] if y1 >= _TOP else []
            found[-1].append((x0 + (x1 - x0) * (_TOP - y0) / (y1 - y0), _TOP))
        if y1 >= _TOP:
            found[-1].append((x1, y1))
    return found


def _shape_panel(found: Signature, number: int, mark: Mark) -> Panel:
    panel, nodes = Panel(170, 196), mark.mesh.nodes
    whole = [nodes, nodes * MIRROR][: 1 + found.curves[0][0].outline.paired]
    size = float(np.ptp(nodes, axis=0).max())
    moved = nodes + _MOVEMENT * size * _normalised(mark.shape)
    margin = np.array([[-1], [1]]) * _MOVEMENT * size
    corners = np.concatenate([*whole, np.array([nodes.min(axis=0), nodes.max(axis=0)]) + margin])
    place, _ = fitted(corners, (8, 54, 140, 138))
    panel.lines(mark.kind, [_GLYPHS[mark.kind] + np.array([13, 12])])
    panel.words("title", f"{number}  {mark.mode.capitalize()}", 23, 16)
    panel.words("start", f"{_load(found, mark.load)} at {mark.half_wave:.0f} mm", 8, 17 + LEADING)
    panel.words("start", _KINDS[mark.kind], 8, 17 + 2 * LEADING)
    panel.lines("unbuckled", [place(run) for each in whole for run in runs(each, mark.mesh.t)])
    panel.lines("buckled", map(place, runs(moved, mark.mesh.t)))
    return panel


def _normalised(shape: Numbers) -> Numbers:
    """A mode has no size or sign of its own."""
    sign = np.sign(shape.flat[np.argmax(np.abs(shape).ravel() > 0.9 * np.abs(shape).max())])
    return np.asarray(sign * shape / max(np.hypot(*shape.T).max(), 1e-300))
