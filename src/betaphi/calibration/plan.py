"""Which tests to run next."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from betaphi import messages
from betaphi.audit.measure import keyed
from betaphi.calibration.cases import Cases, case_indices, split_into_cases
from betaphi.calibration.recipe import Recipe
from betaphi.calibration.refit import best_of, problem_of
from betaphi.errors import BetaphiError, UsageError, require_within
from betaphi.formulas.parse import parse
from betaphi.formulas.tree import Value, inputs
from betaphi.intake.cells import parse_value
from betaphi.mechanics import Numbers
from betaphi.rules.evaluate import evaluate
from betaphi.rules.model import PREDICTED, Rule
from betaphi.rules.on_numpy import Model
from betaphi.schema.family import Family
from betaphi.selection.groups import FATE, POSITION, REPEATED, Group, account
from betaphi.selection.overrides import overridden
from betaphi.selection.specimens import Specimens
from betaphi.selection.twice import warn_of_doubles
from betaphi.stats.design import choose, narrowing
from betaphi.stats.fit import viable_starts

_LEVELS, _MOST_CANDIDATES = 5, 200_000
_BEYOND = 2.0  # how far past the tested range a plan reaches when the lab states no ranges


@dataclass(frozen=True)
class Offer:
    """What the lab could make."""

    table: Path | None
    ranges: Mapping[str, str]  # field to "LOW:HIGH", "LOW:HIGH:LEVELS" or "A,B,C"
    values: Mapping[str, Value]


@dataclass(frozen=True)
class _Choice:
    group: Group
    candidates: pl.DataFrame
    slopes: Numbers  # of ln(strength), (candidates, p)
    information: Numbers


def plan(specimens: Specimens, rule: Rule, recipe: Recipe, offer: Offer, tests: int) -> list[dict[str, Any]]:
    require_within("--n", tests, 1, 200)
    if offer.table and offer.ranges:
        raise UsageError("--candidates and --range are two ways to say the same", mend="Choose one.")
    cases, family = split_into_cases(specimens, rule, (), recipe.fix), rule.family
    stored = specimens.inputs(rule, family.fields)
    warn_of_doubles(specimens.session, [cases.rows])
    if REPEATED in cases.rows[FATE]:
        messages.note(f"{rule.id}: {account(cases.rows)}")
    table = _read(offer.table, offer.values, family) if offer.table else None
    if not (offer.table or offer.ranges):
        messages.note(
            "With no --range or --candidates, sizes may go from half the least to twice the greatest tested."
        )
    choices = []
    for group in cases.groups:
        tested = stored[group.rows[POSITION]]
        candidates = _grid(tested, offer, rule, recipe) if table is None else table
        choices.append(_choice(cases, group, candidates, recipe))
    offered = sum(each.candidates.height for each in choices)
    if offered < tests:
        mend = "Offer more, give what the rule needs with --set, or lower --n."
        raise BetaphiError(f"only {offered} candidates are possible and of a case that has tests", mend=mend)
    return _records(cases, choices, tests)


def _read(path: Path, values: Mapping[str, Value], family: Family) -> pl.DataFrame:
    from betaphi.campaigns.draft import Request, draft_campaign
    from betaphi.campaigns.spec import Source
    from betaphi.tables.reading import Reading

    draft = draft_campaign(Request(path, Reading(), {}, values, Source(), measured=False), family)
    for warning in draft.warnings:
        messages.warn(warning)
    return draft.specimens.frame


def _grid(tested: pl.DataFrame, offer: Offer, rule: Rule, recipe: Recipe) -> pl.DataFrame:
    """Every mix of the levels, on a specimen that is otherwise like a middling tested one."""
    family = rule.family
    governing = {text: parse(text, family.names, "against", "number") for text in recipe.against}
    levels = {
        family.field_named(name, "--range"): _levels(name, text, family)
        for name, text in offer.ranges.items()
    }
    fixed = {family.field_named(name, "--set") for name in offer.values}
    read = inputs(rule.definitions, [PREDICTED])
    for name in () if offer.ranges else inputs(family.definitions | governing, governing):
        values = tested[name].drop_nulls().to_numpy()
        if (
            name in read
            and name not in fixed
            and family.fields[name].type == "number"
            and len(values)
            and np.ptp(values) > 0
        ):
            usual = family.fields[name].usual or [0, math.inf]
            reach = np.clip(
                [values.min() / _BEYOND, values.max() * _BEYOND],
                min(usual[0], values.min()),
                max(usual[1], values.max()),
            )
            levels[name] = sorted(
                {float(f"{each:.2g}") for each in (*reach, *np.quantile(values, [0, 0.5, 1]))}
            )
    if not levels or math.prod(map(len, levels.values())) > _MOST_CANDIDATES:
        raise UsageError(
            "the ranges give no specimens, or too many", mend="Give a few, as with --range ri=2:12."
        )
    # What the prediction does not read, such as the length, is the lab's to choose.
    kept = {*read, *(name for name, field in family.fields.items() if field.kind != "number"), "excluded"} - {
        "specimen"
    }
    base = tested.sort(family.observed)[tested.height // 2]
    base = base.with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in base.schema.items() if name not in kept
    )
    grid = pl.DataFrame(list(product(*levels.values())), dict.fromkeys(levels, pl.Float64), orient="row")
    found = (
        overridden(family, base, offer.values)
        .drop(*levels)
        .join(grid, how="cross", maintain_order="left_right")
    )
    possible = {
        f"check:{n}": node for n, (check, node) in enumerate(family.checks) if check.severity == "error"
    }
    keep = [column.fill_null(True) for column in family.with_values(found, possible)] if possible else []
    for text, node in () if offer.ranges else governing.items():
        ours, theirs = (family.with_values(frame, {text: node}).to_series() for frame in (found, tested))
        if theirs.count():
            span = theirs.drop_nulls().to_numpy()
            keep.append(ours.is_between(span.min() / _BEYOND, span.max() * _BEYOND).fill_null(True))
    return found.filter(*keep) if keep else found


def _levels(name: str, text: str, family: Family) -> list[float]:
    place, id = f"--range {name}={text}", family.field_named(name, "--range")
    field, parts = family.fields[id], text.split(":") if ":" in text else text.split(",")
    if field.kind != "number" or (
        ":" in text and (len(parts) > 3 or not "".join(parts[2:] or "5").isdecimal())
    ):
        raise UsageError(
            "it is not a range of numbers", place=place, mend="Write ri=2:12, ri=2:12:6 or ri=2,5,8."
        )
    values = [
        float(parse_value(part, id, field, place, UsageError))
        for part in (parts[:2] if ":" in text else parts)
    ]
    low, high = field.range or (-math.inf, math.inf)
    for value in values:
        require_within(place, value, low, high)
    if ":" in text:
        values = np.linspace(
            values[0], values[1], min(int(parts[2]), 1000) if parts[2:] else _LEVELS
        ).tolist()
    return sorted({float(round(value) if field.type == "integer" else f"{value:.4g}") for value in values})


def _choice(cases: Cases, group: Group, candidates: pl.DataFrame, recipe: Recipe) -> _Choice:
    problem = problem_of(cases, group, recipe)
    try:
        best = best_of(cases, group, problem, recipe)
    except BetaphiError as refusal:
        best, source = problem.start, "the rule's own coefficients"
        if not problem.covers(best[None]).all():
            best, source = viable_starts(problem)[0], "rough coefficients that give every test a strength"
        messages.note(f"{group.label or cases.rule.id}: planning from {source}, as {refusal.cause}.")
    if lacking := [name for name in cases.rule.inputs if name not in candidates]:
        raise UsageError(f"the rule reads {lacking[0]}, which candidates cannot give", mend="Use --range.")
    rule = cases.rule.with_coefficients(cases.held | dict(zip(cases.free, best, strict=True)))
    same = [column == group.rows[column.name][0] for column in case_indices(rule, candidates)]
    candidates = candidates.filter(*same, evaluate(rule, candidates)["predicted"].is_not_null())
    (predicted,), (slopes,) = Model(rule, candidates, cases.free, {})(best[None])
    known = problem.errors(best[None])[1][0]
    usable = np.isfinite(slopes).all(axis=0)
    return _Choice(
        group,
        candidates.with_columns(predicted=predicted).filter(usable),
        (slopes / predicted).T[usable],
        known @ known.T,
    )


def _records(cases: Cases, choices: list[_Choice], tests: int) -> list[dict[str, Any]]:
    from scipy.linalg import block_diag

    owners = [(each, row) for each in choices for row in range(each.candidates.height)]
    picked = choose(
        block_diag(*(each.information for each in choices)),
        block_diag(*(each.slopes for each in choices)),
        tests,
    )
    everything = pl.concat([each.candidates for each in choices], how="diagonal")
    shown = [
        name
        for name in ("specimen", *cases.rule.family.fields)
        if name in ("specimen", *cases.rule.inputs) and everything[name].count()
    ]
    shown = [
        name
        for name in dict.fromkeys(shown)
        if (everything[name].dtype == pl.Float64 and everything[name].n_unique() > 1) or name == "specimen"
    ]
    records, so_far = [], {id(each): list[int]() for each in choices}
    for number, (each, row) in enumerate((owners[index] for index in picked), 1):
        so_far[id(each)].append(row)
        gains = narrowing(each.information, each.slopes[so_far[id(each)]])
        figures = {"test": number} | each.candidates.select(*shown, "predicted").row(row, named=True)
        records.append(
            keyed(
                cases.rule,
                each.group,
                figures
                | {f"narrowing {name}": float(gain) for name, gain in zip(cases.free, gains, strict=True)},
            )
        )
    return records
