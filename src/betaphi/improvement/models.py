"""Each model's predictions of results that it was not fitted to, all on the same folds."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from betaphi.calibration.cases import Cases, split_into_cases
from betaphi.calibration.recipe import Recipe
from betaphi.calibration.refit import best_of, problem_of
from betaphi.errors import BetaphiError
from betaphi.mechanics import Numbers
from betaphi.rules.model import Rule
from betaphi.selection.groups import POSITION, Group, labels
from betaphi.selection.specimens import Specimens
from betaphi.stats.accuracy import cov
from betaphi.stats.correction import folds_of
from betaphi.stats.problem import Problem
from betaphi.stats.resampling import Labels, Validation
from betaphi.stats.solvers import solve_many, weakest_direction

Mask = NDArray[np.bool_]
RANDOM = "test"
_RANDOM_FOLDS, UNSEEN_FOLDS = 5, 10
_TIED = 1e-4  # how near singular a refit may be before a coefficient is held


def folds(observations: pl.DataFrame, cluster: str, seed: int) -> dict[str, Labels]:
    """By what is left out, the hardest last."""
    found = {RANDOM: folds_of(np.arange(observations.height), _RANDOM_FOLDS, seed)}
    series, campaigns = labels(observations, cluster), labels(observations, "campaign")
    alike = series is not None and campaigns is not None and series.max() == campaigns.max()
    for unit, each in (("series", None if alike else series), ("campaign", campaigns)):
        if each is not None and each.max() + 1 < len(each):
            found[unit] = folds_of(each, UNSEEN_FOLDS, seed)
    return found


def each_fold(numbers: Labels) -> Iterator[Mask]:
    return (numbers == fold for fold in range(int(numbers.max()) + 1))


def held_out(numbers: Labels, predict: Callable[[Mask], Numbers]) -> Numbers:
    """`predict` gives values, or rows of them, for the results that are left out, from the rest."""
    parts = [(np.flatnonzero(out), predict(out)) for out in each_fold(numbers)]
    order = np.argsort(np.concatenate([rows for rows, _ in parts]))
    return np.concatenate([values for _, values in parts], axis=-1)[..., order]


def validation(ratio: Numbers, numbers: Labels) -> Validation:
    count = int(numbers.max()) + 1
    if not (np.isfinite(ratio) & (ratio > 0)).all():
        return Validation(
            count, note="a fit gives no positive strength for a test that it left out", failed=True
        )
    return Validation(count, float(ratio.mean()), cov(ratio))


@dataclass(frozen=True)
class Refitted:
    """Each as a multiple of the rule's own prediction."""

    fitted: Numbers
    unseen: dict[str, Numbers]
    formula: str
    held: list[str]  # that the results could not fix


def refitted(
    specimens: Specimens, rule: Rule, recipe: Recipe, observations: pl.DataFrame, splits: Mapping[str, Labels]
) -> Refitted:
    """A case that is left with too few tests keeps the rule's own coefficients."""
    cases, n = split_into_cases(specimens, rule, (), recipe.fix), observations.height
    fitted, unseen = np.ones(n), {unit: np.ones(n) for unit in splits}
    written, held, refusal = [], dict[str, None](), None
    for group in cases.groups:
        found = group.observations()
        places = observations[POSITION].search_sorted(found[POSITION]).clip(0, n - 1).to_numpy()
        try:
            if (observations[POSITION].gather(places) != found[POSITION]).any():
                raise BetaphiError("the rows of one test fall in different cases")
            own, problem, best = _fitted(_fixable(cases, group, recipe), group, recipe)
        except BetaphiError as error:
            refusal = error
            continue
        old = found["predicted"].to_numpy()
        fitted[places] = problem.predict(best) / old
        for unit, numbers in splits.items():
            out = np.array([each[places] for each in each_fold(numbers)])
            if len(out := out[out.any(axis=1) & ((~out).sum(axis=1) >= len(best) + 2)]):
                again = solve_many(problem, np.tile(best, (len(out), 1)), ~out * problem.weights)
                unseen[unit][places[np.nonzero(out)[1]]] = (problem.model(again.values)[0] / old)[out]
        values = ", ".join(f"{name} = {value:.4g}" for name, value in zip(own.free, best, strict=True))
        written.append(f"{group.label}: {values}" if group.key else values)
        held |= dict.fromkeys(name for name in cases.free if name not in own.free)
    if refusal and not written:
        raise refusal
    return Refitted(fitted, unseen, "; ".join(written), [*held])


def _fitted(cases: Cases, group: Group, recipe: Recipe) -> tuple[Cases, Problem, Numbers]:
    """A coefficient that the fit refuses by name is held, as its message would advise."""
    problem = problem_of(cases, group, recipe)
    try:
        return cases, problem, best_of(cases, group, problem, recipe)
    except BetaphiError as refusal:
        rest = [
            name for name in cases.free if f"--fix {name}" not in re.findall(r"--fix [\w.]*\w", refusal.mend)
        ]
        if len(rest) in (0, len(cases.free)):
            raise
    return _fitted(_holding(cases, group, rest), group, recipe)


def _fixable(cases: Cases, group: Group, recipe: Recipe) -> Cases:
    """With any coefficient held that has no effect on these results, or that they cannot tell from another."""
    problem = problem_of(cases, group, recipe)
    slopes = problem.errors(problem.start[None])[1][0]
    free = [place for place, row in enumerate(slopes) if np.linalg.norm(row) > 1e-10]
    while len(free) > 1 and (weakest := weakest_direction(slopes[free]))[0] < _TIED:
        del free[int(np.flatnonzero(np.abs(weakest[1]) > 0.01)[-1])]
    return _holding(cases, group, [cases.free[place] for place in free] or cases.free)


def _holding(cases: Cases, group: Group, names: list[str]) -> Cases:
    """With all but these held at the rule's own values."""
    own = {
        name: value for name, value in cases.values(group).items() if name in cases.free and name not in names
    }
    return replace(cases, free=names, held=cases.held | own)
