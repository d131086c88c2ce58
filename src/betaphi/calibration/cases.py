"""Setting up a refit: which coefficients are free, and which rows share a set of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from betaphi.audit.measure import require_measurable
from betaphi.corrections import corrected
from betaphi.errors import BetaphiError, UsageError, suggest
from betaphi.formulas import on_polars
from betaphi.rules.evaluate import MISSING, NOT_APPLICABLE, standing
from betaphi.rules.model import Rule, Table
from betaphi.rules.on_numpy import Model
from betaphi.selection.groups import FATE, USED, Group, account, grouping, groups, with_fate
from betaphi.selection.specimens import SELECTED, Specimens
from betaphi.stats.fit import probes
from betaphi.stats.solvers import batches
from betaphi.store.predictions import spelt_out


@dataclass(frozen=True)
class Cases:
    rule: Rule
    free: list[str]
    held: dict[str, float]  # those that are held at another value than the rule's own
    # Every row, with its fate and the index of its case in each table. One that is used has no `predicted` or
    # `ratio` where the old coefficients give it no strength; its status then tells only of the rule's limits.
    rows: pl.DataFrame
    given: pl.DataFrame  # the rule's inputs, row for row
    groups: list[Group]

    def values(self, group: Group) -> dict[str, float]:
        """The rule's own coefficients for a group."""
        return {
            name: each.values[group.rows[each.table.case.id][0]]
            for name, each in self.rule.coefficients.items()
        }


def tables(rule: Rule) -> list[Table]:
    return list({each.table.case.id: each.table for each in rule.coefficients.values()}.values())


def case_indices(rule: Rule, given: pl.DataFrame) -> pl.DataFrame:
    ids = [table.case.id for table in tables(rule)]
    return on_polars.with_values(given.lazy(), rule.definitions, ids).collect().select(ids)


def split_into_cases(
    specimens: Specimens, rule: Rule, by: Sequence[str], fix: Mapping[str, float | None]
) -> Cases:
    """`fix` holds each coefficient that it names: at its value, or at the rule's own where that is None."""
    require_measurable(specimens, rule)
    free = _free_coefficients(rule, fix)
    held = {name: value for name, value in fix.items() if value is not None}
    given = specimens.inputs(rule, ["material"])
    rows = specimens.frame.hstack(specimens.predictions(rule)).hstack(case_indices(rule, given))
    rows = with_fate(_whatever_the_coefficients(rows, given, rule, free, held), specimens.selection)
    if not (rows[FATE] == USED).any():
        raise BetaphiError(
            f"there is nothing to fit: {account(rows)}", place=rule.id, mend="Widen the selection."
        )
    rows, columns = _by_case(rows, grouping(rows, by, specimens.selection), tables(rule), rule)
    return Cases(
        rule, free, held, rows, given, [group for group in groups(rows, columns) if group.rows.height]
    )


def could_predict(
    rule: Rule,
    given: pl.DataFrame,
    free: Sequence[str],
    held: Mapping[str, float],
    around: Mapping[str, float],
) -> NDArray[np.bool_]:
    """The rows to which some values of the free coefficients give a strength, by a wide search about `around`."""
    lower, upper = np.array([rule.coefficients[name].bounds for name in free]).T
    sets = probes(np.array([around[name] for name in free]), lower, upper)
    model, found = Model(rule, given, free, held), np.zeros(given.height, dtype=bool)
    for part in batches(len(sets), given.height):
        found |= model.covers(sets[part]).any(axis=0)
        if found.all():
            break
    return found


def _whatever_the_coefficients(
    rows: pl.DataFrame, given: pl.DataFrame, rule: Rule, free: Sequence[str], held: Mapping[str, float]
) -> pl.DataFrame:
    """`rows`, with those made applicable that lack a strength only because of the old coefficients."""
    ids = [table.case.id for table in tables(rule)]
    refused = (
        rows.select("status", "reason", "observed", SELECTED, *ids)
        .with_row_index()
        .filter(SELECTED, pl.col("status") == NOT_APPLICABLE)
        .filter(~pl.col("reason").cast(pl.String).str.starts_with(MISSING))
        .drop_nulls()
    )
    taken: list[int] = []
    for case in refused.partition_by(ids):
        old = {name: each.values[case[each.table.case.id][0]] for name, each in rule.coefficients.items()}
        taken.extend(case["index"].filter(could_predict(rule, given[case["index"]], free, held, old)))
    if not (taken and corrected("fit-all-tests")):
        return rows
    taken.sort()
    rows = spelt_out(rows)
    return rows.with_columns(
        rows[each.name].clone().scatter(taken, each) for each in standing(rule, given[taken])
    )


def parse_fix(entries: Iterable[str]) -> dict[str, float | None]:
    """From entries of the form NAME or NAME=VALUE."""
    found: dict[str, float | None] = {}
    for entry in entries:
        name, equals, value = entry.partition("=")
        try:
            found[name.strip()] = float(value) if equals else None
        except ValueError:
            raise UsageError(
                f"'{value}' is not a number", place=f"--fix {entry}", mend="Write NAME or NAME=0.2."
            ) from None
    return found


def _free_coefficients(rule: Rule, fix: Mapping[str, float | None]) -> list[str]:
    if not rule.coefficients:
        mend = "Copy its file into the workspace, and move the numbers to refit into [coefficients]."
        raise UsageError("it has no coefficients to fit", place=rule.id, mend=mend)
    for name, value in fix.items():
        if name not in rule.coefficients:
            raise UsageError(
                f"{rule.id} has no coefficient '{name}'", place="--fix", mend=suggest(name, rule.coefficients)
            )
        low, high = rule.coefficients[name].bounds
        if value is not None and not (low <= value <= high and np.isfinite(value)):
            raise UsageError(
                f"{name} = {value:g} is outside its bounds",
                place="--fix",
                mend=f"Keep to {low:g} to {high:g}.",
            )
    free = [name for name in rule.coefficients if name not in fix]
    if not free:
        raise UsageError("every coefficient is held", place="--fix", mend="Leave one free, or use `audit`.")
    return free


def _by_case(
    rows: pl.DataFrame, columns: dict[str, str], tables: list[Table], rule: Rule
) -> tuple[pl.DataFrame, dict[str, str]]:
    """Group by the keys of the coefficient table too, where the rows span several of its cases."""
    named = {rule.family.names[name].id if name in rule.family.names else name for name in columns}
    for table in tables:
        for place, key in enumerate(table.keys):
            values = [case[place] for case in table.cases]
            labels = pl.Series(
                ["*" if value is None else str(value) for value in values] if None in values else values
            )
            column = labels.gather(rows[table.case.id]).alias(f"case:{key.id}")
            if key.id not in named and column.filter(rows[FATE] == USED).n_unique() > 1:
                rows, columns = rows.with_columns(column), columns | {key.label: column.name}
                named.add(key.id)
    return rows, columns
