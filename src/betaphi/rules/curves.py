"""Specimens set on a rule's design curves."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from betaphi.formulas import on_polars
from betaphi.formulas.tree import Ref
from betaphi.rules.model import DesignCurve, Rule
from betaphi.rules.spec import Curve

_SWEEP = np.geomspace(1e-3, 1e3, 480)  # times a specimen's own value


@dataclass(frozen=True)
class OnCurve:
    spec: Curve
    points: pl.DataFrame  # x and y of each specimen that belongs on it
    line: pl.DataFrame  # x and y, for the first of them


def on_curves(rule: Rule, given: pl.DataFrame, observed: pl.Series) -> list[OnCurve]:
    """None for a rule times a factor, whose prediction lies on no curve of the rule's."""
    curves = rule.parts[0].curves if len(rule.parts) == 1 and not rule.is_factor else ()
    return [found for curve in curves if (found := _on_curve(rule, curve, given, observed))]


def _on_curve(rule: Rule, curve: DesignCurve, given: pl.DataFrame, observed: pl.Series) -> OnCurve | None:
    formulas = {f"curve:{key}": node for key, node in curve.formulas.items()} | {"curve:vary": curve.vary}
    x, over = pl.col("curve:slenderness"), pl.col("curve:over")
    values = on_polars.with_values(given.lazy(), rule.definitions | formulas, formulas).collect()
    placed = values.select("curve:vary", "curve:when", x=x, y=pl.lit(observed) / over).with_row_index()
    placed = placed.filter("curve:when", pl.col("x").is_finite(), pl.col("y").is_finite())
    if placed.is_empty():
        return None
    first, own = placed.select("index", "curve:vary").row(0)
    swept = given[[first] * len(_SWEEP)].with_columns(pl.Series("curve:swept", own * _SWEEP))
    varied = rule.definitions | formulas | {curve.vary.id: Ref("curve:swept", "number", curve.vary.label)}
    line = on_polars.with_values(swept.lazy(), varied, formulas).select(
        x=x, y=pl.col("curve:strength") / over
    )
    return OnCurve(curve.spec, placed.select("x", "y"), line.collect().drop_nulls().sort("x"))
