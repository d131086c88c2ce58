"""A study as it stands, against what has been released of it."""

from dataclasses import replace
from typing import Any

from betaphi import files
from betaphi.errors import BetaphiError
from betaphi.layout import Layout
from betaphi.manifest import Release, content_hash, open_release, superseded_by, versions
from betaphi.messages import count, series
from betaphi.overlaps import links
from betaphi.releases.diff import Difference, difference
from betaphi.releases.snapshot import Snapshot, of_release, of_study
from betaphi.selection.session import Session
from betaphi.studies.results import StudyResult
from betaphi.studies.run import run_study
from betaphi.studies.scope import Scope, input_files, scope_of


def latest(layout: Layout, study: str) -> Release | None:
    found = versions(layout, study)
    return open_release(layout, f"{study}@{found[-1]}") if found else None


def read_inputs(session: Session, scope: Scope) -> dict[str, bytes]:
    """Of the workspace's links, only those that bear on the study, so that no other outgrows its release."""
    found = {name: files.read_bytes(path) for name, path in input_files(session, scope).items()}
    fitted_on = {id for rule in scope.spec.all_rules for id in session.library.rule(rule).fitted_on}
    session.overlaps.require_sound(scope.campaigns)
    if bearing := session.overlaps.touching({each.id for each in scope.campaigns}, fitted_on):
        found[links.NAME] = links.links_text(bearing)
    return dict(sorted(found.items()))


def as_it_stands(session: Session, study: StudyResult) -> Snapshot:
    return of_study(study, read_inputs(session, scope_of(session, study.id)))


def since_last_release(session: Session, study: StudyResult) -> Difference | None:
    """For a draft. A damaged release is no reason to refuse one."""
    try:
        last = latest(session.layout, study.id)
        return (
            difference(of_release(last), replace(as_it_stands(session, study), id="this draft"))
            if last
            else None
        )
    except BetaphiError as error:
        session.warn(f"The draft of {study.id} is not compared with its last release. {error}")
        return None


def snapshot(session: Session, id: str) -> Snapshot:
    """Of STUDY@VERSION, or of STUDY as it stands."""
    if "@" in id:
        return of_release(open_release(session.layout, id))
    return as_it_stands(session, run_study(session, id, check_data=False))


def describe_release(session: Session, id: str) -> dict[str, Any]:
    manifest = open_release(session.layout, id).manifest
    about = {
        "published": manifest.published,
        "specimens": sum(manifest.campaigns.values()),
        "title": manifest.title,
    }
    status, why, successor = "outgrown", [], superseded_by(session.layout, id)
    try:
        scope = scope_of(session, manifest.study)
        now = {name: content_hash(content) for name, content in read_inputs(session, scope).items()}
    except BetaphiError as error:
        return about | {"status": "unknown", "outgrown": None, "superseded_by": successor, "note": str(error)}
    sizes = {each.id: session.store.size(each.id) for each in scope.campaigns}
    why += [
        f"{count(size, 'specimen')} of {name} joined"
        for name, size in sizes.items()
        if name not in manifest.campaigns
    ]
    changed = [
        name for name in sorted({*now, *manifest.inputs}) if now.get(name) != manifest.hashes.get(name)
    ]
    changed = [
        name
        for name in changed
        if name == links.NAME
        or not (name.startswith("datasets/") and name.split("/")[1] not in manifest.campaigns)
    ]
    why += [f"{series(changed[:3])}{' and more' * (len(changed) > 3)} changed"] if changed else []
    if not why:
        status = "current"
    if successor:
        why.append(f"version {successor.rpartition('@')[2]} follows it")
    return about | {
        "status": status,
        "outgrown": status == "outgrown",
        "superseded_by": successor,
        "note": "; ".join(why) or None,
    }
