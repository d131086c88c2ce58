"""Finding the tests that are reported twice, in two campaigns or in two series of one.

A study's check rests on this, so a change to what is matched is a correction (see `betaphi.corrections`).
"""

from itertools import product

import polars as pl

from betaphi.overlaps.evidence import SOURCES, Trial, sure
from betaphi.overlaps.lookalikes import NEAR, Pool
from betaphi.schema.family import Family

MATCHES = pl.Schema({"row": pl.Int64, "other_row": pl.Int64, "differs": pl.String, "again": pl.Boolean})
_LEAST_TWINNED = 5  # distinct rows
_LEAST_AGAIN, _SHARE_AGAIN = 5, 0.05


def matches(family: Family, rows: pl.DataFrame, others: pl.DataFrame | None = None) -> pl.DataFrame:
    """The rows of a campaign that match rows of another, or else of its own other series. The surest come first.

    They are one to one, but for those marked `again`.
    """
    sides = [each.drop_nulls(family.observed) for each in (rows, others) if each is not None]
    if others is not None:  # Neither a test nor an FE result is ever the other's copy.
        sides = [
            each.filter(pl.col("kind").is_in(other["kind"].unique().implode()))
            for each, other in (sides, sides[::-1])
        ]
    if not all(each.height for each in sides) or (others is None and sides[0]["series"].n_unique() < 2):
        return MATCHES.to_frame()
    pool = Pool(family, sides)
    pairs = pool.lookalikes()
    agreeing = pairs.filter(pl.col("gap").abs() <= pl.col("margin").clip(NEAR))
    if agreeing.is_empty():
        return MATCHES.to_frame()
    pairs = pairs.with_columns(
        pool.about[name].gather(pairs[end]).alias(f"{name}_{end}")
        for name, end in product(("source", "values"), "ab")
    )
    fields = (
        agreeing["differs"].drop_nulls().value_counts().sort("count", "differs", descending=True)["differs"]
    )
    found = _of_twin_series(pool, pairs)
    for again, slack, field in product((False, True), (0, NEAR / 5, NEAR), (None, *fields)):
        new = sure(pool, pairs, found, Trial(field, slack, again))
        found = pl.concat(
            [found, new.sort(pl.col("gap").abs(), ~pl.col("equal"), pl.col("ratio").log().abs(), "a", "b")]
        )
    return _paired_off(pool, found, own=others is None)


def _of_twin_series(pool: Pool, pairs: pl.DataFrame) -> pl.DataFrame:
    """Two series that are the same from end to end need no weighing, however coarse their numbers."""
    rows = pool.about[pool.members["index"]]
    whole = rows.group_by("source").agg(pl.col("values").sort(), size=pl.col("values").n_unique())
    whole = whole.filter(pl.col("size") >= _LEAST_TWINNED)
    twins = whole.select(pl.col("source").min().over("values")).to_series()
    ours, theirs = (pl.col(end).replace_strict(whole["source"], twins, default=None) for end in SOURCES)
    return pairs.filter(pl.col("values_a") == pl.col("values_b"), ours == theirs)


def _paired_off(pool: Pool, found: pl.DataFrame, own: bool) -> pl.DataFrame:
    """Each row takes the surest of its matches that is still free."""
    # Rows of a series that are the same in every value were taken as one. Now they take turns.
    members = pool.members.with_columns(turn=pl.int_range(pl.len()).over("index"))
    theirs = members.select("turn", b="index", other_row="row", other_test="test_id")
    rows = found.with_row_index("place").join(members.rename({"index": "a"}), "a").join(theirs, ["b", "turn"])
    if own:  # Rows that share a test_id are one observation already.
        rows = rows.filter((pl.col("test_id") != pl.col("other_test")).fill_null(True))
    rows = rows.sort("place", "turn")
    # Within a campaign, a row may have a match in each other series.
    towards = (pl.col("source_b"), pl.col("source_a")) if own else (pl.lit(0), pl.lit(1))
    keys = rows.select(
        pl.col(row) * 2**31 + to for row, to in zip(("row", "other_row"), towards, strict=True)
    )
    pairs, partner, first = keys.rows(), dict[int, int](), []
    for place, (ours, other) in enumerate(pairs):
        if ours not in partner and other not in partner:
            partner |= {ours: place, other: place}
            first.append(place)
    again = (
        []
        if own
        else _second_reports(pairs, partner, [pool.about["inputs"].gather(rows[end]) for end in "ab"])
    )
    rows = pl.concat([rows[first].with_columns(again=False), rows[again].with_columns(again=True)])
    return rows.select(MATCHES.names()).cast(MATCHES)


def _second_reports(
    pairs: list[tuple[int, ...]], partner: dict[int, int], inputs: list[pl.Series]
) -> list[int]:
    """A compilation of compilations holds some tests twice, as each of its sources had rounded or converted them.

    It shows by many spare rows whose inputs are not those of the row that took their match, as a replicate's would be.
    """
    found: list[int] = []
    for side in (0, 1):
        spare: dict[int, int] = {}
        for place, pair in enumerate(pairs):
            if pair[side] not in partner:
                spare.setdefault(pair[side], place)
        places = [*spare.values()]
        others = inputs[side].gather(places) != inputs[side].gather(
            [partner[pairs[n][1 - side]] for n in places]
        )
        if others.sum() >= max(_LEAST_AGAIN, _SHARE_AGAIN * len(partner) / 2):
            found += places
    return found
