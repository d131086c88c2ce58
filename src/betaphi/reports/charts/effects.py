"""Where a rule is weak: each quantity's effect on test over predicted, by the trees and by the correction."""

from collections.abc import Mapping

import polars as pl

from betaphi.improvement.results import Improvement
from betaphi.reports.charts.parts import COLOURS, CONFIG, Chart, in_columns, unsafe_side
from betaphi.reports.wording import axis_title

_MOST_PANELS, _MOST_POINTS = 6, 600


def effects_chart(found: Improvement) -> Chart:
    shown, rows = found.effects[:_MOST_PANELS], found.observations
    rows = rows.gather_every(rows.height // _MOST_POINTS + 1)
    ends = [1.0, *rows["ratio"], *(value for each in shown for value in (*each.trees, *each.correction))]
    y = {"field": "y", "type": "quantitative", "title": "Measured / predicted"}
    y_axis = y | {"scale": {"domain": [0.97 * min(ends), 1.03 * max(ends)], "nice": False, "zero": False}}
    kinds = {"field": "model", "type": "nominal", "scale": {"domain": ["Trees", "Correction"]}}
    layers = []
    for each in shown:
        low, high = float(each.grid[0]), float(each.grid[-1])
        x = {"field": "x", "type": "quantitative", "title": axis_title(each.quantity.label)}
        axes = {"x": x | {"scale": {"domain": [low, high], "nice": False, "zero": False}}, "y": y_axis}
        results = rows.select(x=f"quantity:{found.quantities.index(each.quantity)}", y="ratio")
        lines = pl.concat(
            pl.DataFrame({"x": each.grid, "y": values, "model": name})
            for name, values in (("Trees", each.trees), ("Correction", each.correction))
        )
        styles = {
            "color": kinds | {"scale": {"domain": ["Trees", "Correction"], "range": COLOURS[:2]}},
            "strokeDash": kinds,
        }
        layers.append(
            [
                *unsafe_side([(low, 1), (high, 1)], 0.97 * min(ends)),
                _layer(results, {"type": "circle", "size": 12, "color": "#999999", "aria": False}, axes),
                _layer(lines, {"type": "line", "strokeWidth": 2}, axes | styles),
            ]
        )
    titles = [f"{axis_title(each.quantity.label)}: reliance {each.reliance:z.0%}" for each in shown]
    return in_columns(titles, layers, height=170) | {"config": CONFIG}


def _layer(rows: pl.DataFrame, mark: Chart, encoding: Mapping[str, object]) -> Chart:
    values = rows.with_columns(pl.col(pl.Float64).round_sig_figs(4)).to_dicts()
    return {"data": {"values": values}, "mark": mark, "encoding": encoding}
