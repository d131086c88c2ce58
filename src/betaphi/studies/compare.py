"""Setting one calculation against another, where there are no tests to judge by."""

from dataclasses import dataclass, replace

import polars as pl

from betaphi.errors import BetaphiError
from betaphi.overlaps.once import repeats
from betaphi.rules.model import Rule
from betaphi.selection.specimens import SELECTED, Specimens, value_id
from betaphi.selection.workings import Workings
from betaphi.studies.spec import CompareSection, Side


@dataclass(frozen=True)
class CompareResult:
    section: CompareSection
    specimens: Specimens
    applied: list[tuple[Specimens, Rule]]
    by: list[str]
    rows: pl.DataFrame  # specimen, candidate, baseline, excess, and the values of `by`, x and y
    n_left_out: int  # selected, but with no value on one side
    n_repeated: int = 0  # left out, as another report of the same test counts


def compare(section: CompareSection, specimens: Specimens, by: list[str]) -> CompareResult:
    for key, text in (("x", section.x), ("y", section.y)):
        if text and not specimens.frame[value_id(text)].dtype.is_numeric():
            raise BetaphiError(f"'{text}' is not a number", place=key, mend="Group by it with 'by'.")
    applied = []

    def worked(side: Side, name: str) -> pl.Series:
        selection = replace(specimens.selection, overrides={**specimens.selection.overrides, **side.set})
        own = replace(specimens, selection=selection)
        rule = specimens.session.rule_of(specimens.campaigns[0].family, side.rule) if side.rule else None
        if rule:
            applied.append((own, rule))
        workings = Workings(own, rule)
        values = workings.values(side.value, name)
        return pl.select(pl.when(workings.frame["excluded"].is_null()).then(values)).to_series()

    rows = specimens.frame.with_columns(
        specimen=pl.col(value_id("specimen")),
        candidate=worked(section.candidate, "candidate"),
        baseline=worked(section.baseline, "baseline"),
    ).filter(SELECTED)
    valued = rows.with_columns(excess=pl.col("candidate") / pl.col("baseline") - 1).filter(
        pl.col("excess").is_finite()
    )
    kept = valued.filter(~repeats(valued, pl.lit(True)))
    if kept.is_empty():
        raise BetaphiError("no selected specimen has both values", mend="Try one with `betaphi explain`.")
    return CompareResult(
        section, specimens, applied, by, kept, rows.height - valued.height, valued.height - kept.height
    )
