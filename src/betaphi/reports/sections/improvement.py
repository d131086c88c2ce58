"""The section that shows the search for a better equation."""

from betaphi.improvement import words
from betaphi.improvement.results import Improvement
from betaphi.messages import series
from betaphi.reports.charts.effects import effects_chart
from betaphi.reports.document import Block, Bullets, Code, Figure, Paragraph, Span, Strong, Table, Text
from betaphi.reports.wording import DASH, PHI, capital, cell, fixed, opening, symbolic
from betaphi.selection.groups import account
from betaphi.studies.results import ImproveResult


def improvement_finding(result: ImproveResult) -> Paragraph:
    found = result.improvement
    own, title = found.contenders["correction"], f"“{found.rule.title}”"
    title += f" for {result.section.subject}" if result.section.subject else ""
    lead = (
        f"A short correction improves on {title}."
        if found.advised == "correction"
        else f"No short correction to {title} is advised."
    )
    text: list[Span] = [
        Strong(lead),
        " ",
        *symbolic(words.headline(found) if found.advised == "correction" else ""),
    ]
    return Paragraph(
        [
            *text,
            *symbolic(
                f" {words.note(found, own)} {_ranges(found) if found.advised == 'correction' else ''}".rstrip()
            ),
        ]
    )


def _ranges(found: Improvement) -> str:
    spans = [
        f"{found.quantities[term.quantity].label} of {cell(low)} to {cell(high)}"
        for term in found.correction.terms
        for low, high in [found.ranges[term.quantity]]
    ]
    return f"It holds only for results like these, with {series(spans)}."


def improvement_section(result: ImproveResult) -> list[Block]:
    found = result.improvement
    unseen = f"unseen {'campaigns' if found.unit == 'campaign' else 'series'}"
    rows: list[list[Text]] = [
        [
            capital(each.model),
            Code(each.formula) if each.formula and each.model != "rule" else DASH,
            *(fixed(value, 2 if name == "phi" else 3) for name, value in each.figures().items()),
            "yes" if each.model == found.advised else "",
        ]
        for each in found.contenders.values()
    ]
    headers: list[Text] = [
        "Model",
        "Formula",
        "COV, random folds",
        f"COV, {unseen}",
        f"Mean, {unseen}",
        PHI,
        "Advised",
    ]
    caption = (
        f"“{found.rule.title}” and three ways to better it, each judged on results that it was not fitted to."
    )
    notes = [
        [Strong(f"{capital(each.model)}. "), *symbolic(said)]
        for each in found.contenders.values()
        if (said := words.note(found, each))
    ]
    trade: list[list[Text]] = [
        [str(each["terms"]), Code(each["formula"]), fixed(each["cov_fitted"]), fixed(each["cov_unseen"])]
        for each in words.trade(found)
    ]
    return [
        *opening(result.section, "A better equation", result.specimens.selection.where),
        Table(caption, headers, rows, words=2, notes=[account(found.rows), *found.preset.remarks]),
        Bullets(notes, minor=True),
        Table(
            "Terms against scatter. For the last column, the search was made again in each fold, with that many terms.",
            [
                "Terms",
                "Best correction of that length",
                "COV, fitted",
                f"COV, {unseen if found.unit else 'random folds'}",
            ],
            trade,
            words=2,
        ),
        Figure(
            "Each quantity's effect, with the others as tested. Reliance is how much the trees' squared error on unseen "
            "results grows without that quantity, as a share of the rule's.",
            effects_chart(found),
        ),
    ]
