"""Text as Word's paragraphs, runs and fields."""

import re

from betaphi.reports.document import (
    Block,
    Code,
    Document,
    Equation,
    Figure,
    Span,
    Strong,
    Symbol,
    Table,
    Text,
    Verdict,
    Xref,
    spans,
)
from betaphi.reports.forms.omml import xml_text

_Numbered = Table | Figure | Equation


def paragraph(content: str, style: str, properties: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{properties}</w:pPr>{content}</w:p>'


def run(text: str, style: str = "", size: float | None = None) -> str:
    properties = f'<w:rStyle w:val="{style}"/>' if style else ""
    if style == "Code":  # In a table, LibreOffice drops the font of a style.
        properties += '<w:rFonts w:ascii="Consolas" w:hAnsi="Consolas"/>'
    properties += f'<w:sz w:val="{size * 2:.0f}"/>' if size else ""
    content = f'<w:t xml:space="preserve">{xml_text(text)}</w:t>'
    return f"<w:r><w:rPr>{properties}</w:rPr>{content}</w:r>" if text else ""


def field_mark(kind: str, code: str = "") -> str:
    told = f'<w:r><w:instrText xml:space="preserve"> {code} </w:instrText></w:r>' if code else ""
    return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>{told}'


def field(code: str, shown: str, style: str = "", size: float | None = None) -> str:
    """`shown` is its value until Word works it out again."""
    return field_mark("begin", code) + field_mark("separate") + run(shown, style, size) + field_mark("end")


class Prose:
    """The text of one document, whose references follow their numbers when Word updates them."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.places = {id(block): place for place, block in enumerate(document.body, 1)}
        self.named = {document.name(each): each for each in document.body if isinstance(each, _Numbered)}

    def anchor(self, block: Block) -> str:
        return f"_Ref{self.places[id(block)]:09}"

    def marked(self, block: Block, content: str) -> str:
        place = self.places[id(block)]
        start = f'<w:bookmarkStart w:id="{place}" w:name="{self.anchor(block)}"/>'
        return f'{start}{content}<w:bookmarkEnd w:id="{place}"/>'

    def number(self, block: _Numbered, style: str = "") -> str:
        shown = self.document.name(block).split()[1]
        return self.marked(block, field(rf"SEQ {type(block).__name__} \* ARABIC", shown, style))

    def caption(self, block: Table | Figure) -> str:
        name = run(f"{type(block).__name__} ", "Strong") + self.number(block, "Strong") + run(". ", "Strong")
        return name + self.runs(block.caption)

    def reference(self, item: _Numbered | Xref, size: float | None = None) -> str:
        name = self.document.name(item)
        word, number = name.split()
        code = rf"REF {self.anchor(self.named[name])} \h \* MERGEFORMAT"
        return run(f"{word}\u00a0", size=size) + field(code, number, size=size)

    def runs(self, text: Text, size: float | None = None) -> str:
        return "".join(self._span(span, size) for span in spans(text))

    def _span(self, span: Span, size: float | None) -> str:
        match span:
            case Xref():
                return self.reference(span, size)
            case Symbol(letter, subscript):
                return run(letter, "Emphasis", size) + run(subscript, "Subscript", size)
            case Strong(text):
                return run(text, "Strong", size)
            case Code(text):
                return run(re.sub(r"\s*\n\s*", " ", text), "Code", size)
            case Verdict(text, "good" | "bad" as tone):
                return run(text, tone.capitalize(), size)
        return run(self.document.plain(span), size=size)
