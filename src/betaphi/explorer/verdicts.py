"""What the pages need to show a verdict, and what `static/verdict.js` needs to reach one."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from betaphi.audit.verdict import Value
from betaphi.audit.verdict_words import WORDS
from betaphi.mechanics import Numbers
from betaphi.selection.nominal import NOMINAL_THICKNESS, NOMINAL_YIELD
from betaphi.stats.diagnostics import LEAST_CLUSTERS
from betaphi.stats.reliability import Preset

# Each has a sign and words, so that none is told by its colour alone.
LABELS: dict[Value, tuple[str, str]] = {
    "meets": ("✓", "meets the target"),
    "falls-short": ("✗", "falls short"),
    "not-shown": ("?", "not shown"),
    "outside-scope": ("⊘", "outside its scope"),
}
NOMINAL = {NOMINAL_YIELD: ("yield stress", "Mm"), NOMINAL_THICKNESS: ("thickness", "Fm")}
_STEP = 1 / 16  # of ln(degrees of freedom), at which interpolation is good to about 1e-9


def terms(preset: Preset) -> str:
    return f"{preset.dead_factor:g} D + {preset.live_factor:g} L, target β = {preset.beta0:g}"


def preset_data(preset: Preset) -> dict[str, Any]:
    return {key: value for key, value in asdict(preset).items() if key != "inputs"} | {"terms": terms(preset)}


def verdict_data(most: int) -> dict[str, Any]:
    """For up to `most` results. The search for how many would settle a verdict goes three times as far."""
    from scipy.special import chdtri, stdtrit

    top = 3 * max(most, 1_000)
    return {
        "labels": LABELS,
        "words": WORDS,
        "leastClusters": LEAST_CLUSTERS,
        "quantiles": {
            "t": _table(lambda df: stdtrit(df, 0.975), 1, top),
            # Series that resemble each other can leave far less than one degree of freedom.
            "chiHigh": _table(lambda df: chdtri(df, 0.025), 1e-4, top),
            "chiLow": _table(lambda df: chdtri(df, 0.975), 0.02, top),
        },
    }


def _table(quantile: Callable[[Numbers], Numbers], least: float, most: float) -> dict[str, Any]:
    """The logarithm of a quantile, at even steps of the logarithm of its degrees of freedom."""
    grid = np.arange(np.log(least), np.log(most) + 4 * _STEP, _STEP)
    return {"from": grid[0], "step": _STEP, "logs": np.log(quantile(np.exp(grid))).round(12).tolist()}
