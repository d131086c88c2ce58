"""The published releases, with the files of each that the site offers."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from betaphi.errors import BetaphiError
from betaphi.explorer.addresses import slug
from betaphi.manifest import Manifest, open_release, superseded_by
from betaphi.rules.model import Rule
from betaphi.selection.session import Session

_OFFERED = {"report.html": "Report", "report.pdf": "PDF", "report.docx": "Word", "CITATION.cff": "Citation"}


@dataclass(frozen=True)
class Published:
    id: str
    manifest: Manifest
    rules: list[Rule]
    links: list[tuple[str, str]]  # words and address
    files: dict[str, bytes]
    superseded_by: str | None


def releases(session: Session) -> list[Published]:
    """By study, the newest first."""
    found = []
    for id in session.layout.entries("release"):
        try:
            found.append(_published(session, id))
        except BetaphiError as error:
            session.warn(f"Release {id} is left out. {error}")
    return sorted(found, key=lambda each: (each.manifest.study, -each.manifest.version))


def _published(session: Session, id: str) -> Published:
    release = open_release(session.layout, id)
    manifest = release.manifest
    if not release.is_sealed():
        mend = f"Restore it, and see `betaphi verify {id}`."
        raise BetaphiError("its manifest has changed since it was published", place=id, mend=mend)
    offered = [(name, words, name) for name, words in _OFFERED.items()]
    ids = release.rule_ids()
    offered += [(name, name, f"{slug(rule)}.toml") for name, rule in zip(manifest.rules, ids, strict=True)]
    links, files = [], {}
    for name, words, copy in offered:
        if name in manifest.hashes:
            address = f"releases/{slug(id)}/{copy}"
            links.append((words, address))
            files[address] = release.read(name)
    library = replace(session.library, warn=None)  # The pages say which are superseded.
    rules = [library.rule(rule) for rule in ids]
    return Published(id, manifest, rules, links, files, superseded_by(session.layout, id))


def superseded(rules: Iterable[Rule], published: list[Published]) -> dict[str, str]:
    """The successor, by the id of each rule that is a superseded release or is stacked with one."""
    later = {rule.id: each.superseded_by for each in published if each.superseded_by for rule in each.rules}
    return {rule.id: later[part.id] for rule in rules for part in rule.parts if part.id in later}
