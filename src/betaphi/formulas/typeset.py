"""Formulas in typst's maths notation, from which the equations of pages and PDFs are set."""

import re

from betaphi.formulas import notation
from betaphi.formulas.notation import Piece, Row
from betaphi.formulas.tree import Node, Ref

_SIGNS = {"==": "=", ",": r"\,"}


def quoted(text: str) -> str:
    """Any text as a typst string, in which nothing is markup."""
    return '"' + re.sub(r'[\\"\x00-\x1f\x7f]', lambda found: f"\\u{{{ord(found[0]):x}}}", text) + '"'


def equation(name: Ref, node: Node) -> str:
    return typeset(notation.stated(name, node))


def typeset(row: Row) -> str:
    return " ".join(map(_piece, row))


def _piece(piece: Piece) -> str:
    match piece:
        case notation.Letter(letter, subscript):
            return f"{letter}_(upright({quoted(subscript)}))" if subscript else letter
        case notation.Number(digits, exponent):
            return digits if exponent is None else f"({digits} times 10^({exponent}))"
        case notation.Words(text):
            return f"upright({quoted(text)})"
        case notation.Link(text):
            return quoted(text)
        case notation.Function(name):
            return f"op({quoted(name)})"
        case notation.Sign(name):
            return _SIGNS.get(name, name)
        case notation.Around(kind, body):
            inner = typeset(body)
            return {"brackets": f"lr(({inner}))", "set": f"lr({{{inner}}})"}.get(kind, f"{kind}({inner})")
        case notation.Fraction(top, bottom):
            return f"frac(display({typeset(top)}), display({typeset(bottom)}))"
        case notation.Power(base, power):
            return f"{typeset(base)}^({typeset(power)})"
        case notation.Cases(rows):
            lines = (f"display({typeset(value)}) quad & {typeset(when)}" for value, when in rows)
            return f"cases(gap: #0.5em, {', '.join(lines)})"
