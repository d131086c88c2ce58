"""The sections that show an audit: its table and plots."""

from collections.abc import Sequence

import polars as pl

from betaphi.audit.measure import Audit
from betaphi.audit.ranking import ranks
from betaphi.reports.charts.accuracy import ratios_against, test_against_predicted
from betaphi.reports.charts.parts import Panel, is_crowded
from betaphi.reports.document import Block, Figure, Paragraph, Table, Text
from betaphi.reports.sections.certainty import Named, certainty, table_rows, trend_table, verdict
from betaphi.reports.wording import (
    BETA,
    PHI,
    capital,
    fixed,
    formula,
    group_header,
    group_name,
    joined,
    opening,
    percent,
    rule_name,
)
from betaphi.rules.model import Rule
from betaphi.selection.groups import account
from betaphi.selection.specimens import value_id
from betaphi.stats.accuracy import Accuracy
from betaphi.studies.results import AuditResult, StudyResult
from betaphi.studies.spec import Section

_ROWS_A_FIGURE = 4


def audit_section(study: StudyResult, result: AuditResult) -> list[Block]:
    section, target = result.section, study.preset.beta0
    named = [
        (rule_name(audit.rule, section), groups)
        for audit, groups in zip(result.audits, result.assessed, strict=True)
    ]
    return [
        *opening(section, "Audit", result.specimens.selection.where),
        audit_table(named, result.audits, target),
        *_ranking(result.common, section),
        *plots(named, result.audits[0].rule, result.against),
        *_histories(result.histories, section, target),
        *(certainty(named, study.preset) if wants_diagnostics(section) else []),
    ]


def wants_diagnostics(section: Section) -> bool:
    return section.headline if section.diagnostics is None else section.diagnostics


def audit_table(named: Sequence[Named], audits: Sequence[Audit], target: float) -> Table:
    headers, rows = table_rows(named, lambda each: _figures(each.accuracy, target))
    headers += [
        "n",
        "Mean",
        "COV",
        "Min",
        "Max",
        "Over-predicted",
        [PHI, " supported"],
        [PHI, " of rule"],
        [BETA, " at that ", PHI],
    ]
    notes = [f"{name}: {account(audit.rows)}" for (name, _), audit in zip(named, audits, strict=True)]
    notes += [
        f"{name}, {group_name(each.group)}: {each.accuracy.note}."
        for name, groups in named
        for each in groups
        if each.accuracy.note
    ]
    caption: Text = [
        "Test over predicted strength. A ratio under 1 is unsafe. ▼ marks a ",
        BETA,
        f" under the target of {target:g}.",
    ]
    return Table(caption, headers, rows, words=2, notes=notes)


def _figures(found: Accuracy, target: float) -> list[Text]:
    own = "varies" if found.own_phi is None and found.beta is not None else fixed(found.own_phi, 2)
    spread = [fixed(found.mean), fixed(found.cov), fixed(found.min, 2), fixed(found.max, 2)]
    return [
        f"{found.n:,}",
        *spread,
        percent(found.unsafe_share),
        fixed(found.phi, 2),
        own,
        verdict(found.beta, target),
    ]


def _ranking(common: list[Audit], section: Section) -> list[Block]:
    places, lines = ranks(common), dict[str, list[str]]()
    for number, place in sorted(places, key=lambda key: (key[1], places[key])):
        each = common[number].groups[place]
        label = f"{capital(group_name(each.group))}, on {each.accuracy.n:,}"
        lines.setdefault(label, []).append(
            f"{rule_name(common[number].rule, section)} ({fixed(each.accuracy.cov)})"
        )
    text = " ".join(f"{label}: {'; '.join(names)}." for label, names in lines.items())
    return (
        [Paragraph(f"Ranked by COV on the results that they have in common, least first. {text}", minor=True)]
        if lines
        else []
    )


def _histories(histories: list[Audit], section: Section, target: float) -> list[Block]:
    rows: list[list[Text]] = [
        [
            "" if place else rule_name(audit.rule, section),
            group_name(each.group),
            f"{each.accuracy.n:,}",
            fixed(each.accuracy.mean),
            fixed(each.accuracy.cov),
            verdict(each.accuracy.beta, target),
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
                each.observations.select(*columns, group=pl.lit(group_name(each.group))) for each in groups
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
    if against:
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
