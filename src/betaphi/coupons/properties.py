"""A material's properties, from its engineering stress and strain."""

from dataclasses import dataclass

import numpy as np

from betaphi.mechanics import Numbers


@dataclass(frozen=True)
class Coupon:
    elastic_modulus_mpa: float
    proof_stress_01_mpa: float
    yield_stress_mpa: float  # the 0.2% proof stress
    ultimate_stress_mpa: float
    ultimate_strain_percent: float
    ramberg_osgood_n: float
    yield_plateau: bool
    strain: Numbers  # engineering, measured from where the elastic line meets zero stress
    stress: Numbers
    warnings: tuple[str, ...] = ()

    def properties(self) -> dict[str, float | bool]:
        return {
            name: value for name, value in vars(self).items() if name not in ("strain", "stress", "warnings")
        }

    def true_curve(self) -> dict[str, Numbers]:
        """Up to the tensile strength, after which the coupon necks and the conversion no longer holds."""
        end = int(self.stress.argmax()) + 1
        strain, stress = np.log1p(self.strain[:end]), self.stress[:end] * (1 + self.strain[:end])
        plastic = np.maximum(strain - stress / self.elastic_modulus_mpa, 0)
        return {"true_strain": strain, "true_stress_mpa": stress, "true_plastic_strain": plastic}


def analyse(strain: Numbers, stress: Numbers) -> Coupon | str:
    """The properties, or why there are none."""
    peak = int(stress.argmax())
    if stress[peak] <= 0 or not 0 < strain[peak] < 1.5:
        return "the curve is not one of tension, with strain as a fraction"
    rising_strain, rising = strain[: peak + 1], stress[: peak + 1]
    proof, exponent = 0.5 * stress[peak], np.inf
    for turn in range(6):  # The elastic range is set by the proof stress, which rests on the elastic line.
        loading = np.arange(peak + 1) <= np.argmax(rising >= 0.45 * proof)
        window = loading & (rising >= 0.1 * proof)
        if len(np.unique(rising_strain[window])) < 3:
            return "the curve has under three points in its elastic range"
        # A rounded curve has some plastic strain even here, which would lower the modulus.
        elastic = rising_strain[window] - 0.002 * np.minimum(rising[window] / proof, 0.6) ** exponent
        compliance, origin = np.polyfit(rising[window], elastic, 1)
        if compliance <= 0:
            return "the strain does not rise with the stress"
        plastic = strain - origin - stress * compliance
        start = int(np.flatnonzero(window)[-1])
        proofs = [_crossing(plastic[start:], stress[start:], offset) for offset in (0.001, 0.002, 0.005)]
        if proofs[0] is None or proofs[1] is None:
            return "the curve ends before 0.2% plastic strain"
        early, proof = proofs[0], proofs[1]
        if turn >= 2:
            end = start + int(np.argmax(plastic[start:] >= 0.002)) + 1
            exponent = _exponent(plastic[:end], stress[:end] / proof)
    if strain.min() - origin <= -1:
        return "the strain falls below -100%"
    plateau = proofs[2] is not None and proofs[2] < 1.01 * proof and early > 0.97 * proof
    warnings = [
        "The curve has a yield plateau, which the Ramberg-Osgood law describes only up to yield."
    ] * plateau
    warnings += ["The curve is still rising where it ends, so the tensile strength may be higher."] * (
        peak == len(stress) - 1
    )
    halves = [
        np.polyfit(rising[rows], plastic[rows], 1)[0]
        for rows in np.array_split(np.flatnonzero(window), 2)
        if len(rows) > 2
    ]
    if len(halves) == 2 and abs(halves[0] - halves[1]) > 0.12 * compliance:
        warnings.append(
            "The elastic range is not straight, as when a coupon seats in its grips, so E and n are uncertain."
        )
    ultimate = float(stress[peak]), float(100 * (strain[peak] - origin))
    return Coupon(
        float(1 / compliance),
        early,
        proof,
        *ultimate,
        exponent,
        plateau,
        strain - origin,
        stress,
        tuple(warnings),
    )


def _crossing(plastic: Numbers, stress: Numbers, offset: float) -> float | None:
    """The stress at which the plastic strain first reaches `offset`."""
    after = int(np.argmax(plastic >= offset))
    if after == 0 or stress[after] <= 0:
        return None
    return float(np.interp(offset, plastic[after - 1 : after + 1], stress[after - 1 : after + 1]))


def _exponent(plastic: Numbers, relative_stress: Numbers) -> float:
    """n in: plastic strain = 0.002 (stress / proof stress)^n."""
    import lmfit

    def misfit(parameters: lmfit.Parameters) -> Numbers:
        return np.asarray(np.clip(relative_stress, 0, 1.02) ** parameters["n"].value - plastic / 0.002)

    parameters = lmfit.Parameters()
    parameters.add("n", value=15, min=1, max=1000)
    return float(lmfit.minimize(misfit, parameters, method="least_squares").params["n"].value)
