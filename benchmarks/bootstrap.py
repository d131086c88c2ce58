"""1,000 bootstrap refits of the Griffith ETF tests: the batched solver against a loop of lmfit calls."""

import tempfile
from pathlib import Path

import lmfit
import numpy as np
from measure import Result, best_time, require

from betaphi.calibration.cases import split_into_cases
from betaphi.calibration.recipe import Recipe
from betaphi.calibration.refit import best_of, problem_of
from betaphi.layout import Layout
from betaphi.selection.session import open_session
from betaphi.selection.specimens import Selection, select
from betaphi.stats.resampling import Bootstrap, bootstrap, resample

RESAMPLES = 1_000


def run() -> list[Result]:
    with tempfile.TemporaryDirectory() as folder, open_session(Layout(Path(folder))) as session:
        rule, recipe = session.library.rule("web-crippling/alsanat-fastened"), Recipe(fix={"CR": None})
        specimens = select(session, rule.family, Selection(("griffith-alc-fastened",), 'load_case == "ETF"'))
        cases = split_into_cases(specimens, rule, (), recipe.fix)
    (group,) = cases.groups
    problem = problem_of(cases, group, recipe)
    best, n = best_of(cases, group, problem, recipe), len(problem.observed)
    names = (
        "depth_mm",
        "thickness_mm",
        "inside_radius_mm",
        "bearing_length_mm",
        "yield_stress_mpa",
        "elastic_modulus_mpa",
    )
    d, t, ri, N, fy, E = cases.given[group.rows["position"]].select(names).to_numpy().T
    known = np.log(problem.observed / (t**2 * np.sqrt(E * fy) * (1 - 0.21 * np.sqrt(ri / t)) / 1000))
    bearing, web = np.sqrt(N / t), np.sqrt((d - 2 * t - 2 * ri) / t)

    def residuals(trial: lmfit.Parameters, rows: np.ndarray) -> np.ndarray:
        C, CN, Ch = (each.value for each in trial.values())
        return known[rows] - np.log(np.abs(C * (1 + CN * bearing[rows]) * (1 - Ch * web[rows])))

    def loop() -> np.ndarray:
        start = lmfit.Parameters()
        for name, value, low, high in zip(problem.names, best, problem.lower, problem.upper, strict=True):
            start.add(name, value=value, min=low, max=high)
        samples = (
            np.repeat(np.arange(n), counts.astype(int))
            for counts in resample(np.arange(n), RESAMPLES, np.random.default_rng(0))
        )
        draws = [
            [each.value for each in lmfit.minimize(residuals, start, args=(rows,)).params.values()]
            for rows in samples
        ]
        return Bootstrap(np.array(draws), 0, n, False).intervals()

    ours, batched = best_time(lambda: bootstrap(problem, best, None, RESAMPLES, 0))
    theirs, looped = best_time(loop, repeats=2)
    gap = np.abs(batched.intervals() / looped - 1).max()
    require(gap < 0.01, f"the intervals differ by {gap:.1%}")
    detail = (
        f"{ours * 1000:.0f} ms against {theirs:.1f} s; intervals within {gap:.3%}; {batched.failed} failed"
    )
    return [Result("1,000 bootstrap refits, times faster than a loop of lmfit", theirs / ours, 30, detail)]
