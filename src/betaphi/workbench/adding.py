"""Add: from a dropped file to a campaign."""

import re
import secrets
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from betaphi.assignments import shaping
from betaphi.campaigns.drafting.request import keep_file
from betaphi.curation.preview import Preview
from betaphi.errors import BetaphiError
from betaphi.intake.matches import KEEP
from betaphi.schema.family import Family
from betaphi.tables.grid import MAX_BYTES
from betaphi.tables.workbooks import sheet_names
from betaphi.workbench import sheet
from betaphi.workbench.bench import Bench
from betaphi.workbench.calls import Call
from betaphi.workbench.form import Form

_OF_A_COLUMN = ("field", "unit", "was")


@dataclass
class Upload:
    path: Path
    form: Form  # as it was last sent, so that a reload loses nothing
    sheets: list[str] | None = None
    asked: dict[str, set[str]] = field(default_factory=dict)  # by family: the fields to put first


class Adding:
    def __init__(self, bench: Bench) -> None:
        self.bench, self.uploads = bench, dict[str, Upload]()

    def routes(self) -> list[Route]:
        posted = self.bench.posted
        return [
            Route("/", self.front),
            Route("/uploads", self.receive, methods=["POST"]),
            Route("/add/{id}", self.page),
            Route("/add/{id}/preview", posted(self.preview), methods=["POST"]),
            Route("/add/{id}/look", posted(self.look), methods=["POST"]),
            Route("/add/{id}", posted(self.add), methods=["POST"]),
        ]

    def front(self, request: Request) -> Response:
        choices = self.bench.choices()
        listed: dict[str, Any] = {"families": choices.families(), "campaigns": choices.campaigns()}
        return self.bench.page("front.html", tab="add", choices=choices, most=MAX_BYTES, **listed)

    async def receive(self, request: Request) -> Response:
        """The body is the file. Of its name, only the last part is kept."""
        given = re.split(r"[/\\]", request.query_params.get("name", ""))[-1]
        name, id = (
            keep_file(Path(given), b"", {}).encode()[-200:].decode(errors="ignore"),
            secrets.token_hex(8),
        )
        family = self.bench.require("family", request.query_params.get("family", ""))
        too_large = HTTPException(
            413, f"{name}: it is over 1 GB, which is the limit. Split it into campaigns."
        )
        if int(request.headers.get("content-length", 0)) > MAX_BYTES:
            raise too_large
        (folder := self.bench.scratch / f"upload-{id}").mkdir()
        try:
            with (folder / name).open("wb") as stream:
                async for chunk in request.stream():
                    if stream.tell() + len(chunk) > MAX_BYTES:
                        raise too_large
                    stream.write(chunk)
        except BaseException as error:
            shutil.rmtree(folder, ignore_errors=True)
            if isinstance(error, ClientDisconnect):
                raise HTTPException(400, f"{name} was cut short. Choose it again.") from None
            raise
        campaign = re.sub(r"[^a-z0-9]+", "-", Path(name).stem.lower())[:60].strip("-") or "my-tests"
        self.uploads[id] = Upload(folder / name, Form([("family", family), ("campaign", campaign)]))
        return self.bench.page("go.html", to=f"add/{id}")

    def _upload(self, id: str, form: Form | None = None) -> Upload:
        if id not in self.uploads:
            raise HTTPException(404, "That file is no longer held. Drop it again.")
        if form:
            self.uploads[id].form = form
        return self.uploads[id]

    def page(self, request: Request) -> Response:
        id = request.path_params["id"]
        upload = self._upload(id)
        if upload.sheets is None:
            upload.sheets = sheet_names(upload.path)
        choices = self.bench.choices()
        own = [each for each in choices.campaigns() if choices.is_own("campaign", each)]
        values: dict[str, Any] = {
            "upload": upload,
            "id": id,
            "form": upload.form,
            "families": choices.families(),
            "own": own,
        }
        return self.bench.page("add.html", tab="add", **values)

    def preview(self, form: Form, id: str) -> Response:
        upload, choices = self._upload(id, form), self.bench.choices()
        family = choices.library.family(form["family"])
        form = _of_family(form, family)
        found = self._previewed(upload, form)
        if found.sheet.width and (fitting := _of_sheet(form, found.sheet.columns)).pairs != form.pairs:
            form, found = fitting, self._previewed(upload, fitting)
        upload.form = form
        if family.id not in upload.asked:
            upload.asked[family.id] = choices.asked_for(family)
        view = sheet.view_of(found, family, upload.asked[family.id])
        return self.bench.page("preview.html", form=form, found=found, family=family, view=view)

    def _previewed(self, upload: Upload, form: Form) -> Preview:
        try:
            return self.bench.workspace.preview(upload.path, form["family"], **_keywords(form))
        except BetaphiError as error:
            return Preview(str(error), general={str(error): []})

    def look(self, form: Form, id: str) -> Response:
        """The id may be taken as yet, and that need not hide how the tests fare."""
        path, name = self._upload(id, form).path, form["campaign"] or "my-tests"
        taken = name in self.bench.layout.entries("campaign")
        call = Call(
            "add", path, family=form["family"], campaign=name, **_keywords(form), dry_run=True, replace=taken
        )
        return self.bench.start("Checking the tests", "look.html", call, topic=f"look {id}")

    def add(self, form: Form, id: str) -> Response:
        named = {key: form[key] for key in ("family", "campaign", "title", "lab", "source")}
        call = Call(
            "add", self._upload(id, form).path, **named, **_keywords(form), replace=bool(form["replace"])
        )
        return self.bench.start("Adding the campaign", "added.html", call)


def _keywords(form: Form) -> dict[str, Any]:
    """Those that say how to read the file. None can name another."""
    fields, units = form.under("field"), form.under("unit")
    columns = {}
    for header in dict.fromkeys([*fields, *units]):
        target = fields.get(header) or form[f"was:{header}"] or KEEP
        columns[header] = f"{target}:{units[header]}" if header in units else target
    flags = ("unit", "compute", "from_label", "set_series", "read_as")
    return {
        **{key: form[key] for key in ("encoding", "separator", "decimal", "like", "series_pattern")},
        "sheet": form.raw("sheet"),
        "header_row": form.integer("header_row"),
        "columns": columns,
        "values": form.under("set"),
        "series": form.all("series"),
        "fill_down": form.all("fill_down"),
        **shaping(*map(form.lines, flags)),
        "join_sheet": form.all("join_sheet"),
        "on": form.lines("on"),
        "exclude_invalid": bool(form["exclude_invalid"]),
        "group_duplicates": bool(form["group_duplicates"]),
        "measured": not form["unmeasured"],
    }


def _of_family(form: Form, family: Family) -> Form:
    """Without what was chosen for the fields of another family."""
    known = {*family.fields, KEEP}
    stale = [f"set:{name}" for name in form.under("set") if name not in known]
    for header, name in (form.under("was") | form.under("field")).items():
        stale += [f"{part}:{header}" for part in _OF_A_COLUMN if name not in known]
    return form.without(stale)


def _of_sheet(form: Form, headers: list[str]) -> Form:
    """Without what was chosen for the columns of another sheet."""

    def fits(name: str, value: str) -> bool:
        part, colon, header = name.partition(":")
        if colon and part in _OF_A_COLUMN:
            return header in headers
        return name not in ("series", "fill_down") or not value or value in headers

    return Form(pair for pair in form.pairs if fits(*pair))
