"""The sections that need no tests: one calculation against another, and worked examples."""

import polars as pl

from betaphi.messages import count
from betaphi.reports.charts.accuracy import excess_map
from betaphi.reports.charts.parts import Panel
from betaphi.reports.charts.signature import specimen_picture
from betaphi.reports.document import Block, Figure, Paragraph, Span, Strong, Table, Text
from betaphi.reports.sections.data import MOST_ROWS
from betaphi.reports.wording import (
    capital,
    cell,
    formula,
    group_header,
    group_name,
    opening,
    percent,
    signed,
    symbol,
    unit,
)
from betaphi.rules.explain import Explanation
from betaphi.selection.groups import Group
from betaphi.selection.specimens import value_id
from betaphi.studies.compare import CompareResult
from betaphi.studies.results import ExampleResult


def compare_finding(result: CompareResult) -> Paragraph:
    section, excess = result.section, result.rows["excess"].to_numpy()
    over, limit = int((excess > section.threshold).sum()), percent(section.threshold)
    lead = f"{capital(section.candidate.name)}: "
    if not over:
        verdict = f"never more than {limit} above {section.baseline.name}."
    else:
        reach = "up to " if len(excess) > 1 else ""
        verdict = f"{reach}{percent(excess.max())} above {section.baseline.name}, on the unsafe side."
    text: list[Span] = [Strong(lead + verdict)]
    if len(excess) > 1:
        text += [f" The excess is over {limit} in {over:,} of {count(len(excess), 'case')}." if over else ""]
        text += [f" The difference runs from {signed(excess.min())} to {signed(excess.max())}."]
    return Paragraph(text)


def compare_section(result: CompareResult) -> list[Block]:
    section, rows = result.section, result.rows
    columns = [value_id(name) for name in result.by]
    parts = (
        rows.sort(columns, maintain_order=True).partition_by(columns, as_dict=True) if columns else {(): rows}
    )
    groups = [Group(dict(zip(result.by, key, strict=True)), part, {}) for key, part in parts.items()]
    names = capital(section.candidate.name), section.baseline.name
    notes = (
        [f"{count(result.n_left_out, 'row has', 'rows have')} no value on one side."]
        if result.n_left_out
        else []
    )
    if result.n_repeated:
        notes.append(
            f"{count(result.n_repeated, 'repeat is', 'repeats are')} left out, so that each test counts once."
        )
    caption = f"{names[0]} against {names[1]}. A positive difference is on the unsafe side."
    blocks = opening(section, "Comparison", result.specimens.selection.where)
    if not (section.x and section.y):
        lines = [
            [label or "", cell(ours, 4), cell(theirs, 4), signed(excess)]
            for label, ours, theirs, excess in rows.select("specimen", "candidate", "baseline", "excess")
            .head(MOST_ROWS)
            .rows()
        ]
        notes += [f"These are the first {MOST_ROWS} of {rows.height:,}."] if rows.height > MOST_ROWS else []
        return [
            *blocks,
            Table(caption, ["Specimen", names[0], capital(names[1]), "Difference"], lines, notes=notes),
        ]
    limit = percent(section.threshold)
    summary = []
    for group in groups:
        excess = group.rows["excess"].to_numpy()
        beyond = [f"{(side > section.threshold).sum():,}" for side in (excess, -excess)]
        summary.append(
            [group_name(group), f"{len(excess):,}", signed(excess.min()), signed(excess.max()), *beyond]
        )
    headers = [group_header(groups), "Cases", "Least", "Greatest", f"Over {limit} high", f"Over {limit} low"]
    panels = [
        Panel(
            capital(group_name(group)) if group.key else "",
            group.rows.select("excess", x=pl.col(value_id(section.x)), y=pl.col(value_id(section.y))),
        )
        for group in groups
    ]
    legend: list[Span] = [
        f"{names[0]} above {names[1]}, in per cent, by ",
        *formula(section.x),
        " and ",
        *formula(section.y),
    ]
    return [
        *blocks,
        Table(caption, headers, summary, notes=notes),
        Figure([*legend, ". Red is unsafe."], excess_map(panels, section.x, section.y)),
    ]


def example_section(result: ExampleResult) -> list[Block]:
    found = result.explanation
    return [*opening(result.section, "Worked example", ""), _drawn(result), *worked(found, result.rule.title)]


def _drawn(result: ExampleResult) -> Block:
    picture = specimen_picture(result.rule, result.given)
    if isinstance(picture, str):
        return Paragraph(f"The section is not drawn: {picture}.", minor=True)
    more = ", with its signature curve and buckled shapes" * (len(picture.rows) > 1)
    return Figure(f"The section of {result.explanation.specimen}, in mm{more}.", picture.svg())


def worked(found: Explanation, title: str) -> list[Block]:
    notes = [f"Status: {found.status}" + (f" ({found.reason})." if found.reason else "."), *found.warnings]
    parts = {
        "what is given": ("input",),
        "what follows from it": ("derived", "coefficient"),
        "the steps": ("step",),
    }
    blocks: list[Block] = []
    for words, roles in parts.items():
        rows: list[list[Text]] = [
            [
                symbol(line.name),
                line.about or line.role.capitalize(),
                f"{cell(line.value, 4)} {unit(line.unit)}".strip(),
            ]
            for line in found.lines
            if line.used and line.role in roles
        ]
        if rows:
            headers, last = ["Symbol", "Meaning", "Value"], roles == ("step",)
            blocks.append(
                Table(
                    f"{found.specimen} by {title}: {words}.",
                    headers,
                    rows,
                    words=2,
                    notes=notes if last else (),
                )
            )
    return blocks
