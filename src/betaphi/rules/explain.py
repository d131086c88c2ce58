"""The worked calculation of one specimen."""

import math
from dataclasses import dataclass
from typing import Any

import polars as pl

from betaphi.errors import describe
from betaphi.formulas import on_numpy, on_polars, trace
from betaphi.formulas.tree import Value, in_order
from betaphi.rules.evaluate import evaluate
from betaphi.rules.model import PREDICTED, Rule
from betaphi.schema.validation import doubts


@dataclass(frozen=True)
class Line:
    role: str  # input, derived, coefficient or step
    name: str
    value: Value | None
    unit: str = ""
    formula: str = ""
    about: str = ""
    used: bool = True  # false for a step of a branch that this specimen does not take


@dataclass(frozen=True)
class Explanation:
    rule: str
    specimen: str | None
    lines: tuple[Line, ...]
    predicted: float | None
    observed: float | None
    unit: str
    status: str
    reason: str | None
    caveat: str | None
    warnings: tuple[str, ...]  # about the inputs

    @property
    def steps(self) -> dict[str, Value | None]:
        return {line.name: line.value for line in self.lines if line.role != "input"}

    @property
    def ratio(self) -> float | None:
        return self.observed / self.predicted if self.observed is not None and self.predicted else None

    def to_dict(self) -> dict[str, Any]:
        given = {line.name: line.value for line in self.lines if line.role == "input"}
        keys = ("steps", "predicted", "observed", "ratio", "unit", "status", "reason", "caveat", "warnings")
        return {"rule": self.rule, "specimen": self.specimen, "inputs": given} | {
            key: getattr(self, key) for key in keys
        }


def unit_id(id: str) -> str:
    """The column in which a specimen may say what unit one of its campaign's own columns is given in."""
    return f"unit of {id}"


def explain(rule: Rule, specimen: pl.DataFrame) -> Explanation:
    """`specimen` is one row, with all of the family's fields and `excluded`."""
    family, definitions = rule.family, rule.definitions
    order = in_order(definitions, [*rule.labels, *rule.targets])
    frame = on_polars.with_values(specimen.lazy(), definitions, order).collect()
    values = {id: _finite(value) for id, value in frame.row(0, named=True).items()}
    arrays = on_numpy.from_frame(frame), on_numpy.from_frame(specimen)
    # A blank is worth showing only where it is the reason that there is no result.
    used = {
        id
        for id in trace.used(definitions, [PREDICTED, *rule.side_results], *arrays)
        if values.get(id) is not None
    }
    used |= trace.used(definitions, [PREDICTED], *arrays) if values[PREDICTED] is None else set()
    lines = []
    for id in dict.fromkeys([*family.fields, *specimen.columns, *order]):
        if id.startswith("column:") and id in used:
            lines.append(Line("input", id.removeprefix("column:"), values[id], values.get(unit_id(id)) or ""))
        elif id in family.names and (id in used or id in order):
            quantity = family.quantity(id)
            worked = id in order and (id not in specimen or specimen[id][0] is None)
            role, formula = ("derived", rule.formula_of(id)) if worked else ("input", "")
            lines.append(
                Line(
                    role,
                    family.names[id].label,
                    values[id],
                    quantity.unit,
                    formula,
                    quantity.meaning,
                    id in used,
                )
            )
    lines.sort(key=lambda line: line.role != "input")
    for part in rule.parts:
        for ref in (*part.table.coefficients, *part.table.constants) if part.table else ():
            lines.append(Line("coefficient", rule.labels[ref.id], values[ref.id], used=ref.id in used))
        for ref, step in part.steps:
            lines.append(
                Line(
                    "step",
                    rule.labels[ref.id],
                    values[ref.id],
                    step.unit,
                    step.formula,
                    step.about,
                    ref.id in used,
                )
            )
    result = evaluate(rule, specimen).row(0, named=True)
    return Explanation(
        rule.id,
        values["specimen"],
        tuple(lines),
        result["predicted"],
        None if rule.is_factor else values[family.observed],
        "" if rule.is_factor else family.unit,
        result["status"],
        result["reason"],
        result["caveat"],
        tuple(describe(each.field, each.cause, each.mend) for each in doubts(family, specimen)),
    )


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
