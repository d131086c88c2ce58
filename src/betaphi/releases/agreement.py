"""Whether two workings of a study agree, and where they do not."""

import json
import math
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from betaphi.manifest import plain_lines
from betaphi.releases.snapshot import KEYS, PREDICTIONS, RESULTS, ROWS, Snapshot, of_study
from betaphi.studies.results import StudyResult

Tolerances = Mapping[str, list[float]]
# Relative and absolute. Figures that come from resampling or a mixed model move more between versions of a library.
TOLERANCES = {
    "rows": [1e-9, 0.0],
    "predictions": [1e-6, 0.0],
    "results": [1e-4, 1e-6],
    "resampled": [2e-2, 2e-3],
}
HEIGHT = "number of rows"
_RESAMPLED = re.compile(r"low|high|bootstrap_failed|sd_between|sd_within|between_share")
_MOST = 20  # differences named in one column


class Figure(NamedTuple):
    """Where a value is recorded. In a table, it is a whole column."""

    file: str
    subject: str
    name: str
    coefficient: str = ""  # if it is a figure of one


@dataclass(frozen=True)
class Disagreement:
    figure: Figure
    before: Any  # None where there is no such figure
    after: Any
    row: str = ""  # of a table
    rows: int = 1  # how many differ in that column


@dataclass(frozen=True)
class Working:
    """All that a release records of a study's results."""

    snapshot: Snapshot
    rules: Mapping[str, bytes]  # the files of its refitted rules

    @cached_property
    def figures(self) -> dict[Figure, Any]:
        found = dict(_results(self.snapshot.contents[RESULTS]))
        for name, content in self.rules.items():
            found |= _rule(name, tomllib.loads(plain_lines(content).decode("utf-8-sig")))
        return found


def working_of(study: StudyResult, inputs: Mapping[str, bytes]) -> Working:
    texts = [
        *(each.new_rule and each.new_rule[1] for each in study.fits),
        *(each.factor for each in study.improvements),
    ]
    rules = {
        f"rule{f'-{n}' if n > 1 else ''}.toml": text.encode("utf-8")
        for n, text in enumerate(texts, 1)
        if text
    }
    return Working(of_study(study, inputs), rules)


def _results(content: bytes) -> Iterator[tuple[Figure, Any]]:
    seen = Counter[tuple[str, ...]]()
    for record in json.loads(content):
        key = tuple(record[name] for name in KEYS)
        seen[key] += 1  # Two groups may have one label.
        subject = ", ".join(filter(None, key[:3])) + (f" ({seen[key]})" if seen[key] > 1 else "")
        for name, value in record.items():
            if name not in KEYS:
                yield Figure(RESULTS, subject, name, key[3]), value


def _rule(file: str, data: Mapping[str, Any], factor: str = "") -> dict[Figure, Any]:
    """What decides the design strength: phi, the coefficients of each case, and the formulas."""
    phi, table = data.get("phi", {}), data.get("coefficients", {})
    found = {Figure(file, factor, "phi"): phi.get("value")}
    found |= {Figure(file, factor, f"phi for {id}"): value for id, value in phi.get("presets", {}).items()}
    keys, names = table.get("keys", []), [*table.get("names", ()), *table.get("constants", ())]
    for row in table.get("rows", ()):
        case = [f"{key} = {value}" for key, value in zip(keys, row, strict=False)]
        for name, value in zip(names, row[len(keys) :], strict=True):
            found[Figure(file, ", ".join(filter(None, [factor, *case])), "value", name)] = value
    for number, step in enumerate(data["steps"], 1):
        found[Figure(file, factor, f"step {number}")] = f"{step['name']} = {step['formula']}"
    for name, each in data.get("factors", {}).items():
        found |= _rule(file, each, name)
    return found


def disagreements(
    before: Working, after: Working, tolerances: Tolerances = TOLERANCES, added: bool = False
) -> Iterator[Disagreement]:
    """A result that only `after` has is taken for a later addition to betaphi, and passed over unless `added`."""
    # A manifest may ask for closer agreement than betaphi does, but not for less.
    allowed = {
        name: [min(pair) for pair in zip(own, [*tolerances.get(name, own), *own], strict=False)]
        for name, own in TOLERANCES.items()
    }
    for name, kind in ((ROWS, "rows"), (PREDICTIONS, "predictions")):
        if before.snapshot.contents[name] != after.snapshot.contents[name]:
            yield from _tables(name, before.snapshot.table(name), after.snapshot.table(name), *allowed[kind])
    for figure in before.figures | after.figures:
        old, new = before.figures.get(figure), after.figures.get(figure)
        relative, absolute = allowed["resampled" if _RESAMPLED.fullmatch(figure.name) else "results"]
        if figure.file == RESULTS and old is not None and new is not None:
            agrees = math.isclose(old, new, rel_tol=relative, abs_tol=absolute)
        else:
            agrees = old == new
        if not agrees and (added or figure in before.figures or figure.file in before.rules):
            yield Disagreement(figure, old, new)


def differs(recorded: pl.Series, again: pl.Series, relative: float, absolute: float = 0.0) -> pl.Series:
    """Cell by cell, for two columns of text."""
    a, b = (column.cast(pl.Float64, strict=False) for column in (recorded, again))
    close = a.is_finite() & ((a - b).abs() <= absolute + relative * a.abs())
    return recorded.ne_missing(again) & ~close.fill_null(False)


def _tables(
    file: str, before: pl.DataFrame, after: pl.DataFrame, relative: float, absolute: float
) -> Iterator[Disagreement]:
    if before.height != after.height:
        yield Disagreement(Figure(file, "", HEIGHT), before.height, after.height)
        return
    for column in before:
        other = after[column.name] if column.name in after else column.clear(len(column))
        rows = differs(column, other, relative, absolute).arg_true()
        for index in rows.head(_MOST):
            label = ", ".join(
                str(after[name][index]) for name in ("rule", "campaign", "specimen") if name in after
            )
            yield Disagreement(Figure(file, "", column.name), column[index], other[index], label, len(rows))
