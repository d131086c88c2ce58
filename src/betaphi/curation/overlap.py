"""The `overlap` command: listing the tests that are reported twice, and recording them."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import polars as pl

from betaphi import files, messages
from betaphi.campaigns.campaign import Campaign
from betaphi.curation.check import findings
from betaphi.errors import BetaphiError
from betaphi.messages import count, series
from betaphi.overlaps.chains import Chains
from betaphi.overlaps.links import Link, links_text
from betaphi.overlaps.register import Overlaps
from betaphi.selection.session import Session

_KEYS = {
    **dict.fromkeys(("campaign", "specimen", "other_campaign", "other_specimen", "differs"), pl.String),
    "row": pl.Int64,
    "other_row": pl.Int64,
    "recorded": pl.Boolean,
}


def overlap(session: Session, ids: Sequence[str], count_once: bool) -> pl.DataFrame:
    """A row for each repeat: of one named campaign against all, among several, or among all."""
    overlaps, campaigns = session.overlaps, session.campaigns(ids)
    if count_once:
        session.require_lock()
    alone = {each.family.id for each in campaigns if ids} - {
        family for family, number in Counter(each.family.id for each in campaigns).items() if number > 1
    }
    for family in sorted(alone):
        campaigns += [each for each in session.campaigns(family=family) if each.id not in ids]
    overlaps.require_sound(campaigns, renewable=count_once)
    stale, among = overlaps.stale(campaigns), {each.id for each in campaigns}
    kept = [link for link in overlaps.recorded if link not in stale]
    new, known = overlaps.found(campaigns)

    def is_asked(link: Link) -> bool:
        both = {link.repeat.campaign, link.original.campaign}
        return both <= among and (not ids or bool(both & {*ids}))

    # A link that went stale is looked for again, whichever campaigns were named.
    renewed = {end.campaign for link in stale for end in link[:2]}
    new = [
        link for link in new if is_asked(link) or {link.repeat.campaign, link.original.campaign} <= renewed
    ]
    new = _described(session, campaigns, new)
    lines = [link for link in kept if link.same and {link.repeat.campaign, link.original.campaign} <= among]
    old = _described(session, campaigns, [link for link in _spanning([*lines, *known]) if is_asked(link)])
    _warn_of_strangers(session)
    if count_once and (new or stale):
        files.write_whole(overlaps.path, links_text([*kept, *new]))
    if stale:
        link, cause = next(iter(stale.items()))
        messages.warn(
            f"{count(len(stale), 'link')} no longer fitted the data, and gave way to a new search. "
            f"The first was line {link.line}: {cause}."
        )
    _say(session, len(old), len(new), count_once)
    if count_once and new:
        _check_again(session, campaigns)
    rows = [
        (
            ours.campaign,
            ours.specimen,
            theirs.campaign,
            theirs.specimen,
            differs or None,
            ours.row,
            theirs.row,
            done,
        )
        for links, done in ((old, True), (new, count_once))
        for ours, theirs, differs, *_ in links
    ]
    return pl.DataFrame(rows, _KEYS, orient="row").sort("campaign", "row", "other_campaign", "other_row")


def _spanning(links: list[Link]) -> list[Link]:
    """Without those that the earlier ones imply."""
    chains, found = Chains(), []
    for link in links:
        if chains.test(link.repeat.place) != chains.test(link.original.place):
            chains.join(link.repeat.place, link.original.place)
            found.append(link)
    return found


def _described(session: Session, campaigns: list[Campaign], links: list[Link]) -> list[Link]:
    """With the label and the values of each row, in the order of the campaigns' pairs and then of the rows."""
    rows: dict[str, set[int]] = {}
    pairs: dict[tuple[str, str], list[Link]] = {}
    for link in links:
        pairs.setdefault((link.repeat.campaign, link.original.campaign), []).append(link)
        for end in link[:2]:
            rows.setdefault(end.campaign, set()).add(end.row)
    ends = {each.id: session.overlaps.ends(each, rows.get(each.id, ())) for each in campaigns}
    return [
        Link(ends[ours.campaign][ours.row], ends[theirs.campaign][theirs.row], differs)
        for own in pairs.values()
        for ours, theirs, differs, *_ in sorted(own)
    ]


def _warn_of_strangers(session: Session) -> None:
    named = {end.campaign for link in session.overlaps.recorded for end in link[:2]}
    if absent := sorted(named - {*session.layout.entries("campaign")}):
        session.warn(
            f"{files.shown(session.overlaps.path)} names {series(absent)}, which this workspace lacks."
        )


def _say(session: Session, old: int, new: int, count_once: bool) -> None:
    place = files.shown(session.overlaps.path)
    said = [f"{count(old, 'repeat is', 'repeats are')} already recorded in {place}."] * bool(old)
    if new and count_once:
        said.append(
            f"Recorded {count(new, 'link')} in {place}, so each of these tests now counts once. "
            "To refuse a link, write no at the start of its line."
        )
    elif new:
        said.append(
            f"{count(new, 'row repeats another, and counts', 'rows repeat others, and count')} twice when pooled. "
            "Look them over, then record the links with --count-once."
        )
    messages.note(" ".join(said) or "No test was found twice.")


def _check_again(session: Session, campaigns: list[Campaign]) -> None:
    """So that no later command reminds the user of a warning that the links have closed."""
    session.overlaps = Overlaps(session.layout, session.store)
    for campaign in campaigns:
        last = session.store.findings(campaign.id)
        if last is not None and "copied-row" in last["check"]:
            with suppress(BetaphiError):  # The links are in, and `check` says what else is wrong.
                findings(session, campaign)
