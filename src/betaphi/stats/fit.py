"""Refitting coefficients, and saying which of them the tests really fix."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from betaphi.corrections import corrected
from betaphi.errors import BetaphiError
from betaphi.mechanics import Numbers
from betaphi.messages import series as listed
from betaphi.stats.problem import PENALTY, Problem
from betaphi.stats.profile import curved_ends
from betaphi.stats.quantiles import t_975
from betaphi.stats.resampling import LEAST_SERIES, Bootstrap, Labels
from betaphi.stats.series import DRAWS, Sandwich, counts
from betaphi.stats.solvers import SINGULAR, batches, solve_large, solve_many, weakest_direction

_TANGLED = 0.9  # the correlation from which two coefficients stand in for each other
_MOST_FAILED = 0.1  # the share of bootstrap refits that may fail before the intervals are withheld
_SAMPLE = 5_000  # tests on which the starts are tried
_IDLE = 1e-10  # the slope of a coefficient that moves nothing
_PROBES, _ROUNDS = 256, 4
_UNSEEN = 1e-6  # a share of a prediction


@dataclass(frozen=True)
class Estimate:
    """One coefficient. `low` and `high` are its 95% interval: it has both or neither."""

    value: float
    stderr: float | None = None
    low: float | None = None
    high: float | None = None
    identifiable: bool | None = None
    held: bool = False
    note: str | None = None


def best_fit(problem: Problem, trial: Problem, starts: int, seed: int) -> Numbers:
    """The best of several starts, which are tried on `trial`: the problem itself, or a sample of a large one."""
    n, free = len(problem.observed), len(problem.names)
    if n < free + 2:
        cause = f"{n} tests are too few to fit {free} coefficients"
        raise BetaphiError(cause, mend=f"It needs {free + 2}: select more, or hold some with --fix.")
    spread = np.random.default_rng(seed).normal(0, 0.7, (starts, free))
    spread[0] = 0
    origins = np.clip(
        np.where(problem.start == 0, 0.1 * spread, problem.start * np.exp(spread)),
        problem.lower,
        problem.upper,
    )
    if not trial.covers(trial.start[None]).all() and corrected("fit-all-tests"):
        origins = viable_starts(trial)[:starts]
    found = solve_many(trial, origins, np.tile(trial.weights, (len(origins), 1)), retry=False)
    idle = np.linalg.norm(trial.errors(found.values[[found.cost.argmin()]])[1][0], axis=1) < _IDLE
    if idle.any() and corrected("fit-all-tests"):  # The starts may all lie on a plateau, as under a cap.
        origins = np.concatenate([origins, viable_starts(trial)[: 4 * starts]])
        found = solve_many(trial, origins, np.tile(trial.weights, (len(origins), 1)), retry=False)
    cost = found.cost
    # Of starts that do equally well the first is kept, which is the rule's own.
    chosen = int(np.argmax(cost <= cost.min() * (1 + 1e-6) + 1e-20))
    values = solve_large(problem, found.values[chosen])
    if values is None:
        _require_regular(problem, found.values[chosen])
        raise BetaphiError(
            "the fit did not converge", mend="Hold a coefficient with --fix, or tighten its bounds."
        )
    values = _onto_bounds(problem, values)
    _require_regular(problem, values)
    return values


def probes(centre: Numbers, lower: Numbers, upper: Numbers, seed: int = 0) -> Numbers:
    """Sets of coefficients far and wide within the bounds, `centre` first. Each moves some and keeps the rest."""
    rng, shape = np.random.default_rng(seed), (_PROBES, len(centre))
    moved = np.where(centre == 0, 1, centre) * 10 ** rng.triangular(-6, 0, 4, shape)
    moved *= rng.choice([1, -1], shape, p=[0.8, 0.2])
    some = rng.random(shape) < np.linspace(0, 1, _PROBES)[:, None]
    return np.asarray(np.clip(np.where(some, moved, centre), lower, upper))


def viable_starts(problem: Problem) -> Numbers:
    """Sets of coefficients that give every test a strength, the nearest to the tests first."""
    centre = problem.start
    for seed in range(_ROUNDS):
        sets, lacking, costs = probes(centre, problem.lower, problem.upper, seed), [], []
        for part in batches(len(sets), len(problem.observed)):
            errors = replace(problem, objective="log-ratio").errors(sets[part])[0]
            lacking.append((~problem.covers(sets[part]) | (errors == PENALTY)).sum(axis=1))
            costs.append(errors**2 @ problem.weights)
        missed = np.concatenate(lacking)
        order = np.lexsort([np.concatenate(costs), missed])
        if not missed.min():
            return np.array(list(dict.fromkeys(map(tuple, sets[order[missed[order] == 0]]))))
        centre = sets[order[0]]
    raise BetaphiError(
        f"no coefficients were found that give every test a strength: the best leave {missed.min():,} with none",
        mend="Hold fewer with --fix, or at other values; widen the bounds; or leave tests out with --where.",
    )


def _onto_bounds(problem: Problem, values: Numbers) -> Numbers:
    """lmfit stops a hair inside a bound that it presses against."""
    exact = problem.predict(values)
    nearest = np.where(values - problem.lower <= problem.upper - values, problem.lower, problem.upper)
    for place in np.flatnonzero(np.isfinite(nearest) & (nearest != values)):
        moved = np.where(np.arange(len(values)) == place, nearest, values)
        same = np.allclose(problem.predict(moved), exact, rtol=_UNSEEN, atol=0)
        if same and problem.covers(moved[None]).all() and _has_slopes(problem, moved) and corrected("bounds"):
            values = moved
    return values


def _has_slopes(problem: Problem, values: Numbers) -> bool:
    return bool(np.isfinite(problem.model(values[None])[1]).all())


def trial_rows(n: int, seed: int) -> Labels | None:
    """The sample on which to try starts; None where the tests are few enough to use them all."""
    return np.sort(np.random.default_rng(seed).choice(n, _SAMPLE, replace=False)) if n > 2 * _SAMPLE else None


def _require_regular(problem: Problem, values: Numbers) -> None:
    names, slopes = problem.names, problem.errors(values[None])[1][0] * np.sqrt(problem.weights)
    idle = []
    for place in np.flatnonzero(np.linalg.norm(slopes, axis=1) < _IDLE):
        name, sets = names[place], np.tile(values, (6, 1))
        sets[:, place] = (values[place] or 1) * np.array([1, 1e-3, 0.5, 2, 1e3, -1])
        here, *others = (problem.predict(np.clip(each, problem.lower, problem.upper)) for each in sets)
        if np.allclose(others, here, rtol=_UNSEEN, atol=0, equal_nan=True):
            idle.append(name)
        elif not idle:
            raise BetaphiError(
                f"{name} cannot be fitted: near {values[place]:.3g} it moves no prediction, though other values do",
                mend=f"Hold it with --fix {name}=VALUE, or give it a value in the rule at which it governs some tests.",
            )
    if idle:
        have, them = ("have", "them") if idle[1:] else ("has", "it")
        flags = " ".join(f"--fix {name}" for name in idle)
        raise BetaphiError(
            f"{listed(idle)} {have} no effect on these tests", mend=f"Hold {them} with {flags}."
        )
    size, direction = weakest_direction(slopes)
    if size < SINGULAR:
        tied = [name for name, share in zip(names, direction, strict=True) if abs(share) > 0.01]
        cause = f"the problem is singular: these tests cannot tell {' from '.join(tied)}"
        raise BetaphiError(cause, mend=f"Hold one, as with --fix {tied[-1]}.")


def covariance(problem: Problem, values: Numbers, series: Labels | None) -> tuple[Numbers, int]:
    """Of the coefficients of independent tests, with its degrees of freedom. With weights it is a sandwich."""
    (errors,), (slopes,) = problem.errors(values[None])
    weighted, (free, n) = slopes * problem.weights, slopes.shape
    bread = np.linalg.inv(weighted @ slopes.T)
    if (
        series is not None and (count := int(series.max()) + 1) >= LEAST_SERIES
    ):  # "series-intervals" is undone
        scores = np.array([np.bincount(series, row * errors) for row in weighted])
        return bread @ scores @ scores.T @ bread * count / (count - 1), count - 1
    if np.ptp(problem.weights) > 0:
        scores = weighted * errors
        return bread @ scores @ scores.T @ bread * n / (n - free), n - free
    return bread * (errors @ errors) / (n - free), n - free


def estimates(
    problem: Problem,
    values: Numbers,
    series: Labels | None,
    resampled: Bootstrap | None,
    parameters: Mapping[str, Numbers],
    draws: int = DRAWS,
    seed: int = 0,
) -> dict[str, Estimate]:
    """By series where there are enough, with `draws` and `seed`; else from `resampled`, or else from the slopes.

    `parameters` are the governing ones, which are searched for the reason that a coefficient is loose.
    """
    if series is not None and counts(series):
        spread = _by_series(problem, values, series, draws, seed)
    else:
        spread = _by_test(problem, values, series, resampled)
    doubts, found = _doubts(problem, values, spread, parameters), {}
    for i, name in enumerate(problem.names):
        low, high = (None, None) if i in spread.lacking else map(float, spread.ends[:, i])
        note = ", and ".join(each[i] for each in (spread.lacking, doubts) if i in each) or None
        sure = note is None
        if sure and spread.ends[0, i] <= 0 <= spread.ends[1, i]:
            note = f"the interval of {name} reaches zero, so these tests do not show that it is needed"
        stderr = None if np.isnan(spread.stderr[i]) else float(spread.stderr[i])
        found[name] = Estimate(float(values[i]), stderr, low, high, sure, note=note)
    return found


@dataclass(frozen=True)
class _Spread:
    stderr: Numbers
    half: Numbers  # the half-width of an interval, were the rule linear
    ends: Numbers  # (2, p)
    loose: NDArray[np.bool_]  # it could be zero, or anything
    lacking: dict[int, str]  # why a coefficient has no interval


def _by_series(problem: Problem, values: Numbers, series: Labels, draws: int, seed: int) -> _Spread:
    (errors,), (slopes,) = problem.errors(values[None])
    sandwich = Sandwich(slopes, problem.weights, series)
    # Scatter goes with strength, which plain least squares does not divide out.
    scatter = problem.predict(values) if problem.objective == "least-squares" else np.ones(len(errors))
    stderr = sandwich.stderr(errors)
    half = stderr * sandwich.multiplier(scatter, draws, seed)
    ends, lacking = curved_ends(problem, values, half), {}
    for i, name in enumerate(problem.names):
        if sandwich.rests_on_one[i]:
            lacking[i] = f"{name} has no interval, as there is a series without which the rest cannot fix it"
        elif not (limited := np.isfinite(ends[:, i])).all():
            side = "upper" if limited[0] else "lower" if limited[1] else "upper or lower"
            lacking[i] = (
                f"{name} has no interval, as these {series.max() + 1:,} series set it no {side} limit"
            )
    firm = np.isfinite(ends).all(axis=0) & ((ends[0] > 0) | (ends[1] < 0))
    return _Spread(stderr, half, ends, ~firm, lacking)


def _by_test(
    problem: Problem, values: Numbers, series: Labels | None, resampled: Bootstrap | None
) -> _Spread:
    matrix, freedom = covariance(problem, values, series)
    stderr = np.sqrt(np.maximum(np.diag(matrix), 0))
    half, lacking = t_975(freedom) * stderr, {}
    ends = np.clip([values - half, values + half], problem.lower, problem.upper)
    if resampled:
        # Resamples that press against a bound vary too little, and if all do, not at all.
        pressed = _at_bounds(problem, values, stderr).any() and corrected("bounds")
        least = ends if pressed else np.array([values, values])
        low, high = resampled.intervals()
        ends = np.array([np.minimum(low, least[0]), np.maximum(high, least[1])])
        if resampled.failed > _MOST_FAILED * len(resampled.draws):
            lacking = {
                i: f"{name} has no interval, as too many bootstrap refits did not converge"
                for i, name in enumerate(problem.names)
            }
    return _Spread(stderr, half, ends, half > np.abs(values), lacking)


def _at_bounds(problem: Problem, values: Numbers, stderr: Numbers) -> NDArray[np.bool_]:
    """At the lower and at the upper, as (2, p)."""
    gaps = np.abs(values - np.array([problem.lower, problem.upper]))
    return np.asarray(gaps <= np.fmax(1e-3 * stderr, 1e-9))


def _doubts(
    problem: Problem, values: Numbers, spread: _Spread, parameters: Mapping[str, Numbers]
) -> dict[int, str]:
    names, slopes = problem.names, problem.errors(values[None])[1][0]
    inverse = np.linalg.inv((slopes * problem.weights) @ slopes.T)
    together = np.abs(inverse / np.sqrt(np.outer(np.diag(inverse), np.diag(inverse)))) - np.eye(len(values))
    looseness, found = spread.half / np.maximum(np.abs(values), 1e-100), {}
    pressed = _at_bounds(problem, values, spread.stderr)
    for i, name in enumerate(names):
        j = int(together[i].argmax())
        loosest = max(i, j, key=lambda k: (spread.loose[k], np.nan_to_num(looseness[k], nan=np.inf), k))
        if together[i, j] > _TANGLED and spread.loose[loosest]:
            found[i] = (
                f"these tests cannot tell {names[min(i, j)]} from {names[max(i, j)]} (correlation {together[i, j]:.2f})"
                f"{_narrow_range(slopes[loosest], parameters)}: hold {names[loosest]}"
            )
        for bound in np.array([problem.lower[i], problem.upper[i]])[pressed[:, i]]:
            sided = "" if i in spread.lacking else ", so its interval is one-sided"
            found[i] = f"{name} is at its bound of {bound:g}{sided}" + (
                f", and {found[i]}" if i in found else ": hold it there, or widen the bound"
            )
    return found


def _narrow_range(slope: Numbers, parameters: Mapping[str, Numbers]) -> str:
    """The parameter that a coefficient acts through, which is the one that its effect follows."""
    best, words = _TANGLED, ""
    for name, values in parameters.items():
        if (
            np.isfinite(values).all()
            and np.ptp(values) > 0
            and np.ptp(slope) > 0
            and (link := abs(np.corrcoef(values, slope)[0, 1])) > best
        ):
            digits = 2 if f"{values.min():.2g}" != f"{values.max():.2g}" and values.max() < 100 else 4
            best, words = (
                link,
                f", because {name} spans only {values.min():.{digits}g} to {values.max():.{digits}g}",
            )
    return words
