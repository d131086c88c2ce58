"""Audit: the explorer's own pages, made again whenever a file of the workspace has changed."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from betaphi.workbench.bench import Bench, file_of
from betaphi.workbench.calls import Call
from betaphi.workbench.form import Form
from betaphi.workbench.jobs import Job

_SOURCES = ("datasets", "schemas", "pipelines", "reports")
_BAR = b'<div class="bar">'  # A user's text is escaped, so it cannot hold this.
State = list[tuple[str, int, int, int]]


class Auditing:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.folder, self.state = bench.scratch / "no-site", State()
        self.warnings: list[str] = []

    def routes(self) -> list[Route]:
        return [
            Route("/audit", self.bench.posted(self.build), methods=["POST"]),
            Route("/audit/{name:path}", self.file),
        ]

    def _now(self) -> State:
        found = [("", 0, 0, 0)]
        for path in (path for name in _SOURCES for path in (self.bench.layout.root / name).rglob("*")):
            with suppress(OSError):
                about = path.stat()
                found.append((str(path), about.st_size, about.st_mtime_ns, about.st_ctime_ns))
        return sorted(found)

    def build(self, form: Form) -> Response:
        def work() -> str:
            if (state := self._now()) != self.state:
                folder = Path(tempfile.mkdtemp(prefix="site-", dir=self.bench.scratch))
                self.bench.workspace.site(folder)
                self.warnings = job.warnings + job.standing
                old, self.folder, self.state = self.folder, folder, state
                shutil.rmtree(old, ignore_errors=True)
            return self.bench.render("go.html", to="")

        job = Job("Scoring every rule on every campaign", [Call("site", "site").command()], work)
        return self.bench.submit(job)

    def file(self, request: Request) -> Response:
        name = request.path_params["name"] or "index.html"
        if not name.endswith(".html"):
            return file_of(self.folder, name)
        if self._now() != self.state:
            return self.bench.page("scoring.html", tab="audit")
        above = self.bench.render("above.html", tab="audit", warnings=self.warnings).encode(errors="replace")
        return HTMLResponse(bytes(file_of(self.folder, name).body).replace(_BAR, above + _BAR, 1))
