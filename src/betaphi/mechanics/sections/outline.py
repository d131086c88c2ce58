"""A thin-walled section as a line of walls, and that line cut into strips, with its corners rounded."""

import math
from dataclasses import dataclass
from enum import Enum
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from betaphi.mechanics import Numbers

Point = tuple[float, float]
_STRAIGHT = 1e-6  # radians of turn that make no corner


class Fault(Enum):
    """Why a section has no answer."""

    SIZE = "its thickness or a wall's width is not positive"
    CORNERS = "its corner radii do not fit within a wall"
    CROSSING = "its walls run into each other"
    HOLE = "the hole does not fit within the flat of a web"
    LONG_HOLE = (
        "the hole is longer than the distortional half-wave, which AISI S100 Appendix 2 does not cover"
    )
    NO_SHAPE = "its shape has no file in schemas/shapes"
    NO_DISTORTION = "it has no distortional mode"
    UNSOLVED = "the finite strip analysis found no buckling load"


class UnbuildableError(Exception):
    def __init__(self, fault: Fault) -> None:
        super().__init__(fault.value)
        self.fault = fault


@dataclass(frozen=True)
class Wall:
    role: str = "web"  # web, flange, lip or stiffener
    holed: bool = False  # a hole is centred in it


@dataclass(frozen=True)
class Outline:
    """In mm. y is upward, and bending is about x with the top in compression."""

    points: tuple[Point, ...]  # where the midlines of the walls meet or end
    walls: tuple[Wall, ...]  # from each point to the next
    t: float
    ri: float  # 0 for square corners
    closed: bool = False  # the last wall returns to the first point
    paired: bool = False  # there are two, the second a mirror image in the line x = 0

    @classmethod
    def of(
        cls, points: list[Point], walls: tuple[Wall, ...], t: float, ri: float, closed: bool, paired: bool
    ) -> "Outline":
        """Without any wall of no width, such as the lip of a plain channel."""
        ends = [*points[1:], points[0]]
        kept = [place for place in range(len(walls)) if math.dist(points[place], ends[place]) > 1e-9]
        if not (t > 0 and ri >= 0 and len(kept) >= 2 + closed):
            raise UnbuildableError(Fault.SIZE)
        corners = [points[place] for place in kept] + [ends[kept[-1]]] * (not closed)
        found = cls(tuple(corners), tuple(walls[place] for place in kept), t, ri, closed, paired)
        found._require_buildable()
        return found

    def ends(self, wall: int) -> tuple[Point, Point]:
        return self.points[wall], self.points[(wall + 1) % len(self.points)]

    def turns(self) -> list[float]:
        """The anticlockwise turn at the start of each wall, in radians; 0 at a free edge."""
        headings = [math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in map(self.ends, range(len(self.walls)))]
        found = [
            (now - headings[place - 1] + math.pi) % math.tau - math.pi for place, now in enumerate(headings)
        ]
        return [
            turn if (place or self.closed) and abs(turn) > _STRAIGHT else 0.0
            for place, turn in enumerate(found)
        ]

    @property
    def radius(self) -> float:
        """Of the midline."""
        return self.ri + self.t / 2 if self.ri else 0.0

    def setbacks(self) -> list[float]:
        """How far the corner at the start of each wall, and then at the end of the last, reaches along it."""
        found = [self.radius * math.tan(abs(turn) / 2) for turn in self.turns()]
        return [*found, found[0]]

    def flats(self) -> list[float]:
        """The flat width of each wall. A square corner still takes its half of the thickness."""
        taken = [(self.ri + self.t / 2) * math.tan(abs(turn) / 2) for turn in self.turns()]
        return [
            math.dist(*self.ends(place)) - taken[place] - taken[(place + 1) % len(taken)]
            for place in range(len(taken))
        ]

    def _require_buildable(self) -> None:
        if min(self.flats()) < -1e-9:
            raise UnbuildableError(Fault.CORNERS)
        last = len(self.walls) - 1
        for a, b in combinations(range(last + 1), 2):
            if b - a > 1 and not (self.closed and b - a == last) and _meet(self.ends(a), self.ends(b)):
                raise UnbuildableError(Fault.CROSSING)


def _meet(first: tuple[Point, Point], second: tuple[Point, Point]) -> bool:
    def side(line: tuple[Point, Point], point: Point) -> float:
        (x0, y0), (x1, y1) = line
        return round((x1 - x0) * (point[1] - y0) - (y1 - y0) * (point[0] - x0), 6)

    def reaches(axis: int) -> bool:
        (a, b), (c, d) = (sorted(point[axis] for point in line) for line in (first, second))
        return a <= d + 1e-9 and c <= b + 1e-9

    return (
        reaches(0)
        and reaches(1)
        and side(first, second[0]) * side(first, second[1]) <= 0
        and side(second, first[0]) * side(second, first[1]) <= 0
    )


@dataclass(frozen=True)
class Mesh:
    """Strip i runs from node i to the next."""

    nodes: Numbers  # (nodes, 2)
    t: Numbers  # of each strip; 0 across a hole
    holed: NDArray[np.bool_]  # whether it is of a wall that takes the hole
    folds: list[int]  # the node nearest the middle of each corner

    @property
    def ends(self) -> tuple[Numbers, Numbers]:
        count = len(self.t)
        return self.nodes[:count], np.roll(self.nodes, -1, axis=0)[:count]


def mesh(outline: Outline, strips: list[int], per_bend: list[int], hole: float = 0.0) -> Mesh:
    """Of one of a pair. `strips` and `per_bend` are for each wall's flat, and for the corner at its start."""
    nodes: list[Point] = []
    t: list[float] = []
    holed: list[bool] = []
    folds = []
    setbacks, radius = outline.setbacks(), outline.radius
    if hole and not any(wall.holed for wall in outline.walls):
        raise UnbuildableError(Fault.HOLE)
    for place, (wall, turn, flat) in enumerate(
        zip(outline.walls, outline.turns(), outline.flats(), strict=True)
    ):
        (x, y), end = outline.ends(place)
        width = math.dist((x, y), end)
        dx, dy = (end[0] - x) / width, (end[1] - y) / width
        first, last = setbacks[place], width - setbacks[place + 1]
        if turn:
            folds.append(len(nodes) + (per_bend[place] // 2 if radius else 0))
        for step in range(per_bend[place] if turn and radius else 0):
            back = abs(turn) * (1 - step / per_bend[place])  # the angle still to turn
            along, across = (
                first - radius * math.sin(back),
                math.copysign(radius * (1 - math.cos(back)), turn),
            )
            nodes.append((x + along * dx - across * dy, y + along * dy + across * dx))
            t.append(outline.t)
            holed.append(False)
        spans = [(first, last, strips[place], outline.t)]
        if hole and wall.holed:
            low, high, count = (width - hole) / 2, (width + hole) / 2, (strips[place] + 1) // 2
            if hole > flat or low < first - 1e-9 or high > last + 1e-9:
                raise UnbuildableError(Fault.HOLE)
            spans = [(first, low, count, outline.t), (low, high, 1, 0.0), (high, last, count, outline.t)]
        for low, high, count, thickness in spans:
            for step in range(count if high - low > 1e-3 * outline.t else 0):
                along = low + (high - low) * step / count
                nodes.append((x + along * dx, y + along * dy))
                t.append(thickness)
                holed.append(wall.holed)
    nodes += [] if outline.closed else [outline.points[-1]]
    return Mesh(np.array(nodes), np.array(t), np.array(holed), folds)
