"""The signature curve behind a rule's buckling loads, the points that it reads, and their buckled shapes."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import polars as pl

from betaphi import units
from betaphi.formulas import on_numpy, on_polars, trace
from betaphi.formulas.on_numpy import Array, Values
from betaphi.formulas.tree import OF_OUTLINE, OF_SECTION, Const, Node, Op, Ref, in_order, operations
from betaphi.mechanics import Numbers
from betaphi.mechanics.sections.buckling import Action, Member, Mode, model
from betaphi.mechanics.sections.outline import Fault, Mesh, Outline, UnbuildableError
from betaphi.mechanics.sections.quantities import QUANTITIES
from betaphi.mechanics.sections.solved import Job, solutions
from betaphi.rules.cross_section import CrossSection, exact
from betaphi.rules.model import PREDICTED, Rule

_LOAD = re.compile(r"([PM])cr([ld])(_net)?")
_ACTIONS: dict[str, Action] = {"P": "compression", "M": "bending"}
_MODES = {"l": "local", "d": "distortional"}
UNITS = {"compression": ("kN", 1e3), "bending": ("kN*m", 1e6)}  # and so many N, or N mm
_LENGTHS = 36


@dataclass(frozen=True)
class Reading:
    """What a rule asks of the strips for one specimen."""

    action: Action
    modulus: float | None  # MPa
    asked: tuple[tuple[str, Job], ...]  # each with its mode: local or distortional
    given: tuple[tuple[str, float], ...]  # the modes whose load is in the data, in kN or kN m


@dataclass(frozen=True)
class Mark:
    mode: str
    kind: str  # minimum, read (where there is no minimum) or hole
    load: float  # kN or kN m
    half_wave: float
    mesh: Mesh
    shape: Numbers  # how each node moves


@dataclass(frozen=True)
class Signature:
    reading: Reading
    curves: list[tuple[Member, Numbers, Numbers]]  # half-wavelengths and loads
    marks: list[Mark]
    notes: list[str]


def readings(
    rule: Rule, specimens: pl.DataFrame, sections: Sequence[CrossSection | str]
) -> list[tuple[Reading, ...]]:
    """For each row, one for each action in which the rule uses strips."""
    order = in_order(rule.definitions, [PREDICTED, *rule.side_results])
    if not any(_load_named(op) for id in order for op in operations(rule.definitions[id])):
        return [()] * specimens.height
    modulus = rule.family.names.get("E")
    frame = on_polars.with_values(
        specimens.lazy(), rule.definitions, [*order, modulus.id] if modulus else order
    )
    values, raw = on_numpy.from_frame(frame.collect()), on_numpy.from_frame(specimens)
    reached = list(_reached(rule, order, values, raw, specimens.height))
    given = {name: _given(rule, name, raw) for name in {name[:4] for name, _, _ in reached}}

    def of_row(row: int, outline: Outline) -> Iterator[Reading]:
        for letter, action in _ACTIONS.items():
            own = [
                (name, arguments[row]) for name, rows, arguments in reached if name[0] == letter and rows[row]
            ]
            asked = {
                (_MODES[name[3]], _job(outline, action, *map(exact, arguments))): None
                for name, arguments in own
                if np.isfinite(arguments).all()
            }
            loads = sorted(
                (_MODES[name[3]], float(column[row]))
                for name, column in given.items()
                if name[0] == letter and column is not None and column[row] > 0
            )
            if own:
                e = float(values[modulus.id][row]) if modulus else math.nan
                yield Reading(action, e if e > 0 else None, tuple(asked), tuple(loads))

    return [
        tuple(of_row(row, section.outline)) if isinstance(section, CrossSection) else ()
        for row, section in enumerate(sections)
    ]


def _load_named(node: Node) -> str:
    """The buckling load that a node asks for, if any."""
    if isinstance(node, Op) and node.name == OF_SECTION and isinstance(name := node.args[0], Const):
        return str(name.value) if _LOAD.fullmatch(str(name.value)) else ""
    return ""


def _reached(
    rule: Rule, order: list[str], values: Values, raw: Values, size: int
) -> Iterator[tuple[str, Array, Array]]:
    """Each load that is asked for, in which rows, and its arguments. A given load hides none: both are drawn."""
    wanted = {id: np.ones(size, dtype=bool) for id in (PREDICTED, *rule.side_results)}

    def visit(node: Node, rows: Array, seen: Values) -> Iterator[tuple[str, Array, Array]]:
        if isinstance(node, Ref):
            wanted[node.id] = wanted.get(node.id, False) | rows
        elif isinstance(node, Op) and node.name == OF_SECTION:
            if name := _load_named(node):
                outline = next(op for op in operations(node.args[1]) if op.name == OF_OUTLINE)
                own = outline.args[3 : 3 + len(QUANTITIES[name])]
                found = np.column_stack([np.broadcast_to(on_numpy.evaluate(arg, seen), size) for arg in own])
                yield name, rows, found
        elif isinstance(node, Op):
            taken = [rows] * len(node.args)
            if node.name == "if" and not any(op.name == "given" for op in operations(node.args[0])):
                condition = on_numpy.evaluate(node.args[0], seen)
                taken = [rows, rows & (condition != 0), rows & (condition != 1)]
            for arg, some in zip(node.args, taken, strict=True):
                yield from visit(arg, some, seen) if some.any() else ()

    for id in reversed(order):
        if id in wanted:
            yield from visit(rule.definitions[id], wanted[id], trace.seen_by(id, values, raw))


def _given(rule: Rule, name: str, raw: Values) -> Array | None:
    """The field whose symbol is the load's name, if the rule reads it."""
    ref = rule.family.names.get(name)
    if ref is None or ref.id not in rule.family.fields or ref.id not in rule.inputs:
        return None
    return raw[ref.id] * units.factor(rule.family.fields[ref.id].unit, UNITS[_ACTIONS[name[0]]][0], ref.id)


def _job(
    outline: Outline, action: Action, nu: float, spring: float, depth: float = 0, length: float = 0
) -> Job:
    return Job(Member(outline, action, nu, spring), (depth, length) if min(depth, length) > 0 else None)


def signature(reading: Reading) -> Signature | str:
    """Or the reason that there is none."""
    if reading.given and not reading.asked:
        unit = UNITS[reading.action][0].replace("*", "·")
        loads = ", ".join(f"{mode} {load:.4g} {unit}" for mode, load in reversed(reading.given))
        return f"no strips are solved, and the data gives its loads ({loads})"
    if reading.modulus is None:
        return "the elastic modulus is not given"
    if not reading.asked:
        return "Poisson's ratio, the flanges' restraint or the hole's size has no value"
    scale = reading.modulus / UNITS[reading.action][1]
    # A load at a hole is shown beside that of the gross section.
    asked = dict.fromkeys(
        each for mode, job in reading.asked for each in ((mode, Job(job.member)), (mode, job))
    )
    ordered = sorted(asked, key=lambda each: (each[1].hole is not None, each[0] != "local"))
    marks, notes = [], []
    try:
        for (mode, job), solution in zip(ordered, solutions([job for _, job in ordered]), strict=True):
            found = solution[mode == "distortional"]
            if found is Fault.NO_DISTORTION:
                notes += ["The section has no distortional mode."] * (job.hole is None)
                continue
            if isinstance(found, Fault):
                notes.append(f"There is no {mode} load{' at the hole' * bool(job.hole)}: {found.value}.")
                continue
            kind = "hole" if job.hole else "minimum" if found.is_minimum else "read"
            marks.append(Mark(mode, kind, found.load * scale, found.half_wave, *_buckled(job, mode, found)))
        members = sorted({job.member for _, job in ordered}, key=lambda each: (each.spring, each.nu))
        curves = [(member, *_curve(member)) for member in members] if marks else []
    except UnbuildableError as error:
        return error.fault.value
    if not marks:
        return Fault.UNSOLVED.value
    return Signature(reading, [(member, x, y * scale) for member, x, y in curves], marks, notes)


@lru_cache(maxsize=2_000)
def _curve(member: Member) -> tuple[Numbers, Numbers]:
    """Over the modulus. It is solved at its minima too, so that they lie on the line."""
    waves = [each.half_wave for each in solutions([Job(member)])[0] if isinstance(each, Mode)]
    longest = max(20 * max(member.outline.flats()), 5 * max(waves, default=0))
    lengths = np.unique([*np.geomspace(min(waves, default=longest / 20) / 5, longest, _LENGTHS), *waves])
    return lengths, model(member).strips.at(lengths).factors


@lru_cache(maxsize=4_000)
def _buckled(job: Job, mode: str, found: Mode) -> tuple[Mesh, Numbers]:
    if job.hole is None:
        solved = model(job.member)
    elif mode == "local":
        solved = model(job.member, hole=job.hole[0], only="local")
    else:
        solved = model(job.member, web=(1 - job.hole[1] / found.half_wave) ** (1 / 3))
    return solved.mesh, solved.strips.at(np.array([found.half_wave])).shapes[0]
