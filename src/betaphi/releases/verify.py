"""Checking a release against its hashes, and working it out again from its own folder alone."""

import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from betaphi import files
from betaphi.calibration.refit import Doubted
from betaphi.corrections import CORRECTIONS
from betaphi.errors import BetaphiError
from betaphi.layout import Layout
from betaphi.manifest import NAME, Release, content_hash, open_release, superseded_by
from betaphi.messages import series
from betaphi.releases import wording
from betaphi.releases.agreement import Working, disagreements, working_of
from betaphi.releases.attribution import Effect, Reworking, effects
from betaphi.releases.snapshot import PREDICTIONS, RESULTS, ROWS, Snapshot
from betaphi.selection.session import open_session
from betaphi.studies.results import StudyResult
from betaphi.studies.run import run_study

# What a file manager leaves behind, or using the folder as a workspace.
_LITTER = {"Thumbs.db", "desktop.ini", "build"}


@contextmanager
def _worked_in(folder: Path, study: str, doubted: Doubted) -> Iterator[StudyResult]:
    """A study run from a folder, with nothing of betaphi's own beneath it, and no trace left in it."""
    with open_session(Layout(folder, bundled=None), in_memory=True, quiet=True) as session:
        yield run_study(session, study, check_data=False, doubted=doubted)


@contextmanager
def reworked(inputs: Mapping[str, bytes], study: str, doubted: Doubted) -> Iterator[StudyResult]:
    """A study run from these files alone, just as `verify` will run it."""
    with tempfile.TemporaryDirectory(prefix="betaphi-") as scratch:
        folder = Path(scratch).resolve()
        for name, content in inputs.items():
            files.write_whole(folder / name, content)
        try:
            with _worked_in(folder, study, doubted) as result:
                yield result
        except BetaphiError as error:
            place = re.sub(re.escape(files.shown(folder)) + r"[/\\]?", "", error.place)
            raise BetaphiError(error.cause, place=place, mend=error.mend) from None


@dataclass(frozen=True)
class Examination:
    faults: list[tuple[str, str]]  # each file that is not as it should be, and how
    effects: list[Effect] = field(default_factory=list)  # of later corrections, if it has no fault


def later_corrections(release: Release) -> list[str]:
    return [id for id in CORRECTIONS if id not in release.manifest.corrections]


def as_recorded(release: Release) -> Working:
    contents = {name: files.read_bytes(release.file(name)) for name in (ROWS, PREDICTIONS, RESULTS)}
    rules = {name: files.read_bytes(release.file(name)) for name in release.manifest.rules}
    return Working(Snapshot(release.id, {}, {}, contents), rules)


def examine(release: Release) -> Examination:
    """It must work out as recorded with the later corrections undone, so that none of them can excuse a fault."""

    def run() -> Working:
        with _worked_in(release.folder, release.manifest.study, release.manifest.open_warnings) as study:
            return working_of(study, {})

    faults, later, reworking = list(_changed(release)), later_corrections(release), Reworking(run)
    try:
        recorded = as_recorded(release)
        then, _ = reworking.without(later)
        if isinstance(then, BetaphiError):
            raise then
        faults += wording.faults(disagreements(recorded, then, release.manifest.tolerances))
    except BetaphiError as error:
        faults.append(("", f"it cannot be worked out again: {error}"))
    except (pl.exceptions.PolarsError, ValueError, KeyError, TypeError, AttributeError) as error:
        faults.append(("", f"its recorded results cannot be read ({str(error).splitlines()[0]})"))
    if not faults:
        return Examination([], effects(recorded, reworking, later))
    if unknown := [id for id in release.manifest.corrections if id not in CORRECTIONS]:
        faults.append(
            (NAME, f"it was made with {series(unknown)}, which this betaphi lacks. Upgrade betaphi")
        )
    return Examination(faults)


def verification(layout: Layout, id: str) -> list[dict[str, str | None]]:
    """One record if the release is sound, and otherwise one for each fault."""
    layout.find("release", id)
    try:
        release = open_release(layout, id)
    except BetaphiError as error:
        found = Examination([(NAME, f"{error.cause}. {error.mend}")])
    else:
        found = examine(release)
    ids, successor = [each.correction for each in found.effects], superseded_by(layout, id)
    said = [("failed", file or None, message.rstrip(". ")) for file, message in found.faults]
    if not said:
        is_outdated = True
        with suppress(BetaphiError):  # A damaged successor has a record of its own.
            is_outdated = not set(ids) <= set(open_release(layout, successor or id).manifest.corrections)
        said = [
            ("verified", None, wording.sound(release.manifest.study, found.effects, successor, is_outdated))
        ]
    more = {"corrections": ", ".join(ids) or None, "superseded_by": successor}
    return [
        {"release": id, "status": status, "file": file, "message": text} | more for status, file, text in said
    ]


def _changed(release: Release) -> Iterator[tuple[str, str]]:
    manifest = release.manifest
    if not release.is_sealed():
        yield NAME, "it has changed since it was published"
    if release.id != f"{manifest.study}@{manifest.version}":
        yield NAME, f"it is that of {manifest.study}@{manifest.version}, in the folder of {release.id}"
    for name, expected in manifest.hashes.items():
        try:
            if content_hash(files.read_bytes(release.file(name))) != expected:
                yield name, "it has changed since it was published"
        except BetaphiError as error:
            yield name, f"it {error.cause}"
    for path in sorted(release.folder.rglob("*")):
        parts = path.relative_to(release.folder).parts
        ours = "/".join(parts) in (NAME, *manifest.hashes) if path.is_file() else True
        if not (ours or any(part.startswith(".") for part in parts) or {parts[0], parts[-1]} & _LITTER):
            yield "/".join(parts), "it was added after the release was published"
