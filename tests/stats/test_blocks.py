"""Sums that are made a block at a time equal those made the plain way. The data is synthetic."""

import numpy as np
import pytest
from scipy import stats
from support import ROOT

from betaphi.layout import Layout
from betaphi.selection.presets import load_preset
from betaphi.stats import accuracy, diagnostics


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(accuracy, "_BLOCK", 7)


def test_the_figures_of_an_audit():
    rng = np.random.default_rng(1)
    predicted = rng.uniform(5, 50, 100)
    observed = predicted * rng.lognormal(0.1, 0.15, 100)
    found = accuracy.accuracy(observed, predicted, None, load_preset(Layout(ROOT), "aisi-lrfd"))
    errors = observed - predicted
    assert (found.cov, found.correlation, found.r2, found.rmse, found.mape) == pytest.approx(
        (
            stats.variation(observed / predicted, ddof=1),
            stats.pearsonr(observed, predicted).statistic,
            1 - (errors**2).mean() / observed.var(),
            np.sqrt((errors**2).mean()),
            np.abs(errors / observed).mean(),
        ),
        rel=1e-12,
    )


@pytest.mark.parametrize("clusters", [None, np.arange(60) // 11])
def test_the_jackknife_is_that_of_leaving_each_out_in_turn(clusters):
    """The tails are heavy and the series differ, so the jackknife's interval is the wider."""
    ratio = np.exp(0.05 * np.random.default_rng(2).standard_t(2, 60) + 0.1 * (np.arange(60) // 11 == 1))
    ratio[3] = 2.5
    units = np.arange(60) if clusters is None else clusters
    count = units.max() + 1
    left = np.log([stats.variation(ratio[units != each], ddof=1) for each in range(count)])
    half = stats.t.ppf(0.975, count - 1) * np.sqrt((count - 1) * left.var())
    expected = stats.variation(ratio, ddof=1) * np.exp([-half, half])
    assert diagnostics.intervals(ratio, clusters).cov == pytest.approx(expected, rel=1e-9)
