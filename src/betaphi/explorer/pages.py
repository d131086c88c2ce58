"""Rendering the site's pages, in the reports' own style."""

from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup

from betaphi import __version__, messages
from betaphi.audit.verdict_words import WORDS, against, reason
from betaphi.explorer import addresses
from betaphi.explorer.rule_page import cited
from betaphi.explorer.verdicts import LABELS, terms
from betaphi.reports import wording
from betaphi.reports.charts import drawing
from betaphi.reports.document import Document, Equation
from betaphi.reports.forms import html


@cache
def _templates() -> jinja2.Environment:
    reports = html.templates()
    assert reports.loader
    return reports.overlay(loader=jinja2.ChoiceLoader([jinja2.PackageLoader(__package__), reports.loader]))


def assets() -> dict[str, bytes]:
    own = sorted((resources.files(__package__) / "static").iterdir(), key=lambda each: each.name)
    texts = {
        each.name: each.read_text(encoding="utf-8") for each in own if each.name.endswith((".js", ".css"))
    }
    texts["report.css"] = _templates().get_template("report.css").render()
    return {f"assets/{name}": text.encode("utf-8") for name, text in texts.items()}


def render(template: str, root: str = "", **values: Any) -> bytes:
    """`root` leads from the page to the top of the site."""
    tools = {"addresses": addresses, "wording": wording, "count": messages.count, "cited": cited}
    tools |= {"labels": LABELS, "words": WORDS, "reason": reason, "against": against, "terms": terms}
    return (
        _templates()
        .get_template(template)
        .render(tools | values, root=root, version=__version__)
        .encode("utf-8")
    )


def render_document(document: Document, tab: str, links: Sequence[tuple[str, str]]) -> bytes:
    equations = [block for block in document.body if isinstance(block, Equation)]
    drawn, glyphs = drawing.equation_svgs([block.maths for block in equations])
    pictures = {id(block): Markup(svg) for block, svg in zip(equations, drawn, strict=True)}
    return render(
        "document.html",
        "../",
        document=document,
        pictures=pictures,
        glyphs=Markup(glyphs),
        tab=tab,
        links=links,
    )
