"""Formulas in typst's maths notation, from which the equations of every report are set."""

import re

from betaphi.formulas.tree import NONE, OF_SECTION, Const, Node, Op, Ref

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
_RELATIONS = {"<": "<", "<=": "<=", ">": ">", ">=": ">=", "==": "=", "!=": "!="}
# How tightly each operation binds. A fraction needs no brackets, except as the base of a power.
_BINDING = {"if": 0, "or": 1, "and": 2, "not": 3, "in": 4, **dict.fromkeys(_RELATIONS, 4)}
_BINDING |= {"+": 5, "-": 5, "neg": 5, "*": 6, "sin": 6, "cos": 6, "tan": 6, "/": 7, "**": 8}
_ATOM = 9


def quoted(text: str) -> str:
    """Any text as a typst string, in which nothing is markup."""
    return '"' + re.sub(r'[\\"\x00-\x1f\x7f]', lambda found: f"\\u{{{ord(found[0]):x}}}", text) + '"'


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


def symbol(label: str, kind: str = "number") -> str:
    parts = split_symbol(label) if kind == "number" else None
    if parts is None:
        return f"upright({quoted(label.replace('_', ' '))})"
    return f"{parts[0]}_(upright({quoted(parts[1])}))" if parts[1] else parts[0]


def equation(name: Ref, node: Node) -> str:
    return f"{symbol(name.label, name.kind)} = {typeset(node)}"


def typeset(node: Node) -> str:
    if isinstance(node, Const):
        return _constant(node)
    if isinstance(node, Ref):
        return symbol(node.label, node.kind)
    if not isinstance(node, Op):
        raise TypeError("a coefficient table is shown as a table, not as an equation")
    return _operation(node)


def _constant(node: Const) -> str:
    if isinstance(node.value, bool | str):
        return f"upright({quoted(str(node.value).lower() if node.kind == 'boolean' else str(node.value))})"
    digits, _, exponent = f"{node.value:.12g}".partition("e")
    return f"({digits} times 10^({int(exponent)}))" if exponent else digits


def _within(node: Node, binding: int) -> str:
    """The node, in brackets if it binds less tightly than `binding`."""
    own, text = _BINDING.get(node.name, _ATOM) if isinstance(node, Op) else _ATOM, typeset(node)
    if text.startswith("-"):
        own = min(own, _BINDING["neg"])
    return text if own >= binding else f"lr(({text}))"


def _operation(node: Op) -> str:
    args, binding = node.args, _BINDING.get(node.name, _ATOM)
    match node.name:
        case "pi":
            return "pi"
        case name if name == NONE:
            return 'upright("no value")'
        case name if name == OF_SECTION:
            return f'{typeset(args[0])} med "of the section"'
        case "+" | "-":
            return f"{_within(args[0], binding)} {node.name} {_within(args[1], binding + 1)}"
        case "neg":
            return f"- {_within(args[0], binding + 1)}"
        case "*":
            right = _within(args[1], binding)
            # Side by side, 2 and 3 would read as 23, and 2 and a fraction as a mixed number.
            sign = "dot" if re.match(r"(frac\(display\()?[\d(]|upright", right) else "thin"
            sign = "dot" if isinstance(args[0], Ref) and not split_symbol(args[0].label) else sign
            signed = isinstance(args[0], Op) and args[0].name == "neg"
            return f"{typeset(args[0]) if signed else _within(args[0], binding)} {sign} {right}"
        case "/":
            return _fraction(args[0], args[1])
        case "**":
            return f"{_within(args[0], _ATOM)}^({typeset(args[1])})"
        case "sqrt" | "abs" | "floor":
            return f"{node.name}({typeset(args[0])})"
        case "and" | "or":
            return _logic(node)
        case "not":
            return f'"not" med {_within(args[0], _ATOM)}'
        case "in":
            return f"{_within(args[0], 5)} in lr({{{_listed(args[1:])}}})"
        case "if":
            return _cases(node)
        case name if name in _RELATIONS:
            return f"{_within(args[0], 5)} {_RELATIONS[name]} {_within(args[1], 5)}"
    return f"op({quoted(node.name.replace('_', ' '))}) lr(({_listed(args)}))"


def _fraction(top: Node, bottom: Node) -> str:
    if isinstance(top, Op) and top.name == "/":  # a / b / 1000 reads better as a / (1000 b)
        return _fraction(top.args[0], Op("*", (bottom, top.args[1])))
    return f"frac(display({typeset(top)}), display({typeset(bottom)}))"


def _listed(args: tuple[Node, ...]) -> str:
    return r" \, med ".join(map(typeset, args))


def _logic(node: Op) -> str:
    match node:
        case Op("and", (Op(first, (low, middle)), Op(second, (same, high)))) if (
            first in _RELATIONS and second in _RELATIONS and middle == same
        ):
            parts = [_within(arg, 5) for arg in (low, middle, high)]
            return f"{parts[0]} {_RELATIONS[first]} {parts[1]} {_RELATIONS[second]} {parts[2]}"
    return f' med "{node.name}" med '.join(_within(arg, 3) for arg in node.args)


def _cases(node: Node) -> str:
    rows = []
    while isinstance(node, Op) and node.name == "if":
        rows.append(f'display({typeset(node.args[1])}) quad & "if" med {_within(node.args[0], 1)}')
        node = node.args[2]
    rows.append(f'display({typeset(node)}) quad & "otherwise"')
    return f"cases(gap: #0.5em, {', '.join(rows)})"
