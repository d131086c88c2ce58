"""Reading a tensile coupon's stress-strain curve from a table."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from betaphi import units
from betaphi.coupons.properties import Coupon, analyse
from betaphi.errors import BetaphiError, UsageError, suggest
from betaphi.intake.cells import parse_column
from betaphi.intake.vocabulary import find_column
from betaphi.mechanics import Numbers
from betaphi.schema.spec import Field
from betaphi.tables.table import Table

_WORDS = {"stress": r"(?i)stress|sigma|σ", "strain": r"(?i)strain|epsilon|\beps\b|ε"}
_UNITS = {"stress": "MPa", "strain": ""}
# A unit that the file does not state is inferred only if it makes the modulus that of a structural metal.
_METALS = ((55_000, 85_000), (160_000, 240_000))
_MOST_ELASTIC_STRAIN = 0.006
_MOST_READING = 1e15


def names_curve(text: str) -> bool:
    return any(re.search(pattern, text) for pattern in _WORDS.values())


def read_coupon(table: Table, given: Mapping[str, str]) -> Coupon:
    """`given` maps a header to `stress` or `strain`, with an optional `:unit`."""
    chosen = {}
    for text, target in given.items():
        role, _, unit = target.partition(":")
        if role not in _WORDS:
            raise UsageError(
                f"a curve has no '{role}'", place=f"--map '{text}={target}'", mend=suggest(role, _WORDS)
            )
        chosen[role] = find_column(table, text, "--map"), unit
    (stress, stress_unit), (strain, strain_unit) = (
        _column(table, role, *chosen.get(role, ("", ""))) for role in _WORDS
    )
    both = ~(np.isnan(stress) | np.isnan(strain))
    stress, strain = stress[both], strain[both]
    if len(stress) < 10:
        raise BetaphiError(
            "a curve needs at least 10 points", place=table.name, mend="Export more of the record."
        )
    strain, stress, cautions = _screened(strain, stress, table.name)
    guesses = [
        (a, b)
        for a in ([""] if stress_unit else ["", "ksi", "psi", "GPa", "Pa"])
        for b in ([""] if strain_unit else ["", "%", "microstrain"])
    ]
    found: dict[tuple[str, str], Coupon | str] = {}
    for a, b in guesses:
        found[a, b] = coupon = analyse(strain * units.factor(b, "", ""), stress * units.factor(a, "MPa", ""))
        if isinstance(coupon, Coupon) and _is_metal(coupon, strict=bool(a)):
            inferred = [f"{name} is in {unit}" for name, unit in (("stress", a), ("strain", b)) if unit]
            said = (
                f"The file states no unit. It is the curve of a metal only if {' and '.join(inferred)}, "
                "so it is read that way. To say otherwise, give --map 'COLUMN=stress:UNIT'."
            )
            notes = (
                [said]
                if inferred
                else []
                if stress_unit
                else ["The file states no unit of stress, so MPa is assumed."]
            )
            return replace(coupon, warnings=(*notes, *cautions, *coupon.warnings))
    plain = found["", ""]
    if isinstance(plain, str):
        raise BetaphiError(
            plain,
            place=table.name,
            mend="Check the columns, and give their units, as with --map 'COLUMN=strain:%'.",
        )
    doubt = (
        f"its modulus comes to {plain.elastic_modulus_mpa:,.0f} MPa, which is not that of steel or aluminium"
    )
    if not stress_unit:
        raise BetaphiError(doubt, place=table.name, mend="Give the unit, as with --map 'COLUMN=stress:ksi'.")
    return replace(
        plain,
        warnings=(
            f"{doubt.capitalize()}. Was the strain taken from the crosshead?",
            *cautions,
            *plain.warnings,
        ),
    )


def _column(table: Table, role: str, header: str, unit: str) -> tuple[Numbers, str]:
    if not header:
        found = [
            each
            for each in table.cells
            if re.search(_WORDS[role], each) and not re.search("(?i)true|plastic|rate", each)
        ]
        if len(found) != 1:
            cause = f"{'several columns' if found else 'no column'} could be the engineering {role}"
            raise UsageError(
                cause,
                place=table.name,
                mend=f"Give --map 'COLUMN={role}'. {suggest('', found or table.cells)}",
            )
        header = found[0]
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
    spikes = (
        stress - np.maximum(np.append(stress[0], stress[:-1]), np.append(stress[1:], stress[-2]))
        > 0.2 * height
    )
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


def _is_metal(coupon: Coupon, strict: bool) -> bool:
    modulus, proof = coupon.elastic_modulus_mpa, coupon.yield_stress_mpa
    if strict:
        return any(low < modulus < high for low, high in _METALS) and proof / modulus < _MOST_ELASTIC_STRAIN
    return 45_000 < modulus < 260_000 and 20 < proof < 2_500
