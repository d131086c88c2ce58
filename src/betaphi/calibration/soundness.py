"""Whether a refit keeps clear of zero strength, at its tests and between them."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import polars as pl
from numpy.typing import NDArray

from betaphi.calibration.cases import Cases, could_predict
from betaphi.calibration.results import Outcome
from betaphi.errors import BetaphiError
from betaphi.formulas import on_polars
from betaphi.formulas.parse import parse
from betaphi.formulas.tree import Node, inputs
from betaphi.mechanics import Numbers
from betaphi.rules.model import PREDICTED
from betaphi.rules.on_numpy import Model, mix
from betaphi.selection.groups import POSITION, Group

_NEAR, _AT = 0.01, 1e-5  # the change in one coefficient that takes a strength to zero
_FAR_UNDER = 10  # times the usual ratio of test to prediction
_MIXES, _MOST_TRIED = 4_000, 500


def is_stuck(model: Model, values: Numbers, lower: Numbers, upper: Numbers) -> bool:
    """Whether the fit stopped only because a test would have had no strength, and so is no minimum."""
    return bool(_fragile(model, values, lower, upper, _AT).any())


def why_unsound(
    cases: Cases, group: Group, model: Model, fitted: Outcome, against: Sequence[str]
) -> str | None:
    values = np.array([fitted.coefficients[name] for name in cases.free])
    lower, upper = np.array([cases.rule.coefficients[name].bounds for name in cases.free]).T
    ratio, labels = fitted.observations["ratio"].to_numpy(), fitted.observations["specimen"]
    if ratio.max() > _FAR_UNDER * np.median(ratio):
        worst = fitted.observations.row(int(ratio.argmax()), named=True)
        return (
            f"it gives {worst['specimen']} next to no strength: "
            f"{worst['predicted']:.2g}, against {worst['observed']:.3g} measured"
        )
    if (fragile := _fragile(model, values, lower, upper)).any():
        return (
            f"it ends at the edge of positive strength: a change of {_NEAR:.0%} in one coefficient "
            f"leaves {labels[int(fragile.argmax())]} with none"
        )
    # Whole specimens can be slow to work out, so they are made only where a loose mix gives cause.
    rng = np.random.default_rng(0)
    if not _fragile(model.mixed(_MIXES, rng), values, lower, upper).any():
        return None
    tested = cases.given[group.rows[POSITION]]
    made, varied = _within_ranges(cases, tested, against, rng)
    weak = made.filter(_fragile(Model(cases.rule, made, cases.free, cases.held), values, lower, upper))
    # One that is impossible, or beyond a limit that the tests keep to, is no fault of the coefficients.
    weak = weak.filter(could_predict(cases.rule, weak, cases.free, cases.held, fitted.coefficients))
    limits = {check.id: cases.rule.definitions[check.id] for check in cases.rule.limits}
    if weak.height and limits:
        kept, passed = (_worked(cases, frame, limits) for frame in (tested, weak))
        weak = weak.filter(True, *(each.fill_null(True) for each in passed if kept[each.name].all()))
    if not weak.height:
        return None
    fields = cases.rule.family.fields
    where = ", ".join(
        f"{(fields[name].symbol if name in fields else '') or name.removeprefix('column:')} = {value:.3g}"
        for name in varied
        if (value := weak[name][0]) is not None
    )
    return f"its strength falls to zero, or nearly, within the tested ranges, as at {where}"


def _fragile(
    model: Model, values: Numbers, lower: Numbers, upper: Numbers, share: float = _NEAR
) -> NDArray[np.bool_]:
    """The rows that have no strength, or none once any one coefficient moves by `share` of itself."""
    moves = share * np.diag(values)
    sets = np.clip([values, *(values + moves), *(values - moves)], lower, upper)
    return np.asarray(~np.all([model.positive(each[None])[0] for each in sets], axis=0))


def _within_ranges(
    cases: Cases, tested: pl.DataFrame, against: Sequence[str], rng: np.random.Generator
) -> tuple[pl.DataFrame, list[str]]:
    """Possible specimens whose inputs and governing parameters are all within those tested, and the inputs varied."""
    rule, family = cases.rule, cases.rule.family
    keys = inputs(rule.definitions, [part.table.case.id for part in rule.parts if part.table])
    varied = [
        name
        for name in inputs(rule.definitions, [PREDICTED])
        if name not in keys and tested[name].dtype == pl.Float64 and tested[name].drop_nulls().n_unique() > 1
    ]
    rows = rng.integers(tested.height, size=_MIXES)
    made = tested[rows].with_columns(
        pl.Series(name, mix(tested[name].to_numpy(), rows, rng), nan_to_null=True) for name in varied
    )
    conditions = {
        f"check:{n}": node for n, (check, node) in enumerate(family.checks) if check.severity == "error"
    }
    governing: dict[str, Node] = {}
    for text in against:
        with suppress(BetaphiError):  # A campaign's own column is no input of a design.
            governing[f"range:{text}"] = parse(text, family.names, text, "number")
    keep = [*_worked(cases, made, conditions)]
    for ours, theirs in zip(_worked(cases, made, governing), _worked(cases, tested, governing), strict=True):
        if theirs.count():
            span = theirs.drop_nulls().to_numpy()
            keep.append(ours.is_between(span.min(), span.max()))
    return made.filter(True, *(each.fill_null(True) for each in keep)).head(_MOST_TRIED), varied


def _worked(cases: Cases, frame: pl.DataFrame, formulas: dict[str, Node]) -> pl.DataFrame:
    """A column for each formula whose inputs are at hand."""
    definitions = cases.rule.definitions | formulas
    known = [id for id in formulas if set(inputs(definitions, [id])) <= set(frame.columns)]
    return on_polars.with_values(frame.lazy(), definitions, known).collect().select(known)
