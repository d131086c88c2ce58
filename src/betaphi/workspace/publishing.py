"""The methods of `Workspace` that run studies and publish them."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from betaphi import files, messages
from betaphi.errors import BetaphiError, UsageError
from betaphi.selection.records import frame_of
from betaphi.workspace.base import Base, File, Names, listed

if TYPE_CHECKING:
    from betaphi.publishing.publish import Published
    from betaphi.selection.session import Session


@dataclass(frozen=True)
class Run:
    """What running one study gave."""

    study: str
    finding: list[str]
    audit: pl.DataFrame  # `audit_number` and `audit_title` tell its sections apart
    fits: list[pl.DataFrame]
    report: Path  # the first of its files
    brief: tuple[str, ...] = ()  # the finding without its reasons


class Publishing(Base):
    def run(self, studies: Names = (), *, forms: Names = "html") -> list[Run]:
        """Run the named studies, or all of them, and write their draft reports in build/.

        `forms` is any of html, pdf, docx (Word), xlsx and paper (LaTeX tables and SVG figures).
        """
        from betaphi.reports.forms.render import FORMS

        for form in set(listed(forms)) - set(FORMS):
            raise UsageError(
                f"there is no form '{form}'", place="--form", mend=f"Choose from: {', '.join(FORMS)}."
            )
        runs = []
        with self._session() as session:
            for id in listed(studies) or self._layout.entries("study"):
                try:
                    runs.append(self._run(session, id, listed(forms) or ("html",)))
                except BetaphiError as error:
                    if studies:
                        raise
                    session.warn(f"Study {id} is left out. {error}")
        if not runs:
            raise BetaphiError("no study could be run", mend="Mend the problems above.")
        return runs

    def _run(self, session: "Session", id: str, forms: tuple[str, ...]) -> Run:
        from betaphi.releases.status import since_last_release
        from betaphi.reports.compose import compose
        from betaphi.reports.document import Paragraph
        from betaphi.reports.forms.render import render
        from betaphi.reports.sections.finding import finding
        from betaphi.studies.run import run_study

        result, folder = run_study(session, id), self.root / "build" / id
        messages.progress(f"Writing the report of {id}")
        document = compose(result, changes=since_last_release(session, result))
        contents = render(result, document, forms)
        for name, content in contents.items():
            files.write_whole(folder / name, content)
        audits = frame_of(
            row | {"audit_number": number, "audit_title": audited.section.title or None}
            for number, audited in enumerate(result.audits, 1)
            for each in audited.audits
            for row in each.records()
        )
        fits = [frame_of(section.refit.records()) for section in result.fits]
        brief = [document.plain(each.text) for each in finding(result, True) if isinstance(each, Paragraph)]
        report = folder / next(iter(contents), "")
        return Run(id, document.finding_lines(), audits, fits, report, tuple(brief))

    def publish(self, study: str) -> "Published":
        """Write the next release of a study, unless nothing has changed since the last."""
        from betaphi.publishing.publish import publish

        with self._session() as session:
            return publish(session, study)

    def verify(self, releases: Names = ()) -> pl.DataFrame:
        """A row for each sound release, and for each fault of the others. A study's name stands for all of its versions.

        `corrections` names the later corrections to betaphi that change the figures of a sound release.
        """
        from betaphi.releases.verify import verification

        self._layout.require_root()
        known, rows = list(self._layout.entries("release")), list[dict[str, str | None]]()
        named = [
            id
            for name in listed(releases)
            for id in [each for each in known if each.startswith(f"{name}@")] or [name]
        ]
        for place, id in enumerate(ids := named or known):
            messages.progress(f"Verifying {id}", place / len(ids))
            rows += verification(self._layout, id)
        if not rows:
            raise BetaphiError("there is no release to verify", mend="Make one with `betaphi publish STUDY`.")
        return pl.DataFrame(rows, dict.fromkeys(rows[0], pl.String))

    def diff(self, before: str, after: str) -> pl.DataFrame:
        """What changed from one STUDY@VERSION to another. A study's name alone is the study as it stands."""
        from betaphi.releases.diff import difference
        from betaphi.releases.status import snapshot

        with self._session() as session:
            found = difference(snapshot(session, before), snapshot(session, after))
        messages.note(found.summary())
        columns = dict.fromkeys(("part", "subject", "name", "change"), pl.String) | {
            "before": pl.Float64,
            "after": pl.Float64,
            "note": pl.String,
        }
        return pl.DataFrame([asdict(each) for each in found.changes], columns)

    def export(self, folder: File) -> Path:
        """Write the database as CSV, Parquet and DuckDB files. Returns the path of its datapackage.json."""
        from betaphi.publishing.export import export_files
        from betaphi.publishing.output import write_output

        with self._session() as session:
            write_output(Path(folder), export_files(session))
        return Path(folder) / "datapackage.json"

    def site(self, folder: File) -> Path:
        """Write a static explorer of the whole database. Returns the path of its front page."""
        from betaphi.explorer.site import site_files
        from betaphi.publishing.output import write_output

        with self._session() as session:
            write_output(Path(folder), site_files(session))
        return Path(folder) / "index.html"
