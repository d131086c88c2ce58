"""Refitting a rule's coefficients, group by group, and testing what comes out."""

from dataclasses import replace

import numpy as np
import polars as pl

from betaphi import messages
from betaphi.audit.diagnosis import labels, parameters
from betaphi.audit.measure import measure, preset_for
from betaphi.calibration.cases import Cases, split_into_cases
from betaphi.calibration.recipe import Recipe
from betaphi.calibration.results import GroupFit, Outcome, Refit
from betaphi.errors import BetaphiError, UsageError
from betaphi.mechanics import Numbers
from betaphi.rules.evaluate import evaluate
from betaphi.rules.model import Rule
from betaphi.rules.on_numpy import Model
from betaphi.selection.groups import POSITION, Group
from betaphi.selection.specimens import Specimens, value_id
from betaphi.stats.fit import Estimate, best_fit, estimates, trial_rows
from betaphi.stats.problem import Problem
from betaphi.stats.reliability import Calibration, Preset
from betaphi.stats.resampling import bootstrap, cross_validate
from betaphi.stats.rounding import enclosing, fewest_digits

_RESAMPLES, _RESAMPLED_UP_TO = 1_000, 5_000


def refit(specimens: Specimens, rule: Rule, recipe: Recipe, preset: Preset) -> Refit:
    cases = split_into_cases(specimens, rule.for_preset(preset.id), recipe.by, recipe.fix)
    fitted, refusals = [], []
    for group in cases.groups:
        place = ", ".join(filter(None, [rule.id, group.label]))
        messages.progress(f"Fitting {place}")
        _warn_of_mixed_failures(specimens, group, place)
        try:
            fitted.append(_fit_group(cases, group, recipe, preset))
        except UsageError:
            raise
        except BetaphiError as refusal:
            refusals.append(BetaphiError(refusal.cause, place=place, mend=refusal.mend))
    if not fitted:
        raise refusals[0]
    return Refit(cases, recipe, preset, fitted, refusals)


def _warn_of_mixed_failures(specimens: Specimens, group: Group, place: str) -> None:
    modes = (
        group.rows["failure_mode"].drop_nulls().value_counts().sort("count", "failure_mode", descending=True)
    )
    if modes.height > 1:
        listed = ", ".join(f"{number} {mode}" for mode, number in modes.head(5).rows())
        specimens.session.warn(f"{place}: the fit mixes failure modes ({listed}). Choose one with --where.")


def problem_of(cases: Cases, group: Group, recipe: Recipe) -> Problem:
    rule, observations, start = cases.rule, group.observations(), cases.values(group)
    model = Model(rule, cases.given[group.rows[POSITION]], cases.free, cases.held, group.observation_index())
    lower, upper = np.array([rule.coefficients[name].bounds for name in cases.free]).T
    origin, weights = np.array([start[name] for name in cases.free]), _weights(observations, recipe.weights)
    return Problem(
        observations["observed"].to_numpy(),
        model,
        tuple(cases.free),
        origin,
        lower,
        upper,
        weights,
        recipe.objective,
    )


def best_of(cases: Cases, group: Group, problem: Problem, recipe: Recipe) -> Numbers:
    sample = trial_rows(group.rows.height, recipe.seed)
    trial = problem if sample is None else problem_of(cases, replace(group, rows=group.rows[sample]), recipe)
    return best_fit(problem, trial, recipe.starts, recipe.seed)


def _weights(observations: pl.DataFrame, formula: str) -> Numbers:
    if not formula:
        return np.ones(observations.height)
    values = observations[value_id(formula)]
    if not values.dtype.is_numeric():
        values = values.to_frame("level").select(1 / pl.len().over("level")).to_series()
    weights = values.cast(pl.Float64).to_numpy()
    if not (np.isfinite(weights) & (weights > 0)).all():
        raise UsageError(
            "every row needs a weight above zero",
            place=f"--weights '{formula}'",
            mend="To drop rows, use --where.",
        )
    return np.asarray(weights / weights.mean())


def _fit_group(cases: Cases, group: Group, recipe: Recipe, preset: Preset) -> GroupFit:
    observations, start, problem = group.observations(), cases.values(group), problem_of(cases, group, recipe)
    best, series = best_of(cases, group, problem, recipe), labels(observations, recipe.cluster)
    resamples = (
        _RESAMPLES * (observations.height <= _RESAMPLED_UP_TO)
        if recipe.bootstrap is None
        else recipe.bootstrap
    )
    resampled = bootstrap(problem, best, series, resamples, recipe.seed) if resamples else None
    governing = parameters(observations, recipe.against)
    found = estimates(problem, best, series, resampled, governing)

    def outcome(values: Numbers) -> Outcome:
        return _outcome(
            cases, group, start | cases.held | dict(zip(cases.free, map(float, values), strict=True)), preset
        )

    after, rounded = outcome(best), outcome(fewest_digits(best, problem.observed, problem.predict))
    campaigns = labels(observations, "campaign")
    alike = series is not None and campaigns is not None and series.max() == campaigns.max()
    units = {"series": None if alike else series, "campaign": campaigns}
    validations = {"test": cross_validate(problem, best, None, recipe.seed)}
    validations |= {
        unit: cross_validate(problem, best, each, recipe.seed)
        for unit, each in units.items()
        if each is not None
    }

    def calibrated(mean: float | None, cov: float | None) -> Calibration | None:
        supported = mean and cov is not None and after.accuracy.phi is not None
        return (
            Calibration(observations.height, mean or 0, cov or 0, preset_for(observations, preset))
            if supported
            else None
        )

    unseen = calibrated(validations["test"].mean, validations["test"].cov)
    return GroupFit(
        group,
        {name: found.get(name) or Estimate(value, held=True) for name, value in after.coefficients.items()},
        Outcome(start, observations, measure(observations, preset)),
        after,
        rounded,
        resampled,
        validations,
        unseen.phi() if unseen else None,
        {
            text: enclosing(values[np.isfinite(values)])
            for text, values in zip(recipe.against, governing.values(), strict=False)
            if np.isfinite(values).any()
        },
        calibrated(rounded.accuracy.mean, rounded.accuracy.cov),
        recipe.phi_at_most,
    )


def _outcome(cases: Cases, group: Group, coefficients: dict[str, float], preset: Preset) -> Outcome:
    """The figures come from the rule itself, so that its scope holds for the new coefficients too."""
    found = evaluate(cases.rule.with_coefficients(coefficients), cases.given[group.rows[POSITION]])
    if found["predicted"].has_nulls():
        reason = found["reason"].filter(found["predicted"].is_null())[0]
        raise BetaphiError(
            f"the best fit leaves the rule's scope: {reason}", mend="Hold a coefficient with --fix."
        )
    rows = group.rows.with_columns(found["predicted"]).with_columns(
        ratio=pl.col("observed") / pl.col("predicted")
    )
    observations = replace(group, rows=rows).observations()
    return Outcome(coefficients, observations, measure(observations, preset))
