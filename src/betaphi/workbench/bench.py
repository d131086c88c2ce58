"""What every page shares: the workspace, the templates, and the way that a call becomes a job."""

import os
from collections.abc import Awaitable, Callable
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, Response

from betaphi import __version__, files, messages
from betaphi.errors import BetaphiError
from betaphi.explorer import addresses
from betaphi.explorer.verdicts import LABELS
from betaphi.layout import Kind, Layout
from betaphi.reports import wording
from betaphi.reports.forms import html
from betaphi.workbench.calls import Call
from betaphi.workbench.choices import Choices
from betaphi.workbench.form import Form
from betaphi.workbench.jobs import Job, Jobs, told
from betaphi.workspace import Workspace

MOST_TYPED = 2_000_000  # bytes of a form
_PATIENCE = 0.5  # seconds that a request waits for its job, before the page is told to ask again
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}


@cache
def _templates() -> jinja2.Environment:
    environment = html.templates().overlay(loader=jinja2.PackageLoader(__package__))
    environment.filters = environment.filters | {"pairs_of": lambda values: [(each, each) for each in values]}
    return environment


class Bench:
    def __init__(self, workspace: Workspace, token: str, scratch: Path) -> None:
        """`scratch` is an empty folder outside the workspace, for uploads and the explorer."""
        self.workspace, self.layout = workspace, Layout(workspace.root)
        self.root, self.scratch, self.jobs = f"/{token}/", scratch, Jobs()

    def choices(self) -> Choices:
        return Choices(self.layout)

    def require(self, kind: Kind, id: str) -> str:
        """An id of an address is only ever looked up, and never joined to a path."""
        if id not in self.layout.entries(kind):
            raise HTTPException(404, f"There is no {kind} '{id}'.")
        return id

    def render(self, template: str, **values: Any) -> str:
        tools = {"addresses": addresses, "wording": wording, "count": messages.count, "labels": LABELS}
        tools |= {"root": self.root, "version": __version__, "folder": self.workspace.root}
        return _templates().get_template(template).render(tools | {"plain": self.plain} | values)

    def page(self, template: str, status: int = 200, **values: Any) -> Response:
        return HTMLResponse(self.render(template, **values).encode(errors="replace"), status)

    def plain(self, text: str) -> str:
        """A message, with an uploaded file under the name that the user knows."""
        for folder in (*self.scratch.glob("upload-*"), self.workspace.root):
            for name in {str(folder) + os.sep, files.shown(folder) + "/"} - {"./"}:
                text = text.replace(name, "")
        return text

    def start(self, title: str, template: str, *calls: Call, topic: str = "", **values: Any) -> Response:
        """Make the calls in turn, and show `results` through a template."""

        def work() -> str:
            return self.render(template, results=[call.on(self.workspace) for call in calls], **values)

        return self.submit(Job(title, [call.command() for call in calls], work, topic))

    def submit(self, job: Job) -> Response:
        return self.progress(self.jobs.submit(job))

    def progress(self, job: Job) -> Response:
        done = job.done.wait(_PATIENCE)
        response = self.page(
            "job.html", job=job, done=done, result=Markup(job.result), ahead=self.jobs.running
        )
        if not done:
            response.headers["X-Ask-Again"] = f"{self.root}jobs/{job.id}"
        return response

    def posted(self, handle: Callable[..., Response]) -> Callable[[Request], Awaitable[Response]]:
        """An endpoint for a form. A mistake is an answer like any other, shown beside what was typed."""

        async def endpoint(request: Request) -> Response:
            body = b""
            async for chunk in request.stream():
                if len(body := body + chunk) > MOST_TYPED:
                    raise HTTPException(413, "The form is over 2 MB, which is the limit. Shorten it.")
            try:
                return await run_in_threadpool(handle, Form.parse(body), **request.path_params)
            except (BetaphiError, OSError) as error:
                return self.mistake(told(error))

        return endpoint

    def mistake(self, text: str, status: int = 200) -> Response:
        response = self.page("mistake.html", status, error=text)
        response.headers["X-Mistake"] = "1"
        return response


def file_of(folder: Path, name: str, within: Path | None = None) -> Response:
    """A file of a folder. Neither the name nor a link may lead out of it, nor the folder out of `within`."""
    try:
        path = files.inside(folder, name, "")
        found = path.is_file() and path.resolve().is_relative_to((within or folder).resolve())
    except (BetaphiError, OSError, ValueError):
        found = False
    if not found:
        raise HTTPException(404, "There is no such file.")
    if path.suffix in _TYPES:
        return Response(files.read_bytes(path), media_type=_TYPES[path.suffix])
    return FileResponse(path, filename=path.name)
