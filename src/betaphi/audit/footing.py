"""What a set of results may be credited with, and how it fares on that footing."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from betaphi.corrections import corrected
from betaphi.mechanics import Numbers
from betaphi.selection.nominal import NOMINAL_THICKNESS, NOMINAL_YIELD
from betaphi.selection.pairing import REFERENCE_LOAD
from betaphi.stats.accuracy import Accuracy, accuracy, calibrate, cov
from betaphi.stats.reliability import Calibration, ModelError, Preset


@dataclass(frozen=True)
class Footing:
    """A preset credits every result alike. `credit` puts right those that earn more or less."""

    preset: Preset  # with as much of the FE model's error as these results carry
    observed: Numbers
    predicted: Numbers
    of_model: Numbers | float
    of_inputs: Numbers | float
    nominal: dict[str, float]  # the share of results whose yield stress, or thickness, earns no credit

    @cached_property
    def measured(self) -> Numbers:
        return self.observed / self.predicted

    @property
    def credit(self) -> Numbers | float:
        return self.of_model * self.of_inputs

    @property
    def ratio(self) -> Numbers:
        """As the reliability sums take it."""
        credit = self.credit
        return self.measured if isinstance(credit, float) and credit == 1 else self.measured * credit

    def calibration(self) -> Calibration:
        return calibrate(self.ratio, self.preset)

    def calibration_at(self, mean: float, scatter: float) -> Calibration:
        """For other predictions of the same results, such as cross-validated ones."""
        own = self.calibration()
        added = max(own.cov**2 - cov(self.measured) ** 2, 0)
        return replace(own, mean=mean * own.mean / self.measured.mean(), cov=math.sqrt(scatter**2 + added))


def footing_of(observations: pl.DataFrame, preset: Preset) -> Footing:
    """In a ratio of two strengths, overstrength and the bias of an FE model both cancel."""
    is_paired, model = REFERENCE_LOAD in observations, preset.fe_model
    of_model: Numbers | float = 1.0
    if model and not (is_fe := (observations["kind"] == "fe").to_numpy()).any():
        preset = preset.for_tests()
    elif model and (is_paired or not is_fe.all()) and corrected("fe-bias"):
        of_model = 1.0 if is_paired else np.where(is_fe, model.mean, 1.0)
        preset = replace(preset, fe_model=ModelError(model.n, 1.0, model.cov * math.sqrt(is_fe.mean())))
    of_inputs: Numbers | float = 1.0
    nominal = {}
    for column, bias in ((NOMINAL_YIELD, preset.Mm), (NOMINAL_THICKNESS, preset.Fm)):
        if not is_paired and observations[column].any() and corrected("nominal-inputs"):
            marked = observations[column].to_numpy()
            of_inputs, nominal[column] = of_inputs / np.where(marked, bias, 1.0), float(marked.mean())
    observed, predicted = (observations[name].to_numpy() for name in ("observed", "predicted"))
    return Footing(preset, observed, predicted, of_model, of_inputs, nominal)


def measure(observations: pl.DataFrame, preset: Preset) -> Accuracy:
    observed, predicted, own_phi = (
        observations[name].to_numpy() for name in ("observed", "predicted", "own_phi")
    )
    if REFERENCE_LOAD in observations:  # A preset checks the correlation of strengths, not of factors.
        load = observations[REFERENCE_LOAD].to_numpy()
        observed, predicted = observed * load, predicted * load
    footing = footing_of(observations, preset)
    return accuracy(observed, predicted, own_phi, footing.preset, footing.credit)
