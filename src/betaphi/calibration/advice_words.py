"""The reason for a piece of advice, in the sentences that every output uses."""

from betaphi.audit.verdict_words import carried, evidence
from betaphi.calibration.advice import LEAST_GAIN, Advice, Side
from betaphi.messages import count


def headline(advice: Advice, new: str = "refit") -> str:
    if advice.value == "none":
        return f"Neither the rule nor its {new} can be advised"
    return (
        f"{f'Use the {new}' if advice.value == 'use-refit' else 'Keep the rule'}, with phi = {advice.phi:.2f}"
    )


def reason(advice: Advice, new: str = "refit") -> str:
    """`new` is what the new equation is called."""
    if advice.unchecked_fe:
        return "These are FE results, and their model has not been checked against tests."
    said = [_weighed(advice, new)] if advice.gain is not None else []
    if advice.new.bar:
        said.append(_barred(advice, advice.new, f"The {new}"))
    elif advice.rule.bar:
        said.append(f"{_unseen(advice, new)}.")
    if advice.rule.bar:
        said.append(_barred(advice, advice.rule, "The rule"))
    side = advice.new if advice.value == "use-refit" else advice.rule
    if advice.value != "none" and side.check:
        said.append(f"On other results, which also limit phi, {carried(side.check).replace('The', 'the', 1)}")
    if advice.value == "keep-rule" and advice.n_outside:
        lie = count(advice.n_outside, "result lies", "results lie")
        said.append(f"{lie} outside the rule's limits, so it is borrowed there.")
    return " ".join(said)


def _unseen(advice: Advice, new: str) -> str:
    return f"Leaving out a {advice.unit}, the {new} has COV {advice.new.cov:.3f}"


def _weighed(advice: Advice, new: str) -> str:
    assert advice.gain is not None
    if advice.n_in_sample and advice.value != "use-refit":
        some = f"{advice.n_in_sample:,} of " * (advice.n_in_sample < advice.contest.rule.height)
        return (
            f"The rule was itself fitted to {some}these results, so the two cannot be compared on "
            f"unseen ones. {_unseen(advice, new)}, and the rule's phi is held to what that supports."
        )
    amount = f"{abs(advice.gain):.0%} {'more' if advice.gain > 0 else 'less'}"
    return (
        f"{_unseen(advice, new)} against the rule's {'in-sample ' * bool(advice.n_in_sample)}{advice.rule.cov:.3f}, "
        f"and gives {amount if abs(advice.gain) >= LEAST_GAIN else 'about the same'} design strength at equal reliability."
    )


def _barred(advice: Advice, side: Side, name: str) -> str:
    contest = advice.contest
    if side.bar == "failed-check" and side.check:
        if "number" in side.check.lacking:
            return f"{name} fails its check: a result lies under its design strength. {carried(side.check)}"
        return f"{name} fails its check on other results. {evidence(side.check, contest.preset)}"
    if side.bar == "unsound":
        return f"{name} is unsound: {contest.unsound}."
    if side.bar == "no-validation":
        return f"{name} could not be validated: leaving out a {advice.unit}, {contest.validations[advice.unit].note}."
    if side.bar == "no-strength":
        return f"{name} gives no strength to {contest.new.height - contest.rule.height:,} of these results."
    return f"{name} has no phi that these results support{f' ({side.note})' if side.note else ''}."
