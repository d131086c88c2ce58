"""The dimensionless quantities that a correction may use, and how they move with thickness and yield stress."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from betaphi.errors import UsageError
from betaphi.formulas import on_polars
from betaphi.formulas.parse import parse
from betaphi.formulas.tree import Ref, in_order, references
from betaphi.mechanics import Numbers
from betaphi.rules.compile import compile_file
from betaphi.rules.evaluate import evaluate
from betaphi.rules.model import Rule
from betaphi.rules.spec import RuleFile
from betaphi.schema.family import extra_id
from betaphi.selection.nominal import NOMINAL_THICKNESS, NOMINAL_YIELD, roles
from betaphi.selection.specimens import Specimens
from betaphi.stats.correction import Physics

_NUDGE = 1.01
# Each input that must not weaken a member, and the least power of it that a reference specimen's strength has.
_INPUTS = {NOMINAL_THICKNESS: ("thickness", 1.0), NOMINAL_YIELD: ("yield stress", 0.0)}


@dataclass(frozen=True)
class Quantity:
    """With all that a factor's file needs to work it out."""

    label: str
    formula: str
    steps: tuple[dict[str, Any], ...] = ()  # the rule's own, on which it rests
    columns: dict[str, str] = field(default_factory=dict)

    def factor(self, specimens: Specimens) -> Rule:
        """A factor whose result is this quantity."""
        steps = [*self.steps, {"name": "quantity_", "formula": self.formula}]
        spec = RuleFile.model_validate({"factor": True, "columns": self.columns, "steps": steps})
        family, place = specimens.campaigns[0].family, f"--using '{self.label}'"
        return Rule(
            "quantity", family, tuple(compile_file("quantity", spec, family, place, "")), altered=True
        )


def offered(specimens: Specimens, rule: Rule, using: Sequence[str]) -> list[Quantity]:
    """The family's governing parameters, the rule's slendernesses, and the user's own."""
    own = dict(_slendernesses(rule))
    texts = [
        *rule.family.spec.governing,
        *(name for name, each in own.items() if _is_slenderness(each)),
        *using,
    ]
    found = [own[text] if text in own else _of_fields(specimens, text) for text in texts]
    return list({each.label.replace(" ", ""): each for each in found}.values())


def _is_slenderness(quantity: Quantity) -> bool:
    step = quantity.steps[-1]
    return not step.get("unit") and bool(
        re.search("(?i)lambda|slender", f"{step['name']} {step.get('about', '')}")
    )


def _slendernesses(rule: Rule) -> Iterator[tuple[str, Quantity]]:
    """Each step that rests on no coefficient, since a factor could not follow the rule's."""
    part = rule.parts[0]
    steps = {ref.id: step for ref, step in part.steps}
    for ref, step in part.steps[:-1] if not part.pinned else ():
        needed = in_order(part.definitions, [ref.id])
        if ref.kind == "number" and all(id in steps for id in needed):
            written = tuple(
                each.model_dump(exclude_defaults=True) for id, each in steps.items() if id in needed
            )
            read = {each.id for id in needed for each in references(part.definitions[id])}
            columns = {name: header for name, header in part.spec.headers.items() if extra_id(header) in read}
            yield step.name, Quantity(step.name, step.name, written, columns)


def _of_fields(specimens: Specimens, text: str) -> Quantity:
    """A field that has a unit is divided by a round value of its own."""
    family = specimens.campaigns[0].family
    node = parse(text, specimens.names, f"--using '{text}'", "number", UsageError)
    columns, formula = {}, text
    for ref in {ref.id: ref for ref in references(node) if ref.id.startswith(extra_id(""))}.values():
        header = ref.id.removeprefix(extra_id(""))
        plain = header.isascii() and header.isidentifier() and header not in family.names
        name = header if plain else "x_" + re.sub(r"\W+", "_", header, flags=re.ASCII).strip("_")
        columns[name], formula = header, formula.replace(f"`{header}`", name)
        formula = (
            formula
            if plain or header in family.names
            else re.sub(rf"(?<!\w){re.escape(header)}(?!\w)", name, formula)
        )
    found = Quantity(text, formula, (), columns)
    if isinstance(node, Ref) and node.id in family.names and family.quantity(node.id).unit:
        factor = found.factor(specimens)
        if (
            usual := values_of(factor, specimens.inputs(factor))
            .filter(specimens.frame["selected"])
            .abs()
            .median()
        ):
            size = f"{float(format(usual, '.1g')):g}"
            return Quantity(f"{text} / {size}", f"{formula} / {size}")
    return found


def values_of(factor: Rule, given: pl.DataFrame) -> pl.Series:
    result = factor.parts[0].result.id
    return (
        on_polars.with_values(given.lazy(), factor.definitions, [result]).select(result).collect().to_series()
    )


def physics_of(rule: Rule, factors: Sequence[Rule], given: pl.DataFrame) -> dict[str, Physics]:
    """`given` has the inputs of the rule and of each quantity's factor."""
    found = {}
    for role, (name, of_reference) in _INPUTS.items():
        fields = [
            each for each in given.columns if each in rule.family.fields and role in roles(rule.family, each)
        ]
        if fields := [each for each in fields if given[each].dtype == pl.Float64 and given[each].count()]:
            both = given, given.with_columns(pl.col(fields) * _NUDGE)
            strength = (
                _power(*(evaluate(rule, each)["predicted"] for each in both)) + of_reference * rule.is_factor
            )
            moves = [_power(*(values_of(factor, each) for each in both)) for factor in factors]
            found[name] = Physics(strength, np.array(moves))
    return found


def _power(before: pl.Series, after: pl.Series) -> Numbers:
    with np.errstate(all="ignore"):
        found = np.log(after.to_numpy() / before.to_numpy()) / np.log(_NUDGE)
    return np.where(np.isfinite(found), found, 0.0)
