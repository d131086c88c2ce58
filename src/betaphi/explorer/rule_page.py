"""A rule set out whole: every step, coefficient, limit and doubt."""

from itertools import groupby

from betaphi.explorer.verdicts import terms
from betaphi.formulas.tree import Op, Ref, in_order
from betaphi.messages import count, series
from betaphi.reports.document import (
    Block,
    Bullets,
    Code,
    Document,
    Equation,
    Heading,
    Paragraph,
    Span,
    Strong,
    Table,
    Text,
)
from betaphi.reports.wording import PHI, capital, cell, paragraphs, symbol, unit
from betaphi.rules.model import PREDICTED, Check, Part, Rule
from betaphi.schema.includes import Included
from betaphi.stats.reliability import Preset


def rule_document(rule: Rule, superseded_by: str | None = None, preset: Preset | None = None) -> Document:
    """`preset` is the one that the scorecard judges it by, if it has a score."""
    body: list[Block] = [
        Heading("How it is judged"),
        Bullets([*_preset(rule, preset), _fitted_on(rule)], minor=True),
    ]
    for part in rule.parts:
        body += [Heading(capital(part.title) if len(rule.parts) > 1 else "Source and equations")]
        body += [*_source(part), *_steps(part), *_coefficients(part)]
    if len(rule.parts) > 1:
        plain = " * ".join(part.result.label for part in rule.parts)
        product = Equation(Ref("", "number", "strength"), rule.definitions[PREDICTED], plain)
        body += [Heading("Together"), product]
    body.append(Heading("Scope and limits"))
    body += _checks(rule.scope, "Scope. A specimen that fails one of these has no prediction.")
    body += _checks(
        rule.limits, "Limits. A specimen that fails one has a prediction, flagged as outside limits."
    )
    if not rule.limits:
        body.append(Paragraph("Its file states no limits, so no prediction is flagged."))
    doubts: list[Text] = [
        [
            capital(check.message.removeprefix("unverified: ")),
            *(() if check.text == "true" else (". This applies where ", Code(check.text))),
            ".",
        ]
        for check in rule.unverified
    ]
    alone = (
        "A factor alone predicts no strength, so the scorecard has it only where a study puts it on a rule."
    )
    finding = [Paragraph(alone)] if rule.is_factor else []
    if superseded_by:
        finding.insert(0, Paragraph([Strong(f"Its release is superseded by {superseded_by}.")]))
    if doubts:
        body += [Heading("Unverified readings"), Bullets(doubts)]
        finding.append(
            Paragraph(f"It has {count(len(doubts), 'unverified reading')}, listed below its limits.")
        )
    subtitle = f"{rule.id} · {'a factor' if rule.is_factor else 'a rule'} of {rule.family.id}"
    return Document(capital(rule.title), subtitle, finding, [*body, *_notation(rule)])


def _preset(rule: Rule, preset: Preset | None) -> list[Text]:
    if not preset:
        return [[Strong("Preset: "), Code(rule.own_preset) if rule.own_preset else "its file names none."]]
    doubt = f" Unverified: {preset.unverified}." if preset.unverified else ""
    return [
        [Strong("Preset: "), Code(preset.id), f", {preset.title}: {terms(preset)}.{doubt}"],
        *preset.remarks,
    ]


def _fitted_on(rule: Rule) -> Text:
    if not rule.fitted_on:
        return [
            Strong("Fitted on: "),
            "its file names no campaign, so none of its figures is marked in-sample.",
        ]
    return [Strong("Fitted on: "), f"{series(rule.fitted_on)}. Its figures there are in-sample."]


def cited(part: Part) -> str:
    source = part.spec.source
    return ", ".join(filter(None, [source.reference, source.edition, source.clause])) or "Not stated"


def _source(part: Part) -> list[Block]:
    spec = part.spec
    items: list[Text] = [[Strong("Source: "), cited(part)]]
    if spec.source.basis:
        items.append([Strong("Basis: "), spec.source.basis])
    if spec.phi:
        others = (
            span for id, value in spec.phi.presets.items() for span in (f"; for {id}, ", Code(cell(value)))
        )
        items.append([Strong("Its own "), PHI, Strong(": "), Code(cell(spec.phi.value)), *others])
    if spec.covers:
        items.append([Strong("Allows for: "), ", ".join(spec.covers)])
    items += [
        [Strong("The same equations: "), f"{each.title} ", Code(id)] for id, each in spec.aliases.items()
    ]
    items += [
        [symbol(name), " is the campaign's column ", Code(header)] for name, header in spec.headers.items()
    ]
    items += [[Strong("Includes: "), *_named(each)] for each in part.included if not _has_steps(part, each)]
    return [*paragraphs(spec.description), Bullets(items, minor=True)]


def _about(words: str, in_unit: str) -> str:
    return f"{words} ({unit(in_unit)})" if words and in_unit else words or unit(in_unit)


def _steps(part: Part) -> list[Block]:
    """Each run of steps is headed by the file that it is written in, unless all are the rule's own."""
    blocks: list[Block] = []
    for included, steps in groupby(part.steps, lambda each: each[1].written_in):
        if included:
            blocks.append(Paragraph(["From ", *_named(included)], minor=True))
        elif any(step.written_in for _, step in part.steps):
            blocks.append(Paragraph("From the rule's own file", minor=True))
        blocks += [
            Equation(
                ref,
                part.definitions[ref.id],
                f"{step.name} = {step.formula}",
                _about(step.about, step.unit),
            )
            for ref, step in steps
        ]
    return blocks


def _has_steps(part: Part, included: Included) -> bool:
    return any(step.written_in == included for _, step in part.steps)


def _named(included: Included) -> list[Span]:
    whose = "the part " if included.entry.origin == "bundled" else "the workspace's part "
    return [whose, Code(included.entry.id), f". {included.title}" if included.title else ""]


def _coefficients(part: Part) -> list[Block]:
    if not (table := part.table):
        return []
    columns = [*table.coefficients, *table.constants]
    headers: list[Text] = [key.label.replace("_", " ").capitalize() for key in table.keys]
    rows = [
        [*("any" if value is None else cell(value) for value in case)]
        + [cell(part.column(ref)[number], 12) for ref in columns]
        for number, case in enumerate(table.cases)
    ]
    return [Table("Coefficients.", headers + [symbol(ref.label) for ref in columns], rows, len(table.keys))]


def _checks(checks: list[Check], caption: str) -> list[Block]:
    rows: list[list[Text]] = [[Code(check.text), capital(check.message)] for check in checks]
    return [Table(caption, ["Condition", "Reason given if it fails"], rows, words=2)] if rows else []


def _notation(rule: Rule) -> list[Block]:
    family, order = rule.family, in_order(rule.definitions, [*rule.labels, *rule.targets])
    needed = {*order, *rule.inputs}
    rows: list[list[Text]] = [
        [symbol(family.names[name].label), family.quantity(name).meaning, unit(family.quantity(name).unit)]
        for name in (*family.fields, *family.spec.derived)
        if name in needed
    ]
    worked: list[Block] = []
    for name in (name for name in order if name in family.definitions):
        ref, node, quantity = family.names[name], rule.definitions[name], family.quantity(name)
        stands_in = name in family.fields
        node = node.args[1] if stands_in and isinstance(node, Op) else node
        about = _about("Unless given" if stands_in else "", quantity.unit)
        worked.append(Equation(ref, node, f"{ref.label} = {rule.formula_of(name)}", about))
    table = Table("What the rule reads.", ["Symbol", "Meaning", "Unit"], rows, words=3)
    return [Heading("Notation"), table, *worked] if rows else []
