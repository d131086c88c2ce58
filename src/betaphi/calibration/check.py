"""Trying a refit on other results: those that it was not fitted to, nor to copies of."""

from dataclasses import dataclass, replace
from itertools import product

import polars as pl

from betaphi.calibration.advice import advise
from betaphi.calibration.cases import case_indices, tables
from betaphi.calibration.results import GroupFit, Refit
from betaphi.corrections import corrected
from betaphi.overlaps.matching import matches
from betaphi.rules.model import Rule
from betaphi.selection.groups import FATE, POSITION, USED, Group, with_fate
from betaphi.selection.specimens import SELECTED, Specimens


@dataclass(frozen=True)
class Independent:
    specimens: Specimens
    n_fitted: int  # rows left out because the refit was fitted to them
    n_copies: int  # and because they repeat such a row


def independent(offered: Specimens, fitted: Specimens, refit: Refit) -> Independent:
    family = refit.rule.family
    columns = ["campaign", *family.fields]
    seen = fitted.inputs(None, columns)[pl.concat(each.group.rows[POSITION] for each in refit.groups)]
    rows, selected = offered.inputs(None, columns), offered.frame[SELECTED].fill_null(False)
    same = selected & (_among(rows, seen, "row") | _among(rows, seen, "test_id"))
    copied = selected & ~same & _copies(offered, rows, selected & ~same, seen)
    if not ((same | copied).any() and corrected("independent-check")):
        return Independent(offered, 0, 0)
    frame = offered.frame.with_columns(pl.col(SELECTED) & ~(same | copied))
    return Independent(replace(offered, frame=frame), int(same.sum()), int(copied.sum()))


def _copies(offered: Specimens, rows: pl.DataFrame, tried: pl.Series, seen: pl.DataFrame) -> pl.Series:
    """Whether each row is linked to a fitted one, or would be if `overlap` set those that are `tried` against them."""
    family, chains = offered.campaigns[0].family, offered.session.overlaps.chains
    fitted = {chains.test(place) for place in seen.select("campaign", "row").rows()}
    linked = (end.place for link in offered.session.overlaps.recorded for end in link[:2])
    found = [place for place in linked if chains.test(place) in fitted]
    live = rows.filter(tried, pl.col("excluded").is_null())
    for ours, theirs in product(live.partition_by("campaign"), seen.partition_by("campaign")):
        id, other = ours["campaign"][0], theirs["campaign"][0]
        pairs = matches(family, ours, theirs).select("row", "other_row").rows()
        found += [(id, row) for row, its in pairs if not chains.refuses((id, row), (other, its))]
    return _among(rows, pl.DataFrame(found, rows.select("campaign", "row").schema, orient="row"), "row")


def _among(rows: pl.DataFrame, others: pl.DataFrame, key: str) -> pl.Series:
    marked = others.select("campaign", key).unique().with_columns(among=True)
    found = rows.select("campaign", key).join(marked, ["campaign", key], "left", maintain_order="left")
    return found["among"].fill_null(False)


def checked(refit: Refit, others: Specimens) -> Refit:
    """With each group's advice reached again, in the light of the other results of its case."""
    rule = refit.rule
    cases = case_indices(rule, others.inputs(rule))

    def observations(tried: Rule, each: GroupFit) -> pl.DataFrame:
        rows = with_fate(others.with_predictions(tried), others.selection).hstack(cases)
        alike = (pl.col(table.case.id) == each.group.rows[table.case.id][0] for table in tables(rule))
        return Group({}, rows.filter(pl.col(FATE) == USED, *alike), {}).observations()

    def again(each: GroupFit) -> GroupFit:
        both = observations(rule, each), observations(rule.with_coefficients(each.rounded.coefficients), each)
        return replace(each, advice=advise(replace(each.advice.contest, check=both)))

    return replace(refit, groups=[again(each) for each in refit.groups])
