"""The section that sets out each rule, as far as the study's specimens use it."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from betaphi.formulas import on_numpy, on_polars, trace
from betaphi.formulas.on_numpy import Values
from betaphi.formulas.tree import Node, Ref, in_order
from betaphi.reports.document import Block, Code, Equation, Heading, Paragraph, Strong, Table, Text
from betaphi.reports.wording import capital, cell, paragraphs, symbol, unit
from betaphi.rules.model import PREDICTED, Part
from betaphi.schema.family import Family
from betaphi.studies.results import FitResult, StudyResult

_MOST_ROWS = 20_000  # a sample of this size shows which branches and cases are taken


@dataclass(frozen=True)
class _Taken:
    """What some specimens use of one part of a rule."""

    part: Part
    nodes: dict[str, Node]  # the definitions, less the branches that none of them takes
    names: set[str]
    values: Values


def _sample(given: pl.DataFrame) -> pl.DataFrame:
    return given.gather_every(given.height // _MOST_ROWS + 1)


def _take(family: Family, part: Part, given: pl.DataFrame, sides: Collection[str] = ()) -> _Taken:
    definitions, targets = (
        family.definitions | part.definitions,
        [ref.id for ref, _ in part.steps if ref.id in sides or ref == part.result],
    )
    sample = _sample(given)
    raw = on_numpy.from_frame(sample)
    values = on_numpy.from_frame(on_polars.with_values(sample.lazy(), definitions, targets).collect())
    nodes = {
        id: trace.pruned(definitions[id], trace.seen_by(id, values, raw))
        for id in in_order(definitions, targets)
    }
    names = {id for id in trace.used(nodes, targets, values, raw) if not on_numpy.missing(values[id]).all()}
    return _Taken(part, {id: node for id, node in nodes.items() if id in names}, names, values)


def refit_equations(result: FitResult, label: str) -> list[Block]:
    """The equations that a refit's coefficients belong to, the last of them labelled."""
    rule = result.refit.rule
    given = result.use.sample(_MOST_ROWS)
    found = [each for part in rule.parts for each in _equations(_take(rule.family, part, given))]
    if len(rule.parts) > 1:
        plain = " * ".join(part.result.label for part in rule.parts)
        found.append(Equation(Ref("", "number", "strength"), rule.definitions[PREDICTED], plain))
    return [*found[:-1], replace(found[-1], label=label)]


def equations_section(study: StudyResult) -> list[Block]:
    uses: dict[str, tuple[Part, list[pl.DataFrame]]] = {}
    sides: set[str] = set()
    for rule, given in study.applied(_MOST_ROWS):
        sides.update(rule.side_results)
        for part in rule.parts:
            uses.setdefault(part.id, (part, []))[1].append(given)
    if not uses:
        return []
    family = study.family
    taken = [_take(family, part, pl.concat(frames, how="diagonal"), sides) for part, frames in uses.values()]
    needed: dict[str, Node | None] = {}
    for each in taken:
        for name in each.names & family.names.keys():
            node = each.nodes.get(name)
            # Where rules take different branches of a derived quantity, it is shown whole.
            needed[name] = node if needed.get(name, node) == node else family.definitions.get(name)
    note = "Each equation is set from the file that computes it. Cases that these specimens do not meet are left out."
    return [
        Heading("The rules"),
        Paragraph(note),
        *_notation(family, needed),
        *(block for each in taken for block in _part(each)),
    ]


def _equations(taken: _Taken) -> list[Equation]:
    return [
        Equation(
            ref,
            taken.nodes[ref.id],
            f"{step.name} = {step.formula}",
            f"{step.about} ({unit(step.unit)})"
            if step.about and step.unit
            else step.about or unit(step.unit),
        )
        for ref, step in taken.part.steps
        if ref.id in taken.nodes
    ]


def _notation(family: Family, needed: dict[str, Node | None]) -> list[Block]:
    rows: list[list[Text]] = []
    worked: list[Block] = []
    for name in (name for name in (*family.fields, *family.spec.derived) if name in needed):
        ref, quantity, node = family.names[name], family.quantity(name), needed[name]
        if ref.kind == "number":
            rows.append([symbol(ref.label), quantity.meaning, unit(quantity.unit)])
        if node is not None and node != ref:
            worked.append(Equation(ref, node, f"{ref.label} = {quantity.formula}", unit(quantity.unit)))
    return [Table("Notation.", ["Symbol", "Meaning", "Unit"], rows, words=3), *worked]


def _part(taken: _Taken) -> list[Block]:
    part, values = taken.part, taken.values
    spec, source = part.spec, part.spec.source
    cited = ", ".join(filter(None, [source.reference, source.edition, source.clause])) or "Not stated"
    blocks: list[Block] = [Heading(capital(part.title), 2), *paragraphs(spec.description)]
    blocks.append(Paragraph([Code(part.id), f" Source: {cited}. {source.basis}"], minor=True))
    blocks += _equations(taken)
    if (table := part.table) and table.case.id in values:
        index = values[table.case.id]
        cases = np.unique(index[~np.isnan(index)]).astype(int)
        columns = [*table.coefficients, *table.constants]
        rows = [
            [
                *("any" if value is None else cell(value) for value in table.cases[case]),
                *(cell(part.column(ref)[case]) for ref in columns),
            ]
            for case in cases
        ]
        headers: list[Text] = [key.label.replace("_", " ").capitalize() for key in table.keys]
        headers += [symbol(ref.label) for ref in columns]
        blocks.append(
            Table(
                f"Coefficients of “{part.title}”, as its source gives them.",
                headers,
                rows,
                words=len(table.keys),
            )
        )
    if part.limits:
        listed = "; ".join(check.message for check in part.limits)
        blocks.append(
            Paragraph(
                [Strong("A result is flagged as outside limits with these reasons: "), f"{listed}."],
                minor=True,
            )
        )
    return blocks
