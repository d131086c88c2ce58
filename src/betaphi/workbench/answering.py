"""A campaign's findings and overlaps, and the answers to them."""

from typing import Any

import polars as pl
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from betaphi import files
from betaphi.campaigns.spec import CampaignFile, ErrataFile
from betaphi.errors import BetaphiError
from betaphi.workbench.bench import Bench
from betaphi.workbench.calls import Call
from betaphi.workbench.form import Form
from betaphi.workbench.jobs import Job

MOST_SHOWN = 10  # findings of one check on one field


class Answering:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench

    def routes(self) -> list[Route]:
        posted = self.bench.posted
        return [
            Route("/campaign/{id}", self.page),
            Route("/campaign/{id}/check", posted(self.check), methods=["POST"]),
            Route("/campaign/{id}/audit", posted(self.audit), methods=["POST"]),
            Route("/campaign/{id}/answer", posted(self.answer), methods=["POST"]),
            Route("/campaign/{id}/count-once", posted(self.count_once), methods=["POST"]),
        ]

    def page(self, request: Request) -> Response:
        id = self.bench.require("campaign", request.path_params["id"])
        spec = files.read_toml(self.bench.layout.find("campaign", id).path, CampaignFile)
        return self.bench.page("campaign.html", tab="add", id=id, spec=spec)

    def check(self, form: Form, id: str) -> Response:
        calls = [Call("check", self.bench.require("campaign", id)), Call("overlap", id)]

        def work() -> str:
            found = calls[0].on(self.bench.workspace)
            broken = (found["severity"] == "error").any()
            overlaps = pl.DataFrame() if broken else calls[1].on(self.bench.workspace)
            return self.bench.render("findings.html", id=id, overlaps=overlaps, **self._to_answer(id, found))

        return self.bench.submit(Job("Checking the tests", [each.command() for each in calls], work))

    def _to_answer(self, id: str, found: pl.DataFrame) -> dict[str, Any]:
        entry = self.bench.layout.find("campaign", id)
        groups = found.partition_by("severity", "check", "field", as_dict=True)
        shown = [row for each in groups.values() for row in each["row"].head(MOST_SHOWN).drop_nulls()]
        try:
            path = files.inside(entry.path.parent, "errata.toml", id)
            errata = files.read_toml(path, ErrataFile) if path.exists() else ErrataFile()
            shown += [each.row for each in errata.errata[:100] if each.action == "exclude" and each.row]
            cells = self.bench.workspace.cells(id, shown).to_dicts() if shown else []
        except BetaphiError:  # The findings say why.
            errata, cells = ErrataFile(), []
        by_row: dict[int, list[dict[str, Any]]] = {}
        for cell in cells:
            by_row.setdefault(cell["row"], []).append(cell)
        own = entry.root == self.bench.layout.root
        return {"groups": groups, "most": MOST_SHOWN, "cells": by_row, "errata": errata, "own": own}

    def audit(self, form: Form, id: str) -> Response:
        choices = self.bench.choices()
        family = files.read_toml(self.bench.layout.find("campaign", id).path, CampaignFile).family
        by = [
            name
            for name, each in choices.library.family(family).fields.items()
            if each.required and each.values
        ]
        call = Call("audit", campaign=[id], by=by)
        return self.bench.start("Auditing the rules", "audit.html", call, topic=f"audit {id}")

    def answer(self, form: Form, id: str) -> Response:
        action = form["action"]
        call = Call(
            "answer",
            self.bench.require("campaign", id),
            action,
            row=form.integer("row"),
            field=form["doubted"] if action == "accept" else form["field"],
            new=form["new"] if action == "correct" else "",
            check=form["check"] if action == "accept" else "",
            reason=form["reason"] or " ",
        )
        return self.bench.start("Recording the answer", "answered.html", call)

    def count_once(self, form: Form, id: str) -> Response:
        call = Call("overlap", self.bench.require("campaign", id), count_once=True)
        return self.bench.start("Linking the repeated tests", "answered.html", call)
