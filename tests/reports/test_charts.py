import numpy as np
import polars as pl

from betaphi.reports.charts import accuracy as charts
from betaphi.reports.charts.parts import Panel


def test_a_crowded_plot_is_a_density_that_still_shows_a_lone_result():
    predicted = np.random.default_rng(0).uniform(10, 20, 50_000)
    rows = pl.DataFrame({"predicted": predicted, "observed": np.append(predicted[:-1], 2), "group": "FE"})
    cells = charts.test_against_predicted([Panel("", rows)], "kN")["concat"][0]["layer"][-1]["layer"][0][
        "data"
    ]["values"]
    assert len(cells) < 100
    assert sum(cell["y"] <= 2 < cell["y2"] for cell in cells) == 1
