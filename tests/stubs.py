"""Synthetic filled stubs, added to the workspace of cases and read back from their folder."""

import io

import pytest
import xlsxwriter

from betaphi import BetaphiError
from betaphi.campaigns.campaign import open_campaign
from betaphi.campaigns.load import load_campaign
from betaphi.curation import add as adding
from betaphi.layout import Layout
from betaphi.quality.findings import as_frame
from betaphi.rules.library import Library

WEB_CRIPPLING = [
    "--family",
    "web-crippling",
    "--set",
    "section=channel",
    "--set",
    "material=steel",
    "--set",
    "fastened=no",
]


@pytest.fixture(autouse=True)
def no_first_look(monkeypatch):
    """The checks and the audit that follow `add` take most of its time, and have tests of their own."""
    monkeypatch.setattr(adding, "findings", lambda *_: as_frame([]))
    monkeypatch.setattr(adding, "warn_of_new_doubles", lambda *_, **__: None)
    monkeypatch.setattr(adding, "_first_audit", lambda *_: [])


def add(lab, content, *flags, id="new", name="new.csv", family="stub"):
    return lab.cli("add", lab.write(f"in/{name}", content), "--family", family, "--campaign", id, *flags)


def loaded(lab, id="new"):
    layout = Layout(lab.root)
    return load_campaign(open_campaign(Library(layout).family, layout, layout.find("campaign", id)))


def column(lab, name, id="new"):
    return loaded(lab, id).specimens[name].to_list()


def added(result):
    assert result.code == 0, result.err
    return result.err


def refusal(call, *arguments, **keywords):
    with pytest.raises(BetaphiError) as caught:
        call(*arguments, **keywords)
    return caught.value


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()
