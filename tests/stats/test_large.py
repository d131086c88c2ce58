"""A fit to many tests is worked out otherwise than one to few, and must give the same. The data is synthetic."""

import numpy as np
import pytest

from betaphi.stats.problem import Problem
from betaphi.stats.resampling import cross_validate
from betaphi.stats.solvers import solve_large

N = 25_000
X = np.random.default_rng(0).uniform(0, 2, N)
LOGS = 1 + 0.5 * X + np.random.default_rng(1).normal(0, 0.1, N)


def problem(x=X, upper=np.inf):
    """exp(a + b x), whose least log-ratio is the regression line of the logarithms."""

    def model(values):
        predicted = np.exp(values[:, [0]] + values[:, [1]] * x)
        return predicted, np.stack([predicted, predicted * x], axis=1)

    bounds = np.full(2, -np.inf), np.array([np.inf, upper])
    return Problem(np.exp(LOGS), model, ("a", "b"), np.zeros(2), *bounds, np.ones(N))


def test_a_large_fit_is_the_regression_line():
    assert solve_large(problem(), np.zeros(2)) == pytest.approx(np.polyfit(X, LOGS, 1)[::-1], rel=1e-7)


def test_a_large_fit_stops_at_its_bound():
    assert solve_large(problem(upper=0.4), np.zeros(2)) == pytest.approx([(LOGS - 0.4 * X).mean(), 0.4])


def test_each_fold_is_predicted_by_a_fit_to_the_rest():
    groups, ratio = np.arange(N) % 5, np.empty(N)
    for out in (groups == fold for fold in range(5)):
        ratio[out] = np.exp(LOGS[out] - np.polyval(np.polyfit(X[~out], LOGS[~out], 1), X[out]))
    found = cross_validate(problem(), np.polyfit(X, LOGS, 1)[::-1], groups, 0)
    assert (found.mean, found.cov) == pytest.approx((ratio.mean(), ratio.std(ddof=1) / ratio.mean()))


def test_a_coefficient_that_one_fold_alone_fixes_is_not_validated():
    groups = np.arange(N) % 5
    found = cross_validate(problem(np.where(groups == 0, X, 1.0)), np.array([1.0, 0.5]), groups, 0)
    assert found.note == "what is left cannot fix the coefficients"
