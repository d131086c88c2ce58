"""Reading a tensile coupon's stress-strain curve from a table."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from betaphi import units
from betaphi.corrections import corrected
from betaphi.coupons.elastic import steepest_secant
from betaphi.coupons.properties import MODULUS, Coupon, analyse, is_tension, whole_line
from betaphi.errors import BetaphiError, UsageError, suggest, within
from betaphi.intake.cells import parse_column, parse_value
from betaphi.intake.vocabulary import find_column
from betaphi.mechanics import Numbers
from betaphi.schema.family import coupon_family
from betaphi.schema.spec import Field
from betaphi.tables.table import Table

WORDS = {"stress": r"(?i)stress|sigma|σ", "strain": r"(?i)strain|epsilon|\beps\b|ε"}
OTHER = r"(?i)true|plastic|rate"  # a stress or strain, but not the engineering one
RESULT = r"(?i)\b(max|ultimate|peak|yield|proof|break|fracture|offset|at\b)"  # one figure, and not a reading
LEAST_POINTS = 3
_UNITS = {"stress": "MPa", "strain": ""}
# A unit that the file does not state is inferred only if it makes the modulus that of a structural metal.
_METALS = ((55_000, 85_000), (160_000, 240_000))
_MOST_ELASTIC_STRAIN = 0.006
_MOST_READING = 1e15


def names_curve(text: str) -> bool:
    return any(re.search(pattern, text) for pattern in WORDS.values())


def roles_of(given: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """For `stress` and `strain`, the header and unit that a user's mapping gives."""
    found = {}
    for text, target in given.items():
        role, _, unit = target.partition(":")
        if role not in WORDS:
            raise UsageError(
                f"a curve has no '{role}'", place=f"--map '{text}={target}'", mend=suggest(role, WORDS)
            )
        found[role] = text, unit
    return found


def modulus_of(given: float | str | None, place: str, error: type[BetaphiError]) -> float | None:
    """In MPa, from a number or a text with its unit."""
    if given is None:
        return None
    field = coupon_family().fields[MODULUS]
    value, (low, high) = float(parse_value(given, "the modulus", field, place, error)), field.range or (0, 0)
    if not low <= value <= high:
        mend = "Give it in MPa, or with its unit, as in '205 GPa'."
        raise error(f"{value:g} is outside {low:g} to {high:g} MPa", place=place, mend=mend)
    return value


def read_coupon(
    table: Table, given: Mapping[str, str], modulus: float | None = None, rough: bool = False
) -> Coupon:
    """`given` maps a header to `stress` or `strain`, with an optional `:unit`. For the rest, see `analyse`."""
    chosen = {
        role: (find_column(table, text, "--map"), unit) for role, (text, unit) in roles_of(given).items()
    }
    headers = {role: chosen.get(role) or (_header(table, role), "") for role in WORDS}
    (stress, stress_unit), (strain, strain_unit) = (_column(table, role, *headers[role]) for role in WORDS)
    both = ~(np.isnan(stress) | np.isnan(strain))
    if both.sum() < LEAST_POINTS:
        cause = f"a curve needs at least {LEAST_POINTS} points"
        raise BetaphiError(cause, place=table.name, mend="Export more of the record.")
    strain, stress, cautions = _screened(strain[both], stress[both], table.name)
    with within(table.name):
        a, b = _unstated_units(strain, stress, stress_unit, strain_unit)
        strain, stress = _scaled(strain, stress, a, b)
        guessed = [header for role, (header, _) in headers.items() if role not in chosen]
        is_summary = any(stress[0] > 0.9 * stress.max() or re.search(RESULT, each) for each in guessed)
        if is_summary and not whole_line(strain, stress):
            mend = "Export the readings from zero load. If these are they, name their columns with --map."
            raise BetaphiError("it seems to hold results, and no curve", mend=mend)
        coupon = analyse(strain, stress, modulus, rough)
    notes = []
    if inferred := [f"{name} is in {unit}" for name, unit in (("stress", a), ("strain", b)) if unit]:
        notes.append(
            f"The file states no unit. It is the curve of a metal only if {' and '.join(inferred)}, "
            "so it is read that way. To say otherwise, give --map 'COLUMN=stress:UNIT'."
        )
    elif not stress_unit:
        notes.append("The file states no unit of stress, so MPa is assumed.")
    return replace(coupon, warnings=[*table.warnings, *notes, *cautions, *coupon.warnings])


def _scaled(strain: Numbers, stress: Numbers, stress_unit: str, strain_unit: str) -> tuple[Numbers, Numbers]:
    return strain * units.factor(strain_unit, "", ""), stress * units.factor(stress_unit, "MPa", "")


def _unstated_units(strain: Numbers, stress: Numbers, stress_unit: str, strain_unit: str) -> tuple[str, str]:
    """Of the stress and the strain; blank for one that is stated, or is MPa or a fraction."""
    guesses = [
        (a, b)
        for a in ([""] if stress_unit else ["", "ksi", "psi", "GPa", "Pa"])
        for b in ([""] if strain_unit else ["", "%", "microstrain"])
    ]
    if len(guesses) == 1:
        return guesses[0]
    plain = None
    for a, b in guesses:
        if (line := whole_line(*_scaled(strain, stress, a, b))) and line.proof:
            if _is_metal(line.modulus, line.proof, strict=bool(a)):
                return a, b
            plain = plain if a or b else line
    possible = [] if plain else [each for each in guesses if is_tension(*_scaled(strain, stress, *each))]
    for a, b in possible:
        scaled = _scaled(strain, stress, a, b)
        slope, span = steepest_secant(*scaled)
        # A secant is a rougher sign than a line, so it must fit closely before any unit of stress is inferred.
        is_guess = bool(a or (b and not stress_unit))
        if slope and _is_metal(slope, slope * span, is_guess) and 20 < scaled[1].max() < 2_500:
            return a, b
    if stress_unit or not (plain or possible):
        return possible[0] if possible else ("", "")
    cause = (
        f"its modulus comes to {plain.modulus:,.0f} MPa, which is not that of steel or aluminium"
        if plain
        else "it states no unit of stress, and has no elastic points that show one"
    )
    raise BetaphiError(cause, mend="Give the unit, as with --map 'COLUMN=stress:ksi'.")


def _header(table: Table, role: str) -> str:
    found = [each for each in table.cells if re.search(WORDS[role], each) and not re.search(OTHER, each)]
    found = [each for each in found if not re.search(RESULT, each)] or found
    if len(found) != 1:
        raise UsageError(
            f"{'several columns' if found else 'no column'} could be the engineering {role}",
            place=table.name,
            mend=f"Give --map 'COLUMN={role}'. {suggest('', found or table.cells)}",
        )
    return found[0]


def _column(table: Table, role: str, header: str, unit: str) -> tuple[Numbers, str]:
    unit = unit or units.split_header(header)[1] or table.headings[header].row_unit
    units.factor(unit, _UNITS[role], f'{table.name}, column "{header}"')
    column = parse_column(table, header, role, Field(unit=_UNITS[role]), unit)
    for problem in column.problems:
        raise BetaphiError(problem.cause, place=table.place(problem.index, header), mend=problem.mend)
    for index in (column.values.abs() > _MOST_READING).arg_true():
        cause = f"{table.cells[header][index]} is no {role}"
        mend = "Loggers write such a number for an overload: blank it."
        raise BetaphiError(cause, place=table.place(index, header), mend=mend)
    values = column.values.to_numpy()
    return np.where(np.abs(values) < 1 / _MOST_READING, 0.0, values), unit


def _screened(strain: Numbers, stress: Numbers, place: str) -> tuple[Numbers, Numbers, list[str]]:
    """Without its spikes, and with a warning if the extensometer stopped. Units do not matter here."""
    height, warnings = np.quantile(stress, 0.9), []
    if height <= 0:
        mend = "Give tension as positive, and cut any long idle stretch."
        raise BetaphiError("the curve is not one of tension", place=place, mend=mend)
    beside = np.maximum(np.append(stress[0], stress[:-1]), np.append(stress[1:], stress[-2]))
    spikes = stress - beside > 0.2 * height
    # Where points lie far apart, the peak itself stands well above its neighbours.
    apart = (np.diff(strain, prepend=strain[0]) > 0.1 * np.ptp(strain)) & (stress < 3 * beside)
    if (spikes & apart).any() and corrected("sparse-peak"):
        spikes &= ~apart
    if spikes.any():
        strain, stress = strain[~spikes], stress[~spikes]
        warnings.append(
            f"{spikes.sum()} points stand far above both of their neighbours, and are left out as spikes."
        )
    peak, reached = int(stress.argmax()), np.maximum.accumulate(strain)
    back = np.flatnonzero((strain < 0.1 * reached) & (reached > 0.2 * strain.max()) & (stress > 0.5 * height))
    if len(back):
        cause = f"the strain starts again from zero near point {back[0] + 1}"
        raise BetaphiError(
            cause, place=place, mend="Keep one coupon to a file, and cut it where the extensometer came off."
        )
    if stress[peak] - stress[np.argmax(strain == strain[peak])] > 0.02 * height:
        warnings.append(
            "The strain stops before the stress does, so the strain at the tensile strength is too low."
        )
    return strain, stress, warnings


def _is_metal(modulus: float, proof: float, strict: bool) -> bool:
    if strict:
        return any(low < modulus < high for low, high in _METALS) and proof / modulus < _MOST_ELASTIC_STRAIN
    return 45_000 < modulus < 260_000 and 20 < proof < 2_500
