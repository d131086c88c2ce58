"""The three reliability methods, side by side."""

from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np
import polars as pl

from betaphi.audit.footing import Footing, footing_of
from betaphi.errors import BetaphiError
from betaphi.rules.model import Rule
from betaphi.rules.on_numpy import elasticities
from betaphi.selection.nominal import roles
from betaphi.stats import en1990
from betaphi.stats.accuracy import Accuracy
from betaphi.stats.form import Cases
from betaphi.stats.reliability import Calibration, Preset

_SAMPLE = 20_000  # rows from which the rule's sensitivity to its inputs is taken


@dataclass(frozen=True)
class Methods:
    calibration: Calibration | None = None
    omega: float | None = None
    form_phi: float | None = None
    form_beta: float | None = None  # at the rule's own phi
    annex_d: en1990.Evaluation | None = None
    stated: str | None = None  # the input scatter that annex_d rests on
    note: str | None = None

    def record(self) -> dict[str, Any]:
        annex_d = (
            asdict(self.annex_d)
            if self.annex_d
            else dict.fromkeys(each.name for each in fields(en1990.Evaluation))
        )
        figures = {"omega": self.omega, "form_phi": self.form_phi, "form_beta": self.form_beta}
        return (
            figures
            | annex_d
            | {"input_scatter": self.stated, "en1990_note": self.note or f"unverified: {en1990.UNVERIFIED}"}
        )


def side_by_side(
    rule: Rule, observations: pl.DataFrame, given: pl.DataFrame, accuracy: Accuracy, preset: Preset
) -> Methods:
    """`given` holds the rule's inputs for the rows behind `observations`."""
    footing = footing_of(observations, preset)
    try:
        calibration = footing.calibration()
        cases = Cases.of(calibration)
        found = Methods(
            calibration,
            accuracy.phi and calibration.omega(accuracy.phi),
            accuracy.phi and float(cases.phi(preset.beta0)),  # withheld along with the AISI one
            accuracy.own_phi and float(cases.beta(accuracy.own_phi)),
        )
    except BetaphiError as refusal:
        return Methods(note=refusal.cause)
    try:
        return replace(found, **_annex_d(rule, observations, given, footing))
    except BetaphiError as refusal:
        return replace(found, note=refusal.cause)


def _annex_d(rule: Rule, observations: pl.DataFrame, given: pl.DataFrame, footing: Footing) -> dict[str, Any]:
    preset = footing.preset
    if rule.is_factor:
        raise BetaphiError("EN 1990 D8 is for a strength, not for a factor alone")
    powers = elasticities(rule, given.gather_every(given.height // _SAMPLE + 1), preset.inputs)
    if not powers:
        raise BetaphiError("EN 1990 D8 needs the scatter of an input that the rule uses: see --scatter")
    v_rt = float(
        np.sqrt(np.mean(sum((power * preset.inputs[name][1]) ** 2 for name, power in powers.items())))
    )
    bias = {
        name: preset.inputs[name][0]
        ** (1 - sum(footing.nominal.get(each, 0) for each in roles(rule.family, name)))
        for name in powers
    }
    nominal = float(np.mean(np.prod([bias[name] ** -power for name, power in powers.items()], axis=0)))
    if not np.isfinite(v_rt + nominal):
        raise BetaphiError("EN 1990 D8 needs the rule's derivatives, and a specimen has none")
    b, v_delta = en1990.model_error(
        observations["observed"].to_numpy() * footing.of_model, observations["predicted"].to_numpy()
    )
    if preset.fe_model:
        b, v_delta = b * preset.fe_model.mean, float(np.hypot(v_delta, preset.fe_model.cov))
    stated = "; ".join(
        f"{name}: COV {preset.inputs[name][1]:g}, mean {bias[name]:.3g} of nominal" for name in powers
    )
    return {"annex_d": en1990.evaluate(observations.height, b, v_delta, v_rt, nominal), "stated": stated}
