"""How a formula is written out: its symbols, signs and brackets, whatever program then sets them."""

import re
from dataclasses import dataclass

from betaphi.formulas.tree import COMPARISONS, NONE, OF_SECTION, Const, Node, Op, Ref

_GREEK = dict(
    zip(
        re.split(
            " ",
            "alpha beta gamma delta epsilon eps zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi psi "
            "omega Delta Lambda Phi Omega",
        ),
        "αβγδεεζηθκλμνξρστϕχψωΔΛΦΩ",
        strict=True,
    )
)
# How tightly each operation binds. A fraction needs no brackets, except as the base of a power.
_BINDING = {"if": 0, "or": 1, "and": 2, "not": 3, "in": 4, **dict.fromkeys(COMPARISONS, 4)}
_BINDING |= {"+": 5, "-": 5, "neg": 5, "*": 6, "sin": 6, "cos": 6, "tan": 6, "/": 7, "**": 8}
_ATOM = 9


@dataclass(frozen=True)
class Letter:
    letter: str
    subscript: str = ""


@dataclass(frozen=True)
class Number:
    digits: str
    exponent: int | None = None  # of ten


@dataclass(frozen=True)
class Words:
    """A name or a value that is written in words."""

    text: str


@dataclass(frozen=True)
class Link:
    """A word that joins the parts of a formula, such as `and`."""

    text: str


@dataclass(frozen=True)
class Function:
    name: str


@dataclass(frozen=True)
class Sign:
    name: str  # a comparison, or one of: = + - , in dot; or a space: thin (a product) or med


@dataclass(frozen=True)
class Around:
    kind: str  # brackets, set, sqrt, abs or floor
    body: "Row"


@dataclass(frozen=True)
class Fraction:
    top: "Row"
    bottom: "Row"


@dataclass(frozen=True)
class Power:
    base: "Row"
    exponent: "Row"


@dataclass(frozen=True)
class Cases:
    rows: tuple[tuple["Row", "Row"], ...]  # each value, and when it holds


Piece = Letter | Number | Words | Link | Function | Sign | Around | Fraction | Power | Cases
Row = tuple[Piece, ...]
_SPACE = Sign("med")


def split_symbol(label: str) -> tuple[str, str] | None:
    """A name as letter and subscript (fy, CR, k1, phi_lrfd), or None if it reads as words (lip, load_case)."""
    base, _, rest = label.partition("_")
    if not (label.isascii() and label.isidentifier() and base):
        return None
    stem = base.rstrip("0123456789")
    if stem in _GREEK:
        letter, tail = _GREEK[stem], base[len(stem) :]
    elif len(stem) <= 2 or (not base.islower() and len(base) <= 5) or not set(stem) & set("aeiou"):
        letter, tail = base[0], base[1:]
    else:
        return None
    return letter, ",".join(
        (_GREEK | {"star": "*"}).get(part, part) for part in (tail, *rest.split("_")) if part
    )


def stated(name: Ref, node: Node) -> Row:
    """The equation that gives a name its formula."""
    return (*written(name), Sign("="), *written(node))


def written(node: Node) -> Row:
    if isinstance(node, Const):
        return (_constant(node),)
    if isinstance(node, Ref):
        parts = split_symbol(node.label) if node.kind == "number" else None
        return (Letter(*parts) if parts else Words(node.label.replace("_", " ")),)
    if not isinstance(node, Op):
        raise TypeError("a coefficient table is shown as a table, not as an equation")
    return _operation(node)


def _constant(node: Const) -> Piece:
    if isinstance(node.value, bool | str):
        return Words(str(node.value).lower() if node.kind == "boolean" else str(node.value))
    digits, _, exponent = f"{node.value:.12g}".partition("e")
    return Number(digits, int(exponent) if exponent else None)


def _within(node: Node, binding: int) -> Row:
    """The node, in brackets if it binds less tightly than `binding`."""
    own, row = _BINDING.get(node.name, _ATOM) if isinstance(node, Op) else _ATOM, written(node)
    match row[0]:
        case Sign("-"):
            own = min(own, _BINDING["neg"])
        case Number(digits, None) if digits.startswith("-"):
            own = min(own, _BINDING["neg"])
    return row if own >= binding else (Around("brackets", row),)


def _operation(node: Op) -> Row:
    args, binding = node.args, _BINDING.get(node.name, _ATOM)
    match node.name:
        case "pi":
            return (Letter("π"),)
        case name if name == NONE:
            return (Words("no value"),)
        case name if name == OF_SECTION:
            return (*written(args[0]), _SPACE, Link("of the section"))
        case "+" | "-":
            return (*_within(args[0], binding), Sign(node.name), *_within(args[1], binding + 1))
        case "neg":
            return (Sign("-"), *_within(args[0], binding + 1))
        case "*":
            return _product(args[0], args[1])
        case "/":
            return _fraction(args[0], args[1])
        case "**":
            return (Power(_within(args[0], _ATOM), written(args[1])),)
        case "sqrt" | "abs" | "floor":
            return (Around(node.name, written(args[0])),)
        case "and" | "or":
            return _logic(node)
        case "not":
            return (Link("not"), _SPACE, *_within(args[0], _ATOM))
        case "in":
            return (*_within(args[0], 5), Sign("in"), Around("set", _listed(args[1:])))
        case "if":
            return _cases(node)
        case name if name in COMPARISONS:
            return (*_within(args[0], 5), Sign(name), *_within(args[1], 5))
    return (Function(node.name.replace("_", " ")), Around("brackets", _listed(args)))


def _product(first: Node, second: Node) -> Row:
    signed = isinstance(first, Op) and first.name == "neg"
    left, right = written(first) if signed else _within(first, _BINDING["*"]), _within(second, _BINDING["*"])
    # Side by side, 2 and 3 would read as 23, and 2 and a fraction as a mixed number.
    opening = _opening(right)
    dotted = isinstance(opening, Number | Words)
    dotted |= isinstance(opening, Fraction) and isinstance(_opening(opening.top), Number)
    dotted |= isinstance(first, Ref) and not split_symbol(first.label)
    return (*left, Sign("dot" if dotted else "thin"), *right)


def _opening(row: Row) -> Piece:
    return _opening(row[0].base) if isinstance(row[0], Power) else row[0]


def _fraction(top: Node, bottom: Node) -> Row:
    if isinstance(top, Op) and top.name == "/":  # a / b / 1000 reads better as a / (1000 b)
        return _fraction(top.args[0], Op("*", (bottom, top.args[1])))
    return (Fraction(written(top), written(bottom)),)


def _joined(rows: list[Row], *between: Piece) -> Row:
    return tuple(piece for row in rows for piece in (*between, *row))[len(between) :]


def _listed(args: tuple[Node, ...]) -> Row:
    return _joined([written(arg) for arg in args], Sign(","), _SPACE)


def _logic(node: Op) -> Row:
    match node:
        case Op("and", (Op(first, (low, middle)), Op(second, (same, high)))) if (
            first in COMPARISONS and second in COMPARISONS and middle == same
        ):
            return (*_within(low, 5), Sign(first), *_within(middle, 5), Sign(second), *_within(high, 5))
    return _joined([_within(arg, 3) for arg in node.args], _SPACE, Link(node.name), _SPACE)


def _cases(node: Node) -> Row:
    rows: list[tuple[Row, Row]] = []
    while isinstance(node, Op) and node.name == "if":
        rows.append((written(node.args[1]), (Link("if"), _SPACE, *_within(node.args[0], 1))))
        node = node.args[2]
    return (Cases((*rows, (written(node), (Link("otherwise"),)))),)
