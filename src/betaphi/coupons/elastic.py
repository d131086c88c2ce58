"""A curve's elastic line, the stresses at offsets from it, and whether its points are enough to fix them."""

from dataclasses import dataclass, replace

import numpy as np

from betaphi.mechanics import Numbers

PROOF = 0.002
TOLERANCE = 0.02  # the share by which the gap between two points may leave a proof stress open
MANY = 10  # elastic points from which their scatter is no longer asked about
_CLOSE, _NEAR = 0.0005, 0.005  # gaps in plastic strain: too small to matter; small enough to be one bend


@dataclass(frozen=True)
class Line:
    compliance: float  # 1 / E
    origin: float  # the strain at which it meets zero stress
    start: int  # the index of the last point that it rests on
    points: tuple[int, ...] = ()  # those that its slope was fitted to
    proof: float | None = None  # the 0.2% proof stress, however far apart the points are
    exponent: float = np.inf

    @property
    def modulus(self) -> float:
        return 1 / self.compliance

    def plastic(self, strain: Numbers, stress: Numbers) -> Numbers:
        return strain - self.origin - stress * self.compliance


def fitted_line(strain: Numbers, stress: Numbers, share: float = 0.5) -> Line | None:
    """Through the points from 10% to 45% of the proof stress, which is first guessed as `share` of the peak."""
    peak = int(stress.argmax())
    rising_strain, rising = strain[: peak + 1], stress[: peak + 1]
    proof, exponent = share * stress[peak], np.inf
    for turn in range(6):  # The elastic range is set by the proof stress, which rests on the elastic line.
        loading = np.arange(peak + 1) <= np.argmax(rising >= 0.45 * proof)
        window = np.flatnonzero(loading & (rising >= 0.1 * proof))
        if len(np.unique(rising_strain[window])) < 3 or np.ptp(rising[window]) < 1e-6 * proof:
            return None
        # A rounded curve has some plastic strain even here, which would lower the modulus.
        elastic = rising_strain[window] - PROOF * np.minimum(rising[window] / proof, 0.6) ** exponent
        compliance, origin = np.polyfit(rising[window], elastic, 1)
        if compliance <= 0:
            return None
        line = Line(float(compliance), float(origin), int(window[-1]), tuple(window))
        line = _with_proof(line, strain, stress, with_exponent=turn >= 2)
        if line.proof is None:
            break
        proof, exponent = line.proof, line.exponent
    return line


def is_firm(line: Line, strain: Numbers, stress: Numbers) -> bool:
    """Whether a fitted line's points are elastic, and either many or close enough to it to fix its slope."""
    from scipy.special import stdtrit

    x, y = stress[list(line.points)], line.plastic(strain, stress)[list(line.points)]
    if x[-1] > 0.65 * (line.proof or stress.max()):
        return False
    error = np.sqrt(np.var(y) / (len(x) - 2)) / np.std(x)
    return len(x) >= MANY or bool(stdtrit(len(x) - 2, 0.975) * error < 0.05 * line.compliance)


def own_line(strain: Numbers, stress: Numbers) -> Line | None:
    """The line that the curve itself supports, if it supports one."""
    unfinished = None
    for share in (0.5, 0.9):
        if (line := fitted_line(strain, stress, share)) and is_firm(line, strain, stress):
            if line.proof:
                return line
            unfinished = line
    return unfinished or _straight_start(strain, stress)


def _straight_start(strain: Numbers, stress: Numbers) -> Line | None:
    """The first three or more loaded points, if each step between them has the same slope within 3%."""
    first, top, line = int(np.argmax(stress >= 0.1 * stress.max())), stress.max(), None
    for end in range(first + 3, min(first + MANY, int(stress.argmax()) + 1) + 1):
        x, y = stress[first:end], strain[first:end]
        if x[0] > 0.4 * top or np.diff(x).min() < 1e-6 * top:
            break
        compliance, origin = np.polyfit(x, y, 1)
        if not np.abs(np.diff(y) / np.diff(x) - compliance).max() < 0.03 * compliance:
            break
        # A straight stretch of hardening does not point back to the origin.
        if np.ptp(x) >= 0.2 * top and abs(origin) < 0.5 * compliance * x[-1]:
            line = Line(float(compliance), float(origin), end - 1, tuple(range(first, end)))
    return line and _with_proof(line, strain, stress)


def given_line(strain: Numbers, stress: Numbers, modulus: float) -> Line:
    """With this slope, through the elastic points, or else the last unloaded one, or else the origin."""
    proof, slack = 0.6 * stress.max(), strain - stress / modulus
    for last in (False, False, True):
        end = int(np.argmax(stress > 0.45 * proof))
        loaded = slack[:end][stress[:end] >= 0.1 * proof]
        origin = np.median(loaded) if len(loaded) else slack[end - 1] if end else 0.0
        line = _with_proof(Line(1 / modulus, float(origin), max(end - 1, 0)), strain, stress, last)
        proof = line.proof or proof
    return line


def steepest_secant(strain: Numbers, stress: Numbers) -> tuple[float, float]:
    """A rough modulus, which is too low if no point is elastic; and the strain that it spans."""
    peak = int(stress.argmax())
    foot = int(np.argmax(stress > 0.1 * stress[peak])) - 1
    base = (strain[foot], stress[foot]) if foot >= 0 else (0.0, 0.0)
    run, rise = strain[: peak + 1] - base[0], stress[: peak + 1] - base[1]
    usable = (run > 0) & (rise >= 0.2 * stress[peak])
    if not usable.any():
        return 0.0, np.inf
    slopes = rise[usable] / run[usable]
    return float(slopes.max()), float(run[usable][slopes.argmax()])


def _with_proof(line: Line, strain: Numbers, stress: Numbers, with_exponent: bool = True) -> Line:
    plastic = line.plastic(strain, stress)
    early, proof = (offset_stress(line, plastic, stress, offset) for offset in (PROOF / 2, PROOF))
    if early is None or proof is None:
        return line
    end = line.start + int(np.argmax(plastic[line.start :] >= PROOF)) + 1
    exponent = _exponent(plastic[:end], stress[:end] / proof) if with_exponent else np.inf
    return replace(line, proof=proof, exponent=exponent)


def knee_exponent(line: Line, plastic: Numbers, stress: Numbers) -> float:
    """The line's exponent, but without its last point where that lies well past the proof stress."""
    end = line.start + int(np.argmax(plastic[line.start :] >= PROOF))
    is_far = plastic[end] > 1.1 * PROOF
    return _exponent(plastic[:end], stress[:end] / line.proof) if is_far and line.proof else line.exponent


def offset_stress(line: Line, plastic: Numbers, stress: Numbers, offset: float) -> float | None:
    """The stress at which the plastic strain first reaches `offset`, on the chord between two points."""
    after = line.start + int(np.argmax(plastic[line.start :] >= offset))
    if after == line.start or stress[after] <= 0:
        return None
    found = float(np.interp(offset, plastic[after - 1 : after + 1], stress[after - 1 : after + 1]))
    return found if found > 0 else None


def open_between(line: Line, plastic: Numbers, stress: Numbers, offset: float) -> tuple[float, float] | None:
    """The stresses on either side of `offset`, if the curve between them could stray too far from its chord."""
    b = line.start + int(np.argmax(plastic[line.start :] >= offset))
    a, gap = b - 1, plastic[b] - plastic[b - 1]
    if gap <= _CLOSE:
        return None

    def along(one: int, other: int) -> float:
        slope = (stress[other] - stress[one]) / (plastic[other] - plastic[one])
        return float(stress[one] + slope * (offset - plastic[one]))

    chord, (low, high) = along(a, b), sorted(stress[a : b + 1])
    if stress[b] >= stress[a]:
        # A curve that bends one way lies above its chord, and below the chords on either side, carried on.
        sides = [a - 1] * (a > 0) + [b] * bool(b + 1 < len(stress) and gap <= _NEAR)
        beside = [
            along(n, n + 1) for n in sides if plastic[n + 1] > plastic[n] and stress[n + 1] >= stress[n]
        ]
        high = min([high, *(each for each in beside if each >= chord)])
        low = chord if gap <= _NEAR else low  # A wider gap may hide a plateau.
    hides_peak = gap > _NEAR and b > stress.argmax()
    is_open = hides_peak or max(high - chord, chord - low) > TOLERANCE * chord
    return (float(stress[a]), float(stress[b])) if is_open else None


def _exponent(plastic: Numbers, relative_stress: Numbers) -> float:
    """n in: plastic strain = 0.002 (stress / proof stress)^n."""
    import lmfit

    def misfit(parameters: lmfit.Parameters) -> Numbers:
        return np.asarray(np.clip(relative_stress, 0, 1.02) ** parameters["n"].value - plastic / PROOF)

    parameters = lmfit.Parameters()
    parameters.add("n", value=15, min=1, max=1000)
    return float(lmfit.minimize(misfit, parameters, method="least_squares").params["n"].value)
