"""Searching campaigns for repeated tests, pair by pair, and only where the store does not have the answer."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import combinations

import polars as pl

from betaphi import files, messages
from betaphi.campaigns.campaign import Campaign
from betaphi.overlaps.kept import Pair, keep_matches, kept_matches, sources
from betaphi.overlaps.lookalikes import Pool, compared
from betaphi.overlaps.matching import MATCHES, matches
from betaphi.schema.family import Family
from betaphi.store.store import Store

_LARGE = 20_000  # rows from which the search is slow enough to announce
_PAIRS_EACH = (
    3  # With more pairs than this to a campaign, one pass over them all is the quicker way to rule some out.
)


@dataclass(frozen=True)
class Source:
    """A campaign as the search sees it."""

    id: str
    family: Family
    digest: str  # blank unless it is in the store
    rows: Callable[[], pl.DataFrame]  # those that are not excluded
    kinds_and_series: Callable[[], pl.DataFrame]

    @cached_property
    def summary(self) -> tuple[set[str], int]:
        found = self.kinds_and_series()
        return set(found["kind"]), found["series"].n_unique()


def stored(store: Store, campaigns: Iterable[Campaign]) -> list[Source]:
    """The earliest first."""

    def order(campaign: Campaign) -> tuple[bool, float, str]:
        added = campaign.spec.added
        return campaign.entry.origin != "bundled", added.timestamp() if added else float("inf"), campaign.id

    def rows(campaign: Campaign) -> pl.DataFrame:
        names = ["series", "test_id", "excluded", *compared(campaign.family)]
        return store.specimens(campaign, names).filter(pl.col("excluded").is_null())

    return [
        Source(
            each.id,
            each.family,
            store.digest(each.id),
            cache(partial(rows, each)),
            partial(sources, store, each),
        )
        for each in sorted(campaigns, key=order)
    ]


def drafted(id: str, family: Family, rows: pl.DataFrame) -> Source:
    live = rows.filter(pl.col("excluded").is_null())
    return Source(id, family, "", lambda: live, lambda: live.select("kind", "series").unique())


def searched(store: Store, campaigns: Sequence[Source]) -> dict[Pair, pl.DataFrame]:
    """The matches within each campaign, and then those of each later campaign with each earlier one."""
    pairs = {(each.id, each.id): (each, each) for each in campaigns}
    pairs |= {(b.id, a.id): (b, a) for a, b in combinations(campaigns, 2) if a.family.id == b.family.id}
    digests = {
        key: files.digest(a.digest, b.digest) for key, (a, b) in pairs.items() if a.digest and b.digest
    }
    kept = kept_matches(store, digests) if digests else {}
    new = {key: MATCHES.to_frame() for key in pairs if key not in kept}
    possible = [
        (a, b)
        for a, b in map(pairs.__getitem__, new)
        if (a.summary[1] > 1 if a is b else a.summary[0] & b.summary[0])
    ]
    involved = list({each.id: each for pair in possible for each in pair}.values())
    if (size := sum(each.rows().height for each in involved)) >= _LARGE:
        messages.progress(f"Looking for repeated tests among {size:,} rows")
    if len(possible) > _PAIRS_EACH * len(involved):
        meeting = _meeting(involved)
        possible = [(a, b) for a, b in possible if a is b or (a.id, b.id) in meeting]
    for a, b in possible:
        new[a.id, b.id] = matches(a.family, a.rows(), None if a is b else b.rows())
    if lasting := {key: found for key, found in new.items() if key in digests}:
        keep_matches(store, digests, lasting)
    return {key: kept[key] if key in kept else new[key] for key in pairs}


def _meeting(campaigns: list[Source]) -> set[Pair]:
    found = set()
    for family in {each.family.id: each.family for each in campaigns}.values():
        own = [each for each in campaigns if each.family.id == family.id]
        pool = Pool(family, [each.rows().drop_nulls(family.observed) for each in own])
        found |= {(own[a].id, own[b].id) for a, b in pool.sides_that_meet()}
    return found
