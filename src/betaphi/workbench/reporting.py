"""A study's report, what has changed since its last release, and publishing it."""

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from betaphi import files
from betaphi.studies.spec import StudyFile
from betaphi.workbench.bench import Bench, file_of
from betaphi.workbench.calls import Call
from betaphi.workbench.form import Form
from betaphi.workbench.jobs import Job

REPORTS = {"html": "Read the report", "pdf": "PDF", "docx": "Word", "xlsx": "Excel"}


class Reporting:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench

    def routes(self) -> list[Route]:
        posted = self.bench.posted
        return [
            Route("/studies", self.studies),
            Route("/study/{id}", self.page),
            Route("/study/{id}/report.{form}", self.draft),
            Route("/release/{id}/report.{form}", self.released),
            Route("/study/{id}/run", posted(self.run), methods=["POST"]),
            Route("/study/{id}/publish", posted(self.publish), methods=["POST"]),
            Route("/study/{id}/releases", posted(self.releases), methods=["POST"]),
            Route("/release/{id}/verify", posted(self.verify), methods=["POST"]),
        ]

    def studies(self, request: Request) -> Response:
        choices = self.bench.choices()
        return self.bench.page("studies.html", tab="studies", studies=choices.studies(), choices=choices)

    def page(self, request: Request) -> Response:
        id = self.bench.require("study", request.path_params["id"])
        entry = self.bench.layout.find("study", id)
        text = files.read_bytes(entry.path).decode(errors="replace")
        spec = files.read_toml(entry.path, StudyFile)
        return self.bench.page("study.html", tab="studies", id=id, spec=spec, entry=entry, text=text)

    def draft(self, request: Request) -> Response:
        id, root = self.bench.require("study", request.path_params["id"]), self.bench.layout.root
        return file_of(root / "build" / id, _report(request), root)

    def released(self, request: Request) -> Response:
        entry = self.bench.layout.find("release", self.bench.require("release", request.path_params["id"]))
        return file_of(entry.path.parent, _report(request), entry.root)

    def run(self, form: Form, id: str) -> Response:
        last = self.bench.choices().releases(self.bench.require("study", id))[:1]
        calls = [Call("run", id, forms=[*REPORTS]), *(Call("diff", each, id) for each in last)]
        return self.bench.start("Writing the report", "draft.html", *calls, id=id, last=last, reports=REPORTS)

    def publish(self, form: Form, id: str) -> Response:
        call, workspace = Call("publish", self.bench.require("study", id)), self.bench.workspace

        def work() -> str:
            published = call.on(workspace)
            check = Call("verify", published.release)
            job.commands.append(check.command())
            return self.bench.render("verified.html", published=published, results=[check.on(workspace)])

        job = Job("Publishing", [call.command()], work)
        return self.bench.submit(job)

    def releases(self, form: Form, id: str) -> Response:
        folders = {
            each: self.bench.layout.find("release", each).path.parent
            for each in self.bench.choices().releases(id)
        }
        found = {
            each: {form: words for form, words in REPORTS.items() if (folder / f"report.{form}").is_file()}
            for each, folder in folders.items()
        }
        return self.bench.page("releases.html", releases=found)

    def verify(self, form: Form, id: str) -> Response:
        call = Call("verify", self.bench.require("release", id))
        return self.bench.start("Working the release out again", "verified.html", call, published=None)


def _report(request: Request) -> str:
    if request.path_params["form"] not in REPORTS:
        raise HTTPException(404, "There is no such form of report.")
    return f"report.{request.path_params['form']}"
