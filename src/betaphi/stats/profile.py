"""Intervals that follow the curve of a rule, where value plus or minus a half-width would be lopsided.

A coefficient is moved, and the others make up for it as well as they can, until the predictions have changed as much
as they would at the end of the half-width if ln(strength) were linear in the coefficients. So an exponent of a power
law gets just its half-width, and the leading coefficient gets the same on the scale of its logarithm.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from betaphi.mechanics import Numbers
from betaphi.stats.problem import Problem
from betaphi.stats.solvers import solve_pinned

_MOST_MOVES = 80
_CLOSE = 1e-3  # of the change in the predictions
_LEAST_MOVE, _ENDLESS = 1e-7, 1e6  # in half-widths
_STRAIGHT = 1e-4  # a change in ln(strength) too small for any curve to show


def curved_ends(problem: Problem, values: Numbers, half: Numbers) -> Numbers:
    """As (2, p), within the bounds. Infinite where nothing limits a coefficient, and NaN where `half` is."""
    free, bounds = len(values), np.array([problem.lower, problem.upper])
    endless = np.full(free, np.inf)
    # The bounds of the other coefficients are set aside, as one that is reached would narrow the interval.
    exact = replace(
        problem, observed=problem.predict(values), lower=-endless, upper=endless, objective="log-ratio"
    )
    slopes = exact.errors(values[None])[1][0]
    inverse = np.linalg.inv((slopes * problem.weights) @ slopes.T)
    allowed = half / np.sqrt(np.abs(np.diag(inverse)))
    ends = np.array([values - half, values + half])
    which = np.flatnonzero(allowed > _STRAIGHT * np.sqrt(len(problem.observed)))
    if len(which):
        sides, which = np.repeat([0, 1], len(which)), np.tile(which, 2)
        lines = (inverse * (half / np.diag(inverse))).T[which] * (2 * sides - 1)[:, None]
        room = np.abs(bounds[sides, which] - values[which]) / half[which]
        gone = _walk(exact, values, which, lines, allowed[which], room)
        ends[sides, which] = values[which] + (2 * sides - 1) * gone * half[which]
    for edge in (np.zeros(free), *bounds):  # It can only draw near to a value that leaves no strength.
        ends = np.where(
            np.isclose(ends, edge, rtol=0, atol=10 * _LEAST_MOVE * np.nan_to_num(half)), edge, ends
        )
    return np.asarray(np.clip(ends, *bounds))


def _walk(
    exact: Problem, values: Numbers, which: NDArray[np.intp], lines: Numbers, allowed: Numbers, room: Numbers
) -> Numbers:
    """How many half-widths each walk goes. It moves coefficient `which`, and sets out along its one of `lines`."""
    pinned, at, lines = np.eye(len(values), dtype=bool)[which], np.tile(values, (len(which), 1)), lines.copy()
    gone, used = np.zeros(len(which)), np.zeros(len(which))  # `used` is a share of the change allowed
    move, growth = np.minimum(1, room), np.full(len(which), 4.0)
    for _ in range(_MOST_MOVES):
        if not len(live := np.flatnonzero((move > _LEAST_MOVE) & (gone < _ENDLESS))):
            break
        step = move[live]
        ahead = at[live] + step[:, None] * lines[live]
        aside = np.where(pinned[live], ahead, at[live])
        found = solve_pinned(
            exact, np.where(_costs(exact, ahead) <= _costs(exact, aside), ahead, aside), pinned[live]
        )
        change = np.sqrt(_costs(exact, found)[:, 0]) / allowed[live]
        lost, within = np.isinf(change), change < 1 + _CLOSE
        rise = np.maximum(change - used[live], 1e-12)
        onward = np.minimum((1 - change.clip(max=1)) / rise, growth[live])
        back = np.where(lost, 0.5, np.maximum((1 - used[live]) / rise, 0.1))
        taken = live[within]
        lines[taken] = (found[within] - at[taken]) / step[within, None]
        at[taken], used[taken], gone[taken] = found[within], change[within], gone[taken] + step[within]
        move[live] = np.minimum(step * np.where(within, onward, back), room[live] - gone[live])
        move[taken[used[taken] > 1 - _CLOSE]] = 0
        growth[live] = np.where(lost, 0.9, 4.0)
    # A walk that has found no end is given none.
    return np.where(move > _LEAST_MOVE, np.inf, gone)


def _costs(exact: Problem, sets: Numbers) -> Numbers:
    """As (sets, 1). Infinite where a test has no strength."""
    with np.errstate(all="ignore"):
        costs = np.log(exact.observed / exact.model(sets)[0]) ** 2 @ exact.weights
    return np.where(np.isnan(costs), np.inf, costs)[:, None]
