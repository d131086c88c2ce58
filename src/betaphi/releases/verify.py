"""Checking a release against its hashes, and working it out again from its own folder alone."""

import re
import tempfile
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from betaphi import files
from betaphi.errors import BetaphiError
from betaphi.layout import Layout
from betaphi.manifest import NAME, Release, content_hash, open_release, plain_lines
from betaphi.releases.agreement import disagreements
from betaphi.releases.snapshot import PREDICTIONS, RESULTS, ROWS, Snapshot, of_study
from betaphi.selection.session import open_session
from betaphi.studies.results import StudyResult
from betaphi.studies.run import run_study

# What a file manager leaves behind, or using the folder as a workspace.
_LITTER = {"Thumbs.db", "desktop.ini", "build"}


@contextmanager
def _worked_in(folder: Path, study: str) -> Iterator[StudyResult]:
    """A study run from a folder, with nothing of betaphi's own beneath it, and no trace left in it."""
    with open_session(Layout(folder, bundled=None), in_memory=True, quiet=True) as session:
        yield run_study(session, study, check_data=False)


@contextmanager
def reworked(inputs: Mapping[str, bytes], study: str) -> Iterator[StudyResult]:
    """A study run from these files alone, just as `verify` will run it."""
    with tempfile.TemporaryDirectory(prefix="betaphi-") as scratch:
        folder = Path(scratch).resolve()
        for name, content in inputs.items():
            files.write_whole(folder / name, content)
        try:
            with _worked_in(folder, study) as result:
                yield result
        except BetaphiError as error:
            place = re.sub(re.escape(files.shown(folder)) + r"[/\\]?", "", error.place)
            raise BetaphiError(error.cause, place=place, mend=error.mend) from None


def problems(layout: Layout, id: str) -> Iterator[tuple[str, str]]:
    """Each file of a release that is not as it should be, and how."""
    layout.find("release", id)
    try:
        release = open_release(layout, id)
    except BetaphiError as error:
        yield NAME, f"{error.cause}. {error.mend}"
        return
    yield from _changed(release)
    try:
        recorded = Snapshot(
            id, {}, {}, {name: files.read_bytes(release.file(name)) for name in (ROWS, PREDICTIONS, RESULTS)}
        )
        with _worked_in(release.folder, release.manifest.study) as study:
            again = of_study(study, {})
        yield from disagreements(recorded, again, release.manifest.tolerances)
        yield from _rules(release, again)
    except BetaphiError as error:
        yield "", f"it cannot be worked out again: {error}"
    except (pl.exceptions.PolarsError, ValueError, KeyError, TypeError) as error:
        yield "", f"its recorded results cannot be read ({str(error).splitlines()[0]})"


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


def _rules(release: Release, again: Snapshot) -> Iterator[tuple[str, str]]:
    """The rule files that people will use must hold the coefficients that the data gives."""
    for name in release.manifest.rules:
        section = f"fit {name.removeprefix('rule').removesuffix('.toml').lstrip('-') or 1}"
        data = tomllib.loads(plain_lines(files.read_bytes(release.file(name))).decode("utf-8-sig"))
        tables = [
            each["coefficients"]
            for each in (data, *data.get("factors", {}).values())
            if "coefficients" in each
        ]
        printed = {
            (label, row[len(table.get("keys", ())) + place])
            for table in tables
            for row in table["rows"]
            for place, label in enumerate(table.get("names", ()))
        }
        worked = {
            (key[3].rpartition(".")[2], figures["rounded"])
            for key, figures in again.results.items()
            if key[0] == section and key[3]
        }
        for label, value in sorted(printed - worked):
            yield name, f"{label} = {value:g} is not what the data gives"
