"""Refitting a rule's coefficients, group by group, and testing what comes out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from betaphi import messages
from betaphi.audit.diagnosis import parameters
from betaphi.audit.footing import footing_of, measure
from betaphi.calibration.advice import Contest, advise
from betaphi.calibration.cases import Cases, split_into_cases
from betaphi.calibration.recipe import Recipe
from betaphi.calibration.results import GroupFit, Outcome, Refit
from betaphi.calibration.soundness import is_stuck, why_unsound
from betaphi.corrections import corrected
from betaphi.errors import BetaphiError, UsageError
from betaphi.mechanics import Numbers
from betaphi.rules.evaluate import evaluate, strengths
from betaphi.rules.model import Rule
from betaphi.rules.on_numpy import Model
from betaphi.selection.groups import POSITION, Group, labels
from betaphi.selection.specimens import Specimens, value_id
from betaphi.stats.fit import Estimate, best_fit, estimates, trial_rows
from betaphi.stats.problem import Problem
from betaphi.stats.reliability import Preset
from betaphi.stats.resampling import Bootstrap, Labels, bootstrap, cross_validate
from betaphi.stats.rounding import enclosing, fewest_digits
from betaphi.stats.series import DRAWS, counts

Doubted = Mapping[str, Sequence[int]]
_RESAMPLES, _RESAMPLED_UP_TO = 1_000, 5_000
_BY_SERIES = "CR2 sandwich by series, calibrated by parametric bootstrap"
_NO_INTERVALS = "none, as the fit ends at the edge of positive strength"


def refit(specimens: Specimens, rule: Rule, recipe: Recipe, preset: Preset, doubted: Doubted) -> Refit:
    """`doubted` has the rows with an open warning, by campaign."""
    cases = split_into_cases(specimens, rule.for_preset(preset.id), recipe.by, recipe.fix)
    fitted, refusals = [], []
    for group in cases.groups:
        place = ", ".join(filter(None, [rule.id, group.label]))
        messages.progress(f"Fitting {place}")
        _warn_of_mixed_failures(specimens, group, place)
        try:
            fitted.append(_fit_group(cases, group, recipe, preset, doubted))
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
        listed += f", and {messages.count(modes.height - 5, 'other')}" * (modes.height > 5)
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
        model.covers,
        model.strengths,
    )


def best_of(cases: Cases, group: Group, problem: Problem, recipe: Recipe) -> Numbers:
    for place in _model(problem).switches():
        name = problem.names[place]
        raise BetaphiError(
            f"{name} is a breakpoint: it appears only in a condition, so the fit has no slope to follow",
            mend=f"Hold it with --fix {name}, or compare a few values with --fix {name}=VALUE. "
            "If the branches should meet, write them with min() or max(), which needs no breakpoint.",
        )
    sample = trial_rows(group.rows.height, recipe.seed)
    trial = problem if sample is None else problem_of(cases, replace(group, rows=group.rows[sample]), recipe)
    return best_fit(problem, trial, recipe.starts, recipe.seed)


def _rounded(problem: Problem, best: Numbers) -> Numbers:
    def predict(values: Numbers) -> Numbers:
        return np.where(problem.covers(values[None])[0], problem.predict(values), np.nan)

    return fewest_digits(best, problem.observed, predict, problem.lower, problem.upper)


def _model(problem: Problem) -> Model:
    assert isinstance(problem.model, Model)
    return problem.model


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


def _fit_group(cases: Cases, group: Group, recipe: Recipe, preset: Preset, doubted: Doubted) -> GroupFit:
    observations, start, problem = group.observations(), cases.values(group), problem_of(cases, group, recipe)
    best, series = best_of(cases, group, problem, recipe), labels(observations, recipe.cluster)

    given = cases.given[group.rows[POSITION]]

    def outcome(values: Numbers) -> Outcome:
        coefficients = start | cases.held | dict(zip(cases.free, map(float, values), strict=True))
        return _outcome(cases.rule, group, given, coefficients, preset)

    after, rounded = outcome(best), outcome(_rounded(problem, best))
    governing = parameters(observations, recipe.against)
    found, resampled, intervals = _estimated(problem, best, series, governing, recipe)
    campaigns = labels(observations, "campaign")
    alike = series is not None and campaigns is not None and series.max() == campaigns.max()
    units = {"series": None if alike else series, "campaign": campaigns}
    validations = {"test": cross_validate(problem, best, None, recipe.seed)}
    validations |= {
        unit: cross_validate(problem, best, each, recipe.seed)
        for unit, each in units.items()
        if each is not None
    }

    calibration = footing_of(rounded.observations, preset).calibration() if after.accuracy.phi else None
    by_test, cv_phi = validations["test"], None
    if calibration and by_test.mean and by_test.cov is not None:
        cv_phi = footing_of(after.observations, preset).calibration_at(by_test.mean, by_test.cov).phi()
    with_old = group.rows.drop_nulls("predicted") if group.rows["predicted"].has_nulls() else group.rows
    predicted = replace(group, rows=with_old).observations()
    lacking = replace(group, rows=group.rows.filter(pl.col("predicted").is_null())).observations()
    unsound = why_unsound(cases, group, _model(problem), after, recipe.against)
    contest = Contest(
        predicted,
        rounded.observations,
        validations,
        preset,
        recipe.cluster,
        cases.rule.fitted_on,
        unsound,
        recipe.phi_at_most,
    )
    sound_rows = trusted(group, doubted)
    return GroupFit(
        group,
        {name: found.get(name) or Estimate(value, held=True) for name, value in after.coefficients.items()},
        Outcome(start, predicted, measure(predicted, preset)),
        after,
        rounded,
        resampled,
        validations,
        cv_phi,
        _ranges(sound_rows, recipe.against),
        calibration,
        advise(contest),
        group.rows.height - sound_rows.rows.height,
        intervals=intervals,
        bootstrap_failed=resampled.failed
        if resampled
        else 0
        if intervals == _BY_SERIES and recipe.bootstrap != 0
        else None,
        n_series=1 if series is None else int(series.max()) + 1,
        n_without_old_strength=lacking.height,
        unsound=unsound,
    )


def _estimated(
    problem: Problem, best: Numbers, series: Labels | None, governing: dict[str, Numbers], recipe: Recipe
) -> tuple[dict[str, Estimate], Bootstrap | None, str]:
    """The coefficients, any bootstrap refits, and the name of the method that gave the intervals."""
    if is_stuck(_model(problem), best, problem.lower, problem.upper) and corrected("bounds"):
        values = zip(problem.names, map(float, best), strict=True)
        return {name: Estimate(value, identifiable=False) for name, value in values}, None, _NO_INTERVALS
    if counts(series):
        found = estimates(problem, best, series, None, governing, recipe.bootstrap or DRAWS, recipe.seed)
        return found, None, _BY_SERIES
    usual = _RESAMPLES * (len(problem.observed) <= _RESAMPLED_UP_TO)
    resamples = usual if recipe.bootstrap is None else recipe.bootstrap
    resampled = bootstrap(problem, best, series, resamples, recipe.seed) if resamples else None
    how = f"bootstrap by {'series' if resampled.by_series else 'test'}" if resampled else "from the slopes"
    return estimates(problem, best, series, resampled, governing), resampled, how


def trusted(group: Group, doubted: Doubted) -> Group:
    """Without the rows that have an open warning, unless that is all of them: no range at all would be no limit."""
    rows = group.rows
    for campaign, numbers in doubted.items():
        rows = rows.filter((pl.col("campaign") != campaign) | ~pl.col("row").is_in([*numbers]))
    return replace(group, rows=rows) if rows.height else group


def _ranges(group: Group, against: Sequence[str]) -> dict[str, tuple[float, float]]:
    found = zip(against, parameters(group.observations(), against).values(), strict=False)
    return {
        text: enclosing(values[np.isfinite(values)]) for text, values in found if np.isfinite(values).any()
    }


def _outcome(
    rule: Rule, group: Group, given: pl.DataFrame, coefficients: dict[str, float], preset: Preset
) -> Outcome:
    """The figures come from the rule itself, so that its scope holds for the new coefficients too."""
    rule = rule.with_coefficients(coefficients)
    if (predicted := strengths(rule, given)).has_nulls():
        lost = evaluate(rule, given).with_columns(group.rows["specimen"]).filter(predicted.is_null())
        raise BetaphiError(
            f"the best fit leaves the rule's scope for {messages.count(lost.height, 'test')}, "
            f"such as {lost['specimen'][0]}: {lost['reason'][0]}",
            mend="Hold a coefficient with --fix, or leave such tests out with --where.",
        )
    rows = group.rows.with_columns(predicted).with_columns(ratio=pl.col("observed") / pl.col("predicted"))
    observations = replace(group, rows=rows).observations()
    return Outcome(coefficients, observations, measure(observations, preset))
