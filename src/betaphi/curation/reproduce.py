"""Recomputing every number that a source prints."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, Literal

import numpy as np
import polars as pl

from betaphi.campaigns.campaign import Campaign
from betaphi.campaigns.published import Cell, Excuse, Formula, Recipe, read_cells, read_excuses
from betaphi.errors import BetaphiError, suggest, within
from betaphi.formulas.parse import parse
from betaphi.selection.session import Session
from betaphi.selection.specimens import Selection, select
from betaphi.selection.workings import Workings
from betaphi.stats.accuracy import cov
from betaphi.stats.reliability import Calibration

Status = Literal["match", "explained", "unexplained"]
_SLACK = 1 + 1e-9  # so that a gap of exactly half a digit is not lost to binary fractions


@dataclass(frozen=True)
class Comparison:
    campaign: str
    cell: Cell
    computed: float | None
    status: Status
    note: str | None

    @property
    def gap(self) -> float | None:
        return None if self.computed is None else self.computed - self.cell.printed.value

    def record(self) -> dict[str, Any]:
        cell = self.cell
        return {
            "campaign": self.campaign,
            "table": cell.table.name,
            "row": cell.row,
            "column": cell.column,
            "printed": cell.printed.value,
            "computed": self.computed,
            "gap": self.gap,
            "allowed": _allowed(cell),
            "status": self.status,
            "note": self.note,
        }


def reproduce(session: Session, campaign: Campaign) -> list[Comparison]:
    cells = read_cells(campaign)
    excuses = read_excuses(campaign, cells)
    if not cells:
        return []
    calculator, found = _Calculator(session, campaign, cells), []
    for cell in cells:
        with within(campaign.id, cell.table.name, f"row {cell.row}", f"column {cell.column}"):
            computed = calculator.compute(cell)
        excuse = excuses.get((cell.table.name, cell.row, cell.column))
        found.append(Comparison(campaign.id, cell, computed, *_judge(cell, computed, excuse)))
    return found


def records_of(session: Session, named: Sequence[str]) -> list[dict[str, Any]]:
    """For the named campaigns, or else for all. Then a broken one is one unexplained row, and the rest go on."""
    found = []
    for id in dict.fromkeys(named) or session.layout.entries("campaign"):
        try:
            found += [each.record() for each in reproduce(session, session.campaign(id))]
        except BetaphiError as error:
            if named:
                raise
            blank = dict.fromkeys(("table", "row", "column", "printed", "computed", "gap", "allowed"))
            found.append({"campaign": id, **blank, "status": "unexplained", "note": str(error)})
    return found


def _allowed(cell: Cell) -> float:
    return (
        cell.printed.rounding
        + cell.recipe.tolerance
        + cell.recipe.relative_tolerance * abs(cell.printed.value)
    )


def _judge(cell: Cell, computed: float | None, excuse: Excuse | None) -> tuple[Status, str | None]:
    gap = None if computed is None else computed - cell.printed.value
    matches = gap is not None and abs(gap) <= _allowed(cell) * _SLACK
    caveat = f"By an inferred method. {cell.recipe.inferred}" if cell.recipe.inferred else None
    if excuse is None:
        return ("match", caveat) if matches else ("unexplained", "we have no value" if gap is None else None)
    if gap is None or excuse.gap is None:
        holds = gap is None and excuse.gap is None
    else:  # A whole unit of the last digit, so that another machine's arithmetic cannot tip it.
        holds = abs(gap - excuse.gap.value) <= 2 * excuse.gap.rounding
    if holds:
        return ("match", caveat) if matches else ("explained", excuse.reason)
    return (
        "unexplained",
        f"the recorded gap, {excuse.gap.text if excuse.gap else 'no value'}, no longer holds",
    )


class _Calculator:
    def __init__(self, session: Session, campaign: Campaign, cells: list[Cell]) -> None:
        self.session, self.campaign, self.cells = session, campaign, cells
        self._workings: dict[str, Workings] = {}
        specimens = session.store.specimens(campaign, ["specimen", "series", "excluded"])
        self.live = specimens["excluded"].is_null().to_numpy()
        self.rows: dict[str, list[int]] = {}
        for index, label in enumerate(specimens["specimen"]):
            self.rows.setdefault(label or "", []).append(index)
        self.labels = set(self.rows)
        for index, (series, label) in enumerate(specimens.select("series", "specimen").rows()):
            if series and f"{series}/{label}" not in self.labels:
                self.rows.setdefault(f"{series}/{label}", []).append(index)

    def compute(self, cell: Cell) -> float | None:
        recipe = cell.recipe
        values = self._over_rows(cell) if recipe.over == "rows" else self._over_specimens(cell)
        if recipe.statistic == "count":
            return float(len(values))
        if len(values) < (1 if recipe.statistic in ("mean", "min", "max") else 2):
            return None
        found = self._statistic(values, recipe)
        return found if np.isfinite(found) else None

    def _statistic(self, values: np.ndarray, recipe: Recipe) -> float:
        match recipe.statistic:
            case "mean" | "min" | "max":
                return float(getattr(values, recipe.statistic)())
            case "stdev":
                return float(values.std(ddof=1))
            case "cov":
                return cov(values)
            case "cov-population":
                return float(values.std() / values.mean())
        calibration = Calibration(
            len(values), float(values.mean()), cov(values), self.session.preset(recipe.preset)
        )
        if recipe.statistic == "phi":
            return calibration.phi()
        if recipe.phi is None:
            raise BetaphiError(
                "beta needs a resistance factor", mend="Add phi = 0.85, or whatever the source used."
            )
        return calibration.beta(recipe.phi)

    def _over_rows(self, cell: Cell) -> np.ndarray:
        found = [
            self.compute(other)
            for other in self.cells
            if other.table is cell.table
            and other.column == cell.column
            and other.recipe.over == "specimens"
            and any(fnmatchcase(other.row, pattern) for pattern in cell.recipe.among)
        ]
        return np.array([value for value in found if value is not None])

    def _over_specimens(self, cell: Cell) -> np.ndarray:
        recipe, workings = cell.recipe, self._worked(cell.recipe)
        rows = np.array(
            sorted({index for label in self._labels(cell) for index in self.rows[label]}), dtype=np.intp
        )
        keep = self.live[rows]
        if recipe.where:
            keep = keep & workings.values(recipe.where, "where", "boolean").fill_null(False).to_numpy()[rows]
        if recipe.statistic == "count" and recipe.value == "ratio" and not recipe.rule:
            return np.asarray(rows[keep])
        values = workings.values(recipe.value, "value").cast(pl.Float64).to_numpy()[rows[keep]]
        return np.asarray(values[~np.isnan(values)])

    def _labels(self, cell: Cell) -> list[str]:
        words = cell.neighbours | {"row": cell.row, "column": cell.column}
        patterns = (
            [cell.recipe.specimens] if isinstance(cell.recipe.specimens, str) else cell.recipe.specimens
        )
        patterns = [
            re.sub(r"\{([^{}]*)\}", lambda found: words.get(found[1], found[0]), each) for each in patterns
        ]
        found = [pattern for pattern in patterns if pattern in self.rows]
        for pattern in (pattern for pattern in patterns if pattern not in self.rows):
            fitting = [label for label in self.rows if fnmatchcase(label, pattern)]
            plain = [label for label in fitting if label in self.labels]
            found += fitting if "/" in pattern and not plain else plain
        if patterns and not found:
            raise BetaphiError(f"there is no specimen '{patterns[0]}'", mend=suggest(patterns[0], self.rows))
        return found

    def _worked(self, recipe: Recipe) -> Workings:
        key = repr((recipe.rule, recipe.set, recipe.pair))
        if key not in self._workings:
            family = self.campaign.family
            overrides = {
                name: parse(given.formula, family.names, f"set {name}", "number")
                if isinstance(given, Formula)
                else given
                for name, given in recipe.set.items()
            }
            selection = Selection((self.campaign.id,), overrides=overrides, pair=recipe.pair)
            rule = self.session.rule_of(family, recipe.rule) if recipe.rule else None
            self._workings[key] = Workings(select(self.session, family, selection), rule)
        return self._workings[key]
