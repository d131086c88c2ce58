"""What a formula may ask of a section, for many specimens at once."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from betaphi.mechanics import Numbers
from betaphi.mechanics.sections.buckling import Action, Member, Mode
from betaphi.mechanics.sections.outline import Fault, Outline, UnbuildableError, Wall
from betaphi.mechanics.sections.properties import PROPERTIES, properties
from betaphi.mechanics.sections.solved import Job, Result, solutions

FAULTS = list(Fault)
WHY = "why "  # before a quantity, it asks for the number of the fault that leaves it with no value
ROLES = ("web", "flange", "lip", "stiffener")
_ACTIONS: dict[str, Action] = {"P": "compression", "M": "bending"}
_GROSS, _AT_HOLE = ("nu", "spring"), ("nu", "spring", "hole depth", "hole length")


@dataclass(frozen=True)
class Buckling:
    action: Action
    distortional: bool
    figure: str  # load, half_wave, is_minimum or exists


_BUCKLING = {
    name.format(letter, mode): Buckling(action, mode == "d", figure)
    for letter, action in _ACTIONS.items()
    for mode in "ld"
    for name, figure in (
        ("{}cr{}", "load"),
        ("{}cr{}_half_wave", "half_wave"),
        ("{}cr{}_is_minimum", "is_minimum"),
        ("{}cr{}_exists", "exists"),
    )
}
# Each quantity, with the arguments that it takes after its name.
QUANTITIES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys([*PROPERTIES, "r_one", "Cw_one", *(f"{role}_flat" for role in ROLES)], ()),
    **{f"{name}_net": ("hole depth",) for name in PROPERTIES},
    **dict.fromkeys(_BUCKLING, _GROSS),
    **{f"{name}_net": _AT_HOLE for name, each in _BUCKLING.items() if each.figure in ("load", "half_wave")},
}


def plan_of(walls: Sequence[Wall], closed: bool, paired: bool) -> str:
    """What all sections of one shape share, as text that a formula can hold."""
    return json.dumps([[[wall.role, wall.holed] for wall in walls], closed, paired])


@cache
def _plan(text: str) -> tuple[tuple[Wall, ...], bool, bool]:
    walls, closed, paired = json.loads(text)
    return tuple(Wall(*wall) for wall in walls), closed, paired


@lru_cache(maxsize=50_000)
def outline_of(plan: str, sizes: tuple[float, ...]) -> Outline | Fault:
    """`sizes` are t, ri, and x and y of each point."""
    walls, closed, paired = _plan(plan)
    try:
        return Outline.of(
            list(zip(sizes[2::2], sizes[3::2], strict=True)), walls, sizes[0], sizes[1], closed, paired
        )
    except UnbuildableError as error:
        return error.fault


def of_outlines(quantity: str, plan: str, rows: Numbers) -> Numbers:
    """Each of `rows` has the quantity's own arguments, and then a section's sizes."""
    name = quantity.removeprefix(WHY)
    # Equal sections must not be told apart by the rounding of a unit's conversion.
    scale = 10.0 ** (9 - np.floor(np.log10(np.maximum(np.abs(rows), 1e-9))))
    rows = np.ascontiguousarray(np.round(rows * scale) / scale + 0.0)
    _, first, back = np.unique(
        rows.view(f"V{8 * rows.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    own = len(QUANTITIES[name])
    asked = [(outline_of(plan, tuple(row[own:])), row[:own]) for row in rows[first].tolist()]
    buckling = _BUCKLING.get(name.removesuffix("_net"))
    found = _buckled(buckling, asked) if buckling else [_property(name, *each) for each in asked]
    if quantity != name:
        return np.array([FAULTS.index(each) if isinstance(each, Fault) else math.nan for each in found])[back]
    return np.array([math.nan if isinstance(each, Fault) else each for each in found], dtype=float)[back]


def _property(name: str, outline: Outline | Fault, hole: list[float]) -> float | Fault:
    if isinstance(outline, Fault):
        return outline
    if name.endswith("_flat"):
        flats = zip(outline.flats(), outline.walls, strict=True)
        return max((flat for flat, wall in flats if name == f"{wall.role}_flat"), default=0.0)
    if name.endswith("_one"):
        one = properties(Outline(outline.points, outline.walls, outline.t, outline.ri, outline.closed))
        return math.sqrt(one["I2"] / one["A"]) if name == "r_one" else one["Cw"]
    try:
        found = (
            properties(outline, *hole)[name.removesuffix("_net")] if min(hole, default=0) >= 0 else Fault.HOLE
        )
    except UnbuildableError as error:
        return error.fault
    return found


def _buckled(wanted: Buckling, asked: list[tuple[Outline | Fault, list[float]]]) -> list[float | Fault]:
    jobs: list[Job | Fault] = []
    for outline, (nu, spring, *hole) in asked:
        if isinstance(outline, Fault):
            jobs.append(outline)
        elif hole and hole[0] and min(hole) <= 0:
            jobs.append(Fault.HOLE)
        else:
            at = (hole[0], hole[1]) if hole and hole[0] else None
            jobs.append(Job(Member(outline, wanted.action, nu, spring), at))
    solved = iter(solutions([job for job in jobs if isinstance(job, Job)]))
    return [
        job if isinstance(job, Fault) else _figure(next(solved)[wanted.distortional], wanted.figure)
        for job in jobs
    ]


def _figure(result: Result, figure: str) -> float | Fault:
    if figure == "exists" and (isinstance(result, Mode) or result is Fault.NO_DISTORTION):
        return float(isinstance(result, Mode))
    return result if isinstance(result, Fault) else float(getattr(result, figure))
