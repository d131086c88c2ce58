"""The workbench's routes, and the server that listens for them on this machine alone."""

import logging
import os
import secrets
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import resources
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

from betaphi.errors import BetaphiError
from betaphi.explorer import pages
from betaphi.layout import Layout
from betaphi.messages import log
from betaphi.workbench.adding import Adding
from betaphi.workbench.answering import Answering
from betaphi.workbench.auditing import Auditing
from betaphi.workbench.bench import Bench
from betaphi.workbench.calibrating import Calibrating
from betaphi.workbench.guard import Guard
from betaphi.workbench.jobs import told
from betaphi.workbench.reporting import Reporting
from betaphi.workspace import Workspace

HOST = "127.0.0.1"


def application(bench: Bench) -> Starlette:
    own = (resources.files(__package__) / "static").iterdir()
    assets = pages.assets() | {f"assets/{each.name}": each.read_bytes() for each in own}

    def asset(request: Request) -> Response:
        if (name := f"assets/{request.path_params['name']}") not in assets:
            raise HTTPException(404)
        return Response(assets[name], media_type="text/css" if name.endswith(".css") else "text/javascript")

    def job(request: Request) -> Response:
        if found := bench.jobs.known.get(request.path_params["id"]):
            return bench.progress(found)
        raise HTTPException(404, "That work is no longer known. Ask for it again.")

    def failed(request: Request, error: Exception) -> Response:
        status, text = (
            (error.status_code, error.detail) if isinstance(error, HTTPException) else (200, told(error))
        )
        if request.method == "GET" and "x-part" not in request.headers:
            return bench.page("failed.html", status, error=text, tab="")
        return bench.mistake(text, status)

    routes = [Route("/assets/{name}", asset), Route("/jobs/{id}", job)]
    for part in (Adding(bench), Answering(bench), Auditing(bench), Calibrating(bench), Reporting(bench)):
        routes += part.routes()
    return Starlette(
        routes=[Mount(bench.root.rstrip("/"), routes=routes)],
        exception_handlers=dict.fromkeys((HTTPException, BetaphiError, OSError), failed),
    )


@contextmanager
def opened(workspace: Workspace, port: int) -> Iterator[tuple[str, ASGIApp, socket.socket]]:
    """The address, the application, and a socket that is already listening."""
    Layout(workspace.root).require_root()
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        cause = f"it cannot be listened on ({os.strerror(error.errno or 0)})"
        raise BetaphiError(
            cause, place=f"--port {port}", mend="Leave it out, and a free one is taken."
        ) from None
    token, port = secrets.token_hex(16), listener.getsockname()[1]
    with listener, tempfile.TemporaryDirectory(prefix="betaphi-", ignore_cleanup_errors=True) as scratch:
        bench = Bench(workspace, token, Path(scratch).resolve())
        faults = logging.StreamHandler()
        faults.setLevel(logging.ERROR)
        handlers, level = log.handlers, log.level
        log.handlers = [bench.jobs, faults]  # What the work says belongs on its page.
        log.setLevel(logging.DEBUG)
        try:
            yield f"http://{HOST}:{port}/{token}/", Guard(application(bench), token, port), listener
        finally:
            log.handlers = handlers
            log.setLevel(level)


def serve(workspace: Workspace, port: int = 0, browser: bool = True) -> None:
    """Until Ctrl+C. Work that is then under way is done whole or not at all, as when a command is stopped."""
    with opened(workspace, port) as (address, app, listener), suppress(KeyboardInterrupt):
        if threading.current_thread() is threading.main_thread():  # so that the uploads are swept away
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        sys.setswitchinterval(0.0005)  # Else a page waits 5 ms behind long work after each call of polars.
        print(address, flush=True)
        print(f"The workbench is open on {workspace.root}. Stop it with Ctrl+C.", file=sys.stderr, flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        config = uvicorn.Config(
            app,
            log_level="warning",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        uvicorn.Server(config).run([listener])
