"""What the search found, in the sentences that every output uses."""

from typing import Any

from betaphi.calibration import advice_words
from betaphi.improvement.factor import written
from betaphi.improvement.models import UNSEEN_FOLDS
from betaphi.improvement.results import Contender, Improvement
from betaphi.messages import count, series

_FLATTERED = 1.25  # the unseen COV over the random one, from which the latter misleads
_FEW, _RELIED_ON = 5, 0.02
_PLURAL = {"series": "series", "campaign": "campaigns", None: "tests"}


def headline(found: Improvement) -> str:
    if found.advised is None:
        return "None of these models can be advised."
    advised = found.contenders[found.advised]
    what = {"rule": "Keep the rule", "refit": "Use the refit"}.get(
        found.advised, f"Multiply the rule by {advised.formula}"
    )
    return f"{what}, with phi = {advised.phi:.2f}."


def note(found: Improvement, each: Contender) -> str:
    if each.lacking:
        return f"There is no refit: {each.lacking}."
    said = _of_data(found) if each.model == "rule" else _flattery(found, each)
    if each.model == "correction":
        said += [
            f"Terms were refused under which strength falls as {name} rises."
            for name in sorted(found.refused)
        ]
        if each.advice and each.advice.contest.unsound:
            return " ".join([f"Tried on unseen {_PLURAL[found.unit]}, {each.advice.contest.unsound}.", *said])
    if each.advice:
        said.insert(0, advice_words.reason(each.advice, each.model))
    if each.advice and each.advice.value == "use-refit" and found.advised != each.model:
        said.append(
            "The correction gains more."
            if each.model == "refit"
            else "That is not 1% more than the refit gives, which is simpler."
        )
    if each.model == "refit" and found.held:
        said.append(f"These results cannot fix {series(found.held)}, which it holds.")
    return " ".join(said + (_of_trees(found) if each.model == "trees" else []))


def _of_data(found: Improvement) -> list[str]:
    used, units = found.observations.height, _PLURAL[found.unit]
    said = [f"The search uses a random sample of {used:,} of the {found.n:,} results."] * (used < found.n)
    if found.unit is None:
        said.append(
            "There are too few series to know how any model does on an unseen one, so every figure may flatter."
        )
    elif found.units < _FEW:
        said.append(
            f"There are only {count(found.units, found.unit, units)}: too few to know the unseen figures well."
        )
    elif found.units > UNSEEN_FOLDS:
        said.append(
            f"The {found.units:,} {units} are left out in {UNSEEN_FOLDS} random sets, "
            "so the unseen figures move with --seed, and may differ from those of `fit`."
        )
    if found.rule.fitted_on and any(
        each.advice and each.advice.n_in_sample for each in found.contenders.values()
    ):
        said.append("The rule was fitted to these results, so its own figures are in-sample.")
    if found.unusable:
        said.append(
            f"Left out as blank for some results, alike for all, or of extreme size: {series(found.unusable)}."
        )
    return said


def _flattery(found: Improvement, each: Contender) -> list[str]:
    random, unseen, own = (
        each.figures()["cov_random"],
        each.figures()["cov_unseen"],
        found.contenders["rule"].figures()["cov_random"],
    )
    if random is None or unseen is None or unseen < _FLATTERED * random:
        return []
    gone = ", so the gain vanishes" if random < 0.95 * own <= unseen else ""
    return [
        f"Random folds flatter it: they give COV {random:.3f}, but unseen {_PLURAL[found.unit]} give {unseen:.3f}, "
        f"against the rule's {own:.3f}{gone}."
    ]


def _of_trees(found: Improvement) -> list[str]:
    leaned = [each.quantity.label for each in found.effects[:3] if each.reliance >= _RELIED_ON]
    where = f"On unseen {_PLURAL[found.unit]}"
    said = f"{where}, they lean most on {series(leaned)}." if leaned else f"{where}, no quantity helps them."
    return [said, "They are a yardstick, and never a rule."]


def trade(found: Improvement) -> list[dict[str, Any]]:
    return [
        {
            "terms": terms,
            "cov_fitted": each.cov_fitted,
            "cov_unseen": each.cov_unseen,
            "formula": written(each.correction, found.quantities),
        }
        for terms, each in enumerate(found.trade)
    ]


def records(found: Improvement) -> list[dict[str, Any]]:
    """A row a model. `cov_by_terms` and `leans_on` are text, so that each row stays flat."""
    by_terms = "; ".join(
        f"{each['terms']}: {each['cov_unseen']:.3f}"
        for each in trade(found)
        if each["cov_unseen"] is not None
    )
    leans = "; ".join(f"{each.quantity.label}: {each.reliance:z.0%}" for each in found.effects)
    return [
        {"rule": found.rule.id, "model": each.model, "formula": each.formula, "n": found.observations.height}
        | each.figures()
        | {
            "advised": each.model == found.advised,
            "unseen": found.unit,
            "n_unseen": found.unit and found.units,
        }
        | {
            "cov_by_terms": by_terms if each.model == "correction" else None,
            "leans_on": leans if each.model == "trees" else None,
        }
        | {"preset": found.preset.id, "advice": headline(found), "note": note(found, each) or None}
        for each in found.contenders.values()
    ]


def doubt(found: Improvement) -> str:
    """Why the correction is not advised; nothing if it is."""
    return "" if found.advised == "correction" else note(found, found.contenders["correction"])
