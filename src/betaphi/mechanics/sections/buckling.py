"""A section's local and distortional buckling loads, from its signature curve.

Each mode is first found alone, on a coarse model with square corners that admits no other. The real section's
curve is then searched near that half-wavelength. A minimum counts only if it buckles in that mode: local where the
corners stay put, and distortional where they move, with the constrained strip method to settle a mixed one. If there
is none, the curve is read at the pure mode's half-wavelength.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from betaphi.mechanics import Numbers
from betaphi.mechanics.sections.outline import Fault, Mesh, Outline, UnbuildableError, mesh
from betaphi.mechanics.sections.solver import Only, Strips

Action = Literal["compression", "bending"]
_STEP = 1.12  # between the half-wavelengths that bracket a minimum
_FARTHEST = 7  # steps from the pure mode's half-wavelength
_STILL, _MOVING = 0.12, 0.7  # the corners' share of the greatest movement: local below, distortional above
_MOSTLY = 0.6  # the distortional share from which a mode between those is distortional
_GLOBAL = 0.25  # the global share from which the curve is not read as it is
_PLATEAU = 0.006  # the change over a step under which the curve is looked at more closely
_RIVAL = 1.5  # a pure mode's other minima are followed too, up to this many times the least


@dataclass(frozen=True)
class Member:
    """All that buckling rests on. Length, yield stress and modulus are no part of it."""

    outline: Outline
    action: Action
    nu: float
    spring: float = 0.0  # a sheathing's rotational stiffness on each flange, over the modulus; mm^2
    fineness: int = 1  # multiplies the number of strips


@dataclass(frozen=True)
class Mode:
    load: float  # over the modulus: mm^2 in compression, mm^3 in bending
    half_wave: float
    is_minimum: bool  # of the curve; otherwise it was read at the pure mode's half-wavelength


@dataclass(frozen=True)
class Model:
    """Under a unit load or moment. Each of a pair buckles alone, since fasteners are far apart beside its waves."""

    mesh: Mesh
    strips: Strips


def model(member: Member, hole: float = 0.0, web: float = 1.0, only: Only = None) -> Model:
    """`web` scales the thickness of the walls that take a hole."""
    outline = member.outline
    flats, turns = outline.flats(), outline.turns()
    widest = max(flats)
    most = 10 if member.action == "bending" else 8  # A web in bending buckles in a narrow band.
    counts = [
        max(math.ceil(most * math.sqrt(max(flat, 0) / widest) - 1e-6), 4 if wall.role == "flange" else 2)
        for flat, wall in zip(flats, outline.walls, strict=True)
    ]
    bends = [2 * math.ceil(abs(turn) / (math.pi / 2) * _chords(outline) / 2 - 1e-6) for turn in turns]
    counts, bends = ([member.fineness * count for count in each] for each in (counts, bends))
    found = mesh(outline, counts, bends, hole)
    return _loaded(member, replace(found, t=np.where(found.holed, web * found.t, found.t)), only)


def _chords(outline: Outline) -> int:
    """For a right angle."""
    share = outline.radius / max(outline.flats())
    return 4 if share < 0.06 else 6 if share < 0.12 else 10


def _square(member: Member, only: Only, strips: int = 2) -> Model:
    square = replace(member.outline, ri=0.0)
    counts = [strips // 2 if wall.role in ("lip", "stiffener") else strips for wall in square.walls]
    return _loaded(member, mesh(square, counts, [0] * len(counts)), only)


def _loaded(member: Member, strips: Mesh, only: Only) -> Model:
    """Bending is restrained: the stress varies with height alone, even in a zed."""
    start, end = strips.ends
    areas = np.hypot(*(end - start).T) * strips.t * (2 if member.outline.paired else 1)
    stresses = np.full(len(strips.nodes), 1 / areas.sum())
    if member.action == "bending":
        centroid = areas @ (start + end)[:, 1] / 2 / areas.sum()
        a, b = start[:, 1] - centroid, end[:, 1] - centroid
        stresses = (strips.nodes[:, 1] - centroid) / (areas @ (a * a + a * b + b * b) / 3)
    springs = {}
    for place, wall in enumerate(member.outline.walls if member.spring else ()):
        node = int(np.argmin(np.hypot(*(strips.nodes - np.mean(member.outline.ends(place), axis=0)).T)))
        if wall.role == "flange" and stresses[node] > 0:
            springs[node] = member.spring
    return Model(strips, Strips(strips, stresses, member.nu, springs, only))


def can_distort(outline: Outline) -> bool:
    """An open section needs three corners for one of them to move while the section does not as a whole."""
    return not outline.closed and sum(map(bool, outline.turns())) >= 3


def modes(member: Member) -> tuple[Mode, Mode | None]:
    """Local, and distortional where the section has such a mode."""
    real, widest = model(member), max(member.outline.flats())
    local = _lowest(member, real, _pure_minima(_square(member, "local"), 0.2 * widest, 3.5 * widest), None)
    if local is None:
        raise UnbuildableError(Fault.UNSOLVED)
    if not can_distort(member.outline):
        return local, None
    longest = 4 * widest * math.sqrt(widest / member.outline.t)
    half_waves = _pure_minima(_square(member, "distortional"), 0.25 * widest, longest)
    return local, _lowest(member, real, half_waves, local)


def _pure_minima(pure: Model, shortest: float, longest: float) -> list[float]:
    lengths = np.geomspace(shortest, longest, math.ceil(math.log(longest / shortest) / math.log(1.35)))
    factors = pure.strips.at(lengths).factors
    found = [_vertex(lengths, factors, place) for place in _dips(factors)]
    return [length for length, factor in found if factor <= _RIVAL * factors.min()]


def _dips(factors: Numbers) -> list[int]:
    inner = factors[1:-1]
    finite = np.isfinite(factors[:-2] + factors[2:])
    return [
        int(place) + 1 for place in np.flatnonzero(finite & (inner <= factors[:-2]) & (inner < factors[2:]))
    ]


def _vertex(lengths: Numbers, factors: Numbers, place: int) -> tuple[float, float]:
    """Of the parabola through a dip and its neighbours, on logarithmic axes."""
    a, b, c = np.log(factors[place - 1 : place + 2])
    shift = (a - c) / (2 * (a - 2 * b + c))
    return float(lengths[place] * (lengths[place + 1] / lengths[place]) ** shift), math.exp(
        b - (a - c) * shift / 4
    )


def _lowest(member: Member, real: Model, half_waves: list[float], local: Mode | None) -> Mode | None:
    """The distortional mode if `local` is given, and otherwise the local one."""
    found = (_near(member, real, each, local) for each in half_waves)
    return min(found, key=lambda mode: mode.load, default=None)


def _near(member: Member, real: Model, half_wave: float, local: Mode | None) -> Mode:
    """Downhill from the pure mode's half-wavelength, for as long as the section buckles in that mode."""
    moving = local is not None
    factors: dict[int, float] = {}
    shares: dict[int, float] = {}

    def may_be(step: int) -> bool:
        return not can_distort(member.outline) or (
            shares[step] > _STILL if moving else shares[step] < _MOVING
        )

    def is_surely(step: int, length: float) -> bool:
        if local and local.is_minimum and 1 / _STEP < length / local.half_wave < _STEP:
            return False  # One minimum is not both.
        if may_be(step) and can_distort(member.outline) and _STILL < shares[step] < _MOVING:
            _, distorted, bent = _square(member, None, 4).strips.shares(length)
            return (distorted >= _MOSTLY * (distorted + bent)) == moving
        return may_be(step)

    def solve(steps: list[int]) -> None:
        found = real.strips.at(half_wave * _STEP ** np.array(steps, dtype=float))
        movement = np.hypot(found.shapes[..., 0], found.shapes[..., 1])
        moved = movement[:, real.mesh.folds].max(axis=1, initial=0) / np.maximum(movement.max(axis=1), 1e-300)
        factors.update(zip(steps, map(float, found.factors), strict=True))
        shares.update(zip(steps, map(float, moved), strict=True))

    solve([-1, 0, 1])
    while True:
        steps = sorted(factors)
        curve = np.array([factors[step] for step in steps])
        for place in _dips(curve):
            length, load = _vertex(half_wave * _STEP ** np.array(steps, dtype=float), curve, place)
            if is_surely(steps[place], length):
                return Mode(load, length, True)
        onward = [(steps[0], steps[0] - 1, steps[1]), (steps[-1], steps[-1] + 1, steps[-2])]
        more = [
            new
            for end, new, inner in onward
            if factors[end] < factors[inner] and may_be(end) and abs(new) <= _FARTHEST
        ]
        if not more:
            break
        solve(more)
    rises = np.abs(np.diff(np.log(curve)))
    if rises.min() < _PLATEAU:  # A shallow dip may lie between two steps.
        lengths = half_wave * _STEP ** (steps[flattest := int(rises.argmin())] + np.arange(-3, 8) / 4)
        close = real.strips.at(lengths).factors
        for length, load in (_vertex(lengths, close, place) for place in _dips(close)):
            if is_surely(steps[flattest], length):
                return Mode(load, length, True)
    if not math.isfinite(factors[0]):
        raise UnbuildableError(Fault.UNSOLVED)
    if moving and _square(member, None, 4).strips.shares(half_wave)[0] > _GLOBAL:
        # The section buckles as a whole there, as a hat may, so that mode is taken out.
        (without,) = _square(member, "not global", 4).strips.at(np.array([half_wave])).factors
        return Mode(max(float(without), factors[0]), half_wave, False)
    return Mode(factors[0], half_wave, False)


def local_at_hole(member: Member, depth: float, length: float) -> Mode:
    """Of the net section with its corners held, in a half-wave no longer than the hole."""
    net = model(member, hole=depth, only="local")
    lengths = np.geomspace(min(0.1 * max(member.outline.flats()), length / 2), length, 16)
    factors = net.strips.at(lengths).factors
    found = [
        Mode(load, wave, True)
        for wave, load in (_vertex(lengths, factors, place) for place in _dips(factors))
    ]
    lowest = min([*found, Mode(float(factors[-1]), length, False)], key=lambda mode: mode.load)
    if not math.isfinite(lowest.load):
        raise UnbuildableError(Fault.UNSOLVED)
    return lowest


def distortional_at_hole(member: Member, gross: Mode, length: float) -> Mode:
    """At the gross section's half-wavelength, with the web thinned as by AISI S100-16 Eq. 2.3.2.3-2."""
    if length >= gross.half_wave:
        raise UnbuildableError(Fault.LONG_HOLE)
    thinned = model(member, web=(1 - length / gross.half_wave) ** (1 / 3))
    return replace(gross, load=float(thinned.strips.at(np.array([gross.half_wave])).factors[0]))
