"""The answer that a report opens with. It words the verdicts and the advice, and decides nothing."""

from collections import Counter

from betaphi.audit.measure import Audit, GroupAudit
from betaphi.audit.verdict import Value
from betaphi.audit.verdict_words import brief, reason
from betaphi.calibration import advice_words
from betaphi.calibration.results import GroupFit
from betaphi.calibration.rule_file import design_phi
from betaphi.messages import count, series
from betaphi.reports.document import Bullets, Paragraph, Span, Strong, Xref, spans
from betaphi.reports.sections.comparison import compare_finding
from betaphi.reports.sections.improvement import improvement_finding
from betaphi.reports.wording import PHI, capital, cell, formula, group_name, joined, rule_name, symbolic
from betaphi.selection.groups import account
from betaphi.studies.results import FitResult, StudyResult

_MOST_GROUPS_NAMED = 4
# Each verdict, the gravest first: of one rule, and of several.
_SAID: dict[Value, tuple[str, str]] = {
    "falls-short": ("falls short of the target reliability", "fall short of the target reliability"),
    "outside-scope": (
        "has too few results within its limits to be judged",
        "have too few results within their limits to be judged",
    ),
    "not-shown": (
        "is not shown either to meet the target reliability or to fall short",
        "are not shown either to meet the target reliability or to fall short",
    ),
    "meets": ("meets the target reliability", "meet the target reliability"),
}
Named = list[tuple[str, Audit]]


def finding(study: StudyResult, short: bool = False) -> list[Paragraph | Bullets]:
    """If `short`, only paragraphs: every verdict and piece of advice, with what qualifies it but not its reasons."""
    audits = [
        (rule_name(each.rule, result.section), each)
        for result in study.audits
        if result.section.headline
        for each in result.audits
    ]
    leading = [pair for pair in audits if pair[1].rule.is_standard] or audits
    others = [pair for pair in audits if not any(pair[1] is audit for _, audit in leading)]
    blocks: list[Paragraph | Bullets] = []
    if said := _verdicts(leading):
        first, *rest = said
        blocks.append(
            Paragraph([Strong(f"For {study.spec.subject}, {first}"), *(f" {capital(each)}" for each in rest)])
        )
    blocks += [Bullets([_reasons(*pair) for pair in leading])] if leading and not short else []
    if said := _verdicts([(f"“{name}”", audit) for name, audit in others]):
        blocks.append(Paragraph(f"Of the other rules, {' '.join(said)}"))
    blocks += [Paragraph(text) for pair in audits if short for text in _provisos(*pair)]
    blocks += [compare_finding(each) for each in study.comparisons if each.section.headline]
    for number, each in enumerate(study.fits):
        blocks += _advice(number, each, short) if each.section.headline else []
    blocks += _repeats(study)
    for result in (result for result in study.improvements if result.section.headline):
        whole = improvement_finding(result)
        lead_alone = short and result.improvement.advised != "correction"
        blocks.append(Paragraph(next(spans(whole.text))) if lead_alone else whole)
    return [*blocks, Paragraph(study.spec.advice)] if study.spec.advice else blocks


def _provisos(name: str, audit: Audit) -> list[str]:
    """What the verdicts leave unsaid, and a reader who lacks their reasons must still know."""
    if not any(each.accuracy.n or each.verdict.n_outside for each in audit.groups):
        return [f"{name} could not be judged: {account(audit.rows)}"]
    partly = [
        each for each in audit.groups if each.verdict.n_outside and each.verdict.value != "outside-scope"
    ]
    if not partly:
        return []
    outside = count(sum(each.verdict.n_outside for each in partly), "result")
    said = f"The verdict on {name} leaves out {outside} outside its limits"
    if worse := [each for each in partly if each.verdict.overall.value == "falls-short"]:
        said += f"; with those too, it falls short{_where(audit, worse)}"
    return [f"{said}."]


def _repeats(study: StudyResult) -> list[Paragraph]:
    said: list[Span] = []
    if study.n_repeated:
        left = count(study.n_repeated, "result that repeats another is", "results that repeat others are")
        said.append(f"{left} left out, so that each of those tests counts once. ")
    if study.n_twice:
        twice = count(study.n_twice, "result counts twice", "results count twice")
        said += [Strong(f"{twice}, so these figures rest on fewer tests than they say. ")]
        said += [
            "The same tests are reported in two campaigns or series, and no link between them is recorded."
        ]
    return [Paragraph(said)] if said else []


def _verdicts(audits: Named) -> list[str]:
    """A sentence for each verdict that was reached, and for how a rule fares where it is borrowed."""
    said = []
    for value, forms in _SAID.items():
        hits = [
            (name, audit, [each for each in audit.groups if each.verdict.value == value])
            for name, audit in audits
        ]
        hits = [hit for hit in hits if hit[2]]
        places = {name: _where(audit, groups) for name, audit, groups in hits}
        if len({*places.values()}) == 1:
            said.append(f"{series([*places])} {forms[len(places) > 1]}{next(iter(places.values()))}.")
        elif places:
            said.append(f"{series([name + where for name, where in places.items()])} {forms[1]}.")
        if value == "outside-scope":
            said += _if_borrowed([each for _, _, groups in hits for each in groups], len(places) > 1)
    return said


def _where(audit: Audit, groups: list[GroupAudit]) -> str:
    """Which of a rule's groups, unless it is all."""
    where = [group_name(each.group) for each in groups] if len(groups) < len(audit.groups) else []
    where = [f"{len(groups)} of {len(audit.groups)} groups"] if len(where) > _MOST_GROUPS_NAMED else where
    parts = [series(where), "in-sample" * any(each.verdict.n_in_sample for each in groups)]
    parts.append("on the factor's own scatter alone" * audit.rule.is_factor)
    return f" ({'; '.join(filter(None, parts))})" if any(parts) else ""


def _if_borrowed(groups: list[GroupAudit], several: bool) -> list[str]:
    tally = Counter(each.verdict.overall.value for each in groups if each.n_outside_limits)
    if len(tally) == 1:
        return [f"Borrowed all the same, {'they' if several else 'it'} {_SAID[next(iter(tally))][several]}."]
    return [f"Borrowed all the same, the outcome is {_counted(tally)}."] if tally else []


def _counted(tally: Counter[Value]) -> str:
    return series(
        [f"“{value.replace('-', ' ')}” in {count(tally[value], 'group')}" for value in _SAID if tally[value]]
    )


def _reasons(name: str, audit: Audit) -> list[Span]:
    groups = [each for each in audit.groups if each.accuracy.n or each.verdict.n_outside]
    if not groups:
        return [f"{name} could not be judged: {account(audit.rows)}"]
    said = []
    if len(groups) > _MOST_GROUPS_NAMED:
        said.append(
            f"The verdict is {_counted(Counter(each.verdict.value for each in groups))}, and at its gravest:"
        )
        groups = [min(groups, key=lambda each: ([*_SAID].index(each.verdict.value), each.accuracy.mean or 0))]
    said += [
        f"{capital(group_name(each.group))}: {brief(each.verdict)}"
        if each.group.key
        else reason(each.verdict)
        for each in groups
    ]
    return [f"{name}. ", *symbolic(" ".join([*said, *audit.preset.remarks]))]


def _advice(number: int, result: FitResult, short: bool) -> list[Paragraph | Bullets]:
    refit, title = result.refit, f"“{result.refit.rule.title}”"
    leads = {
        "use-refit": f"Use the refit of {title}",
        "keep-rule": f"Keep {title}",
        "none": f"Neither {title} nor its refit can be advised",
    }
    text: list[Span] = []
    for value, lead in leads.items():
        groups = [each for each in refit.groups if each.advice.value == value]
        if groups:
            names = [group_name(each.group) for each in groups[:_MOST_GROUPS_NAMED]]
            names += [count(len(groups) - len(names), "more group")] * (len(groups) > len(names))
            text += [
                " " if text else "",
                Strong(
                    f"{lead}{f' for {series(names)}' * (len(refit.groups) > 1)}{_phi_of(groups) * short}."
                ),
            ]
    if advised := [each for each in refit.groups if each.advice.value == "use-refit"]:
        text += [
            " The refit is "
            + "the equations up to " * (sum(len(part.steps) for part in refit.rule.parts) > 1),
            Xref(f"refit {number}"),
            " with the coefficients of ",
            Xref(f"coefficients {number}"),
        ]
        text += [", and holds only over the ranges tested."]
        if loose := {
            name for each in advised for name, value in each.estimates.items() if value.identifiable is False
        }:
            text += [
                f" The data does not fix {series(sorted(loose))}, so use the coefficients only as a set."
            ]
        if (phi := design_phi(refit)) and any(each.phi != phi for each in advised):
            text += [" Its rule file takes the least ", PHI, f" of its groups, {phi:.2f}."]
    if result.check:
        text += [f" {left_out_of_check(result)}".rstrip()]
    if short:
        return [Paragraph(text)]
    text += [f" {remark}" for remark in refit.preset.remarks]
    shown = refit.groups[: _MOST_GROUPS_NAMED * 2]
    return [Paragraph(text), Bullets([_why(each) for each in shown])]


def _phi_of(groups: list[GroupFit]) -> str:
    """The advised phi of groups that have the same advice."""
    phis = [(each.advice.phi, each.before.accuracy.own_phi) for each in groups if each.advice.phi]
    if not phis:
        return ""
    low, high = min(phi for phi, _ in phis), max(phi for phi, _ in phis)
    said = f", with phi = {low:.2f}" if low == high else f", with phi of {low:.2f} to {high:.2f} by group"
    said += " (a standard may not allow more than its own)" * any(
        own and phi > own + 1e-9 for phi, own in phis
    )
    outside = sum(each.advice.n_outside for each in groups if each.advice.value == "keep-rule")
    return f"{said}, though its limits exclude {count(outside, 'result')}" if outside else said


def left_out_of_check(result: FitResult) -> str:
    assert result.check
    parts = [
        count(number, *nouns)
        for number, nouns in (
            (result.check.n_fitted, ("row that it was fitted to", "rows that it was fitted to")),
            (result.check.n_copies, ("copy of a fitted row", "copies of fitted rows")),
        )
        if number
    ]
    said = [f"The refit's check leaves out {series(parts)}."] if parts else []
    if not any(each.accuracy.n for each in result.check.audit.groups):
        said.append(
            "It has no independent results, and so shows nothing."
            if parts
            else "The refit's check has no results."
        )
    return " ".join(said)


def _why(each: GroupFit) -> list[Span]:
    advice, own = each.advice, each.before.accuracy.own_phi
    lead = advice_words.headline(advice)
    said = f"{capital(group_name(each.group))}: {lead[0].lower()}{lead[1:]}" if each.group.key else lead
    said += f". {advice_words.reason(advice)}"
    if advice.phi and own and advice.phi > own + 1e-9:
        said += f" That phi is above the rule's own {own:.2f}, which a standard may not allow."
    ranges = [
        [*formula(name), f" of {cell(low)}" + f" to {cell(high)}" * (low != high)]
        for name, (low, high) in each.ranges.items()
    ]
    rests = f" This rests on {count(each.rounded.accuracy.n, 'result')}{', with ' * bool(ranges)}"
    return [*symbolic(said), rests, *joined(ranges), "."]
