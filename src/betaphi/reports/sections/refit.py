"""The section that shows a refit: its coefficients, how it does on tests that it has not seen, and its phi."""

from dataclasses import replace

from betaphi.audit.footing import measure
from betaphi.calibration.advice import advise
from betaphi.calibration.results import GroupFit
from betaphi.reports.document import Block, Bullets, Heading, Paragraph, Strong, Table, Text
from betaphi.reports.sections.audit import audit_table, plots, wants_diagnostics
from betaphi.reports.sections.certainty import certainty
from betaphi.reports.sections.equations import refit_equations
from betaphi.reports.sections.finding import left_out_of_check
from betaphi.reports.wording import (
    DASH,
    PHI,
    capital,
    cell,
    fixed,
    group_header,
    group_name,
    opening,
    rule_name,
    signed,
    symbol,
)
from betaphi.selection.groups import account
from betaphi.studies.results import FitResult

_OBJECTIVES = {
    "log-ratio": "least squares on ln(test/predicted)",
    "least-squares": "plain least squares",
    "least-cov": "least COV at a mean of 1",
}


def fit_section(number: int, result: FitResult) -> list[Block]:
    refit, section = result.refit, result.section
    name, header = rule_name(refit.rule, section), group_header(each.group for each in refit.groups)
    named = [(f"{name}, refitted", result.assessed)]
    cautions: list[Text] = [
        [Strong(f"{capital(group_name(each.group))}: "), f"{text}."]
        for each in refit.groups
        for text in each.cautions()
    ]
    blocks: list[Block] = [
        *opening(section, "Refit", result.specimens.selection.where),
        *refit_equations(result, f"refit {number}"),
        _coefficients(result, name, header, f"coefficients {number}"),
        _validation(refit.groups, header),
        *([Bullets(cautions)] if cautions else []),
        _resistance_factors(result, header),
        *plots(named, refit.rule, result.against),
        *(certainty(named) if wants_diagnostics(section) else []),
    ]
    if result.check:
        tried = [(f"{name}, refitted", result.check.assessed)]
        blocks.append(Heading("Checked on results that it was not fitted to", 2))
        blocks += [Paragraph(said)] if (said := left_out_of_check(result)) else []
        if result.check.assessed:
            blocks += [audit_table(tried, [result.check.audit]), *plots(tried, refit.rule, result.against)]
    return blocks


def _coefficients(result: FitResult, name: str, header: str, label: str) -> Table:
    refit, rows = result.refit, list[list[Text]]()
    for each in refit.groups:
        for place, (key, value) in enumerate(each.estimates.items()):
            interval = DASH if value.low is None else f"{cell(value.low, 3)} to {cell(value.high, 3)}"
            fitted = (
                ["held", DASH, DASH]
                if value.held
                else [cell(value.value, 4), cell(value.stderr, 2), interval]
            )
            fixes = DASH if value.held else cell(value.identifiable)
            start = [
                "" if place else group_name(each.group),
                symbol(key),
                Strong(cell(each.rounded.coefficients[key])),
            ]
            rows.append([*start, *fitted, fixes, cell(each.before.coefficients[key])])
    how = {each.figures()["intervals"] for each in refit.groups}
    weights = f", weighted by {refit.recipe.weights}" if refit.recipe.weights else ""
    caption = (
        f"Coefficients of “{name}”, refitted by {_OBJECTIVES[refit.recipe.objective]}{weights}. Those to use are "
        "rounded to the fewest digits that keep the fit, and the figures below are worked out from them."
    )
    headers = [
        header,
        "Coefficient",
        "To use",
        "Fitted",
        "Standard error",
        "95% interval",
        "Identifiable",
        "Before",
    ]
    return Table(
        caption,
        headers,
        rows,
        words=2,
        label=label,
        notes=[account(refit.cases.rows), f"Intervals: {', '.join(sorted(how))}."],
    )


def _validation(groups: list[GroupFit], header: str) -> Table:
    units = list(dict.fromkeys(unit for each in groups for unit in each.validations))
    rows = [
        [
            group_name(each.group),
            f"{each.rounded.accuracy.n:,}",
            *(
                fixed(getattr(outcome.accuracy, name))
                for outcome in (each.before, each.rounded)
                for name in ("mean", "cov")
            ),
            *(fixed(each.validations[unit].cov if unit in each.validations else None) for unit in units),
        ]
        for each in groups
    ]
    caption = (
        "Test over predicted, before and after. A cross-validated COV predicts each result from a fit made "
        "without it, or without its whole series or campaign, and is the fairer guide to a new specimen."
    )
    headers = [header, "n", "Mean before", "COV before", "Mean after", "COV after"]
    notes = [
        "The figures before are in-sample: the rule was itself fitted to these results, or to some of them."
    ]
    flattered = any(each.advice.n_in_sample for each in groups)
    return Table(
        caption, [*headers, *(f"COV, leaving out a {unit}" for unit in units)], rows, notes=notes * flattered
    )


def _resistance_factors(result: FitResult, header: str) -> Table:
    rows: list[list[Text]] = []
    for preset in result.presets:
        for place, each in enumerate(result.refit.groups):
            advice = advise(replace(each.advice.contest, preset=preset))
            fitted = measure(each.rounded.observations, preset)
            figures = [
                fitted.correlation,
                fitted.phi,
                advice.new.supported,
                advice.rule.supported,
            ]
            gain = (
                DASH
                if advice.gain is None or (advice.n_in_sample and advice.value != "use-refit")
                else signed(advice.gain)
            )
            start = ["" if place else preset.title, group_name(each.group)]
            rows.append(
                [*start, *map(fixed, figures), gain, advice.value.replace("-", " "), fixed(advice.phi, 2)]
            )
    headers: list[Text] = [
        "Method",
        header,
        "Correlation",
        ["Refit's ", PHI, ", in-sample"],
        ["Refit's ", PHI, ", validated"],
    ]
    headers += [["Rule's ", PHI], "Gain in design strength", "Advice", [PHI, " advised"]]
    caption: Text = [
        "The resistance factor that the refit and the rule each support. A validated ", PHI, " is the least that the "
        "cross-validations and any check allow, and the advised one is rounded down. The first method governs.",
    ]  # fmt: skip
    return Table(caption, headers, rows, words=2)
