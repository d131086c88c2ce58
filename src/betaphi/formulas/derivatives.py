"""Formulas with their exact derivatives, by the chain rule. Only a mechanics function is differenced."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce

import numpy as np

from betaphi.formulas.on_numpy import Array, Values, apply, missing
from betaphi.formulas.tree import (
    OF_OUTLINE,
    OF_SECTION,
    Const,
    Definitions,
    Node,
    Op,
    Ref,
    as_given_in,
    source_of,
)

Slopes = dict[str, Array]  # by the name of what is varied
_RADIAN = math.pi / 180
_STEP, _SECTION_STEP = 1e-4, 1e-2

# The derivative of a result y with respect to each argument.
_PARTIALS: dict[str, tuple[Callable[..., Array | float], ...]] = {
    "+": (lambda y, a, b: 1.0, lambda y, a, b: 1.0),
    "-": (lambda y, a, b: 1.0, lambda y, a, b: -1.0),
    "*": (lambda y, a, b: b, lambda y, a, b: a),
    "/": (lambda y, a, b: 1 / b, lambda y, a, b: -y / b),
    "**": (
        lambda y, a, b: np.where(b == 0, 0, b * a ** (b - 1)),
        lambda y, a, b: np.where(y == 0, 0, y * np.log(a)),
    ),
    "neg": (lambda y, a: -1.0,),
    "sqrt": (lambda y, a: 0.5 / y,),
    "abs": (lambda y, a: np.sign(a),),
    "exp": (lambda y, a: y,),
    "ln": (lambda y, a: 1 / a,),
    "log10": (lambda y, a: 1 / (a * math.log(10)),),
    "floor": (lambda y, a: 0.0,),
    "sin": (lambda y, a: _RADIAN * np.cos(a * _RADIAN),),
    "cos": (lambda y, a: -_RADIAN * np.sin(a * _RADIAN),),
    "tan": (lambda y, a: _RADIAN * (1 + y * y),),
}


def with_slopes(
    given: Values, seeds: Mapping[str, Slopes], definitions: Definitions, order: Iterable[str]
) -> tuple[dict[str, Array], dict[str, Slopes]]:
    """The value and slopes of each definition in `order`. `seeds` gives the slopes of what is given."""
    values, slopes, order = dict(given), dict(seeds), list(order)
    for id in (id for id in as_given_in(definitions, order) if id not in given):
        values[id], slopes[id] = given[source_of(id)], seeds.get(source_of(id), {})
    with np.errstate(all="ignore"):
        for id in order:
            values[id], slopes[id] = _differentiate(definitions[id], values, slopes)
    return values, slopes


def _differentiate(node: Node, values: Values, slopes: Mapping[str, Slopes]) -> tuple[Array, Slopes]:
    if isinstance(node, Const):
        return np.array(node.value, dtype=object if node.kind == "text" else float), {}
    if isinstance(node, Ref):
        return values[node.id], slopes.get(node.id, {})
    if isinstance(node, Op) and node.name == OF_SECTION:
        return _differentiate(node.args[1], values, slopes)
    pairs = [_differentiate(arg, values, slopes) for arg in node.args]
    args = [value for value, _ in pairs]
    result = apply(node, args)
    found: Slopes = {}
    if isinstance(node, Op) and node.name == OF_OUTLINE:
        return result, {
            name: _along(node, pairs, name) for name in {name for _, inner in pairs for name in inner}
        }
    if isinstance(node, Op) and node.kind == "number":
        for place, (_, inner) in enumerate(pairs):
            if inner:
                for name, term in _chain(node, place, result, args, inner).items():
                    found[name] = found[name] + term if name in found else term
    return result, found


def _along(node: Op, pairs: list[tuple[Array, Slopes]], name: str) -> Array:
    """A section's points move together, which takes two solutions and not two a point.

    The step is long, so that a change in the number of strips does not pass for a slope.
    """
    rates = (np.abs(inner[name]) / np.maximum(np.abs(value), 0.01) for value, inner in pairs if name in inner)
    step = _SECTION_STEP / np.maximum(reduce(np.fmax, rates), 1e-12)
    above, below = (
        apply(node, [value + sign * step * inner[name] if name in inner else value for value, inner in pairs])
        for sign in (1, -1)
    )
    return np.asarray((above - below) / (2 * step))


def _chain(node: Op, place: int, result: Array, args: list[Array], inner: Slopes) -> Slopes:
    if node.name in ("if", "min", "max", "first"):
        # A branch that is not taken counts for nothing, even where it has no value.
        taken = _taken(node.name, place, result, args)
        return {name: np.where(taken, slope, 0.0) for name, slope in inner.items()}
    if node.name in _PARTIALS:
        partial = _PARTIALS[node.name][place](result, *args)
    else:
        step = _STEP * np.maximum(np.abs(args[place]), _STEP)
        above, below = (
            apply(node, [*args[:place], args[place] + sign * step, *args[place + 1 :]]) for sign in (1, -1)
        )
        partial = (above - below) / (2 * step)
    if node.name in ("sqrt", "**"):  # Their slope at 0 may be infinite, yet what does not move has none.
        return {name: np.where(slope == 0, 0.0, partial * slope) for name, slope in inner.items()}
    return {name: partial * slope for name, slope in inner.items()}


def _taken(name: str, place: int, result: Array, args: list[Array]) -> Array:
    if name == "if":
        return np.asarray(args[0] == (1 if place == 1 else 0))
    hits = [~missing(arg) if name == "first" else arg == result for arg in args[: place + 1]]
    taken = hits[-1]
    for earlier in hits[:-1]:
        taken = taken & ~earlier
    return np.asarray(taken)
