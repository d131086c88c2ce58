"""The small pieces of prose and notation that every section of a report shares."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from betaphi.audit.verdict import Verdict as Judgement
from betaphi.audit.verdict_words import against
from betaphi.formulas.notation import split_symbol
from betaphi.reports.document import Block, Code, Heading, Paragraph, Span, Symbol, Text, Verdict, spans
from betaphi.rules.model import Rule
from betaphi.selection.groups import Group
from betaphi.stats.reliability import Preset
from betaphi.studies.spec import Section

PHI, BETA = Symbol("ϕ"), Symbol("β")
DASH = "–"


def fixed(value: float | None, digits: int = 3) -> str:
    return DASH if value is None else f"{value:z.{digits}f}".replace("-", "−")


def percent(value: float | None) -> str:
    return DASH if value is None else f"{value:z.0%}".replace("-", "−")


def signed(value: float) -> str:
    return f"{'+' if value >= 0.005 else ''}{percent(value)}"


def unit(text: str) -> str:
    """mm^4 as mm⁴, and kN*m as kN·m."""
    raised = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "^")
    return re.sub(r"\^-?\d+", lambda found: found[0].translate(raised), text).replace("*", "·")


def capital(text: str) -> str:
    """Unless it starts with a symbol, whose case is its meaning."""
    return text[:1].upper() + text[1:] if re.match(r"[a-z]{3}|(a|an|in|it|no) ", text) else text


def cell(value: Any, digits: int = 6) -> str:
    """Any value of the data, with no trailing zeros."""
    if value is None:
        return DASH
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        text = f"{value:.{digits}g}"
        return (f"{float(text):,.0f}" if 1e4 <= abs(float(text)) < 1e9 else text).replace("-", "−")
    return str(value)


def symbol(label: str) -> Span:
    parts = split_symbol(label)
    return Symbol(*parts) if parts else label.replace("_", " ")


def formula(text: str) -> list[Span]:
    """A short formula, such as `ri / t`, set in the line."""
    pieces = re.split(r"(?<![\w.])([A-Za-z]\w*)", compact(text))
    return [symbol(piece) if place % 2 else piece for place, piece in enumerate(pieces) if piece]


def symbolic(sentence: str) -> list[Span]:
    """A reason, with its phi and beta set as symbols."""
    pieces = re.split(r"(?<![\w/-])(phi|beta)(?![\w/-])", sentence)
    return [
        {"phi": PHI, "beta": BETA}[piece] if place % 2 else piece
        for place, piece in enumerate(pieces)
        if piece
    ]


def badge(verdict: Judgement) -> Span:
    tone: Literal["good", "bad", "neutral"] = (
        "good" if verdict.value == "meets" else "bad" if verdict.value == "falls-short" else "neutral"
    )
    return Verdict(verdict.value.replace("-", "\u00a0"), tone)


def beta_of(beta: float | None, preset: Preset) -> str:
    return DASH if beta is None else against(beta, preset.beta0).replace("-", "−")


def axis_title(text: str) -> str:
    """A short formula where there are no subscripts: lambda_m as λm."""
    return "".join(
        span if isinstance(span, str) else span.letter + span.subscript
        for span in formula(text)
        if isinstance(span, str | Symbol)
    )


def compact(text: str) -> str:
    return re.sub(r"\s*/\s*", "/", text)


def group_name(group: Group) -> str:
    """Words stand alone (ETF); a number or a yes needs its field."""
    named = (
        value if isinstance(value, str) else f"{name.replace('_', ' ')}\u00a0{cell(value)}"
        for name, value in group.key.items()
    )
    return ", ".join({"fe": "FE", "test": "tests"}.get(text, text) for text in named) or "all"


def group_header(groups: Iterable[Group]) -> str:
    names = dict.fromkeys(name.replace("_", " ") for group in groups for name in group.key)
    return capital(", ".join(names) or "group")


def rule_name(rule: Rule, section: Section) -> str:
    """A rule's title, with whatever a section tells it in place of the data."""
    told = ", ".join(
        value if isinstance(value, str) else f"{name} {cell(value)}" for name, value in section.set.items()
    )
    return f"{rule.title} (as {told})" if told else rule.title


def joined(items: Sequence[Text], last: str = " and ") -> list[Span]:
    found: list[Span] = []
    for place, item in enumerate(items):
        found += [] if place == 0 else [last if place == len(items) - 1 else ", "]
        found += spans(item)
    return found


def paragraphs(text: str) -> list[Block]:
    return [Paragraph(" ".join(part.split())) for part in re.split(r"\n\s*\n", text) if part.strip()]


def opening(section: Section, title: str, where: str) -> list[Block]:
    """A section's heading, its author's introduction, and what it selects."""
    blocks: list[Block] = [Heading(section.title or title), *paragraphs(section.text)]
    if where:
        blocks.append(Paragraph(["Rows selected: ", Code(where), "."], minor=True))
    if section.set:
        told = [Code(f"{name} = {cell(value)}") for name, value in section.set.items()]
        blocks.append(
            Paragraph(["Whatever the data says, the rules are told ", *joined(told), "."], minor=True)
        )
    return blocks
