"""Reliability from the statistics alone: n, and the mean and COV of test/predicted."""

import math
from dataclasses import asdict, replace
from typing import Any

from betaphi import messages
from betaphi.errors import UsageError, require_within, suggest
from betaphi.stats import en1990
from betaphi.stats.diagnostics import normal_intervals
from betaphi.stats.form import Cases
from betaphi.stats.reliability import Calibration, ModelError, Preset

METHODS = ("fosm", "form", "en1990")


def calibration_of(
    n: int, mean: float, cov: float, preset: Preset, fe_model: tuple[int, float, float] | None
) -> Calibration:
    if n != int(n):
        raise UsageError(f"{n} is not a whole number", place="--n", mend="Count the tests.")
    require_within("--mean", mean, 0.01, 100)
    require_within("--cov", cov, 0, 2, "It is a fraction: write 0.10 for 10%.")
    for value, (name, low, high) in zip(
        fe_model or (), (("n", 3, 1e9), ("mean", 0.1, 10), ("COV", 0, 1)), strict=False
    ):
        require_within(f"--fe-model {name}", value, low, high)
    return Calibration(n, mean, cov, replace(preset, fe_model=fe_model and ModelError(*fe_model)))


def summarise(
    calibration: Calibration, method: str, phi: float | None, v_rt: float | None, samples: int, seed: int
) -> dict[str, Any]:
    """`phi` and `beta` are always a matching pair: the phi that meets the target, unless one is given."""
    if method not in METHODS:
        raise UsageError(f"there is no method '{method}'", place="--method", mend=suggest(method, METHODS))
    require_within("--phi", phi, 0.01, 10)
    require_within("--v-rt", v_rt, 0, 1)
    require_within("--samples", samples, 0, 1e9)
    preset = calibration.preset
    given = {"method": method, "preset": preset.id, "n": calibration.n, "Pm": calibration.mean}
    if method == "en1990":
        return _annex_d(calibration, phi, v_rt) | given
    extra: dict[str, Any]
    if method == "form":
        cases = Cases.of(calibration)
        supported = float(cases.phi(preset.beta0))
        beta = preset.beta0 if phi is None else float(cases.beta(phi))
        simulated = cases.simulated_beta(phi or supported, samples, seed) if samples else None
        extra = dict(
            zip(("beta_monte_carlo", "beta_monte_carlo_stderr"), simulated or (None, None), strict=True)
        )
    else:
        supported = calibration.phi()
        beta = preset.beta0 if phi is None else calibration.beta(phi)
        ends = normal_intervals(calibration.n, calibration.mean, calibration.cov)
        extra = dict(zip(("phi_low", "phi_high"), calibration.phi_interval(ends.mean, ends.cov), strict=True))
        extra |= {"Cphi": preset.Cphi, "VQ": preset.VQ}
    found = {"phi": phi or supported, "beta": beta, "omega": calibration.omega(phi or supported)}
    found |= {"phi_supported": supported, "target_beta": preset.beta0}
    assumed = {
        name: getattr(preset, name)
        for name in ("dead_factor", "live_factor", "live_dead", "Mm", "VM", "Fm", "VF")
    }
    return found | extra | given | {"VP": calibration.VP, "CP": calibration.CP} | assumed


def _annex_d(calibration: Calibration, phi: float | None, v_rt: float | None) -> dict[str, Any]:
    """With no rule to differentiate, the strength is taken as proportional to material and fabrication."""
    if phi is not None:
        raise UsageError(
            "EN 1990 D8 gives a partial factor for its own target", place="--phi", mend="Leave it out."
        )
    messages.warn(messages.Caveat("", f"unverified: {en1990.UNVERIFIED}", standing=True))
    preset = calibration.preset
    model = preset.fe_model or ModelError(0, 1.0, 0.0)
    scatter = math.hypot(preset.VM, preset.VF) if v_rt is None else v_rt
    b, v_delta = calibration.mean * model.mean, math.hypot(calibration.cov, model.cov)
    found = en1990.evaluate(calibration.n, b, v_delta, scatter, 1 / (preset.Mm * preset.Fm))
    return {"phi": 1 / found.gamma_m_star, "beta": 3.8} | asdict(found) | {"Mm": preset.Mm, "Fm": preset.Fm}
