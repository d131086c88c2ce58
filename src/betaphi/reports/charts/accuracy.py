"""Charts of accuracy: tests against predictions, ratios against parameters, and one calculation against another."""

from collections.abc import Iterable
from typing import cast

import polars as pl

from betaphi.reports.charts.parts import CONFIG, INK, Chart, Panel, in_columns, points, unsafe_side
from betaphi.reports.wording import axis_title
from betaphi.selection.specimens import value_id


def span_of(columns: Iterable[pl.Series]) -> tuple[float, float] | None:
    """The least and the greatest value; None if all are blank."""
    ends = [cast(float, end) for each in columns if each.count() for end in (each.min(), each.max())]
    return (float(min(ends)), float(max(ends))) if ends else None


def _extent(columns: list[pl.Series], margin: float = 0.06) -> list[float]:
    low, high = span_of(columns) or (0.0, 1.0)
    room = margin * (high - low) or margin * abs(high) or 1.0
    return [low - room, high + room]


def test_against_predicted(panels: list[Panel], unit: str, measured: str = "Test") -> Chart:
    low, top = _extent([panel.points[name] for panel in panels for name in ("observed", "predicted")])
    low = 0 if unit else low  # A factor lies near 1.
    scale = {"scale": {"domain": [low, top], "nice": False, "zero": False}}
    unit = f" ({unit})" if unit else ""
    axes = scale | {"title": f"Predicted{unit}"}, scale | {"title": f"{measured}{unit}"}
    layers = [
        [
            *unsafe_side([(low, low), (top, top)], low),
            points(panels, panel.points.select("group", x="predicted", y="observed"), *axes),
        ]
        for panel in panels
    ]
    return in_columns([panel.title for panel in panels], layers) | {"config": CONFIG}


def ratios_against(panels: list[Panel], against: list[str], measured: str = "Test") -> Chart:
    """A row a rule and a column a parameter, all on one scale of ratio."""
    span = _extent([pl.Series([0.95, 1.05]), *(panel.points["ratio"] for panel in panels)])
    rows = []
    for panel in panels:
        views = []
        for place, text in enumerate(against):
            left, right = _extent([each.points[value_id(text)] for each in panels])
            x = {"scale": {"domain": [left, right], "nice": False, "zero": False}, "title": axis_title(text)}
            y = {
                "scale": {"domain": span, "nice": False, "zero": False},
                "title": None if place else f"{measured} / predicted",
            }
            marks = points(panels, panel.points.select("group", x=value_id(text), y="ratio"), x, y)
            layers = [*unsafe_side([(left, 1), (right, 1)], span[0]), marks]
            views.append({"width": 600 // max(len(against), 2), "height": 120, "layer": layers})
        rows.append({"title": {"text": panel.title}, "hconcat": views, "spacing": 10})
    return {"vconcat": rows, "spacing": 14, "config": CONFIG}


def excess_map(panels: list[Panel], x: str, y: str) -> Chart:
    """A cell for each pair of `x` and `y`, coloured by its greatest `excess`."""
    reach = 100 * max(0.01, *(abs(panel.points["excess"].to_numpy()).max() for panel in panels))
    colour = {"scheme": "redblue", "reverse": True, "domain": [-reach, reach]}
    views = []
    for panel in panels:
        cells = panel.points.group_by(_binned(panel.points, "x"), _binned(panel.points, "y")).agg(
            pl.col("excess").max() * 100
        )
        axis = {"labelAngle": 0, "labelOverlap": True, "labelSeparation": 4, "labelFontSize": 10}
        place = {
            "x": {"field": "x", "type": "ordinal", "title": axis_title(x), "axis": axis},
            "y": {
                "field": "y",
                "type": "ordinal",
                "title": axis_title(y),
                "sort": "descending",
                "axis": axis,
            },
        }
        legend = {"orient": "right", "title": "%"}
        fill = {"color": {"field": "excess", "type": "quantitative", "scale": colour, "legend": legend}}
        ink = {"condition": {"test": f"abs(datum.excess) > {0.6 * reach}", "value": "white"}, "value": INK}
        number = {"text": {"field": "excess", "format": ".0f"}, "color": ink}
        layers = [{"mark": {"type": "rect", "aria": False}, "encoding": place | fill}]
        if cells["x"].n_unique() <= 32:
            layers.append(
                {"mark": {"type": "text", "fontSize": 8, "aria": False}, "encoding": place | number}
            )
        values = cells.sort("x", "y").with_columns(pl.col("excess").round(1)).to_dicts()
        height = min(max(17 * cells["y"].n_unique(), 60), 520)
        views.append(
            {
                "title": panel.title,
                "data": {"values": values},
                "width": 600,
                "height": height,
                "layer": layers,
            }
        )
    return {"vconcat": views, "config": CONFIG}


def _binned(points: pl.DataFrame, name: str, most: int = 40) -> pl.Expr:
    value = pl.col(name).cast(pl.Float64)
    if points[name].cast(pl.Float64).round_sig_figs(4).n_unique() > most:
        step = (value.max() - value.min()) / most
        value = (value / step).round() * step
    return value.round_sig_figs(4)
