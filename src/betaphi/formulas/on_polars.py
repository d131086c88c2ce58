"""Formulas as polars expressions. A missing value is null, and spreads to whatever is worked out from it.

Polars ranks NaN above every number and skips nulls in `min` and `max`. Either would turn "no answer"
into a wrong one, so NaN becomes null before it is compared or named.
"""

import math
import operator
from collections.abc import Callable, Iterable
from functools import reduce
from itertools import product
from typing import Any

import polars as pl

from betaphi.formulas.tree import (
    AS_GIVEN,
    COMPARISONS,
    NONE,
    OF_OUTLINE,
    OF_SECTION,
    TOLERANCE,
    Const,
    Definitions,
    Kind,
    Match,
    Node,
    Op,
    Pick,
    Ref,
    as_given_in,
    in_order,
    references,
    source_of,
)

DTYPES: dict[Kind, pl.DataType] = {"number": pl.Float64(), "text": pl.String(), "boolean": pl.Boolean()}

_FEW = 8  # values of a key, up to which comparing with each is quicker than hashing
_PLAIN: dict[str, Callable[..., pl.Expr]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
    "not": operator.invert,
    "and": pl.all_horizontal,
    "or": pl.any_horizontal,
    "pi": lambda: pl.lit(math.pi, pl.Float64),
    "sqrt": pl.Expr.sqrt,
    "abs": pl.Expr.abs,
    "exp": pl.Expr.exp,
    "ln": pl.Expr.log,
    "log10": pl.Expr.log10,
    "floor": pl.Expr.floor,
    "sin": lambda x: x.radians().sin(),
    "cos": lambda x: x.radians().cos(),
    "tan": lambda x: x.radians().tan(),
}


def with_values(frame: pl.LazyFrame, definitions: Definitions, targets: Iterable[str]) -> pl.LazyFrame:
    """`frame` with a column for each of `targets` and for each definition that they need."""
    compiler, targets = _Compiler(), list(targets)
    order = in_order(definitions, targets)
    if aside := {*as_given_in(definitions, order), *(id for id in targets if id.startswith(AS_GIVEN))}:
        aside -= set(frame.collect_schema())
        frame = frame.with_columns(pl.col(source_of(id)).alias(id) for id in sorted(aside))
    for id in order:
        compiler.define(id, definitions[id])
    for layer in compiler.layers:
        frame = frame.with_columns(layer)
    return frame.drop(compiler.scratch)


def is_uniform(column: pl.Series) -> bool:
    if column.dtype == pl.Categorical:
        column = column.to_physical()
    return column.null_count() == len(column) or bool(column.eq_missing(column.head(1)).all())


class _Compiler:
    """Columns go into as few layers as their dependencies allow, since planning costs more than computing."""

    def __init__(self) -> None:
        self.layers: list[list[pl.Expr]] = []
        self.scratch: list[str] = []
        self._depth: dict[str, int] = {}
        self._known: dict[Node, pl.Expr] = {}

    def define(self, id: str, node: Node) -> None:
        self._add(id, self._named(node))
        if any(ref.id == id for ref in references(node)):  # Its column now means something else.
            self._known.clear()

    def _add(self, name: str, expr: pl.Expr) -> None:
        depth = max((self._depth.get(root, 0) for root in expr.meta.root_names()), default=0)
        if depth == len(self.layers):
            self.layers.append([])
        self.layers[depth].append(expr.alias(name))
        self._depth[name] = depth + 1

    def _held(self, expr: pl.Expr) -> pl.Expr:
        """A column for a value that is used more than once; a copy for each use would grow without bound."""
        self.scratch.append(f"scratch:{len(self.scratch)}")
        self._add(self.scratch[-1], expr)
        return pl.col(self.scratch[-1])

    def _named(self, node: Node) -> pl.Expr:
        """The node's value, null where it has none."""
        expr = self._expr(node)
        if isinstance(node, Op) and node.kind == "number" and node.name not in ("if", "min", "max", "first"):
            return self._held(expr).fill_nan(None)
        return expr

    def _defined(self, node: Node) -> pl.Expr:
        """The same, and cheap to use twice."""
        if node not in self._known or isinstance(node, Const):  # True and 1.0 are equal as keys.
            self._known[node] = (
                self._expr(node) if isinstance(node, Const | Ref) else self._held(self._named(node))
            )
        return self._known[node]

    def _expr(self, node: Node) -> pl.Expr:
        match node:
            case Const(value):
                return pl.lit(value, DTYPES[node.kind])
            case Ref(id):
                return pl.col(id)
            case Match():
                return _match(node)
            case Pick((index,), values):
                column = pl.Series(values, dtype=pl.Float64).fill_nan(None)
                return pl.lit(column).gather(pl.col(index.id))
        if node.name == NONE:
            return pl.lit(None, DTYPES[node.kind])
        if node.name == OF_SECTION:
            return self._named(node.args[1])
        if node in self._known:
            return self._known[node]
        if node.name in COMPARISONS and isinstance(limit := node.args[1], Const) and limit.kind == "number":
            slack = TOLERANCE * abs(float(limit.value))
            return _between(
                node.name, self._defined(node.args[0]), float(limit.value) - slack, float(limit.value) + slack
            )
        if node.name in _PLAIN:
            return _PLAIN[node.name](*map(self._expr, node.args))
        if node.name == "**" and isinstance(power := node.args[1], Const) and power.value:
            return self._expr(node.args[0]).pow(float(power.value))
        return _guarded(node, [self._defined(arg) for arg in node.args])


def _guarded(node: Op, args: list[pl.Expr]) -> pl.Expr:
    """An operation that must see a missing argument as null."""
    if node.name in COMPARISONS:
        return _compare(node.name, args[0], args[1], node.args[0].kind)
    match node.name:
        case "in":
            return pl.any_horizontal(_compare("==", args[0], other, node.args[0].kind) for other in args[1:])
        case "if":
            return pl.when(args[0]).then(args[1]).when(~args[0]).then(args[2])
        case "min" | "max":
            pick = pl.min_horizontal if node.name == "min" else pl.max_horizontal
            return pl.when(pl.all_horizontal(arg.is_not_null() for arg in args)).then(pick(args))
        case "given":
            return args[0].is_not_null()
        case "first":
            return pl.coalesce(args)
        case "**":
            return pl.when(args[0].is_not_null() & args[1].is_not_null()).then(args[0].pow(args[1]))
    return _mechanics(node, args)


def _compare(name: str, left: pl.Expr, right: pl.Expr, kind: Kind) -> pl.Expr:
    if kind != "number":
        return left == right if name == "==" else left != right
    slack = TOLERANCE * right.sign()
    return _between(name, left, right * (1 - slack), right * (1 + slack))


def _between(name: str, left: pl.Expr, low: pl.Expr | float, high: pl.Expr | float) -> pl.Expr:
    """A comparison with a number that stands for all of `low` to `high`."""
    if name in ("==", "!="):
        within = (left >= low) & (left <= high)
        return within if name == "==" else ~within
    return (
        left < low
        if name == "<"
        else left >= low
        if name == ">="
        else left > high
        if name == ">"
        else left <= high
    )


def _match(node: Match) -> pl.Expr:
    """Number every combination of key values, and look that number up in an array of case indices."""
    levels = [
        list(dict.fromkeys(case[place] for case in node.cases if case[place] is not None))
        for place in range(len(node.args))
    ]
    slots = [_slot(key, values) for key, values in zip(node.args, levels, strict=True)]
    code = reduce(
        lambda total, pair: total * (len(pair[1]) + 1) + pair[0],
        zip(slots, levels, strict=True),
        pl.lit(0, pl.UInt32),
    )
    index_of = {}
    for index, case in enumerate(node.cases):
        choices = [
            [*values, None] if value is None else [value] for value, values in zip(case, levels, strict=True)
        ]
        index_of.update(dict.fromkeys(product(*choices), index))
    table = [index_of.get(case) for case in product(*([*values, None] for values in levels))]
    return pl.lit(pl.Series(table, dtype=pl.UInt32)).gather(code)


def _slot(key: Ref, values: list[Any]) -> pl.Expr:
    """The place of a key's value among `values`, or their number if it is none of them."""
    column = pl.col(key.id)
    if len(values) > _FEW:
        return column.replace_strict(values, range(len(values)), default=len(values), return_dtype=pl.UInt32)
    slot = pl.lit(len(values), pl.UInt32)
    for place, value in enumerate(values):
        slot = pl.when(column == value).then(pl.lit(place, pl.UInt32)).otherwise(slot)
    return slot


def _mechanics(node: Op, args: list[pl.Expr]) -> pl.Expr:
    from betaphi.formulas import on_numpy

    if node.name == OF_OUTLINE:  # Whole columns at once, so that their distinct sections are solved together.
        texts = [on_numpy.evaluate(arg, {}) for arg in node.args[:2]]

        def solve(batch: pl.Series) -> pl.Series:
            if not batch.struct.field("0").any():
                return pl.repeat(None, len(batch), dtype=pl.Float64, eager=True)
            columns = [*texts, *map(on_numpy.from_series, batch.struct.unnest())]
            return pl.Series(on_numpy.call_mechanics(node.name, columns), dtype=pl.Float64)

        fields = pl.struct(arg.alias(str(place)) for place, arg in enumerate(args[2:]))
        return fields.map_batches(solve, return_dtype=pl.Float64)

    def call(batch: pl.Series) -> pl.Series:
        columns: list[Any] = [on_numpy.from_series(column) for column in batch.struct.unnest()]
        return pl.Series(on_numpy.call_mechanics(node.name, columns), dtype=pl.Float64)

    named = pl.struct(arg.alias(str(place)) for place, arg in enumerate(args))
    return named.map_batches(call, return_dtype=pl.Float64, is_elementwise=True)
