"""Following a calculation back along the branches that it took: what it used, and why it has no value."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from betaphi.formulas import on_numpy
from betaphi.formulas.on_numpy import Array, Values, evaluate, missing
from betaphi.formulas.tree import Const, Definitions, Node, Op, Ref, in_order, source_of


def seen_by(id: str, values: Values, given: Values) -> Values:
    """The values as a definition sees them: under its own id stands what was given, not what it works out."""
    return {**values, id: given[id]} if id in given else values


def used(definitions: Definitions, targets: Iterable[str], values: Values, given: Values) -> set[str]:
    """The names that the targets rest on. `values` holds every definition's value."""
    found = set(targets)

    def visit(node: Node, seen: Values) -> None:
        if isinstance(node, Ref):
            found.add(source_of(node.id))
        for arg, rows in _branches(node, seen):
            if rows.any():
                visit(arg, seen)

    for id in reversed(in_order(definitions, list(found))):
        if id in found:
            visit(definitions[id], seen_by(id, values, given))
    return found


def pruned(node: Node, values: Values) -> Node:
    """The node without the branches that none of these specimens takes."""
    if not isinstance(node, Op):
        return node
    if node.name in ("if", "first"):
        taken = [arg for arg, rows in _branches(node, values) if rows.any()]
        taken = (
            taken[1:]
            if node.name == "if"
            else [arg for arg in taken if not missing(evaluate(arg, values)).all()]
        )
        if len(taken) == 1:
            return pruned(taken[0], values)
    return Op(node.name, tuple(pruned(arg, values) for arg in node.args), node.kind)


def causes(
    definitions: Definitions, targets: list[str], given: Values, size: int
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Why targets have no value: the rows that lack each input, and those where each definition fails."""
    order = in_order(definitions, targets)
    values = on_numpy.with_values(given, definitions, order)
    wanted: defaultdict[str, Array] = defaultdict(lambda: np.zeros(size, dtype=bool))
    lacking: defaultdict[str, Array] = defaultdict(lambda: np.zeros(size, dtype=bool))
    failed: defaultdict[str, Array] = defaultdict(lambda: np.zeros(size, dtype=bool))

    def visit(node: Node, rows: Array, owner: str) -> Array:
        rows = rows & missing(evaluate(node, values))
        if not rows.any():
            return rows
        if isinstance(node, Ref):
            worked_out = node.id in definitions and node.id != owner
            (wanted if worked_out else lacking)[source_of(node.id)] |= rows
            return rows
        explained = np.zeros(size, dtype=bool)
        for arg, taken in _branches(node, values):
            explained |= visit(arg, rows & taken, owner)
        failed[owner] |= rows & ~explained
        return rows

    for id in targets:
        wanted[id] = np.ones(size, dtype=bool)
    for id in reversed(order):
        if id in wanted:
            visit(definitions[id], wanted[id], id)
    return dict(lacking), {id: rows for id, rows in failed.items() if rows.any()}


def _branches(node: Node, values: Values) -> Iterator[tuple[Node, Array]]:
    """Each argument of a node, with the rows in which it counts."""
    if isinstance(node, Const | Ref):
        return
    rows = np.array(True)
    if isinstance(node, Op) and node.name == "if":
        condition = evaluate(node.args[0], values)
        yield from zip(node.args, (rows, condition == 1, condition == 0), strict=True)
        return
    for arg in node.args:
        yield arg, rows
        if isinstance(node, Op) and node.name == "first":
            rows = rows & missing(evaluate(arg, values))
