"""The repeated tests of a workspace: the links that it has recorded, and those that it has not yet."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

import polars as pl

from betaphi import files
from betaphi.campaigns.campaign import Campaign
from betaphi.errors import BetaphiError
from betaphi.layout import Layout
from betaphi.overlaps.chains import Chains
from betaphi.overlaps.links import NAME, End, Link, ends_of, misfits, read_links
from betaphi.overlaps.lookalikes import compared
from betaphi.overlaps.once import marked
from betaphi.overlaps.search import Source, searched, stored
from betaphi.store.store import Store


class Overlaps:
    def __init__(self, layout: Layout, store: Store) -> None:
        self.path, self._store = layout.root / NAME, store
        self._stale: dict[str, dict[Link, str]] = {}
        self._found: dict[tuple[str, ...], tuple[list[Link], list[Link]]] = {}

    @cached_property
    def recorded(self) -> list[Link]:
        links = read_links(self.path)
        chains = Chains(links) if not all(link.same for link in links) else Chains()
        for link in links:
            if not link.same and chains.test(link.repeat.place) == chains.test(link.original.place):
                mend = f"Write no in those that name row {link.repeat.row} of {link.repeat.campaign} too."
                raise BetaphiError(
                    "other lines make one test of these two rows", place=self.place(link), mend=mend
                )
        return links

    @cached_property
    def chains(self) -> Chains:
        return Chains(self.recorded)

    def digest(self) -> str:
        return files.digest_files([self.path] * self.path.exists())

    def place(self, link: Link) -> str:
        return f"{files.shown(self.path)}, line {link.line}"

    def ends(self, campaign: Campaign, rows: Collection[int]) -> dict[int, End]:
        """Some rows as they stand."""
        if not rows:
            return {}
        frame = self._store.specimens(campaign, ["specimen", *compared(campaign.family)])
        return ends_of(campaign.id, frame.filter(pl.col("row").is_in([*rows])))

    def stale(self, campaigns: Iterable[Campaign]) -> dict[Link, str]:
        """The recorded links that no longer fit the rows of these campaigns, each with how."""
        found: dict[Link, str] = {}
        for campaign in campaigns:
            if campaign.id not in self._stale:
                own = [
                    (link, end) for link in self.recorded for end in link[:2] if end.campaign == campaign.id
                ]
                now = self.ends(campaign, {end.row for _, end in own})
                self._stale[campaign.id] = {
                    link: cause for link, end in own if (cause := next(misfits(end, now.get(end.row)), ""))
                }
            found |= self._stale[campaign.id]
        return found

    def require_sound(self, campaigns: Iterable[Campaign], renewable: bool = False) -> None:
        """`renewable` passes the links that a new search can stand in for, which a refusal is not."""
        stale = {
            link: cause for link, cause in self.stale(campaigns).items() if not (renewable and link.same)
        }
        for link, cause in stale.items():
            more = f" ({len(stale) - 1:,} more of its lines no longer fit either)" * (len(stale) > 1)
            mend = (
                "The data has changed since it was written: check both rows, then update or delete the line"
            )
            mend += ", or renew it with `betaphi overlap --count-once`." if link.same else "."
            raise BetaphiError(cause + more, place=self.place(link), mend=mend)

    def marked(self, rows: pl.DataFrame, numbers: pl.Series, campaigns: Iterable[Campaign]) -> pl.DataFrame:
        """Rows of these campaigns, with what the recorded links say of them."""
        self.require_sound(campaigns)
        return marked(rows, numbers, self.recorded)

    def unrecorded(self, campaigns: Sequence[Campaign], draft: Source | None = None) -> list[Link]:
        """Each row that still counts twice, linked to its earliest report. `draft` is a campaign that is not stored."""
        return self.found(campaigns, draft)[0]

    def found(
        self, campaigns: Sequence[Campaign], draft: Source | None = None
    ) -> tuple[list[Link], list[Link]]:
        """The matches that no link records yet, and those that one does, or a chain of them."""
        sources = stored(self._store, campaigns) + ([draft] if draft else [])
        key = tuple(each.id + each.digest for each in sources)
        if key not in self._found:
            matches = searched(self._store, sources)
            stale = self.stale(campaigns) if any(each.height for each in matches.values()) else {}
            sound = [link for link in self.recorded if link not in stale and not _names(link, draft)]
            self._found[key] = _joined(sources, matches, sound)
        return self._found[key]

    def touching(self, campaigns: Collection[str], also: Collection[str]) -> list[Link]:
        """The recorded links that bear on figures from these campaigns, of rules that were fitted on `also`."""
        joined = Chains(link._replace(same=True) for link in self.recorded)

        def bears(link: Link) -> bool:
            ids = [id for id, _ in joined.members(link.repeat.place) if id in campaigns or id in also]
            return len(ids) > 1 and any(id in campaigns for id in ids)

        return [link for link in self.recorded if bears(link)]


def _names(link: Link, draft: Source | None) -> bool:
    return draft is not None and draft.id in (link.repeat.campaign, link.original.campaign)


def _joined(
    sources: Sequence[Source], matches: dict[tuple[str, str], pl.DataFrame], recorded: list[Link]
) -> tuple[list[Link], list[Link]]:
    """A test gets one row of a campaign, unless its rows there match each other, or are second reports."""
    chains, before, by_id = Chains(recorded), Chains(recorded), {each.id: each for each in sources}
    inner = Chains(link for link in recorded if link.repeat.campaign == link.original.campaign)
    new, known, put_off = [], [], []
    for (id, other), rows in (item for item in matches.items() if item[1].height):
        series = dict(by_id[id].rows().select("row", "series").rows()) if id == other else None
        for row, other_row, differs, again in rows.rows():
            late, early = (other_row, row) if id == other and row < other_row else (row, other_row)
            link = Link(End(id, late), End(other, early), differs or "")
            ours, theirs = link.repeat.place, link.original.place
            if before.test(ours) == before.test(theirs):
                known.append(link)
            elif chains.test(ours) == chains.test(theirs) or chains.refuses(ours, theirs):
                continue
            elif not chains.share(ours, theirs, series):
                new.append(link)
                for each in (chains, inner) if id == other else (chains,):
                    each.join(ours, theirs)
            elif id != other and (again or len(inner.members(ours) + inner.members(theirs)) > 2):
                put_off.append(link)
    for link in put_off:
        ours, theirs = link.repeat.place, link.original.place
        is_alone = any(len(chains.members(each)) == len(inner.members(each)) for each in (ours, theirs))
        if is_alone and not chains.refuses(ours, theirs):
            new.append(link)
            chains.join(ours, theirs)
    return new, known
