"""Seeded simulations, on synthetic data, of what the intervals and tests claim."""

import numpy as np
import pytest
from pytest import approx
from support import OUTSIDE, needs_outside_data

from betaphi.stats import diagnostics, solvers
from betaphi.stats.fit import best_fit, estimates
from betaphi.stats.problem import Problem
from betaphi.stats.reliability import Calibration, Preset
from betaphi.stats.resampling import bootstrap, cross_validate, resample
from betaphi.stats.trend import trends

TRUTH = np.array([0.25, 0.15, 0.2, 0.04])
LRFD = Preset("lrfd", "", "", 2.5, 1.52, 0.21, 1.2, 1.6, 5, 1.1, 0.1, 1, 0.05)


def unified(rng, n, noise, objective="log-ratio"):
    """C (1 - CR a) (1 + CN b) (1 - Ch c), on a well-spread design."""
    terms = np.array([-1, 1, -1])[:, None] * np.sqrt(rng.uniform([0.5, 10, 30], [8, 150, 150], (n, 3)).T)

    def model(values):
        brackets = 1 + values[:, 1:, None] * terms
        predicted = values[:, :1] * brackets.prod(axis=1)
        return predicted, predicted[:, None] * np.concatenate(
            [np.ones((len(values), 1, n)) / values[:, :1, None], terms / brackets], axis=1
        )

    observed = model(TRUTH[None])[0][0] * np.exp(noise)
    return Problem(
        observed,
        model,
        ("C", "CR", "CN", "Ch"),
        TRUTH * 1.2,
        np.full(4, 1e-9),
        np.full(4, np.inf),
        np.ones(n),
        objective,
    )


@pytest.mark.parametrize("clustered", [False, True])
def test_intervals_cover_the_true_coefficients(clustered):
    rng, hits = np.random.default_rng(1), []
    series = np.arange(48) // 3 if clustered else None
    for seed in range(200):
        problem = unified(
            rng, 48, rng.normal(0, 0.06, 48) + (rng.normal(0, 0.06, 16)[series] if clustered else 0)
        )
        best = best_fit(problem, problem, 1, seed)
        resampled = None if clustered else bootstrap(problem, best, None, 300, seed)
        found = estimates(problem, best, series, resampled, {}, 300, seed)
        hits.append([each.low <= true <= each.high for each, true in zip(found.values(), TRUTH, strict=True)])
    assert 0.90 <= np.mean(hits) <= 0.98
    assert np.mean(hits, axis=0).min() >= 0.90


@pytest.mark.parametrize("objective", ["log-ratio", "least-squares", "least-cov"])
def test_the_batched_solver_agrees_with_lmfit(objective):
    rng = np.random.default_rng(2)
    problem = unified(rng, 25, rng.normal(0, 0.1, 25), objective)
    weights = resample(np.arange(25), 15, rng)
    found = solvers.solve_many(problem, np.tile(TRUTH, (15, 1)), weights, retry=False)
    assert found.converged.all()
    assert found.values == approx(
        np.array([solvers.solve(problem, TRUTH, each) for each in weights]), rel=2e-3
    )


def test_a_refit_that_fails_is_retried_or_counted(monkeypatch):
    rng = np.random.default_rng(3)
    problem = unified(rng, 25, rng.normal(0, 0.1, 25))
    best = best_fit(problem, problem, 1, 0)
    monkeypatch.setattr(solvers, "_MOST_STEPS", 1)
    found = bootstrap(problem, best, None, 100, 0)
    assert (len(found.draws), found.failed) == (100, 100 - solvers._MOST_RETRIED)
    assert all(each.low is None for each in estimates(problem, best, None, found, {}).values())


@pytest.mark.parametrize("between", [0, 0.08])
def test_a_planted_trend_is_found_and_none_is_invented(between):
    rng, found, invented = np.random.default_rng(4), [], []
    series = np.arange(60) // 5
    for _ in range(400):
        parameters = {
            "a": rng.uniform(size=60),
            "b": rng.uniform(size=60),
            "of series": rng.uniform(size=12)[series],
        }
        noise = rng.normal(0, 0.04 + 0.08 * parameters["b"]) + rng.normal(0, between, 12)[series]
        clusters = series if between else None
        invented.append(
            any(each.significant for each in trends(parameters, np.exp(noise), clusters).values())
        )
        found.append(trends(parameters, np.exp(noise + 0.3 * parameters["a"]), clusters)["a"].significant)
    assert np.mean(found) > 0.95
    assert np.mean(invented) <= 0.05 + 1.64 * np.sqrt(
        0.05 * 0.95 / 400
    )  # the level, and the simulation's own error


@pytest.mark.parametrize("between", [0, 0.12])
def test_intervals_of_the_mean_cov_and_phi_cover_with_and_without_clusters(between):
    rng, series, hits = np.random.default_rng(5), np.arange(80) // 5, []
    variance = 0.1**2 + between**2
    true = Calibration(80, np.exp(variance / 2), np.sqrt(np.expm1(variance)), LRFD)
    for _ in range(500):
        ratio = np.exp(rng.normal(0, 0.1, 80) + rng.normal(0, between, 16)[series])
        found = diagnostics.intervals(ratio, series if between else None)
        phi = Calibration(80, ratio.mean(), ratio.std(ddof=1) / ratio.mean(), LRFD).phi_interval(
            found.mean, found.cov
        )
        hits.append(
            [
                low <= value <= high
                for (low, high), value in ((found.mean, true.mean), (found.cov, true.cov), (phi, true.phi()))
            ]
        )
    assert np.mean(hits, axis=0) == approx([0.95] * 3, abs=0.035)


def test_the_mixed_model_equals_the_analysis_of_variance_of_a_balanced_design():
    rng = np.random.default_rng(6)
    logs = rng.normal(0, 0.2, (12, 1)) + rng.normal(0, 0.1, (12, 6))
    within = logs.var(axis=1, ddof=1).mean()
    found = diagnostics.split(np.exp(logs.ravel()), np.arange(72) // 6)
    assert (found.within**2, found.between**2) == approx(
        (within, logs.mean(axis=1).var(ddof=1) - within / 6), rel=0.005
    )


def test_two_populations_are_not_lognormal_and_an_outlier_is_named():
    rng = np.random.default_rng(7)
    ratio = np.exp(rng.normal(0, 0.05, 60))
    assert diagnostics.lognormality(ratio) > 0.05 and not diagnostics.influential(ratio)
    assert diagnostics.lognormality(ratio * np.repeat([1, 1.5], 30)) < 0.001
    ratio[9] = 0.6
    assert [(each.index, each.outlier) for each in diagnostics.influential(ratio)] == [(9, True)]


@needs_outside_data
def test_most_scatter_of_1037_columns_lies_between_studies_and_widens_the_intervals(lab):
    file = OUTSIDE / "CFS_Built-up_Columns_ML_Dataset.csv"
    columns = {"P(crl,crd)": "local_buckling_load_kn"}
    lab.workspace.add(file, "compression", "c", columns=columns, series="Test_ID", series_pattern="^[^_]+")
    flags = ("audit", "compression/aisi-s100-16-dsm", "--campaign", "c", "--diagnostics")
    (found,), (naive,) = lab.json(*flags), lab.json(*flags, "--cluster", "campaign")
    assert (found["clusters"], found["between_share_of_squares"]) == (44, approx(0.63, abs=0.005))
    assert found["between_share"] > 0.5 and "Most of the scatter" in found["diagnosis"]
    assert found["mean_high"] - found["mean_low"] > 3 * (naive["mean_high"] - naive["mean_low"])


def test_a_validation_tells_a_refit_that_breaks_down_from_data_that_allows_none(monkeypatch):
    x = np.array([1.0, 2, 3, 4, 12, 13])

    def line(values):
        return values[:, :1] + values[:, 1:] * x, np.tile([x**0, x], (len(values), 1, 1))

    endless = np.full(2, np.inf)
    problem = Problem(
        np.array([9.0, 8, 7, 6, 2, 2]), line, ("a", "b"), np.array([9, -0.5]), -endless, endless, x**0
    )
    best = best_fit(problem, problem, 1, 0)
    sound, negative, too_few = (
        cross_validate(problem, best, groups, 0) for groups in (None, np.arange(6) // 2, np.arange(6) // 4)
    )
    assert sound.cov and not sound.failed
    assert negative.failed and "no positive strength" in negative.note  # 10 - x, at 12 and 13
    assert not too_few.failed and "cannot fix" in too_few.note
    monkeypatch.setattr(solvers, "_MOST_STEPS", 1)
    monkeypatch.setattr(solvers, "_MOST_RETRIED", 0)
    assert cross_validate(problem, best, None, 0).failed
