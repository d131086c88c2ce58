"""The answer that a report opens with, worked out from the results and never typed in."""

from betaphi.audit.measure import Audit, GroupAudit, measure
from betaphi.calibration.results import GroupFit
from betaphi.calibration.rule_file import design_phi
from betaphi.messages import count, series
from betaphi.reports.document import Bullets, Paragraph, Span, Strong, Xref
from betaphi.reports.sections.comparison import compare_finding
from betaphi.reports.wording import (
    BETA,
    PHI,
    capital,
    cell,
    fixed,
    formula,
    group_name,
    joined,
    percent,
    rule_name,
)
from betaphi.selection.groups import account
from betaphi.stats.reliability import round_down
from betaphi.studies.results import FitResult, StudyResult

_MOST_GROUPS_NAMED = 4


def falls_short(group: GroupAudit, target: float) -> bool:
    return group.accuracy.beta is not None and group.accuracy.beta < target


def finding(study: StudyResult) -> list[Paragraph | Bullets]:
    audits = [
        (rule_name(each.rule, result.section), each)
        for result in study.audits
        if result.section.headline
        for each in result.audits
    ]
    standards = [pair for pair in audits if pair[1].rule.is_standard]
    blocks = _verdict(study, standards or audits, "standard" if standards else "rule")
    blocks += (
        _others_short(study, [pair for pair in audits if not pair[1].rule.is_standard]) if standards else []
    )
    blocks += [compare_finding(each) for each in study.comparisons if each.section.headline]
    refits = [(number, each) for number, each in enumerate(study.fits) if each.section.headline]
    blocks += [block for number, each in refits for block in _use_refit(study, number, each)] or _use_best(
        study, audits
    )
    return [*blocks, Paragraph(study.spec.advice)] if study.spec.advice else blocks


def _others_short(study: StudyResult, audits: list[tuple[str, Audit]]) -> list[Paragraph]:
    """The verdict is on the standards, and must not read as an all-clear for the rest."""
    target = study.preset.beta0
    short = [
        *dict.fromkeys(
            f"“{name}”" for name, audit in audits if any(falls_short(each, target) for each in audit.groups)
        )
    ]
    verb = "falls" if len(short) == 1 else "fall"
    return [Paragraph(f"Of the other rules, {series(short)} {verb} short of the target.")] if short else []


def _verdict(study: StudyResult, audits: list[tuple[str, Audit]], noun: str) -> list[Paragraph | Bullets]:
    target, subject = study.preset.beta0, study.spec.subject
    if not audits:
        return []
    judged = [
        (name, audit)
        for name, audit in audits
        if any(each.accuracy.beta is not None for each in audit.groups)
    ]
    unsafe = list(
        dict.fromkeys(
            name for name, audit in judged if any(falls_short(each, target) for each in audit.groups)
        )
    )
    lead: list[Span]
    if unsafe:
        lead = [Strong(f"{series(unsafe)} {'is' if len(unsafe) == 1 else 'are'} unsafe for {subject}.")]
        lead += [
            " A design by ",
            "it" if len(unsafe) == 1 else "any of them",
            " can fall short of the target reliability, ",
        ]
        lead += [BETA, f" = {target:g}."]
    elif len(judged) == len(audits) and all(
        each.accuracy.beta for _, audit in judged for each in audit.groups
    ):
        lead = [
            Strong(f"Every {noun} audited reaches the target reliability for {subject}"),
            ", ",
            BETA,
            f" = {target:g}.",
        ]
    else:
        lead = [Strong(f"The data cannot show whether these rules are safe for {subject}.")]
        lead += [" A rule states no ", PHI, ", or a group has too few results."]
    return [Paragraph(lead), Bullets([_how_far(name, audit) for name, audit in audits])]


def _how_far(name: str, audit: Audit) -> list[Span]:
    groups = [each for each in audit.groups if each.accuracy.mean]
    if not groups:
        return [f"{name} could not be judged: {account(audit.rows)}"]
    shown = groups
    if len(groups) > _MOST_GROUPS_NAMED:
        ranked = sorted(groups, key=lambda each: each.accuracy.mean or 0)
        shown = [ranked[0], ranked[-1]]
    text: list[Span] = [f"{name} is on average ", *joined([_bias(each) for each in shown])]
    text += [f", the extremes of {len(groups)} groups." if shown is not groups else "."]
    outside, total = (
        sum(values) for values in zip(*((g.n_outside_limits, g.accuracy.n) for g in groups), strict=True)
    )
    if outside:
        text += [
            " All of these lie" if outside == total else f" {outside:,} of the {total:,} lie",
            " outside its limits.",
        ]
    return text


def _bias(each: GroupAudit) -> list[Span]:
    mean, figures = each.accuracy.mean or 1.0, each.accuracy
    where = f" for {group_name(each.group)}" if each.group.key else ""
    error = 1 / mean - 1
    words = "right" if abs(error) < 0.005 else f"{percent(abs(error))} too {'high' if error > 0 else 'low'}"
    detail: list[Span] = [] if figures.cov is None else [f" (COV {fixed(figures.cov, 2)}"]
    detail += [] if figures.beta is None else [", ", BETA, f" = {fixed(figures.beta, 2)}"]
    return [words + where, *detail, ")" if detail else ""]


def _use_refit(study: StudyResult, number: int, result: FitResult) -> list[Paragraph | Bullets]:
    refit, table = result.refit, Xref(f"coefficients {number}")
    phi = design_phi(refit)
    if not phi:
        return [
            Paragraph(
                [
                    Strong("The refit is not fit for design."),
                    " The data supports no ",
                    PHI,
                    " for it (",
                    table,
                    ").",
                ]
            )
        ]
    better = all(each.beats_old_rule for each in refit.groups)
    text: list[Span] = [Strong(f"Use the refit of “{refit.rule.title}”"), ": "]
    if not better:
        text = [*_keep_old_rule(result, study.preset.beta0), " The refit is "]
    text += [Xref(f"refit {number}")]
    text += [" with the coefficients of ", table, " and ", PHI, f" = {phi:.2f}"]
    others = {
        f"by {preset.title}": [measure(each.observations, preset).phi for each in result.assessed]
        for preset in study.presets[1:]
    }
    others["from the cross-validated scatter"] = [each.cv_phi for each in refit.groups]
    least = {how: round_down(min(filter(None, phis))) for how, phis in others.items() if any(phis)}
    lower = [f"{other:.2f} {how}" for how, other in least.items() if other < phi]
    text += [f" ({series(lower)})" if lower else "", ". It holds only over the ranges tested."]
    if own := [
        each.before.accuracy.own_phi
        for each in refit.groups
        if phi > (each.before.accuracy.own_phi or phi) + 1e-9
    ]:
        text += [
            " That ",
            PHI,
            f" is above the original rule's {min(filter(None, own)):.2f}, which a standard may not allow.",
        ]
    if loose := {
        name for each in refit.groups for name, value in each.estimates.items() if value.identifiable is False
    }:
        text += [f" The data does not fix {series(sorted(loose))}, so use the coefficients only as a set."]
    items = [_how_well(each) for each in refit.groups[: _MOST_GROUPS_NAMED * 2]]
    for each in result.check[0].groups if result.check else ():
        if each.accuracy.n:
            items.append(
                [
                    f"On {count(each.accuracy.n, 'result')} that it was not fitted to, it is on average ",
                    *_bias(each),
                    ".",
                ]
            )
    return [Paragraph(text), Bullets(items)]


def _keep_old_rule(result: FitResult, target: float) -> list[Span]:
    title, old = f"“{result.refit.rule.title}”", [each.before.accuracy for each in result.refit.groups]
    why = ", which its refit does not beat on unseen results."
    if all(each.beta is not None and each.beta >= target for each in old):
        return [Strong(f"Use {title} as it stands"), why]
    if phi := round_down(min(each.phi or 0 for each in old)):
        return [
            Strong(f"Keep the coefficients of {title}"),
            why,
            " With ",
            PHI,
            f" = {phi:.2f} it reaches the target.",
        ]
    return [Strong(f"The data supports no resistance factor for {title}"), why]


def _how_well(each: GroupFit) -> list[Span]:
    found, unseen = each.rounded.accuracy, each.validations["test"].cov
    ranges = [
        [*formula(name), f" of {cell(low)} to {cell(high)}"] for name, (low, high) in each.ranges.items()
    ]
    text = f"{capital(group_name(each.group))}: t" if each.group.key else "T"
    text += f"est over predicted has mean {fixed(found.mean, 2)} and COV {fixed(found.cov)}"
    text += "" if unseen is None else f" ({fixed(unseen)} cross-validated)"
    return [f"{text} on {count(found.n, 'result')}", ", for " if ranges else "", *joined(ranges), "."]


def _use_best(study: StudyResult, audits: list[tuple[str, Audit]]) -> list[Paragraph]:
    """With no refit to offer: the rule of least scatter among those that reach the target everywhere."""
    target = study.preset.beta0
    if not any(falls_short(each, target) for _, audit in audits for each in audit.groups):
        return []
    sound = [
        (
            max(each.accuracy.cov or 0 for each in audit.groups),
            name,
            sum(each.n_outside_limits for each in audit.groups),
        )
        for name, audit in audits
        if all(each.accuracy.beta is not None and each.accuracy.beta >= target for each in audit.groups)
    ]
    if not sound:
        text = " Take the resistance factor that the data supports, where the tables below give one, or design by testing."
        return [Paragraph([Strong("No rule audited here reaches the target in every group."), text])]
    _, name, outside = min(sound)
    caution = (
        f" Even so, {count(outside, 'result lies', 'results lie')} outside its limits." if outside else ""
    )
    return [
        Paragraph(
            [
                Strong(f"Prefer {name}"),
                ", which has the least scatter of those that reach the target." + caution,
            ]
        )
    ]
