"""A rule as a numpy function: of its free coefficients, and of its inputs."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import polars as pl

from betaphi.formulas import on_numpy
from betaphi.formulas.derivatives import with_slopes
from betaphi.formulas.tree import dependents, in_order, inputs, references
from betaphi.mechanics import Numbers
from betaphi.rules.model import PREDICTED, Rule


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
        order = in_order(self._definitions, [PREDICTED])
        self._moving = dependents(self._definitions, order, self._free)
        given = on_numpy.from_frame(frame.select(inputs(self._definitions, [PREDICTED])))
        values = on_numpy.with_values(given, self._definitions, order)
        needed = {PREDICTED, *(ref.id for id in self._moving for ref in references(self._definitions[id]))}
        self._values = {id: values[id] for id in needed - {*self._moving, *self._free}}
        self._rows = frame.height
        self._merge = None if observation is None else _Merge(observation)

    def __call__(self, coefficients: Numbers) -> tuple[Numbers, Numbers]:
        """For sets of coefficients (sets, p): the predictions (sets, n) and their slopes (sets, p, n)."""
        trial = {id: coefficients[:, [place]] for place, id in enumerate(self._free)}
        seeds = {id: {id: np.ones(())} for id in self._free}
        values, slopes = with_slopes(self._values | trial, seeds, self._definitions, self._moving)
        shape = (len(coefficients), self._rows)
        predicted = np.broadcast_to(values[PREDICTED], shape)
        found = np.stack(
            [np.broadcast_to(slopes.get(PREDICTED, {}).get(id, 0.0), shape) for id in self._free], axis=1
        )
        return (self._merge(predicted), self._merge(found)) if self._merge else (predicted, found)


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
