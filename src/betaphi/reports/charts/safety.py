"""Charts of reliability: beta against the load ratio, and the shape of the scatter."""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from betaphi.reports.charts.parts import COLOURS, CONFIG, Chart, Panel, in_columns, points, unsafe_side
from betaphi.stats.diagnostics import quantiles
from betaphi.stats.form import Cases
from betaphi.stats.reliability import Calibration

_LOAD_RATIOS = np.array([0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7, 10])
# A title, and for each group its name, its statistics and the resistance factor in use.
Curves = tuple[str, Sequence[tuple[str, Calibration, float]]]


def beta_against_loads(panels: Sequence[Curves]) -> Chart:
    lines = [
        [row for name, calibration, phi in curves for row in _curves(name, calibration, phi)]
        for _, curves in panels
    ]
    targets = [curves[0][1].preset.beta0 for _, curves in panels]
    betas = [*targets, *(float(row["y"]) for rows in lines for row in rows)]
    span = [float(np.floor(2 * min(betas) - 0.5) / 2), float(np.ceil(2 * max(betas) + 0.2) / 2)]
    names = list(dict.fromkeys(name for _, curves in panels for name, _, _ in curves))
    encoding = {
        "x": {"field": "x", "type": "quantitative", "title": "Live load / dead load"},
        "y": {
            "field": "y",
            "type": "quantitative",
            "title": "Reliability index β",
            "scale": {"domain": span, "zero": False, "nice": False},
        },
        "color": {
            "field": "group",
            "type": "nominal",
            "scale": {"domain": names, "range": COLOURS},
            **({} if len(names) > 1 else {"legend": None}),
        },
        "strokeDash": {
            "field": "method",
            "type": "nominal",
            "scale": {"domain": ["FORM", "AISI"], "range": [[1, 0], [4, 3]]},
        },
    }
    layers = [
        [
            *unsafe_side([(0, target), (float(_LOAD_RATIOS[-1]), target)], span[0]),
            {"data": {"values": rows}, "mark": {"type": "line", "strokeWidth": 1.8}, "encoding": encoding},
        ]
        for rows, target in zip(lines, targets, strict=True)
    ]
    return in_columns([title for title, _ in panels], layers, height=170) | {"config": CONFIG}


def _curves(name: str, calibration: Calibration, phi: float) -> list[dict[str, str | float]]:
    by_method: dict[str, Iterable[float]] = {
        "FORM": Cases.of(calibration, _LOAD_RATIOS).beta(phi),
        "AISI": [
            Calibration(
                calibration.n, calibration.mean, calibration.cov, calibration.preset.with_loads(float(ratio))
            ).beta(phi)
            for ratio in _LOAD_RATIOS
        ],
    }
    return [
        {"group": name, "method": method, "x": float(ratio), "y": round(float(beta), 3)}
        for method, betas in by_method.items()
        for ratio, beta in zip(_LOAD_RATIOS, betas, strict=True)
    ]


def quantile_plot(panels: list[Panel]) -> Chart:
    plotted = [
        Panel(
            panel.title,
            pl.concat(
                pl.DataFrame(dict(zip("xy", quantiles(rows["ratio"].to_numpy()), strict=True))).with_columns(
                    group=pl.lit(name)
                )
                for (name,), rows in panel.points.partition_by("group", as_dict=True).items()
            ),
        )
        for panel in panels
    ]
    layers = []
    for panel in plotted:
        values = panel.points.select("x", "y").to_numpy()
        ends = [0.97 * float(values.min()), 1.03 * float(values.max())]
        scale = {"scale": {"domain": ends, "zero": False, "nice": False}}
        line = unsafe_side([(end, end) for end in ends], ends[0])[1]
        layers.append(
            [
                line,
                points(
                    plotted, panel.points, scale | {"title": "Lognormal"}, scale | {"title": "Observed ratio"}
                ),
            ]
        )
    return in_columns([panel.title for panel in plotted], layers, height=170) | {"config": CONFIG}
