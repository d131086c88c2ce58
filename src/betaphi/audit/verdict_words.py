"""A verdict's reason, in the sentences that every output uses."""

from betaphi.audit.verdict import Standing, Value, Verdict
from betaphi.messages import count, series
from betaphi.selection.nominal import NOMINAL_THICKNESS, NOMINAL_YIELD
from betaphi.stats.reliability import Preset

WORDS: dict[Value, str] = {
    "meets": "meets the target",
    "falls-short": "falls short of the target",
    "not-shown": "is not shown to meet the target",
    "outside-scope": "does not cover these results",
}
_BRIEF: dict[Value, str] = {
    "meets": "meets the target",
    "falls-short": "falls short",
    "not-shown": "not shown",
    "outside-scope": "outside its scope",
}
_NOUNS = {"tests": "test", "fe": "FE result", "mixed": "result"}
_NOMINAL = {NOMINAL_YIELD: ("yield stress", "Mm"), NOMINAL_THICKNESS: ("thickness", "Fm")}


def reason(verdict: Verdict) -> str:
    within, overall, preset = verdict.within, verdict.overall, verdict.preset
    inside, noun = within.accuracy.n, _NOUNS[overall.results]
    limit = f" ({verdict.limit})" if verdict.limit else ""
    if verdict.value == "outside-scope":
        total = count(inside + verdict.n_outside, noun)
        said = [
            f"Of {total}, {f'only {inside}' if inside else 'none'} {'lies' if inside < 2 else 'lie'} "
            f"within its limits{limit}."
        ]
        if overall is not within:
            said += [f"Borrowed all the same, it {WORDS[overall.value]}.", evidence(overall, preset)]
    elif overall is within:
        said = [evidence(within, preset)]
    else:
        said = [
            f"{inside:,} of {count(overall.accuracy.n, noun)} lie within its limits.",
            evidence(within, preset),
            f"With those outside them too{limit}, it {WORDS[overall.value]}.",
        ]
    if verdict.n_in_sample:
        share = "all" if verdict.n_in_sample == overall.accuracy.n else f"{verdict.n_in_sample:,}"
        said.append(
            f"These figures count as in-sample: it was fitted on part or all of the campaign of {share} of them."
        )
    return " ".join(said)


def brief(verdict: Verdict) -> str:
    """The verdict and its main figures, in a sentence that follows a group's name."""
    borrowed = verdict.value == "outside-scope" and verdict.overall is not verdict.within
    found = verdict.overall if borrowed else verdict.within
    said = _BRIEF[verdict.value]
    if verdict.value == "outside-scope":
        said += f" ({verdict.limit})" if verdict.limit else ""
        said += f"; if borrowed, {_BRIEF[found.value]}" if borrowed else ""
    elif verdict.n_outside:
        said += f", on the {found.accuracy.n:,} results within its limits"
    figures = [_times(found)] if found.accuracy.n else []
    if found.accuracy.beta is not None:
        figures.append(f"beta is {against(found.accuracy.beta, verdict.preset.beta0)}")
    if found.value == "not-shown":
        weak = found.accuracy.correlation
        lacks = {
            "number": "there are too few results",
            "phi": "the rule states no phi",
            "beta": f"the interval of beta from {found.accuracy.n:,} results spans the target",
            "correlation": "no correlation is shown"
            if weak is None
            else f"the correlation is only {weak:.2f}",
            "tests": "the FE model is unchecked",
        }
        figures += [lacks[name] for name in found.lacking]
    return f"{said}{', in-sample' * bool(verdict.n_in_sample)}.{f' The {series(figures)}.' if found.accuracy.n else ''}"


def _times(found: Standing) -> str:
    subject = {"tests": "tests carried", "fe": "FE models carried", "mixed": "tests and FE models carried"}
    what = "measured factor was" if found.paired else subject[found.results]
    return f"{what} {found.accuracy.mean:.2f} times the prediction"


def carried(found: Standing) -> str:
    """The mean of test over predicted, said exactly."""
    figures = found.accuracy
    detail = "1 result" if figures.cov is None else f"mean of {figures.n:,}, COV {figures.cov:.2f}"
    return f"The {_times(found)} ({detail})."


def evidence(found: Standing, preset: Preset) -> str:
    figures = found.accuracy
    if not figures.n:
        return "It predicts no measured result here."
    said = [carried(found)]
    if found.interval and figures.beta is not None:
        said.append(_beta(found, figures.beta, found.interval, preset.beta0))
    if "number" in found.lacking:
        said.append(
            f"{preset.id} needs at least {preset.least_n} results: test {preset.least_n - figures.n} more."
        )
    if "phi" in found.lacking:
        said.append("The rule states no phi to judge it at.")
    if "correlation" in found.lacking:
        seen = (
            "The strengths do not vary, so they show no correlation"
            if figures.correlation is None
            else f"Results and predictions have a correlation of {against(figures.correlation, preset.least_correlation or 0)}"
        )
        said.append(f"{seen}, and {preset.id} demands {preset.least_correlation:.2f}.")
    if "tests" in found.lacking:
        said.append("The FE model has not been checked against tests.")
    if found.value == "not-shown" and "beta" in found.lacking:
        said.append(_how_many(found))
    if found.paired and found.interval:
        said.append("This takes the strength of the reference specimen as known exactly.")
    if found.nominal:
        inputs, symbols = (series([_NOMINAL[name][place] for name in found.nominal]) for place in (0, 1))
        said.append(f"Tests on a nominal {inputs} already hold the overstrength, so they earn no {symbols}.")
    return " ".join(said)


def _beta(found: Standing, beta: float, interval: tuple[float, float], target: float) -> str:
    own = found.accuracy.own_phi
    at = f"At {'its own phi' if own is None else f'phi = {own:.2f}'}, beta is {against(beta, target)}"
    span = f"{against(interval[0], target)} to {against(interval[1], target)}"
    if found.value == "falls-short":
        return f"{at}, and its 95% interval ({span}) lies wholly under the target of {target:g}."
    if beta < target:
        return f"{at}, under the target of {target:g}, but its 95% interval ({span}) reaches it."
    return f"{at} (95% interval {span}), against a target of {target:g}."


def _how_many(found: Standing) -> str:
    if found.needed is None:
        return "No practical number of further results like these would settle it."
    more = found.needed - found.accuracy.n
    rough = more if more <= 10 else -(-more // (step := 5 * 10 ** (len(str(more)) - 2))) * step
    where = ", in new series," if found.clustered else ""
    outcome = "take beta to the target" if found.promising else "show that it falls short"
    return f"About {count(rough, 'more result')} like these{where} would {outcome}."


def against(value: float, target: float) -> str:
    """To two decimals, or more where a value that is under its target would print as the target."""
    digits = next((n for n in range(2, 7) if (round(value, n) < target) == (value < target)), 7)
    return f"{value:z.{digits}f}"
