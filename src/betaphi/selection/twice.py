"""Saying how many results count twice, until their links are recorded."""

from collections.abc import Iterable

import polars as pl

from betaphi.messages import count, series
from betaphi.overlaps.once import marked, n_results, repeats
from betaphi.overlaps.search import drafted
from betaphi.quality.signal import LINKS
from betaphi.schema.family import Family
from betaphi.selection.groups import FATE, USED
from betaphi.selection.session import Session


def warn_of_doubles(session: Session, selections: Iterable[pl.DataFrame]) -> int:
    """Each of `selections` is rows with their fates. Gives the number of results that count twice in any."""
    parts, ids = [], set[str]()
    for rows in selections:
        is_used = rows[FATE] == USED
        own = sorted(rows["campaign"].filter(is_used).unique())
        if own and (links := session.overlaps.unrecorded(session.campaigns(own))):
            used = rows.select(pl.col("campaign", "test_id").cast(pl.String), "row").filter(is_used)
            used = marked(used, used["row"], [*session.overlaps.recorded, *links])
            parts.append(used.filter(repeats(used, pl.lit(True))))
            ids.update(parts[-1]["campaign"].unique())
    if number := n_results(parts):
        session.warn(_words(number, f"of {series(sorted(ids))}"))
    return number


def warn_of_new_doubles(session: Session, id: str, family: Family, rows: pl.DataFrame, stored: bool) -> None:
    found = links_of(session, id, family, rows, stored).filter(~pl.col("settled"))
    if number := found["row"].n_unique():
        others = found["other_campaign"].unique().sort().replace(id, "its other series").to_list()
        session.warn(_words(number, f"of {id}, pooled with {series(others)},", f"betaphi overlap {id}"))


def _words(number: int, which: str, command: str = "betaphi overlap") -> str:
    counts = "counts twice, as it repeats another" if number == 1 else "count twice, as they repeat others"
    return f"{count(number, 'result')} {which} {counts}. See `{command}`, which mends it with --count-once."


def links_of(session: Session, id: str, family: Family, rows: pl.DataFrame, stored: bool) -> pl.DataFrame:
    """Those of one campaign, with the columns of `LINKS`. Unless `stored`, its `rows` stand in for any in the store."""
    overlaps, campaigns = session.overlaps, session.campaigns(family=family.id)
    others = [each for each in campaigns if each.id != id]
    if stored:
        overlaps.require_sound(each for each in campaigns if each.id == id)
        links = [*overlaps.unrecorded(campaigns), *overlaps.recorded]
    else:
        links = overlaps.unrecorded(others, drafted(id, family, rows))
    ends = [(link, link.repeat, link.original) for link in links]
    ends += [(link, theirs, ours) for link, ours, theirs in ends if ours.campaign != theirs.campaign]
    found = [
        (ours.row, theirs.campaign, theirs.row, link.differs or None, bool(link.line))
        for link, ours, theirs in ends
        if ours.campaign == id
    ]
    frame = pl.DataFrame(found, dict([*LINKS.items()][:-1]), orient="row")
    labelled = {id: rows} | {
        each.id: session.store.specimens(each, ["specimen"])
        for each in others
        if each.id in frame["other_campaign"]
    }
    labels = pl.concat(
        each.select(other_campaign=pl.lit(name), other_row="row", other_specimen="specimen")
        for name, each in labelled.items()
    ).filter(pl.col("other_row").is_in(frame["other_row"].implode()))
    return frame.join(labels, ["other_campaign", "other_row"], "left", maintain_order="left")
