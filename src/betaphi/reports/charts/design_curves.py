"""Strength against slenderness, with the tests on the design curve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from betaphi.reports.charts.parts import CONFIG, INK, Chart, Panel, in_columns, points, unsafe_side
from betaphi.reports.wording import axis_title
from betaphi.rules.curves import OnCurve


@dataclass(frozen=True)
class Curves:
    """One curve of one rule."""

    title: str
    groups: Sequence[tuple[str, OnCurve]]


def on_design_curves(drawn: Sequence[Curves], measured: str) -> Chart:
    panels = [
        Panel(
            each.title,
            pl.concat(found.points.with_columns(group=pl.lit(name)) for name, found in each.groups),
        )
        for each in drawn
    ]
    right, top = (1.1 * max(1.0, *(panel.points[axis].to_numpy().max() for panel in panels)) for axis in "xy")
    layers = []
    for each, panel in zip(drawn, panels, strict=True):
        spec = each.groups[0][1].spec
        x = {"scale": {"domain": [0, right], "nice": False}, "title": axis_title(spec.slenderness)}
        y = {"scale": {"domain": [0, top], "nice": False}, "title": f"{measured} / {axis_title(spec.over)}"}
        lines = _distinct(
            [found.line.filter(pl.col("x") <= right, pl.col("y") <= top) for _, found in each.groups]
        )
        under = unsafe_side(lines[0].rows(), 0) if len(lines) == 1 else [_line(line) for line in lines]
        layers.append([*under, points(panels, panel.points, x, y)])
    return in_columns([each.title for each in drawn], layers) | {"config": CONFIG}


def _distinct(lines: list[pl.DataFrame]) -> list[pl.DataFrame]:
    """Groups have one line, unless their coefficients differ."""
    found: list[pl.DataFrame] = []
    for line in (line for line in lines if line.height):
        inner = line.gather_every(5)[1:-1]
        if not any(
            np.allclose(np.interp(inner["x"], other["x"], other["y"]), inner["y"], atol=0.005)
            for other in found
        ):
            found.append(line.with_columns(pl.all().round_sig_figs(4)))
    return found


def _line(line: pl.DataFrame) -> Chart:
    encoding = {name: {"field": name, "type": "quantitative"} for name in "xy"}
    return {
        "data": {"values": line.to_dicts()},
        "mark": {"type": "line", "color": INK, "strokeWidth": 1},
        "encoding": encoding,
    }
