"""The sections that show an audit: its table and plots."""

from collections.abc import Sequence

import polars as pl

from betaphi.audit.measure import Audit, GroupAudit
from betaphi.audit.ranking import ranks
from betaphi.audit.verdict_words import reason
from betaphi.reports.charts.accuracy import ratios_against, span_of, test_against_predicted
from betaphi.reports.charts.design_curves import Curves, on_design_curves
from betaphi.reports.charts.parts import Panel, is_crowded
from betaphi.reports.document import Block, Figure, Paragraph, Table, Text
from betaphi.reports.sections.certainty import Named, certainty, table_rows, trend_table
from betaphi.reports.wording import (
    BETA,
    PHI,
    badge,
    beta_of,
    capital,
    fixed,
    formula,
    group_header,
    group_name,
    joined,
    opening,
    percent,
    rule_name,
    symbolic,
)
from betaphi.rules.curves import OnCurve
from betaphi.rules.model import Rule
from betaphi.selection.groups import account
from betaphi.selection.specimens import value_id
from betaphi.studies.results import AuditResult
from betaphi.studies.spec import Section

_ROWS_A_FIGURE = 4


def audit_section(result: AuditResult) -> list[Block]:
    section = result.section
    named = [
        (rule_name(audit.rule, section), groups)
        for audit, groups in zip(result.audits, result.assessed, strict=True)
    ]
    return [
        *opening(section, "Audit", result.specimens.selection.where),
        audit_table(named, result.audits),
        *_ranking(result.common, section),
        *plots(named, result.audits[0].rule, result.against),
        *_histories(result.histories, section),
        *(certainty(named) if wants_diagnostics(section) else []),
    ]


def wants_diagnostics(section: Section) -> bool:
    return section.headline if section.diagnostics is None else section.diagnostics


def audit_table(named: Sequence[Named], audits: Sequence[Audit]) -> Table:
    headers, rows = table_rows(named, _figures)
    headers += ["n", "Mean", "COV", "Min", "Max", "Over-predicted", [PHI, " supported"], [PHI, " of rule"]]
    headers += [[BETA, " at that ", PHI], "Verdict"]
    notes: list[Text] = []
    for (name, groups), audit in zip(named, audits, strict=True):
        judged = f"Judged by {audit.preset.title}, with a target of {audit.preset.beta0:g}."
        notes.append(" ".join([f"{name}: {account(audit.rows)}", judged, *audit.preset.remarks]))
        notes += [
            [
                f"{capital(group_name(each.group))}. " if each.group.key else "",
                *symbolic(reason(each.verdict)),
            ]
            for each in groups
        ]
    caption = (
        "Test over predicted strength. Under 1, the rule predicts more than was carried. The figures are of all "
        "results, and the verdict is of those within the rule's limits."
    )
    return Table(caption, headers, rows, words=2, notes=notes)


def _figures(each: GroupAudit) -> list[Text]:
    found = each.accuracy
    own = "varies" if found.own_phi is None and found.beta is not None else fixed(found.own_phi, 2)
    spread = [fixed(found.mean), fixed(found.cov), fixed(found.min, 2), fixed(found.max, 2)]
    safety = [fixed(found.phi, 2), own, beta_of(found.beta, each.verdict.preset), badge(each.verdict)]
    return [f"{found.n:,}", *spread, percent(found.unsafe_share), *safety]


def _ranking(common: list[Audit], section: Section) -> list[Block]:
    places, lines = ranks(common), dict[str, list[str]]()
    for number, place in sorted(places, key=lambda key: (key[1], places[key])):
        each = common[number].groups[place]
        label = f"{capital(group_name(each.group))}, on {each.accuracy.n:,}"
        flattered = ", in-sample" * bool(each.verdict.n_in_sample)
        lines.setdefault(label, []).append(
            f"{rule_name(common[number].rule, section)} ({fixed(each.accuracy.cov)}{flattered})"
        )
    text = " ".join(f"{label}: {'; '.join(names)}." for label, names in lines.items())
    return (
        [Paragraph(f"Ranked by COV on the results that they have in common, least first. {text}", minor=True)]
        if lines
        else []
    )


def _histories(histories: list[Audit], section: Section) -> list[Block]:
    rows: list[list[Text]] = [
        [
            "" if place else rule_name(audit.rule, section),
            group_name(each.group),
            f"{each.accuracy.n:,}",
            fixed(each.accuracy.mean),
            fixed(each.accuracy.cov),
            beta_of(each.accuracy.beta, audit.preset),
            badge(each.verdict),
        ]
        for audit in histories
        for place, each in enumerate(audit.groups)
    ]
    headers: list[Text] = [
        "Rule",
        group_header(each.group for audit in histories for each in audit.groups),
        "n",
        "Mean",
        "COV",
        BETA,
        "Verdict",
    ]
    return (
        [Table("How the figures moved as each campaign joined the database.", headers, rows, words=2)]
        if rows
        else []
    )


def plots(named: Sequence[Named], rule: Rule, against: list[str]) -> list[Block]:
    columns = ["observed", "predicted", "ratio", *map(value_id, against)]
    panels = [
        Panel(
            name,
            pl.concat(
                each.observations.select(*columns, group=pl.lit(group_name(each.group), pl.Categorical))
                for each in groups
            ),
        )
        for name, groups in named
        if any(each.accuracy.n for each in groups)
    ]
    if not panels:
        return []
    kinds = {kind for _, groups in named for each in groups for kind in each.observations["kind"].unique()}
    measured = "Test" if kinds == {"test"} else "FE" if kinds == {"fe"} else "Test or FE"
    what = "factor" if rule.is_factor else "strength"
    caption = f"{measured} against predicted {what}. In the tinted area a rule promises more than the specimen carried."
    caption += " Many results are drawn as cells, darker where there are more." * is_crowded(panels)
    blocks: list[Block] = [
        Figure(
            caption,
            test_against_predicted(panels, "" if rule.is_factor else rule.family.unit, measured),
        )
    ]
    blocks += _design_curves(named, measured)
    spans = {text: span_of(each.points[value_id(text)] for each in panels) for text in against}
    if against := [text for text, span in spans.items() if span and span[0] < span[1]]:
        names = joined([formula(text) for text in against])
        for first in range(0, len(panels), _ROWS_A_FIGURE):
            chart = ratios_against(panels[first : first + _ROWS_A_FIGURE], against, measured)
            blocks.append(
                Figure(
                    [f"{measured} over predicted against ", *names, ". A sound rule shows no slope."], chart
                )
            )
        blocks.append(trend_table(named, against))
    return blocks


def _design_curves(named: Sequence[Named], measured: str) -> list[Block]:
    found: dict[str, list[tuple[str, OnCurve]]] = {}
    for name, groups in named:
        for each in groups:
            for curve in each.curves:
                found.setdefault(f"{name}: {curve.spec.title}", []).append((group_name(each.group), curve))
    caption = (
        "The results on the design curves. Each is shown on the curve that governs its prediction. The line leaves out "
        "any further allowance, such as that for a hole."
    )
    drawn = [Curves(*pair) for pair in found.items()]
    return [
        Figure(caption, on_design_curves(drawn[first : first + 6], measured))
        for first in range(0, len(drawn), 6)
    ]
