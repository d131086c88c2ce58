"""Formulas as Office Math, which Word sets and edits as its own equations."""

import re
from xml.sax.saxutils import escape

from betaphi.formulas import notation
from betaphi.formulas.notation import Piece, Row

_FORBIDDEN = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_SIGNS = {"-": "−", "==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "in": "∈", "dot": "⋅"}
_SPACES = {"thin": "\u2009", "med": " "}
_FENCES = {"brackets": "()", "set": "{}", "abs": "||", "floor": "⌊⌋"}
_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'


def xml_text(text: str) -> str:
    """Any text as the content of an element or an attribute. What XML forbids becomes a space."""
    return escape(_FORBIDDEN.sub(" ", text), {'"': "&quot;"})


def to_omml(row: Row) -> str:
    match row:
        case (
            notation.Sign("dot"),
            *rest,
        ):  # It continues a line, and LibreOffice would look for its left side.
            return _tag("oMath", _words("× ") + _row(tuple(rest)))
    return _tag("oMath", _row(row))


def width(row: Row) -> float:
    """In ems, near enough."""
    return sum(map(_width, row))


def lines(row: Row, room: float) -> list[Row]:
    """An equation, broken before its outermost sums and products into lines of `room` ems."""
    terms: list[list[Piece]] = [[]]
    for piece in row:
        follows = terms[-1] and not isinstance(terms[-1][-1], notation.Sign)
        if follows and isinstance(piece, notation.Sign) and piece.name in ("+", "-", "dot", "thin"):
            terms.append([])
        terms[-1].append(piece)
    found = [tuple(terms[0])]
    for term in terms[1:]:
        if width((*found[-1], *term)) <= room:
            found[-1] += tuple(term)
        else:
            found.append((notation.Sign("dot") if term[0] == notation.Sign("thin") else term[0], *term[1:]))
    return found


def _tag(name: str, content: str) -> str:
    return f"<m:{name}>{content}</m:{name}>"


def _run(text: str, properties: str = "") -> str:
    return _tag("r", f'{properties}{_FONT}<m:t xml:space="preserve">{xml_text(text)}</m:t>')


def _words(text: str) -> str:
    return _run(text, "<m:rPr><m:nor/></m:rPr>")


def _fenced(body: str, opening: str, closing: str) -> str:
    ends = f'<m:begChr m:val="{opening}"/><m:endChr m:val="{closing}"/>'
    return _tag("d", _tag("dPr", ends) + _tag("e", body))


def _raised(base: str, exponent: str) -> str:
    return _tag("sSup", _tag("e", base) + _tag("sup", exponent))


def _row(row: Row) -> str:
    return "".join(map(_piece, row))


def _piece(piece: Piece) -> str:
    match piece:
        case notation.Letter(letter, ""):
            return _run(letter)
        case notation.Letter(letter, subscript):
            return _tag("sSub", _tag("e", _run(letter)) + _tag("sub", _words(subscript)))
        case notation.Number(digits, None):
            return _run(digits.replace("-", "−"))
        case notation.Number(digits, exponent):
            ten = _raised(_run("10"), _run(str(exponent).replace("-", "−")))
            return _fenced(_run(digits.replace("-", "−")) + _run("×") + ten, "(", ")")
        case notation.Words(text) | notation.Link(text) | notation.Function(text):
            return _words(text)
        case notation.Sign(name):
            return _words(_SPACES[name]) if name in _SPACES else _run(_SIGNS.get(name, name))
        case notation.Around("sqrt", body):
            return _tag("rad", '<m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/>' + _tag("e", _row(body)))
        case notation.Around(kind, body):
            return _fenced(_row(body), *_FENCES[kind])
        case notation.Fraction(top, bottom):
            return _tag("f", _tag("num", _row(top)) + _tag("den", _row(bottom)))
        case notation.Power((notation.Letter(letter, subscript),), power) if subscript:
            scripts = _tag("sub", _words(subscript)) + _tag("sup", _row(power))
            return _tag("sSubSup", _tag("e", _run(letter)) + scripts)
        case notation.Power(base, power):
            return _raised(_row(base), _row(power))
    assert isinstance(piece, notation.Cases)
    left = '<m:mcs><m:mc><m:mcPr><m:count m:val="2"/><m:mcJc m:val="left"/></m:mcPr></m:mc></m:mcs>'
    rows = (
        _tag("mr", _tag("e", _row(value)) + _tag("e", _words("  ") + _row(when)))
        for value, when in piece.rows
    )
    return _fenced(_tag("m", _tag("mPr", left) + "".join(rows)), "{", "")


def _width(piece: Piece) -> float:
    match piece:
        case notation.Letter(_, subscript):
            return 0.75 + 0.38 * len(subscript)
        case notation.Number(digits, exponent):
            return 0.55 * len(digits) + (0 if exponent is None else 4)
        case notation.Words(text) | notation.Link(text) | notation.Function(text):
            return 0.52 * len(text)
        case notation.Sign(name):
            return 0.35 if name in (*_SPACES, ",") else 1.1
        case notation.Around(_, body):
            return width(body) + 1.1
        case notation.Fraction(top, bottom):
            return max(width(top), width(bottom)) + 0.4
        case notation.Power(base, power):
            return width(base) + 0.7 * width(power)
        case notation.Cases(rows):
            return 2 + sum(max(map(width, column)) for column in zip(*rows, strict=True))
