"""What the search for repeated tests found, kept for each pair of campaigns until either changes."""

from collections.abc import Mapping

import polars as pl

from betaphi.campaigns.campaign import Campaign
from betaphi.overlaps.matching import MATCHES
from betaphi.store.store import Store
from betaphi.store.tables import family_table, insert, quote, select, transaction

Pair = tuple[str, str]  # one campaign twice stands for its own series
_KEYS = ["campaign", "other_campaign"]


def kept_matches(store: Store, digests: Mapping[Pair, str]) -> dict[Pair, pl.DataFrame]:
    """Of the pairs whose last search rested on these digests."""
    ids, where = [sorted({id for id, _ in digests})], "WHERE list_contains(?, campaign)"
    searches = select(
        store.connection, f"SELECT campaign, other_campaign, digest FROM overlap_searches {where}", ids
    )
    rows = select(store.connection, f"SELECT * FROM overlap_matches {where} ORDER BY place", ids)
    rows = rows.select(*_KEYS, *MATCHES)
    parts, none = rows.partition_by(_KEYS, include_key=False, as_dict=True), rows.drop(_KEYS).clear()
    return {
        (a, b): parts.get((a, b), none) for a, b, digest in searches.rows() if digests.get((a, b)) == digest
    }


def keep_matches(store: Store, digests: Mapping[Pair, str], found: Mapping[Pair, pl.DataFrame]) -> None:
    searches = pl.DataFrame([(*pair, digests[pair]) for pair in found], [*_KEYS, "digest"], orient="row")
    among = "(campaign, other_campaign) IN (SELECT (unnest(?), unnest(?)))"

    def keep() -> None:
        with transaction(raw := store.connection.raw):
            for table in ("overlap_searches", "overlap_matches"):
                raw.execute(f"DELETE FROM {table} WHERE {among}", [searches[key].to_list() for key in _KEYS])
            insert(raw, "overlap_searches", searches)
            for (ours, theirs), rows in (item for item in found.items() if item[1].height):
                owners = {"campaign": pl.lit(ours), "other_campaign": pl.lit(theirs)}
                insert(raw, "overlap_matches", rows.with_row_index("place").with_columns(**owners))

    store.connection.attempt(keep)


def sources(store: Store, campaign: Campaign) -> pl.DataFrame:
    """Each kind and series of which a campaign has a result that counts."""
    family = campaign.family
    query = (
        f"SELECT DISTINCT kind, series FROM {quote(family_table(family.id))} "
        f"WHERE campaign = ? AND excluded IS NULL AND {quote(family.observed)} IS NOT NULL"
    )
    return select(store.connection, query, [campaign.id])
