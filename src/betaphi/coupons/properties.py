"""A material's properties, from its engineering stress and strain: each only where the points support it."""

import re
from dataclasses import dataclass, field

import numpy as np

from betaphi.coupons import elastic
from betaphi.coupons.elastic import PROOF, Line
from betaphi.errors import BetaphiError
from betaphi.mechanics import Numbers
from betaphi.messages import series

MODULUS, EARLY, YIELD = "elastic_modulus_mpa", "proof_stress_01_mpa", "yield_stress_mpa"
ULTIMATE, STRAIN = "ultimate_stress_mpa", "ultimate_strain_percent"
EXPONENT, PLATEAU = "ramberg_osgood_n", "yield_plateau"
PROPERTIES = (MODULUS, EARLY, YIELD, ULTIMATE, STRAIN, EXPONENT, PLATEAU)
_OF_YIELD = (EARLY, YIELD, EXPONENT, PLATEAU)
_USUAL_MODULI = {"steel": (170_000, 230_000), "aluminium": (60_000, 80_000)}
_FEW_ELASTIC = "too few points lie on a straight elastic line"
_UNYIELDED = "the curve ends before 0.2% plastic strain"


@dataclass(frozen=True)
class Coupon:
    values: dict[str, float]  # by property; the yield stress is the 0.2% proof stress
    lacking: dict[str, str]  # each other property, and why
    strain: Numbers  # engineering, measured from where the elastic line meets zero stress
    stress: Numbers
    modulus_given: bool = False
    doubts: list[str] = field(default_factory=list)  # on the modulus and the proof stress
    warnings: list[str] = field(default_factory=list)  # the rest

    def properties(self) -> dict[str, float | None]:
        return {name: self.values.get(name) for name in PROPERTIES}

    def reasons(self) -> list[str]:
        """A sentence for each cause of a blank."""
        return [
            f"No {series([name for name in PROPERTIES if self.lacking.get(name) == cause], 'or')}: {cause}."
            for cause in dict.fromkeys(self.lacking.values())
        ]

    def note(self) -> str:
        """All that a reader of its figures should know."""
        given = ["The modulus is given, not measured."] * self.modulus_given
        return " ".join([*given, *self.reasons(), *self.doubts, *self.warnings])

    def true_curve(self) -> dict[str, Numbers]:
        """Up to the tensile strength, after which the coupon necks and the conversion no longer holds."""
        end = int(self.stress.argmax()) + 1
        strain, stress = np.log1p(self.strain[:end]), self.stress[:end] * (1 + self.strain[:end])
        found = {"true_strain": strain, "true_stress_mpa": stress}
        if MODULUS in self.values:
            found["true_plastic_strain"] = np.maximum(strain - stress / self.values[MODULUS], 0)
        return found


def reason_in(note: str, name: str) -> str:
    """Why a property is blank, from the note on a coupon; blank if it does not say."""
    found = re.search(rf"No [\w, ]*\b{name}\b[\w, ]*: (.+?)\.(?: |$)", note)
    return found[1] if found else ""


def is_tension(strain: Numbers, stress: Numbers) -> bool:
    return bool(stress.max() > 0 and 0 < strain[stress.argmax()] < 1.5)


def whole_line(strain: Numbers, stress: Numbers) -> Line | None:
    """The line of a curve that has the points for a figure of every property, however rough."""
    line = elastic.fitted_line(strain, stress) if len(stress) >= 10 and is_tension(strain, stress) else None
    return line if line and line.proof else None


def analyse(strain: Numbers, stress: Numbers, modulus: float | None = None, rough: bool = False) -> Coupon:
    """Stress is in MPa. `modulus` takes the place of the curve's own.

    With `rough`, a whole curve keeps the figures that would be withheld, and has a doubt for each.
    """
    if not is_tension(strain, stress):
        mend = "Check the columns, and give their units, as with --map 'COLUMN=strain:%'."
        raise BetaphiError("the curve is not one of tension, with strain as a fraction", mend=mend)
    whole = whole_line(strain, stress) if rough and modulus is None else None
    own = whole or elastic.own_line(strain, stress)
    line = elastic.given_line(strain, stress, modulus) if modulus else own
    origin, peak = line.origin if line else 0.0, int(stress.argmax())
    if strain.min() - origin <= -1:
        raise BetaphiError("the strain falls below -100%", mend="Check that column, and its unit.")
    values = {ULTIMATE: float(stress[peak]), STRAIN: float(100 * (strain[peak] - origin))}
    slope = own.modulus if own else elastic.steepest_secant(strain, stress)[0]
    if line is None:
        lacking = dict.fromkeys((MODULUS, *_OF_YIELD), f"{_FEW_ELASTIC}, and no modulus is given")
    elif modulus and not 0.75 < slope / modulus < 1.5:
        cause = f"the curve rises at {slope / 1000:,.0f} GPa, so its points do not follow the given modulus"
        values[MODULUS] = modulus
        lacking = dict.fromkeys(_OF_YIELD, cause)
    else:
        found, lacking = _yielding(line, strain, stress)
        values |= found | {MODULUS: modulus or line.modulus}
    if not (own and own.proof) and slope and strain[peak:].max() - origin - stress[peak] / slope < PROOF:
        lacking |= dict.fromkeys((ULTIMATE, STRAIN), _UNYIELDED)
    doubts = _doubts(own, modulus)
    if whole:
        lacking |= {} if elastic.is_firm(whole, strain, stress) else {MODULUS: _FEW_ELASTIC}
        doubts += [f"Its {name} is rough: {lacking[name]}." for name in (MODULUS, YIELD) if name in lacking]
        values[EXPONENT] = whole.exponent
        lacking.clear()
    values = {name: value for name, value in values.items() if name not in lacking}
    if not values.keys() - ({MODULUS} if modulus else set()):
        raise BetaphiError(_UNYIELDED, mend="Export more of the record, and check the units.")
    warnings = _warnings(values, None if modulus else own, strain - origin, stress)
    return Coupon(values, lacking, strain - origin, stress, modulus is not None, doubts, warnings)


def _yielding(line: Line, strain: Numbers, stress: Numbers) -> tuple[dict[str, float], dict[str, str]]:
    """Figures of the proof stresses and the shape of the knee, and why any of them is not to be given."""
    plastic = line.plastic(strain, stress)
    early, late = (elastic.offset_stress(line, plastic, stress, offset) for offset in (0.001, 0.005))
    if line.proof is None or early is None:
        cause = _UNYIELDED if plastic[line.start :].max() < PROOF else "no point lies near the 0.2% offset"
        return {}, dict.fromkeys(_OF_YIELD, cause)
    plateau = late is not None and late < 1.01 * line.proof and early > 0.97 * line.proof
    exponent = elastic.knee_exponent(line, plastic, stress)
    found = {EARLY: early, YIELD: line.proof, EXPONENT: exponent, PLATEAU: plateau}
    lacking: dict[str, str] = {}
    for name, offset in ((EARLY, 0.001), (YIELD, PROOF)):
        if gap := elastic.open_between(line, plastic, stress, offset):
            cause = (
                f"the {offset:.1%} offset falls in a gap between points at {gap[0]:.0f} and {gap[1]:.0f} MPa"
            )
            lacking |= dict.fromkeys((name, EXPONENT, PLATEAU), cause)
    knee = line.start + np.arange(np.argmax(plastic[line.start :] >= PROOF))
    knee = knee[(plastic[knee] > 0.05 * PROOF) & (plastic[knee] < 0.9 * PROOF)]
    misfit = np.abs(np.clip(stress[knee] / line.proof, 0, 1) ** exponent - plastic[knee] / PROOF)
    if len(knee) < 2 or (len(knee) < 5 and misfit.max() > 0.01):  # Few will do if the law runs through them.
        lacking.setdefault(EXPONENT, "too few points lie in the bend before the proof stress")
    if plateau and elastic.open_between(line, plastic, stress, 0.005):
        lacking.setdefault(PLATEAU, "too few points follow the proof stress")
    return found, lacking


def _doubts(own: Line | None, modulus: float | None) -> list[str]:
    if own and modulus and abs(own.modulus / modulus - 1) > 0.1:
        return [f"The curve's own modulus is {own.modulus:,.0f} MPa, and not the {modulus:,.0f} MPa given."]
    if not own or modulus or any(low <= own.modulus <= high for low, high in _USUAL_MODULI.values()):
        return []
    usual = [f"{low // 1000} to {high // 1000}" for low, high in _USUAL_MODULI.values()]
    ask = (
        "Check the extensometer's gauge length and grip, and the coupon's area."
        if own.modulus > _USUAL_MODULI["steel"][1]
        else "Was the strain taken from the crosshead?"
    )
    cause = f"which is not that of steel or aluminium ({series(usual, 'or')} GPa)"
    return [f"Its modulus comes to {own.modulus / 1000:,.0f} GPa, {cause}. {ask}"]


def _warnings(values: dict[str, float], own: Line | None, strain: Numbers, stress: Numbers) -> list[str]:
    found, peak = [], int(stress.argmax())
    if values.get(PLATEAU) and EXPONENT in values:
        found.append(
            "The curve has a yield plateau, which the Ramberg-Osgood law describes only up to yield."
        )
    if ULTIMATE in values and peak == len(stress) - 1:
        found.append("The curve is still rising where it ends, so the tensile strength may be higher.")
    elif ULTIMATE in values and peak and strain[peak - 1] < 0.8 * strain[peak]:
        found.append(
            f"Points are few near the peak, which may lie anywhere from {strain[peak - 1]:.1%} to "
            f"{strain[peak + 1]:.1%} of strain, and be higher than the highest of them."
        )
    if own and len(own.points) < elastic.MANY:
        found.append(f"The modulus rests on only {len(own.points)} points.")
    if own:
        plastic = strain - stress * own.compliance
        halves = [
            np.polyfit(stress[rows], plastic[rows], 1)[0]
            for rows in np.array_split(np.array(own.points), 2)
            if len(rows) > 2 and np.ptp(stress[rows]) > 1e-6 * stress[peak]
        ]
        if len(halves) == 2 and abs(halves[0] - halves[1]) > 0.12 * own.compliance:
            found.append(
                "The elastic range is not straight, as when a coupon seats in its grips, so E and n are uncertain."
            )
    return found
