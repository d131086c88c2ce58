"""Solving a refit: once with lmfit, or under many sets of weights at once.

A bootstrap sample, a fold of a cross-validation and another start are each the same problem with other
weights, so one batched Levenberg-Marquardt serves all three.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from betaphi.mechanics import Numbers
from betaphi.stats.problem import PENALTY, Problem

_MOST_STEPS = 200
_CLOSE = 1e-9  # the share of the cost that a full step may still promise to save
_BATCH = 400_000  # sets times tests at a time
_ALONE = 20_000  # tests from which sets gain nothing by sharing a batch
_EXACT = 1e-14  # as `_CLOSE`, for the fit that is reported
_MOST_RETRIED = 50
_ROUGH_STEPS, _ROUGHLY = 30, 1e-5
SINGULAR = 1e-6  # the least singular value of the scaled slopes, over the greatest


@dataclass(frozen=True)
class Solutions:
    values: Numbers  # (sets, p); where one failed, the last that was tried
    cost: Numbers
    converged: NDArray[np.bool_]


def solve(problem: Problem, start: Numbers, weights: Numbers) -> Numbers | None:
    """The best coefficients near `start`, by lmfit; None if it does not converge."""
    import lmfit

    parameters = lmfit.Parameters()
    for number, (value, low, high) in enumerate(zip(start, problem.lower, problem.upper, strict=True)):
        parameters.add(f"c{number}", value=value, min=low, max=high)
    last: dict[bytes, tuple[Numbers, Numbers]] = {}

    def worked(trial: lmfit.Parameters) -> tuple[Numbers, Numbers]:
        values = np.array([each.value for each in trial.values()])
        if values.tobytes() not in last:
            last.clear()
            last[values.tobytes()] = problem.residuals(values[None], weights[None])
        return last[values.tobytes()]

    with warnings.catch_warnings(action="ignore"):
        result = lmfit.minimize(
            lambda trial: worked(trial)[0][0].copy(),
            parameters,
            method="least_squares",
            Dfun=lambda trial: worked(trial)[1][0].copy().T,
            x_scale="jac",
            ftol=1e-12,
            xtol=1e-12,
            gtol=1e-12,
            max_nfev=1000,
        )
    values = np.array([each.value for each in result.params.values()])
    sound = result.success and not (problem.errors(values[None])[0][0][weights > 0] == PENALTY).any()
    return values if sound else None


def solve_large(problem: Problem, start: Numbers) -> Numbers | None:
    """As `solve`, from near the answer. lmfit factorises every test's slopes at each step, so it comes second."""
    if len(problem.observed) >= _ALONE and problem.objective != "least-cov":
        found = _batch(problem, start[None], problem.weights[None], close=_EXACT)
        if found.converged[0]:
            return np.asarray(found.values[0])
    return solve(problem, start, problem.weights)


def solve_many(problem: Problem, starts: Numbers, weights: Numbers, retry: bool = True) -> Solutions:
    """`starts` (sets, p) and `weights` (sets, n). With `retry`, lmfit tries again those that fail."""
    parts = [
        _batch(problem, starts[part], weights[part]) for part in batches(len(starts), len(problem.observed))
    ]
    found = Solutions(
        *(np.concatenate([getattr(part, name) for part in parts]) for name in ("values", "cost", "converged"))
    )
    for number in np.flatnonzero(~found.converged)[: _MOST_RETRIED if retry else 0]:
        if (values := solve(problem, starts[number], weights[number])) is not None:
            found.values[number], found.converged[number] = values, True
    return found


def solve_pinned(problem: Problem, starts: Numbers, pinned: NDArray[np.bool_]) -> Numbers:
    """Roughly the best coefficients from each of `starts`, with those that are `pinned` (sets, p) left as they are."""
    weights = np.broadcast_to(problem.weights, (len(starts), len(problem.weights)))
    parts = batches(len(starts), len(problem.observed))
    return np.concatenate(
        [_batch(problem, starts[part], weights[part], pinned[part]).values for part in parts]
    )


def batches(sets: int, tests: int) -> list[slice]:
    """As many sets of coefficients at a time as memory allows."""
    size = 1 if tests >= _ALONE else _BATCH // max(tests, 1)
    return [slice(first, first + size) for first in range(0, sets, size)]


def _batch(
    problem: Problem,
    starts: Numbers,
    weights: Numbers,
    pinned: NDArray[np.bool_] | None = None,
    close: float = _CLOSE,
) -> Solutions:
    steps, close = (_MOST_STEPS, close) if pinned is None else (_ROUGH_STEPS, _ROUGHLY)
    if problem.objective == "least-cov":  # Its valley is narrow, so it starts from the log-ratio's answer.
        starts = _batch(replace(problem, objective="log-ratio"), starts, weights).values
    values, identity = starts.astype(float), np.eye(starts.shape[1])
    cost, normal, gradient = _normal_equations(problem, values, weights)
    damping, converged = np.full(len(values), 1e-6), np.zeros(len(values), dtype=bool)
    active = np.arange(len(values))
    for _ in range(steps):
        at, slope = values[active], gradient[active]
        # A coefficient that presses against its bound stays there for this step.
        free = ~(((at <= problem.lower) & (slope > 0)) | ((at >= problem.upper) & (slope < 0)))
        if pinned is not None:
            free &= ~pinned[active]
        scale = free / np.sqrt(np.maximum(np.einsum("sii->si", normal[active]), 1e-300))
        matrix, pull = normal[active] * scale[:, :, None] * scale[:, None, :], (slope * scale)[..., None]
        promise = (pull * np.linalg.solve(matrix + 1e-13 * identity, pull)).sum(axis=(1, 2))
        done = promise <= close * cost[active] + 1e-24
        converged[active[done]] = True
        go = ~done & (damping[active] < 1e12)
        if not go.any():
            break
        active = active[go]
        step = (
            np.linalg.solve(matrix[go] + damping[active, None, None] * identity, pull[go])[..., 0] * scale[go]
        )
        trial = np.clip(at[go] - step, problem.lower, problem.upper)
        tried = _normal_equations(problem, trial, weights[active])
        better = tried[0] < cost[active]
        for kept, new in zip((values, cost, normal, gradient), (trial, *tried), strict=True):
            kept[active[better]] = new[better]
        damping[active] = np.where(
            better, np.maximum(damping[active] / 10, 1e-13), np.maximum(damping[active] * 10, 1e-5)
        )
    stranded = (
        ((problem.errors(values)[0] == PENALTY) & (weights > 0)).any(axis=1) if cost.max() >= 1 else False
    )
    return Solutions(values, cost, converged & ~np.asarray(stranded))


def _normal_equations(
    problem: Problem, values: Numbers, weights: Numbers
) -> tuple[Numbers, Numbers, Numbers]:
    residuals, slopes = problem.residuals(values, weights)
    return (
        np.einsum("sn,sn->s", residuals, residuals),
        slopes @ slopes.mT,
        (slopes @ residuals[..., None])[..., 0],
    )


def weakest_direction(slopes: Numbers) -> tuple[float, Numbers]:
    """For slopes (p, n): how near singular they are, and the mix of coefficients that they fix least."""
    return weakest_of(slopes @ slopes.T)


def weakest_of(normal: Numbers) -> tuple[float, Numbers]:
    """The same, from the slopes' products (p, p)."""
    norms = np.sqrt(np.maximum(np.diag(normal), 1e-300))
    sizes, directions = np.linalg.eigh(normal / np.outer(norms, norms))
    return float(np.sqrt(max(sizes[0], 0) / max(sizes[-1], 1e-300))), directions[:, 0]
