"""Counting each test once, where links say that several rows report it."""

from collections.abc import Collection, Iterable, Sequence

import polars as pl

from betaphi.overlaps.chains import Chains
from betaphi.overlaps.links import Link, Place

# Columns that rows have if any of them is linked, and that are blank for the rest.
TEST = "link:test"  # the same for the rows of one test
TEST_WITHIN = "link:within"  # the same for those that links within their own campaign join
RANK = "link:rank"  # The lowest of a test's rows counts.
REPORTED_IN = "link:campaigns"  # all that have the test, as /a/b/
_MARKS = {TEST: pl.Int64, TEST_WITHIN: pl.Int64, RANK: pl.Int64, REPORTED_IN: pl.String}


def marked(rows: pl.DataFrame, numbers: pl.Series, links: Sequence[Link]) -> pl.DataFrame:
    """`rows`, which have these numbers in their campaigns, with what the links say of them."""
    same = [link for link in links if link.same]
    ids = set(rows["campaign"].unique()) if same else set()
    repeated = dict.fromkeys(link.repeat.place for link in same)
    originals = dict.fromkeys(link.original.place for link in same if link.original.place not in repeated)
    ranks = {place: rank for rank, place in enumerate([*originals, *repeated])}
    chains = Chains(same)
    within = Chains(link for link in same if link.repeat.campaign == link.original.campaign)

    def marks(place: Place) -> tuple[int, int, int, str]:
        campaigns = "/".join(sorted({id for id, _ in chains.members(place)}))
        return ranks[chains.test(place)], ranks[within.test(place)], ranks[place], f"/{campaigns}/"

    found = [(*place, *marks(place)) for place in ranks if place[0] in ids]
    if not found:
        return rows
    frame = pl.DataFrame(found, {"campaign": pl.String, "row": pl.Int64} | _MARKS, orient="row")
    keys = rows.select("campaign", row=numbers)
    return rows.with_columns(
        keys.join(frame, ["campaign", "row"], "left", maintain_order="left").select(*_MARKS)
    )


def repeats(rows: pl.DataFrame, usable: pl.Expr | pl.Series, within: bool = False) -> pl.Series:
    """The usable rows that repeat another usable row.

    Rows of one campaign that are linked only by way of another both count, until a row of another is usable too.
    `within` takes each campaign by itself.
    """
    found = pl.repeat(False, rows.height, eager=True)
    if TEST not in rows:
        return found
    live = (
        rows.select("campaign", "test_id", TEST, TEST_WITHIN, RANK, usable=usable)
        .with_row_index()
        .filter("usable")
    )
    pooled, first = (pl.col("campaign").n_unique().over(TEST) > 1) & (not within), pl.col(RANK).min()
    again = pl.col(RANK) > pl.when(pooled).then(first.over(TEST)).otherwise(first.over(TEST_WITHIN))
    dropped = live.drop_nulls(TEST).filter(again)
    # The other rows of an observation go with it.
    others = live.filter(pl.col(TEST).is_null()).join(dropped, ["campaign", "test_id"], "semi")
    return found.scatter(pl.concat([dropped["index"], others["index"]]).sort(), True)


def n_in_sample(observations: pl.DataFrame, fitted_on: Collection[str]) -> int:
    """Those that one of these campaigns reports."""
    if not fitted_on:
        return 0
    seen = observations["campaign"].is_in([*fitted_on])
    if REPORTED_IN in observations:
        seen |= observations[REPORTED_IN].str.contains_any([f"/{id}/" for id in fitted_on]).fill_null(False)
    return int(seen.sum())


def n_results(parts: Iterable[pl.DataFrame]) -> int:
    """How many observations these rows make, though some of them recur."""
    own_row = pl.when(pl.col("test_id").is_null()).then("row")
    keys = [rows.select("campaign", "test_id", row=own_row) for rows in parts]
    return pl.concat(keys).n_unique() if keys else 0
