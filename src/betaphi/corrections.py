"""The corrections to betaphi's own sums that can change a published number.

The code that a correction replaced stays behind `corrected(...)`, and only `verify` runs it: a release is first
worked out as it was then, to show that it is intact, and only then are the corrections named.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# The oldest first. Manifests record these ids, so none is ever renamed or removed.
CORRECTIONS = {
    "equal-groups": "Numbers that differ only by floating-point error make one group",
    "lsd-loads": "Other load ratios keep the margins that a preset has over the load statistics",
    "fe-bias": "An FE model's bias is credited only to FE strengths, and not to their ratios or to tests",
    "nominal-inputs": "Tests on a nominal yield stress or thickness are not credited with its overstrength again",
    "fit-all-tests": "A refit takes in the tests to which the old coefficients give no strength",
    "bounds": "A fit and its rounding respect the bounds, the scope and the edge of positive strength",
    "series-intervals": "The intervals of coefficients respect series from three upward",
    "independent-check": "A check leaves out the fitted rows and their copies",
    "validated-phi": "The phi of a refit is no higher than its hardest validation supports",
    "sparse-peak": "The peak of a coupon's curve is not taken for a spike where its points lie far apart",
    "kept-units": "A rule, filter or grouping converts a column that is no field from the unit that its file gives",
    "shown-cells": "A workbook is read as it shows: its percentages, labels, errors and merged cells",
    "unknown-cells": "An error cell or a question mark is unknown, and does not take the field's default",
    "mean-rows": "A row of the means of the rows above it is no specimen, whatever its label",
    "unit-spellings": "Long and short tons are known, and a unit such as N/mm2 is no list that holds a force",
}
_undone: ContextVar[frozenset[str]] = ContextVar("undone", default=frozenset())
_met: ContextVar[set[str] | None] = ContextVar("met", default=None)


def corrected(id: str) -> bool:
    """Whether a correction is in force. Ask only where it may change the result."""
    if id not in CORRECTIONS:
        raise KeyError(id)
    if (met := _met.get()) is not None:
        met.add(id)
    return id not in _undone.get()


def in_force() -> list[str]:
    return [id for id in CORRECTIONS if id not in _undone.get()]


@contextmanager
def undone(ids: Iterable[str]) -> Iterator[set[str]]:
    """Work as betaphi did before these corrections. The set gathers each correction that the work meets."""
    met: set[str] = set()
    off, gathering = _undone.set(frozenset(ids)), _met.set(met)
    try:
        yield met
    finally:
        _undone.reset(off)
        _met.reset(gathering)
