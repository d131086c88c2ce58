"""What the Vega-Lite charts share. Groups differ in shape as well as colour, to survive a monochrome printer."""

import textwrap
from dataclasses import dataclass
from typing import Any

import polars as pl

Chart = dict[str, Any]
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8c6d31"]
INK, UNSAFE = "#333333", "#fbeeea"
_SHAPES = [
    "circle",
    "triangle-up",
    "square",
    "diamond",
    "cross",
    "triangle-down",
    "triangle-left",
    "triangle-right",
]
_MOST_POINTS = 2_000  # in a panel; beyond that, its large groups are drawn as densities
_CELLS = {"x": 30, "y": 24}


CONFIG = {
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": "#bbbbbb"},
    "axis": {
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "grid": False,
        "tickCount": 5,
    },
    "legend": {"orient": "top", "labelFontSize": 12, "title": None, "labelLimit": 300},
    "title": {"fontSize": 12, "anchor": "start", "frame": "group"},
}


@dataclass(frozen=True)
class Panel:
    """One rule's observations: observed, predicted, ratio, `group`, and the values to plot against."""

    title: str
    points: pl.DataFrame


def is_crowded(panels: list[Panel]) -> bool:
    return any(panel.points.height > _MOST_POINTS for panel in panels)


def points(panels: list[Panel], rows: pl.DataFrame, x: Chart, y: Chart) -> Chart:
    names = list(
        dict.fromkeys(name for panel in panels for name in panel.points["group"].unique(maintain_order=True))
    )
    legend = {"columns": 4} if 1 < len(names) <= 16 else None
    groups = {"field": "group", "type": "nominal", "legend": legend}
    colour = groups | {"scale": {"domain": names, "range": COLOURS}}
    axes = {
        "x": {"field": "x", "type": "quantitative", **x},
        "y": {"field": "y", "type": "quantitative", **y},
    }
    rows = rows.drop_nulls()
    if rows.height > _MOST_POINTS:
        sizes = rows["group"].value_counts().rows()
        crowd = pl.col("group").is_in([name for name, size in sizes if size > _MOST_POINTS // len(names)])
        marks = _marks(rows.filter(~crowd), axes | {"color": colour}, groups, names)
        return {"layer": [_density(rows.lazy().filter(crowd), axes | {"color": colour}), marks]}
    return _marks(rows, axes | {"color": colour}, groups, names)


def _density(rows: pl.LazyFrame, encoding: Chart) -> Chart:
    """A shaded cell wherever there are results, so that even a lone one far from the rest shows."""
    edges = {}
    for name, count in _CELLS.items():
        low, high = encoding[name]["scale"]["domain"]
        step = (high - low) / count
        edges[name] = ((pl.col(name) - low) / step).floor().clip(0, count - 1) * step + low
        edges[f"{name}2"] = edges[name] + step
    cells = rows.group_by("group", **edges).len().collect(engine="streaming")
    cells = cells.cast({"group": pl.String}).sort("group", "x", "y")
    shade = (0.15 + 0.6 * pl.col("len").log1p() / pl.col("len").log1p().max()).round(1)
    values = cells.select("group", pl.col(*edges).round_sig_figs(5), shade=shade).to_dicts()
    more = {
        "x2": {"field": "x2"},
        "y2": {"field": "y2"},
        "opacity": {"field": "shade", "type": "quantitative", "scale": None},
    }
    return {"data": {"values": values}, "mark": {"type": "rect", "aria": False}, "encoding": encoding | more}


def _marks(rows: pl.DataFrame, encoding: Chart, groups: Chart, names: list[str]) -> Chart:
    many = rows.height > 200
    # The smallest groups are drawn last and largest, so that a few tests show among many FE results.
    rows = rows.sort(pl.len().over("group"), descending=True, maintain_order=True).with_columns(
        size=pl.when(pl.len().over("group") > 100).then(12).otherwise(34)
    )
    return {
        "data": {"values": rows.with_columns(pl.col("x", "y").round_sig_figs(5)).to_dicts()},
        "mark": {
            "type": "point",
            "strokeWidth": 0.9 if many else 1.3,
            "opacity": 0.85,
            "aria": False,
        },
        "encoding": encoding
        | {
            "size": {"field": "size", "type": "quantitative", "scale": None},
            "shape": groups | {"scale": {"domain": names, "range": _SHAPES}},
        },
    }


def unsafe_side(corners: list[tuple[float, float]], floor: float) -> list[Chart]:
    """The line on which test equals prediction, and a tint on the side where the rule is unsafe."""
    data = {"values": [{"x": x, "y": y} for x, y in corners]}
    encoding = {name: {"field": name, "type": "quantitative"} for name in "xy"}
    return [
        {
            "data": data,
            "mark": {"type": "area", "color": UNSAFE},
            "encoding": encoding | {"y2": {"datum": floor}},
        },
        {"data": data, "mark": {"type": "line", "color": INK, "strokeWidth": 1}, "encoding": encoding},
    ]


def in_columns(titles: list[str], layers: list[list[Chart]], height: int | None = None) -> Chart:
    """Panels, two or three abreast. They are square unless given a height."""
    columns, side = (3, 190) if len(titles) == 3 or len(titles) > 4 else (2, 250)
    views = [
        {
            "title": {"text": wrapped(title, side // 6)},
            "width": side,
            "height": height or side,
            "layer": layer,
        }
        for title, layer in zip(titles, layers, strict=True)
    ]
    return {"concat": views, "columns": columns}


def wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width) or [""]
