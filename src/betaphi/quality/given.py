"""Loads, moments and stresses that the data gives, against what the specimen's other values make of them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from betaphi import units
from betaphi.mechanics import Numbers
from betaphi.messages import series
from betaphi.quality.signal import Signal, Subject

# Of forces, moments and stresses, the likeliest first.
_UNITS = "N kN kip lbf kgf MN Nm Nmm kNm kNmm kip-in kip-ft MPa ksi psi GPa Pa"
_OWN = (1 / 3, 3.0)  # the usual ratio of a given value to that of its field's formula


@dataclass(frozen=True)
class _Reference:
    words: str
    unit: str
    values: Numbers
    low: float
    high: float


def given_values(subject: Subject) -> Iterator[Signal]:
    for name in subject.numbers:
        field = subject.family.fields[name]
        if field.near or (field.formula and field.unit):
            references = _references(subject, name)
            place = _place(subject.rows[name].to_numpy(), references)
            if field.near or (_is_out(place).any() and _other_units(field.unit)):
                yield _signal(subject, name, references, place)


def _references(subject: Subject, name: str) -> list[_Reference]:
    family, field = subject.family, subject.family.fields[name]
    without = subject.rows.with_columns(pl.lit(None, pl.Float64).alias(name))
    bands = field.near or {name: list(_OWN)}
    values = family.with_values(without, {f"near:{other}": family.names[other] for other in bands})
    found = []
    for (other, (low, high)), column in zip(bands.items(), values, strict=True):
        quantity = family.quantity(family.names[other].id)
        meaning = quantity.meaning.partition(". ")[0].rstrip(".")
        words = f"the{meaning[3:]}" if meaning.startswith("The ") else other
        if quantity is field:
            words = f"its own {' '.join(field.formula.split())}"
        found.append(_Reference(words, quantity.unit, column.cast(pl.Float64).to_numpy(), low, high))
    return found


def _place(values: Numbers, references: list[_Reference]) -> Numbers:
    """By the first reference that a row has: 0 at the least usual ratio, and 1 at the greatest."""
    place = np.full(len(values), np.nan)
    for each in references:
        with np.errstate(all="ignore"):
            here = np.log(values / each.values / each.low) / np.log(each.high / each.low)
        place = np.where(np.isnan(place) & np.isfinite(here), here, place)
    return place


def _is_out(place: Numbers) -> NDArray[np.bool_]:
    return (place < 0) | (place > 1)


def _other_units(unit: str) -> dict[str, float]:
    factors = {other: units.conversion(other, unit) for other in _UNITS.split()} if unit else {}
    return {other: factor for other, factor in factors.items() if factor and factor != 1}


def _signal(subject: Subject, name: str, references: list[_Reference], place: Numbers) -> Signal:
    values, out = subject.rows[name].to_numpy(), np.flatnonzero(_is_out(place))
    others = _other_units(subject.family.fields[name].unit) if len(out) else {}
    fits = {unit: ~_is_out(_place(values * factor, references)) for unit, factor in others.items()}

    def compared(row: int) -> str:
        ratios = [
            f"{float(f'{values[row] / each.values[row]:.3g}'):,g} times {each.words} "
            f"({f'{each.values[row]:.4g} {each.unit}'.strip()})"
            for each in references
            if each.values[row] > 0
        ]
        return f"{subject.shown(name, values[row])} is {series(ratios)}."

    def ask(what: str, likely: list[str]) -> str:
        if not likely:
            return "Check it, its unit and the values that it rests on."
        rest = f" (or else {series(likely[1:], 'or')})" if likely[1:] else ""
        return f"Is {what} in {likely[0]}{rest}?"

    most = ""
    if len(out):
        likely = [unit for unit in fits if fits[unit][out].mean() >= 0.8]
        header = subject.headers.get(name, "COLUMN")
        mend = f" If so, add it again with --map '{header}={name}:{likely[0]}'." if likely else ""
        most = (
            f"most values are out of line. In the first, {compared(out[0])} {ask('the column', likely)}{mend}"
        )
    return Signal(
        "given-value",
        name,
        pl.Series(place).fill_nan(None),
        (0, 1),
        lambda row: f"{compared(row)} {ask('it', [unit for unit in fits if fits[unit][row]])}",
        most,
    )
