"""A document as a typeset PDF. The template is handed data, so no text is ever read as markup."""

import json
import re
import tempfile
from importlib import resources
from typing import Any

from betaphi import messages
from betaphi.errors import BetaphiError
from betaphi.reports.charts import drawing
from betaphi.reports.document import (
    Block,
    Bullets,
    Document,
    Equation,
    Figure,
    Heading,
    Paragraph,
    Span,
    Symbol,
    Table,
    Text,
    Verdict,
    Xref,
    spans,
)

_LONGEST_WORD = 32
_NO_GLYPH = re.compile(
    "[\u0600-\u1cff\u2e80-\ud7ff\U0001f300-\U0003ffff]"
)  # Arabic, Indic and East Asian scripts; emoji


def to_pdf(document: Document, charts: drawing.Charts | None = None) -> bytes:
    import typst

    data = _Data(document, drawing.charts_of(document) if charts is None else charts)
    content = {
        "name": document.title,
        "title": _breakable(document.title),
        "subtitle": _breakable(document.subtitle),
        "finding": [data.block(block) for block in document.finding],
        "body": [data.block(block) for block in document.body],
    }
    if foreign := _NO_GLYPH.search(json.dumps(content, ensure_ascii=False)):
        messages.warn(f"The PDF's fonts lack '{foreign[0]}' and its like. The HTML report shows all text.")
    template = resources.files("betaphi.reports.forms").joinpath("templates", "report.typ").read_bytes()
    with tempfile.TemporaryDirectory() as empty:  # all of the file system that typst may see
        try:
            made: bytes = typst.compile(  # type: ignore[call-overload]
                template,
                root=empty,
                format="pdf",
                ignore_system_fonts=True,
                sys_inputs={"document": json.dumps(content)},
                pdf_tags=False,
            )
        except typst.TypstError as error:
            raise BetaphiError(
                f"typst cannot set it: {error.message}",
                place="report.pdf",
                mend="The HTML report has the same content.",
            ) from None
    return made


def _breakable(text: str) -> str:
    """On one line, with places to break a word that might not fit it."""
    text = re.sub(r"[\x00-\x1f\x7f]", " ", text).replace(" = ", "\u00a0=\u00a0")
    return re.sub(rf"[^ ]{{{_LONGEST_WORD},}}", lambda word: re.sub(r"(.{8})", "\\1\u200b", word[0]), text)


class _Data:
    """A document's parts as the plain values that the template reads."""

    def __init__(self, document: Document, charts: drawing.Charts) -> None:
        self.document, self.charts = document, charts

    def block(self, block: Block) -> dict[str, Any]:
        found: dict[str, Any] = {"kind": type(block).__name__}
        match block:
            case Heading():
                return found | {"text": _breakable(block.text), "level": block.level}
            case Paragraph():
                return found | {"text": self.text(block.text), "minor": block.minor}
            case Bullets():
                return found | {"items": [self.text(item) for item in block.items], "minor": block.minor}
        found["name"] = self.document.name(block)
        match block:
            case Equation():
                return found | {"maths": block.maths, "about": _breakable(block.about)}
            case Figure():
                svg = drawing.with_font(self.charts[id(block)], "Libertinus Serif")
                return found | {
                    "caption": self.text(block.caption),
                    "svg": svg,
                    "width": drawing.width_of(svg),
                }
        return found | self.table(block)

    def table(self, table: Table) -> dict[str, Any]:
        return {
            "caption": self.text(table.caption),
            "headers": [self.text(header) for header in table.headers],
            "rows": [[self.text(cell) for cell in row] for row in table.rows],
            "depths": [table.depth(index) for index in range(len(table.rows))],
            "words": table.words,
            "notes": [self.text(note) for note in table.notes],
        }

    def text(self, text: Text) -> list[dict[str, str]]:
        return [self.span(span) for span in spans(text)]

    def span(self, span: Span) -> dict[str, str]:
        kind = span.tone if isinstance(span, Verdict) else type(span).__name__
        if isinstance(span, Symbol):
            return {"kind": kind, "text": span.letter, "subscript": span.subscript}
        if isinstance(span, Xref):
            return {"kind": kind, "text": self.document.name(span)}
        return {"kind": kind, "text": _breakable(span if isinstance(span, str) else span.text)}
