"""A rule's predictions, and the value of each of its steps, for the specimens that the explorer holds."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from betaphi.audit.footing import footing_of
from betaphi.audit.measure import Audit
from betaphi.explorer.columns import packed
from betaphi.explorer.specimens import DIGITS, Shown
from betaphi.formulas import on_numpy, on_polars, trace
from betaphi.formulas.on_numpy import Array, Values
from betaphi.formulas.tree import Node, Op, in_order
from betaphi.reports.wording import unit
from betaphi.rules.model import PREDICTED, Rule
from betaphi.schema.family import extra_id


def prediction_data(audit: Audit, held: Shown) -> dict[str, Any]:
    rows = audit.rows[held.rows]
    rows = rows.with_columns(credit=footing_of(rows, audit.preset).credit * np.ones(rows.height))
    names = ("predicted", "own_phi", "credit", "status", "reason", "caveat")
    return {name: packed(rows[name]) for name in names}


def working_data(rule: Rule, held: Shown) -> dict[str, Any]:
    """The lines of `betaphi explain`, by column. A line is blank for a specimen that does not use it."""
    family, given = rule.family, held.specimens.inputs(rule)[held.rows]
    targets = [PREDICTED, *rule.side_results]
    order = in_order(rule.definitions, targets)
    frame = on_polars.with_values(given.lazy(), rule.definitions, order).collect()
    used = _used(rule, targets, frame, given)
    lines = []

    def add(id: str, role: str, name: str, in_unit: str = "", formula: str = "", about: str = "") -> None:
        if id not in used:
            return
        wanted = pl.Series(used[id]) & (given[id].is_null() if role == "derived" and id in given else True)
        column = frame.select(pl.when(wanted).then(pl.col(id))).to_series()
        if column.count():
            words = {"role": role, "name": name, "unit": unit(in_unit), "formula": formula, "about": about}
            lines.append(words | {"column": packed(column, DIGITS)})

    for part in rule.parts:
        for name, header in part.spec.headers.items():
            add(extra_id(header), "input", name, about=f"The campaign's column “{header}”")
    for id in (id for id in order if id in family.definitions):
        quantity = family.quantity(id)
        add(id, "derived", family.names[id].label, quantity.unit, rule.formula_of(id), quantity.meaning)
    for part in rule.parts:
        for ref in (*part.table.coefficients, *part.table.constants) if part.table else ():
            add(ref.id, "coefficient", rule.labels[ref.id])
        for ref, step in part.steps:
            add(ref.id, "step", rule.labels[ref.id], step.unit, step.formula, step.about)
    if len(rule.parts) > 1:
        product = " * ".join(rule.labels[part.result.id] for part in rule.parts)
        add(PREDICTED, "step", "predicted", family.unit, product)
    return {"lines": lines}


def _used(rule: Rule, targets: list[str], frame: pl.DataFrame, given: pl.DataFrame) -> dict[str, Array]:
    """The rows that use each name. Rows that fork alike use the same names, so one of them is traced."""
    values, raw = on_numpy.from_frame(frame), on_numpy.from_frame(given)
    route: Array = np.zeros(frame.height, dtype=np.int64)
    for id in in_order(rule.definitions, targets):
        for fork in _forks(rule.definitions[id], trace.seen_by(id, values, raw)):
            route = np.unique(3 * route + fork, return_inverse=True)[1]
    found: dict[str, Array] = {}
    for number, row in enumerate(np.unique(route, return_index=True)[1]):
        one = ({id: column[row : row + 1] for id, column in each.items()} for each in (values, raw))
        for id in trace.used(rule.definitions, targets, *one):
            found.setdefault(id, np.zeros(frame.height, dtype=bool))[route == number] = True
    return found


def _forks(node: Node, values: Values) -> Iterator[Array]:
    """For each choice in a formula, the way that each row goes: 0, 1 or 2."""
    if not isinstance(node, Op):
        return
    if node.name == "if":
        yield np.nan_to_num(on_numpy.evaluate(node.args[0], values), nan=2).astype(int)
    for arg in node.args[:-1] if node.name == "first" else ():
        yield on_numpy.missing(on_numpy.evaluate(arg, values)).astype(int)
    for arg in node.args:
        yield from _forks(arg, values)
