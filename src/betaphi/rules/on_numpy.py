"""A rule as a numpy function: of its free coefficients, and of its inputs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import reduce

import numpy as np
import polars as pl
from numpy.typing import NDArray

from betaphi.formulas import on_numpy
from betaphi.formulas.derivatives import Slopes, with_slopes
from betaphi.formulas.on_polars import is_uniform
from betaphi.formulas.tree import Node, Op, Ref, dependents, in_order, inputs, references
from betaphi.mechanics import Numbers
from betaphi.rules.model import PREDICTED, Rule

_BLOCK = 16_384  # rows at a time, so that the steps of a formula stay in the processor's cache


class Model:
    """What does not move with the coefficients is worked out once."""

    def __init__(
        self,
        rule: Rule,
        frame: pl.DataFrame,
        free: Sequence[str],
        held: Mapping[str, float],
        observation: pl.Series | None = None,
    ) -> None:
        """`observation` numbers the rows whose predictions are averaged into one."""
        self._free = [rule.coefficients[name].ref.id for name in free]
        self._definitions = rule.with_coefficients(held).definitions
        self._positive = [PREDICTED, *(part.result.id for part in rule.parts)]
        self._scope = [check.id for check in rule.scope]
        targets = [*self._positive, *self._scope]
        order = in_order(self._definitions, targets)
        self._moving = dependents(self._definitions, in_order(self._definitions, [PREDICTED]), self._free)
        self._moving_with_scope = dependents(self._definitions, order, self._free)
        given = {each.name: _collapsed(each) for each in frame.select(inputs(self._definitions, targets))}
        values = on_numpy.with_values(given, self._definitions, order)
        needed = {
            *targets,
            *(ref.id for id in self._moving_with_scope for ref in references(self._definitions[id])),
        }
        self._rows, moved = frame.height, {*self._moving_with_scope, *self._free}
        self._values = {
            id: np.broadcast_to(values[id], self._rows)
            if not values[id].ndim and inputs(self._definitions, [id])
            else values[id]
            for id in sorted(needed - moved)
        }
        self._terms: dict[str, Node] = {}  # of the moving steps, the parts that do not move
        self._steps = {id: self._hoisted(self._definitions[id], moved) for id in self._moving_with_scope}
        self._fixed = on_numpy.with_values(self._values, self._terms, self._terms)
        self._merge = None if observation is None else _Merge(observation)

    def _hoisted(self, node: Node, moved: set[str]) -> Node:
        if not (isinstance(node, Op) and node.refs):
            return node
        if any(ref.id in moved for ref in node.refs):
            return replace(node, args=tuple(self._hoisted(arg, moved) for arg in node.args))
        self._terms[id := f"fixed:{len(self._terms)}"] = node
        return Ref(id, node.kind, id)

    def __call__(self, coefficients: Numbers) -> tuple[Numbers, Numbers]:
        """For sets of coefficients (sets, p): the predictions (sets, n) and their slopes (sets, p, n)."""
        predicted = np.empty((len(coefficients), self._rows))
        found = np.empty((len(coefficients), len(self._free), self._rows))
        for rows in self._blocks():
            values, slopes = self._with_slopes(coefficients, rows)
            predicted[:, rows] = values[PREDICTED]
            for place, id in enumerate(self._free):
                found[:, place, rows] = slopes.get(PREDICTED, {}).get(id, 0.0)
        return (self._merge(predicted), self._merge(found)) if self._merge else (predicted, found)

    def strengths(self, coefficients: Numbers) -> Numbers:
        """The predictions alone, which cost far less than with their slopes."""
        found = np.empty((len(coefficients), self._rows))
        for rows in self._blocks():
            given = self._given(coefficients, rows)
            found[:, rows] = on_numpy.with_values(given, self._steps, self._moving)[PREDICTED]
        return self._merge(found) if self._merge else found

    def positive(self, coefficients: Numbers) -> NDArray[np.bool_]:
        """For sets of coefficients, where (sets, n) the formulas give a positive strength."""
        return self._holds(coefficients, self._moving, [])

    def covers(self, coefficients: Numbers) -> NDArray[np.bool_]:
        """For sets of coefficients, where (sets, n) there is a prediction: a positive strength, within the scope."""
        return self._holds(coefficients, self._moving_with_scope, self._scope)

    def switches(self) -> list[int]:
        """The places of the free coefficients that reach the strength only through a condition."""
        slopes = self._with_slopes(np.ones((0, len(self._free))), slice(1))[1].get(PREDICTED, {})
        read = in_order(self._definitions, [PREDICTED])
        return [place for place, id in enumerate(self._free) if id in read and id not in slopes]

    def mixed(self, count: int, rng: "np.random.Generator") -> "Model":
        """On `count` made-up rows, which mix the values that the coefficients act on. Some may be impossible."""
        found, rows = copy(self), rng.integers(self._rows, size=count)
        found._rows, found._merge = count, None
        nodes = (self._definitions[id] for id in self._moving)
        numbers = {ref.id for node in nodes for ref in references(node) if ref.kind == "number"}
        found._values = self._values | {
            id: mix(each, rows, rng) if id in numbers else each[rows]
            for id, each in self._values.items()
            if each.ndim
        }
        found._fixed = on_numpy.with_values(found._values, self._terms, self._terms)
        return found

    def _blocks(self) -> Iterator[slice]:
        return (slice(first, first + _BLOCK) for first in range(0, self._rows, _BLOCK))

    def _given(self, coefficients: Numbers, rows: slice) -> dict[str, on_numpy.Array]:
        fixed = {id: each[rows] if each.size > 1 else each for id, each in self._fixed.items()}
        return fixed | {id: coefficients[:, [place]] for place, id in enumerate(self._free)}

    def _with_slopes(
        self, coefficients: Numbers, rows: slice
    ) -> tuple[dict[str, on_numpy.Array], dict[str, Slopes]]:
        seeds = {id: {id: np.ones(())} for id in self._free}
        return with_slopes(self._given(coefficients, rows), seeds, self._steps, self._moving)

    def _holds(self, coefficients: Numbers, order: list[str], checks: list[str]) -> NDArray[np.bool_]:
        found = np.empty((len(coefficients), self._rows), dtype=bool)
        for rows in self._blocks():
            values = on_numpy.with_values(self._given(coefficients, rows), self._steps, order)
            met = (values[id] > 0 for id in (*self._positive, *checks))
            found[:, rows] = reduce(np.logical_and, met, np.isfinite(values[PREDICTED]))
        return self._merge(found.astype(float)) == 1 if self._merge else found


def _collapsed(column: pl.Series) -> on_numpy.Array:
    """Keys are slow to compare in numpy, and within one case of a rule most are the same in every row."""
    if column.dtype in (pl.String, pl.Boolean) and len(column) > 1 and is_uniform(column):
        return on_numpy.from_series(column.head(1)).reshape(())
    return on_numpy.from_series(column)


def mix(values: Numbers, rows: NDArray[np.intp], rng: "np.random.Generator") -> Numbers:
    """For each of `rows`: its own value, the least, the greatest, or one between. A blank stays blank."""
    own, known = values[rows], values[np.isfinite(values)]
    if not len(known):
        return own
    others = [known.min(), known.max(), rng.uniform(known.min(), known.max(), len(rows))]
    picked = np.choose(rng.choice(4, len(rows), p=[0.2, 0.3, 0.3, 0.2]), [own, *others])
    return np.where(np.isfinite(own), picked, own)


class _Merge:
    def __init__(self, observation: pl.Series) -> None:
        numbers = observation.to_numpy()
        self.order = np.argsort(numbers, kind="stable")
        _, self.starts, self.sizes = np.unique(numbers[self.order], return_index=True, return_counts=True)

    def __call__(self, values: Numbers) -> Numbers:
        return np.asarray(np.add.reduceat(values[..., self.order], self.starts, axis=-1) / self.sizes)


def elasticities(rule: Rule, frame: pl.DataFrame, fields: Iterable[str]) -> dict[str, Numbers]:
    """For each field that the strength moves with, d ln(strength) / d ln(field), a value a row."""
    given = on_numpy.from_frame(frame.select(inputs(rule.definitions, [PREDICTED])))
    seeds = {name: {name: np.nan_to_num(given[name])} for name in fields if name in given}
    values, slopes = with_slopes(given, seeds, rule.definitions, in_order(rule.definitions, [PREDICTED]))
    found = {
        name: np.broadcast_to(slope / values[PREDICTED], frame.height)
        for name, slope in slopes[PREDICTED].items()
    }
    return {name: each for name, each in found.items() if np.any(each != 0)}
