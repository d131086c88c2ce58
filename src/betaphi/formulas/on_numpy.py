"""Formulas on numpy arrays, which broadcast, so one call can try many sets of coefficients.

Numbers are floats and a missing one is NaN. Booleans are 1.0, 0.0 and NaN. Text is an object array in
which a missing value is None.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from betaphi import mechanics
from betaphi.formulas.tree import (
    COMPARISONS,
    NONE,
    OF_OUTLINE,
    OF_SECTION,
    TOLERANCE,
    Const,
    Definitions,
    Match,
    Node,
    Op,
    Pick,
    Ref,
    as_given_in,
    source_of,
)

Array = NDArray[Any]
Values = Mapping[str, Array]


def from_series(column: pl.Series) -> Array:
    if column.dtype.is_numeric() or column.dtype == pl.Boolean:
        return column.cast(pl.Float64).to_numpy()
    return np.asarray(column.cast(pl.String).to_numpy(), dtype=object)


def from_frame(frame: pl.DataFrame) -> dict[str, Array]:
    return {column.name: from_series(column) for column in frame}


def missing(values: Array) -> Array:
    return np.asarray(np.equal(values, np.array(None)) if values.dtype == object else np.isnan(values))


def with_values(given: Values, definitions: Definitions, order: Iterable[str]) -> dict[str, Array]:
    """`given`, with the value of each definition in `order`."""
    values, order = dict(given), list(order)
    values |= {id: given[source_of(id)] for id in as_given_in(definitions, order) if id not in given}
    for id in order:
        values[id] = evaluate(definitions[id], values)
    return values


def evaluate(node: Node, values: Values) -> Array:
    with np.errstate(all="ignore"):
        return _evaluate(node, values)


def _evaluate(node: Node, values: Values) -> Array:
    if isinstance(node, Const):
        return np.array(node.value, dtype=object if node.kind == "text" else float)
    if isinstance(node, Ref):
        return values[node.id]
    return apply(node, [_evaluate(arg, values) for arg in node.args])


def apply(node: Op | Match | Pick, args: list[Array]) -> Array:
    """One operation, on the values of its arguments."""
    if isinstance(node, Match):
        return _match(node, args)
    if isinstance(node, Pick):
        table = np.array([*node.values, math.nan])
        return np.asarray(table[np.where(np.isnan(args[0]), -1, args[0]).astype(int)])
    if node.name == NONE:
        return np.array(None if node.kind == "text" else math.nan)
    if node.name == OF_SECTION:
        return args[1]
    if node.name in _OPERATIONS:
        return np.asarray(_OPERATIONS[node.name](*args))
    if node.name in COMPARISONS:
        return _compare(node.name, args[0], args[1])
    return call_mechanics(node.name, args)


def _of_outline(quantity: Array, plan: Array, chosen: Array, *numbers: Array) -> Array:
    from betaphi.mechanics.sections.quantities import of_outlines

    chosen, *columns = np.broadcast_arrays(chosen, *numbers)
    result, wanted = np.full(chosen.shape, math.nan), chosen == 1
    if wanted.any():
        rows = np.stack([column[wanted] for column in columns], axis=-1)
        found, complete = np.full(len(rows), math.nan), np.isfinite(rows).all(axis=1)
        if complete.any():
            found[complete] = of_outlines(quantity.flat[0], plan.flat[0], rows[complete])
        result[wanted] = found
    return result


def call_mechanics(name: str, args: list[Array]) -> Array:
    if name == OF_OUTLINE:
        return _of_outline(*args)
    arrays = np.broadcast_arrays(*args)
    complete = ~reduce(np.logical_or, map(missing, arrays))
    result = np.full(complete.shape, math.nan)
    if complete.any():
        with np.errstate(all="ignore"):
            result[complete] = mechanics.functions()[name].call(*(array[complete] for array in arrays))
    return result


def _unless_missing(result: Array, left: Array, right: Array) -> Array:
    return np.where(missing(left) | missing(right), math.nan, result)


def _compare(name: str, left: Array, right: Array) -> Array:
    if left.dtype == object:
        return _unless_missing(left == right if name == "==" else left != right, left, right)
    slack = TOLERANCE * np.sign(right)
    below, above = left < right * (1 - slack), left > right * (1 + slack)
    result = {"<": below, "<=": ~above, ">": above, ">=": ~below, "==": ~below & ~above, "!=": below | above}
    return _unless_missing(result[name], left, right)


def _all(*args: Array) -> Array:
    """False as soon as one is false, whatever is missing."""
    return reduce(lambda a, b: np.where((a == 0) | (b == 0), 0.0, a * b), args)


def _any(*args: Array) -> Array:
    return 1 - _all(*(1 - arg for arg in args))


def _choose(condition: Array, chosen: Array, other: Array) -> Array:
    absent = np.array(None if chosen.dtype == object else math.nan)
    return np.where(condition == 1, chosen, np.where(condition == 0, other, absent))


def _power(base: Array, exponent: Array) -> Array:
    if exponent.ndim == 0 and exponent != 0 and not np.isnan(exponent):
        return np.asarray(base ** float(exponent))
    return _unless_missing(base**exponent, base, exponent)  # numpy takes NaN**0 and 1**NaN as 1


def _match(node: Match, keys: list[Array]) -> Array:
    index = np.full(np.broadcast_shapes(*(key.shape for key in keys)), math.nan)
    equal: dict[tuple[int, object], Array] = {}
    for number, case in enumerate(node.cases):
        hit = np.ones(index.shape, dtype=bool)
        for place, value in enumerate(case):
            if value is not None:
                if (place, value) not in equal:
                    equal[place, value] = keys[place] == value
                hit &= equal[place, value]
        index[hit] = number
    return index


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": _power,
    "neg": np.negative,
    "not": lambda x: 1 - x,
    "and": _all,
    "or": _any,
    "in": lambda x, *members: _any(*(_compare("==", x, member) for member in members)),
    "if": _choose,
    "pi": lambda: math.pi,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
    "floor": np.floor,
    "sin": lambda x: np.sin(np.radians(x)),
    "cos": lambda x: np.cos(np.radians(x)),
    "tan": lambda x: np.tan(np.radians(x)),
    "min": lambda *args: reduce(np.minimum, args),
    "max": lambda *args: reduce(np.maximum, args),
    "given": lambda x: (~missing(x)).astype(float),
    "first": lambda *args: reduce(lambda a, b: np.where(missing(a), b, a), args),
}
