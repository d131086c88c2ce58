"""What a workspace holds. A broken entry is listed too, with its problem."""

from collections.abc import Callable
from typing import Any

from betaphi.errors import BetaphiError
from betaphi.layout import Kind, Layout
from betaphi.rules.library import Library
from betaphi.schema.includes import Included
from betaphi.selection.presets import load_preset
from betaphi.selection.session import Session

Record = dict[str, Any]
_OWN_PARTS = (
    "own parts"  # the key, in a description, of whether the workspace supplies a part that it includes
)


def listing(layout: Layout, kind: Kind, describe: Callable[[str], Record]) -> list[Record]:
    found = []
    for id, entry in layout.entries(kind).items():
        try:
            described = describe(id)
            origin = entry.origin
            if described.pop(_OWN_PARTS, False) and origin == "bundled":
                origin = "bundled, with the workspace's parts"
            found.append({"id": id, **described, "origin": origin, "problem": None})
        except BetaphiError as error:
            found.append({"id": id, "origin": entry.origin, "problem": str(error)})
    return found


def describe_campaign(session: Session, id: str) -> Record:
    campaign = session.campaign(id)
    spec = campaign.spec
    return {
        "family": spec.family,
        "specimens": session.store.size(id),
        "title": spec.title,
        "lab": spec.source.lab,
    }


def describe_rule(library: Library, id: str) -> Record:
    part = library.rule(id).parts[0]
    spec = part.spec
    return {
        "type": "factor" if spec.factor else "rule",
        "title": spec.title,
        "clause": spec.source.clause,
        "verified": "no" if not spec.source.verified else "partly" if spec.unverified else "yes",
        "aliases": ", ".join(spec.aliases) or None,
        "unverified": "; ".join(check.message.removeprefix("unverified: ") for check in part.unverified)
        or None,
        _OWN_PARTS: _any_own(part.included),
    }


def describe_family(library: Library, id: str) -> Record:
    family = library.family(id)
    return {
        "title": family.spec.title,
        "observed": family.observed,
        "fields": len(family.fields),
        _OWN_PARTS: _any_own(family.included),
    }


def _any_own(included: tuple[Included, ...]) -> bool:
    return any(part.entry.origin != "bundled" for part in included)


def describe_preset(layout: Layout, id: str) -> Record:
    preset = load_preset(layout, id)
    return {name: getattr(preset, name) for name in ("title", "beta0", "Cphi", "VQ", "Mm", "VM", "Fm", "VF")}
