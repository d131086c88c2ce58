"""Which rules are run on a campaign without being asked for. Finite strips are too slow to run on any number."""

import polars as pl

from betaphi.formulas.tree import OF_SECTION, Node, in_order, operations, references
from betaphi.rules.evaluate import evaluate
from betaphi.rules.model import Rule
from betaphi.schema.family import Family
from betaphi.selection.session import Session

MOST_SECTIONS = 2_000
_SAMPLE = 1_000


def judges(session: Session, family: Family) -> list[Rule]:
    """The rules that work from the family's fields alone."""
    return [rule for rule in session.rules([family.id]) if not (rule.is_factor or rule.parts[0].spec.columns)]


def _section_inputs(rule: Rule) -> dict[str, Node]:
    """What tells one of its sections from another. Empty if it asks nothing of a shape."""
    nodes = (rule.definitions[id] for id in in_order(rule.definitions, rule.targets))
    asked = (op for node in nodes for op in operations(node) if op.name == OF_SECTION)
    return {f"section:{ref.id}": ref for op in asked for ref in references(op)}


def sections_to_solve(rule: Rule, rows: pl.DataFrame) -> int:
    """How many distinct sections the rule would work out for these rows, at most."""
    family, read = rule.family, _section_inputs(rule)
    if not read:
        return 0
    shaped = pl.col(family.spec.shapes).cast(pl.String).is_in([shape.id for shape in family.shapes])
    return family.with_values(rows.filter(shaped), read).n_unique()


def outlier_judges(rules: list[Rule], rows: pl.DataFrame) -> list[Rule]:
    """Those that solve sections serve only where no other gives a number, and the sections are few."""
    quick = [rule for rule in rules if not _section_inputs(rule)]
    if len(quick) == len(rules):
        return quick
    sample = rows.gather_every(rows.height // _SAMPLE + 1)
    if any(evaluate(rule, sample)["predicted"].count() for rule in quick):
        return quick
    return [rule for rule in rules if sections_to_solve(rule, rows) <= MOST_SECTIONS]
