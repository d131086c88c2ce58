"""A rule, its refit, a short correction and boosted trees, side by side on the same folds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from betaphi import messages
from betaphi.audit.measure import require_measurable
from betaphi.calibration.advice import Contest, advise, best_of_rivals
from betaphi.calibration.recipe import Recipe
from betaphi.calibration.refit import Doubted, trusted
from betaphi.errors import BetaphiError, UsageError
from betaphi.improvement import models
from betaphi.improvement.factor import written
from betaphi.improvement.models import RANDOM, Mask, held_out, validation
from betaphi.improvement.quantities import Quantity, offered, physics_of, values_of
from betaphi.improvement.results import Contender, Effect, Improvement, Step
from betaphi.mechanics import Numbers
from betaphi.rules.model import Rule
from betaphi.selection.groups import POSITION, Group, account, grouping, groups, labels, with_fate
from betaphi.selection.specimens import SELECTED, Specimens
from betaphi.stats import trees
from betaphi.stats.accuracy import cov
from betaphi.stats.correction import MOST_TERMS, Correction, Space, search
from betaphi.stats.reliability import Preset
from betaphi.stats.resampling import Labels
from betaphi.stats.rounding import enclosing, fewest_digits

LEAST_TESTS, MOST_TESTS = 15, 10_000
_BEYOND_CHANCE = 1.5  # standard errors over the folds, by which a correction must cut the unseen error


def improve(
    specimens: Specimens, rule: Rule, using: Sequence[str], recipe: Recipe, preset: Preset, doubted: Doubted
) -> Improvement:
    """`specimens` were selected with the recipe's values."""
    require_measurable(specimens, rule)
    rule = rule.for_preset(preset.id)
    rows = with_fate(specimens.with_predictions(rule), specimens.selection)
    group = _one_group(rows, specimens, rule)
    quantities, unusable, group = _with_quantities(specimens, rule, using, group)
    names, n = [f"quantity:{place}" for place in range(len(quantities))], group.observations().height
    if n < LEAST_TESTS:
        cause = f"{messages.count(n, 'result is', 'results are')} too few to look for a better equation"
        raise BetaphiError(cause, place=rule.id, mend=f"It needs {LEAST_TESTS}: select more, or use `fit`.")
    sample = _sampled(group, recipe.seed)
    factors = [each.factor(specimens) for each in quantities]
    given = _inputs(specimens, [rule, *factors])[sample.rows[POSITION]]
    ranges = np.array([(group.rows[name].min(), group.rows[name].max()) for name in names], dtype=float)
    observations = sample.observations()
    trial = _Trial(
        observations,
        observations.select(names).to_numpy().T,
        models.folds(observations, recipe.cluster, recipe.seed),
        Contest(
            observations, observations, {}, preset, recipe.cluster, rule.fitted_on, None, recipe.phi_at_most
        ),
        recipe.seed,
    )
    messages.progress(f"Searching for a correction to {rule.id}")
    corrected, correction, refused, trade = trial.corrected(
        Space(ranges, physics_of(rule, factors, given)), quantities
    )
    chosen = specimens.frame.select(pl.int_range(pl.len()).is_in(sample.rows[POSITION].implode())).to_series()
    refit, held = trial.refitted(
        replace(specimens, frame=specimens.frame.with_columns(chosen.alias(SELECTED))), rule, recipe
    )
    messages.progress("Growing trees")
    with trees.one_thread():
        yardstick, effects = trial.grown(quantities, correction)
    rivals = {each.model: each.advice for each in (refit, corrected) if each.advice}
    advised, kept = best_of_rivals(rivals)
    own = {unit: np.ones(observations.height) for unit in trial.splits}
    as_it_is = replace(trial.contender("rule", rule.id, own[RANDOM], own), phi=kept, advice=None)
    tested = trusted(group, doubted).rows
    unit = None if trial.hardest == RANDOM else trial.hardest
    units = labels(observations, recipe.cluster if unit == "series" else "campaign")
    return Improvement(
        rule,
        preset,
        rows,
        group,
        observations,
        n,
        unit,
        1 if units is None else int(units.max()) + 1,
        quantities,
        unusable,
        [enclosing(tested[name].to_numpy()) for name in names],
        _kinds(specimens, rule, group),
        correction,
        refused,
        trade,
        effects,
        held,
        {each.model: each for each in (as_it_is, refit, corrected, yardstick)},
        advised,
    )


def _one_group(rows: pl.DataFrame, specimens: Specimens, rule: Rule) -> Group:
    found = [each for each in groups(rows, grouping(rows, (), specimens.selection)) if each.rows.height]
    if not found:
        raise BetaphiError(
            f"there is nothing to improve on: {account(rows)}", place=rule.id, mend="Widen the selection."
        )
    if len(found) > 1:
        mend = """Choose one with --where 'kind == "test"', or give --pool."""
        raise UsageError("the selection has both tests and FE results", place=rule.id, mend=mend)
    return found[0]


def _with_quantities(
    specimens: Specimens, rule: Rule, using: Sequence[str], group: Group
) -> tuple[list[Quantity], list[str], Group]:
    """Those that every result has, and that tell some apart. One that repeats an earlier one is passed over."""
    kept: list[Quantity] = []
    unusable, columns = [], list[pl.Series]()
    for each in offered(specimens, rule, using):
        factor = each.factor(specimens)
        values = values_of(factor, specimens.inputs(factor)[group.rows[POSITION]]).to_numpy()
        size = np.abs(values).max()  # whose square must still be a number
        if not 1e-100 < size < 1e100 or np.ptp(values) <= 1e-9 * size:
            unusable.append(each.label)
        elif not any(np.allclose(values, other.to_numpy(), rtol=1e-9, atol=0) for other in columns):
            columns.append(pl.Series(f"quantity:{len(kept)}", values))
            kept.append(each)
    if not kept:
        cause = "no quantity both varies and is known for every result"
        raise BetaphiError(cause, place=rule.id, mend="Name one with --using, such as 'h / t'.")
    return kept, unusable, replace(group, rows=group.rows.with_columns(columns))


def _sampled(group: Group, seed: int) -> Group:
    """By whole tests."""
    index = group.observation_index()
    numbers = np.arange(group.rows.height) if index is None else index.to_numpy()
    if (count := int(numbers.max()) + 1) <= MOST_TESTS:
        return group
    chosen = np.random.default_rng(seed).choice(count, MOST_TESTS, replace=False)
    return replace(group, rows=group.rows.filter(np.isin(numbers, chosen)))


def _inputs(specimens: Specimens, rules: Sequence[Rule]) -> pl.DataFrame:
    columns = {column.name: column for rule in reversed(rules) for column in specimens.inputs(rule)}
    return pl.DataFrame(columns)


def _kinds(specimens: Specimens, rule: Rule, group: Group) -> dict[str, list[Any]]:
    """The choices that the rule tells apart, with the material and the shape."""
    fields = rule.family.fields
    names = [name for name in dict.fromkeys([*rule.inputs, "material", "section"]) if name in fields]
    names = [name for name in names if fields[name].values or fields[name].kind == "boolean"]
    given = specimens.inputs(None, names)[group.rows[POSITION]]
    return {name: sorted(given[name].unique()) for name in names if not given[name].has_nulls()}


@dataclass(frozen=True)
class _Trial:
    """A model is a multiple of the rule's prediction for each result."""

    observations: pl.DataFrame
    x: Numbers  # (quantities, results)
    splits: dict[str, Labels]
    contest: Contest
    seed: int

    @property
    def ratio(self) -> Numbers:
        return self.observations["ratio"].to_numpy()

    @property
    def hardest(self) -> str:
        return [*self.splits][-1]

    def contender(
        self,
        model: str,
        formula: str | None,
        fitted: Numbers,
        unseen: Mapping[str, Numbers],
        unsound: str | None = None,
    ) -> Contender:
        tried = {
            unit: validation(self.ratio / unseen[unit], numbers) for unit, numbers in self.splits.items()
        }
        new = self.observations.with_columns(pl.col("predicted") * fitted, pl.col("ratio") / fitted)
        contest = replace(self.contest, new=new, validations=tried)
        phi, advice = advise(contest).new_phi, advise(replace(contest, unsound=unsound))
        return Contender(
            model,
            formula,
            tried[RANDOM],
            None if self.hardest == RANDOM else tried[self.hardest],
            phi,
            advice,
        )

    def corrected(
        self, space: Space, quantities: list[Quantity]
    ) -> tuple[Contender, Correction, frozenset[str], list[Step]]:
        x, ratio, series = self.x, self.ratio, labels(self.observations, self.contest.cluster)

        def without(out: Mask) -> Numbers:
            """The search's own choice, and then its best with each number of terms."""
            found = search(
                x[:, ~out], np.log(ratio[~out]), None if series is None else series[~out], space, self.seed
            )
            path = [found.path[min(terms, len(found.path) - 1)] for terms in range(MOST_TERMS + 1)]
            return np.array([each(x[:, out]) for each in (found.best, *path)])

        unseen = {unit: held_out(numbers, without) for unit, numbers in self.splits.items()}
        whole = search(x, np.log(ratio), series, space, self.seed)
        rounded = _rounded(whole.best, x, ratio, space)
        trade = [
            Step(each, cov(ratio / each(x)), validation(ratio / forced, self.splits[self.hardest]).cov)
            for each, forced in zip(whole.path, unseen[self.hardest][1:], strict=False)
        ]
        doubt = (
            None
            if self._is_beyond_chance(*unseen[self.hardest][:2])
            else "what it gains on them is within chance"
        )
        own = {unit: each[0] for unit, each in unseen.items()}
        unsound = doubt if rounded.terms else "no term earns its place"
        return (
            self.contender("correction", written(rounded, quantities), rounded(x), own, unsound),
            rounded,
            whole.refused,
            trade,
        )

    def _is_beyond_chance(self, corrected: Numbers, constant: Numbers) -> bool:
        """So many corrections are tried that a gain which one fold could account for is no evidence."""
        cuts = np.bincount(
            self.splits[self.hardest],
            np.log(self.ratio / constant) ** 2 - np.log(self.ratio / corrected) ** 2,
        )
        return bool(cuts.mean() > _BEYOND_CHANCE * cuts.std(ddof=1) / np.sqrt(len(cuts)))

    def refitted(self, specimens: Specimens, rule: Rule, recipe: Recipe) -> tuple[Contender, list[str]]:
        if not rule.coefficients:
            return Contender("refit", None, lacking="the rule has no coefficients"), []
        try:
            found = models.refitted(specimens, rule, recipe, self.observations, self.splits)
        except UsageError:
            raise
        except BetaphiError as refusal:
            return Contender("refit", None, lacking=refusal.cause), []
        return self.contender("refit", found.formula, found.fitted, found.unseen), found.held

    def grown(self, quantities: list[Quantity], correction: Correction) -> tuple[Contender, list[Effect]]:
        x, logs, rng = self.x, np.log(self.ratio), np.random.default_rng(self.seed)
        reliance, unseen = np.zeros(len(x)), {}
        for unit, numbers in self.splits.items():

            def without(out: Mask, unit: str = unit) -> Numbers:
                grown = trees.grown(x[:, ~out], logs[~out], self.seed)
                if unit == self.hardest:
                    reliance[:] += trees.reliance(grown, x[:, out], logs[out], x, rng)
                return np.asarray(np.exp(grown.predict(x[:, out].T)))

            unseen[unit] = held_out(numbers, without)
        whole, effects = trees.grown(x, logs, self.seed), []

        def factor(values: Numbers) -> Numbers:
            return np.asarray(np.exp(whole.predict(values.T)))

        for place in np.argsort(-reliance, kind="stable"):
            grid = np.unique(np.quantile(x[place], np.linspace(0, 1, 25), method="nearest"))
            share = float(reliance[place] / max(((logs - logs.mean()) ** 2).sum(), 1e-300))
            lines = (trees.effect(each, x, int(place), grid) for each in (factor, correction))
            effects.append(Effect(quantities[place], share, grid, *lines))
        return replace(self.contender("trees", None, factor(x), unseen), advice=None), effects


def _rounded(correction: Correction, x: Numbers, ratio: Numbers, space: Space) -> Correction:
    """Rounding must not undo what the search kept to."""

    def predict(values: Numbers) -> Numbers:
        trial = replace(correction, values=values)
        sound = space.fault(trial) is None and np.isfinite(trial(space.ranges)).all()
        return trial(x) if sound else np.full(len(ratio), np.nan)

    return replace(correction, values=fewest_digits(correction.values, ratio, predict))
