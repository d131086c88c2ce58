"""What a cell would hold, by the rows near it that are most like its own."""

import numpy as np
import polars as pl

from betaphi.schema.family import Family

_REACH, _MOST_ALIKE = 100, 3  # rows on either side that are looked at; and of those, how many are heard


def like_value(family: Family, frame: pl.DataFrame, name: str, index: int) -> float | None:
    """The possible value of `name` in the rows that differ least in everything else; the closer first."""
    start = max(index - _REACH, 0)
    rows, own = frame.slice(start, 2 * _REACH + 1), index - start
    low, high = family.fields[name].range or (-np.inf, np.inf)
    values = rows[name].cast(pl.Float64).to_numpy()
    distance = 1e-4 * np.abs(np.arange(rows.height) - own)
    for other, field in family.fields.items():
        if other == name or other not in rows or (column := rows[other])[own] is None:
            continue
        if field.kind == "number":
            numbers = column.cast(pl.Float64).to_numpy()
            with np.errstate(all="ignore"):
                gap = np.abs(numbers - numbers[own]) / (np.abs(numbers) + abs(numbers[own]))
            distance += np.where(numbers == numbers[own], 0, np.nan_to_num(gap, nan=1))
        elif field.values or field.kind == "boolean" or other == "series":
            distance += 0.3 * column.ne_missing(column[own]).to_numpy()
    sound = np.flatnonzero((values >= low) & (values <= high))
    if not len(sound):
        return None
    nearest = sound[np.argsort(distance[sound])[:_MOST_ALIKE]]
    alike = nearest[distance[nearest] <= 2 * distance[nearest[0]] + 0.02]
    # Of two, the more alike; of three, the middle one.
    return float(np.median(values[alike]) if len(alike) == _MOST_ALIKE else values[alike[0]])
