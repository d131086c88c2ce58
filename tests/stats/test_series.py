"""Seeded simulations, on synthetic data, of the intervals of coefficients where tests come in series."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from betaphi.stats.fit import estimates
from betaphi.stats.problem import Problem
from betaphi.stats.profile import curved_ends
from betaphi.stats.series import Sandwich
from betaphi.stats.solvers import solve_many

TRUTH = np.array([2, 0.5, 0.3])
# How far ln(x) and ln(z) spread between series, and within one.
DESIGNS = {
    "between": ([0.6, 0.6], [0.03, 0.03]),
    "within": ([0.03, 0.03], [0.6, 0.6]),
    "both": ([0.5, 0.5], [0.5, 0.5]),
    "one of each": ([0.6, 0], [0, 0.6]),
}


def design(rng, count, kind, even=True):
    """The series of each test, and the terms (3, n) of ln(C x^p z^q). Uneven series have from 2 to 30 tests."""
    series = np.repeat(np.arange(count), 6 if even else np.geomspace(2, 30, count).round().astype(int))
    between, within = DESIGNS[kind]
    logs = [2, 1] + rng.normal(0, between, (count, 2))[series] + rng.normal(0, within, (len(series), 2))
    return series, np.vstack([np.ones(len(series)), logs.T])


def noise(rng, series, between=0.08, within=0.08):
    return rng.normal(0, between, series.max() + 1)[series] + rng.normal(0, within, len(series))


def power_law(terms, errors):
    def model(values):
        with np.errstate(all="ignore"):
            shape = np.exp(values[:, 1:] @ terms[1:])
            predicted = values[:, :1] * shape
            return predicted, np.concatenate([shape[:, None], predicted[:, None] * terms[1:]], axis=1)

    endless, observed = np.full(3, np.inf), model(TRUTH[None])[0][0] * np.exp(errors)
    return Problem(observed, model, ("C", "p", "q"), TRUTH, -endless, endless, np.ones(len(errors)))


def fitted(problem, series, **options):
    (best,) = solve_many(problem, problem.start[None], problem.weights[None]).values
    return estimates(problem, best, series, None, {}, **options)


def coverage(rng, series, terms, **scatter):
    """Of each coefficient of the regression on `terms`, in 1,000 campaigns."""
    ones, solver = np.ones(len(series)), np.linalg.pinv(terms.T)
    sandwich = Sandwich(terms, ones, series)
    multiplier, hits = sandwich.multiplier(ones, 3_000, 0), []
    for errors in (noise(rng, series, **scatter) for _ in range(1_000)):
        miss = solver @ errors
        hits.append(np.abs(miss) <= multiplier * sandwich.stderr(errors - miss @ terms))
    return np.mean(hits, axis=0)


@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize("kind", DESIGNS)
@pytest.mark.parametrize("count", [3, 5, 9, 20])
def test_intervals_cover_each_coefficient_with_as_much_scatter_between_series_as_within(count, kind, even):
    rng = np.random.default_rng(1)
    found = coverage(rng, *design(rng, count, kind, even))
    assert found.min() >= 0.90
    assert count == 3 or found.max() <= 0.98


@pytest.mark.parametrize("scatter", [{"between": 0}, {"within": 0.01}])
@pytest.mark.parametrize("count", [3, 5])
def test_they_cover_wherever_the_scatter_lies(count, scatter):
    rng = np.random.default_rng(2)
    assert coverage(rng, *design(rng, count, "between", even=False), **scatter).min() >= 0.90


def test_the_whole_fit_covers_a_leading_coefficient_that_is_far_from_linear():
    rng, hits = np.random.default_rng(3), []
    for seed in range(200):
        series, terms = design(rng, 5, "between", even=False)
        found = fitted(power_law(terms, noise(rng, series)), series, draws=500, seed=seed).values()
        hits.append([each.low <= true <= each.high for each, true in zip(found, TRUTH, strict=True)])
    assert np.mean(hits, axis=0) == approx([0.94] * 3, abs=0.04)


@pytest.mark.parametrize("count", [3, 8, 400])
def test_the_mean_of_even_series_has_students_interval_of_their_means(count):
    series = np.arange(4 * count) // 4
    errors, ones = noise(np.random.default_rng(4), series), np.ones(4 * count)
    sandwich = Sandwich(ones[None], ones, series)
    assert sandwich.stderr(errors) == approx([stats.sem(errors.reshape(count, 4).mean(axis=1))])
    assert sandwich.multiplier(ones, 10_000, 0) == approx([stats.t.ppf(0.975, count - 1)], rel=0.06)


def test_the_standard_error_is_that_of_the_textbook_formula():
    """CR2 of Bell and McCaffrey, with the hat matrix written out."""
    rng = np.random.default_rng(5)
    series, terms = design(rng, 5, "both", even=False)
    solver, weights = np.linalg.pinv(terms.T), np.ones(len(series))
    rest = np.eye(len(series)) - terms.T @ solver
    residuals, parts = rest @ noise(rng, series), []
    for rows in series == np.arange(5)[:, None]:
        sizes, directions = np.linalg.eigh(rest[np.ix_(rows, rows)])
        parts.append(solver[:, rows] @ (directions / np.sqrt(sizes)) @ directions.T @ residuals[rows])
    assert Sandwich(terms, weights, series).stderr(residuals) == approx(np.linalg.norm(parts, axis=0))


def test_a_coefficient_that_rests_on_one_series_has_no_interval_and_the_others_keep_theirs():
    rng = np.random.default_rng(6)
    series, terms = design(rng, 5, "within")
    terms[2] = series == 0
    found = fitted(power_law(terms, noise(rng, series)), series)
    assert (found["q"].stderr, found["q"].low, found["q"].high, found["q"].identifiable) == (
        None,
        None,
        None,
        False,
    )
    assert "a series without which the rest cannot fix it" in found["q"].note
    assert found["p"].low < 0.5 < found["p"].high and found["C"].low < 2 < found["C"].high


@pytest.mark.parametrize("half", [0.05, 1, 5])
def test_the_ends_of_a_power_law_are_even_in_its_exponents_and_in_the_logarithm_of_its_factor(half):
    series, terms = design(np.random.default_rng(7), 5, "both")
    problem = power_law(terms, np.zeros(len(series)))
    low, high = curved_ends(problem, TRUTH, half * np.array([2, 1, 1]))
    assert np.log([low[0] / 2, high[0] / 2]) == approx([-half, half], rel=0.002)
    assert [*(TRUTH - low)[1:], *(high - TRUTH)[1:]] == approx([half] * 4, rel=0.002)


def test_a_coefficient_that_nothing_limits_ends_at_its_bound_or_nowhere():
    """For 1 + 1/c at c = 1, ln(strength) has a slope of -1/2 and can fall by ln(2) at most."""

    def model(values):
        with np.errstate(divide="ignore"):
            return np.tile(1 + 1 / values, 6), np.tile(-1 / values**2, 6)[:, None]

    one = np.ones(1)
    problem = Problem(np.full(6, 2.0), model, ("c",), one, 0 * one, np.inf * one, np.ones(6))
    assert curved_ends(problem, one, one)[:, 0] == approx(1 / (2 * np.exp([0.5, -0.5]) - 1), rel=0.005)
    assert curved_ends(problem, one, 2 * one)[1] == np.inf
    assert curved_ends(replace(problem, upper=50 * one), one, 2 * one)[1] == 50
    scattered = replace(problem, observed=2 * np.exp([0.5, 0.5, 0, 0, -0.5, -0.5]))
    (found,) = fitted(scattered, np.arange(6) // 2).values()
    assert (found.low, found.high) == (None, None) and "3 series set it no upper limit" in found.note
