"""Putting a campaign's folder in place, whole or not at all."""

import re
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from betaphi import files, messages
from betaphi.campaigns.staging import draft_of, staged
from betaphi.errors import BetaphiError, UsageError
from betaphi.layout import Layout, suites_in

_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")  # names that Windows keeps for itself


def target(layout: Layout, id: str, replace: bool) -> Path:
    """Where a new campaign goes, if it may."""
    if not re.fullmatch(r"[A-Za-z0-9](?:[A-Za-z0-9._-]{0,78}[A-Za-z0-9])?", id) or _DEVICES.fullmatch(id):
        mend = "Use up to 80 letters, digits, hyphens, dots and underscores, as in my-lab-2026."
        raise UsageError(f"'{id}' cannot name a campaign", place="--campaign", mend=mend)
    home = layout.root / "datasets"
    taken = {*layout.entries("campaign"), *(path.name for path in home.glob("*"))}
    for other in (other for other in taken if other.casefold() == id.casefold()):
        if other != id:
            raise BetaphiError(
                f"'{other}' exists, and differs only in case", place="--campaign", mend="Choose another id."
            )
        if not replace:
            raise BetaphiError(f"the campaign '{id}' exists", mend="Choose another id, or give --replace.")
    return home / id


def install(layout: Layout, folder: Path, contents: Mapping[str, bytes]) -> None:
    """The caller holds the workspace's lock. A folder that is replaced is kept under build/replaced/."""
    if old := layout.entries("campaign").get(folder.name):  # Its acceptance suites judge the new data too.
        suites = [files.inside(old.path.parent, path.name, old.id) for path in suites_in(old.path.parent)]
        contents = {**{path.name: files.read_bytes(path) for path in suites}, **contents}
    try:
        with staged(draft := draft_of(folder), contents, folder):
            if folder.exists():
                folder.rename(folder.with_name(f".{folder.name}.old"))
            draft.rename(folder)
    finally:
        recover(layout)


def set_aside(layout: Layout) -> list[Path]:
    """The campaigns that `install` has moved out of the way, and not yet put anywhere."""
    return sorted(layout.root.glob("datasets/.*.old"))


def recover(layout: Layout) -> None:
    """Finish or undo what `install` left when it was stopped."""
    for old in set_aside(layout):
        folder = old.with_name(old.name[1:].removesuffix(".old"))
        try:
            if not folder.exists():
                old.rename(folder)
                continue
            shelf = layout.root / "build" / "replaced"
            shelf.mkdir(parents=True, exist_ok=True)
            kept = next(
                path for number in count(1) if not (path := shelf / f"{folder.name}-{number}").exists()
            )
            old.rename(kept)
            messages.note(f"The campaign that was replaced, with any errata, is kept in {files.shown(kept)}.")
        except OSError as error:
            messages.warn(
                f"{files.shown(old)} is left from a replaced campaign, and cannot be moved ({error.strerror})."
            )
