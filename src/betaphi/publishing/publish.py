"""Publishing a study as a release: whole or not at all, and never over another."""

import platform
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

from betaphi import __version__, files, messages
from betaphi.campaigns.staging import draft_of, staged
from betaphi.corrections import in_force
from betaphi.curation.check import findings
from betaphi.errors import BetaphiError
from betaphi.manifest import NAME, Manifest, Release, content_hash
from betaphi.publishing.citation import citation
from betaphi.releases.agreement import TOLERANCES, Working, disagreements, working_of
from betaphi.releases.diff import Difference, difference
from betaphi.releases.snapshot import of_release
from betaphi.releases.status import latest, read_inputs
from betaphi.releases.verify import examine, later_corrections, reworked
from betaphi.reports.compose import compose
from betaphi.reports.forms.render import render
from betaphi.selection.session import Session
from betaphi.selection.twice import warn_of_doubles
from betaphi.studies.run import doubted_in
from betaphi.studies.scope import Scope, scope_of

_LIBRARIES = (
    "duckdb",
    "lmfit",
    "numpy",
    "pandera",
    "pint",
    "polars",
    "scipy",
    "statsmodels",
    "typst",
    "vl-convert-python",
)


@dataclass(frozen=True)
class Published:
    release: str  # STUDY@VERSION
    folder: Path
    written: bool  # false if nothing had changed since that release
    rules: list[str]  # the ids of its refitted rules
    changes: Difference | None  # from the release before it


def publish(session: Session, id: str) -> Published:
    session.require_lock()
    scope, layout = _publishable(session, id), session.layout
    inputs, last = read_inputs(session, scope), latest(layout, id)
    before = (
        Working(of_release(last), {name: last.read(name) for name in last.manifest.rules}) if last else None
    )
    version = last.manifest.version + 1 if last else 1
    if last and last.id != f"{id}@{last.manifest.version}":
        raise BetaphiError(
            "its manifest is that of another release", place=last.id, mend=f"See `betaphi verify {last.id}`."
        )
    corrected = (
        [each.correction for each in examine(last).effects] if last and later_corrections(last) else []
    )
    # The study is run from copies of its files, so the release cannot hold other inputs than those that gave its numbers.
    doubted = doubted_in(session, scope)
    with reworked(inputs, id, doubted) as study:
        study = replace(study, n_twice=warn_of_doubles(session, study.selections()))
        worked = working_of(study, inputs)
        now = replace(worked.snapshot, id=f"{id}@{version}")
        if last and before and not corrected and _is_same(before, worked):
            return Published(last.id, last.folder, False, last.rule_ids(), None)
        study = replace(study, findings={each.id: findings(session, each) for each in scope.campaigns})
        messages.progress(f"Writing {now.id}")
        today = datetime.now(UTC).date().isoformat()
        changes = replace(difference(before.snapshot, now), corrections=corrected) if before else None
        document = compose(study, f"{now.id}, {today}", changes)
        contents = inputs | now.contents | dict(worked.rules) | render(study, document)
    texts = {"CITATION.cff": citation(study, version, today), ".gitattributes": "* -text\n"}
    contents |= {name: text.encode("utf-8") for name, text in texts.items()}
    manifest = Manifest(
        study=id,
        version=version,
        title=study.spec.title,
        family=study.family.id,
        published=today,
        finding=document.finding_lines(),
        campaigns={each.campaign.id: each.size for each in study.data},
        rules=list(worked.rules),
        open_warnings=doubted,
        seed=study.spec.seed,
        tolerances=TOLERANCES,
        software={"betaphi": __version__, "python": platform.python_version()}
        | {name: metadata.version(name) for name in _LIBRARIES},
        corrections=in_force(),
        inputs=list(inputs),
        hashes={
            name: content_hash(content)
            for name, content in sorted(contents.items())
            if not name.startswith(".")
        },
    ).sealed()
    folder = layout.root / "reports" / id / str(version)
    _write(folder, contents | {NAME: manifest.text().encode("utf-8")})
    if not layout.find("study", id).path.is_relative_to(layout.root / "pipelines"):
        messages.warn(
            f"{now.id} names the bundled study's authors. To publish under your own names, copy its "
            f"pipelines/studies/{id}.toml into your workspace and set authors."
        )
    return Published(
        now.id, folder, True, Release(layout.find("release", now.id), manifest).rule_ids(), changes
    )


def _publishable(session: Session, id: str) -> Scope:
    if "@" in id or "+" in id:
        raise BetaphiError(
            "a study's name cannot hold @ or +", place=id, mend="Name the study alone, or rename its file."
        )
    scope = scope_of(session, id)
    if scope.open_ended:  # A broken campaign might be one of the study's own.
        session.campaigns(session.broken(scope.family.id), scope.family.id)
    for campaign in scope.campaigns:
        if not campaign.spec.source.citation.strip():
            mend = 'Add citation = "..." under [source], so that its lab is credited.'
            raise BetaphiError(
                "a campaign with no source cannot be published", place=campaign.place, mend=mend
            )
    return scope


def _is_same(before: Working, now: Working) -> bool:
    """Another betaphi, or another library, may give other numbers from the same files, and that is a change."""
    return before.snapshot.hashes == now.snapshot.hashes and not any(disagreements(before, now))


def _write(folder: Path, contents: dict[str, bytes]) -> None:
    if folder.exists():
        raise BetaphiError("it exists, but holds no release", place=files.shown(folder), mend="Move it away.")
    with staged(draft := draft_of(folder), contents, folder):
        draft.rename(folder)
