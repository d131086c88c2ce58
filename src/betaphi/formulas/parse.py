"""From a formula's text to its tree. The text is read with `ast` against a whitelist and never run."""

import ast
import math
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from betaphi.errors import BetaphiError, suggest
from betaphi.formulas.sections import Shape, of_section
from betaphi.formulas.tree import AS_GIVEN, OF_SECTION, Const, Kind, Node, Op, Ref, no_value

MAX_LENGTH = 10_000
MAX_DEPTH = 100

# Name to least and greatest number of arguments. Angles are in degrees.
FUNCTIONS: dict[str, tuple[int, int]] = {
    **dict.fromkeys(("sqrt", "abs", "exp", "ln", "log10", "sin", "cos", "tan", "floor", "given"), (1, 1)),
    **dict.fromkeys(("min", "max", "first"), (2, MAX_DEPTH)),
    "clamp": (3, 3),
    "as_given": (1, 1),
}
CONSTANTS: dict[str, Node] = {"pi": Op("pi", ()), "true": Const(True), "false": Const(False)}

_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_QUOTED = re.compile(r"""("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')|`([^`]*)`|(#)""")
_ZERO_OVER_ZERO = Op("/", (Const(0.0), Const(0.0)))
_WORDS = {"number": "a number", "text": "text", "boolean": "true or false"}


def parse(
    text: str,
    names: Mapping[str, Ref],
    place: str,
    kind: Kind | None = None,
    error: type[BetaphiError] = BetaphiError,
    shapes: Sequence[Shape] = (),
) -> Node:
    """Parse and type-check a formula over `names`. A mistake raises `error`, naming `place`."""
    try:
        return _Parser(names, shapes).parse(text, kind)
    except _MistakeError as mistake:
        raise error(mistake.args[0], place=place, mend=mistake.args[1]) from None


class _MistakeError(Exception):
    """Arguments: the cause and the mend."""


class _Parser:
    def __init__(self, names: Mapping[str, Ref], shapes: Sequence[Shape]) -> None:
        self.shapes = shapes
        self.names = names
        self.quoted: dict[str, str] = {}

    def parse(self, text: str, kind: Kind | None) -> Node:
        if len(text) > MAX_LENGTH:
            raise _MistakeError(f"the formula is over {MAX_LENGTH:,} characters long", "Split it into steps.")
        source = _QUOTED.sub(self._unquote, re.sub(r"[\r\n\t]", " ", text)).strip()
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(source, mode="eval").body
        except (RecursionError, MemoryError):
            raise _too_deep() from None
        except (SyntaxError, ValueError) as error:
            raise _unreadable(text, error) from None
        if _depth(tree) > MAX_DEPTH:
            raise _too_deep()
        if _is_none(tree) and kind in (None, "number"):
            return no_value()
        return self._typed(tree, kind) if kind else self._node(tree)

    def _unquote(self, match: re.Match[str]) -> str:
        """Stand an identifier in for a `quoted name`, which Python's grammar lacks."""
        if match[3]:
            raise _MistakeError("'#' would hide the rest of the formula", "Remove it.")
        if match[1]:
            return match[1]
        key = f"_quoted_{len(self.quoted)}_"
        self.quoted[key] = match[2]
        return f" {key} "

    def _source(self, tree: ast.expr) -> str:
        try:
            text = ast.unparse(tree)
        except ValueError:
            return "that part"
        for key, name in self.quoted.items():
            text = text.replace(key, f"`{name}`")
        return text[:80]

    def _typed(self, tree: ast.expr, kind: Kind) -> Node:
        node = self._node(tree)
        if node.kind != kind:
            mend = {
                "boolean": 'Write a comparison, such as t > 2 or load_case == "ETF".',
                "number": "To turn a condition into a number, write: 1 if CONDITION else 0.",
                "text": "Put text in quotes.",
            }[kind]
            raise _MistakeError(
                f"{self._source(tree)} is {_WORDS[node.kind]}, where {_WORDS[kind]} is needed", mend
            )
        return node

    def _node(self, tree: ast.expr) -> Node:
        match tree:
            case ast.Constant(str() as text) if re.search(r"[\ud800-\udfff]", text):
                raise _MistakeError(f"{text!a} holds half a character", "Type the character itself.")
            case ast.Constant(None):
                raise _MistakeError(
                    "None is no value, so nothing can be worked out from it or compared with it",
                    "Use it as a branch, as in A if CONDITION else None. To test for a blank, write not given(x).",
                )
            case ast.Constant(bool() | str() as value):
                return Const(value)
            case ast.Constant(int() | float() as number):
                if abs(number) > 1e308 or not math.isfinite(number):
                    raise _MistakeError("a number is too large", "Keep numbers under 1e308.")
                if 0 < number < 1e-308:  # Polars divides by way of the reciprocal, which would overflow.
                    raise _MistakeError("a number is too small", "Write 0, or keep it over 1e-308.")
                return Const(float(number))
            case ast.Name(name):
                # In backticks, a campaign's own column comes before a field's symbol.
                quoted = self.quoted.get(name)
                return (
                    self._name(name)
                    if quoted is None
                    else self.names.get(f"`{quoted}`") or self._name(quoted)
                )
            case ast.UnaryOp(ast.Not(), operand):
                return Op("not", (self._typed(operand, "boolean"),), "boolean")
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._typed(operand, "number")
            case ast.UnaryOp(ast.USub(), operand):
                return Op("neg", (self._typed(operand, "number"),))
            case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
                node = Op(_ARITHMETIC[type(op)], (self._typed(left, "number"), self._typed(right, "number")))
                return no_value() if node == _ZERO_OVER_ZERO else node
            case ast.BinOp(_, ast.BitXor(), _):
                raise _MistakeError("'^' is not a power here", "Write t**2.")
            case ast.BinOp(_, ast.BitAnd() | ast.BitOr(), _):
                raise _MistakeError("'&' and '|' are not part of the language", "Write 'and' or 'or'.")
            case ast.BoolOp(op, values):
                args = tuple(self._typed(value, "boolean") for value in values)
                return Op("and" if isinstance(op, ast.And) else "or", args, "boolean")
            case ast.IfExp(test, body, orelse):
                return self._choice(test, body, orelse)
            case ast.Compare():
                return self._chain(tree)
            case ast.Call(ast.Name(name), args, []):
                return self._call(name, args)
        raise _MistakeError(
            f"{self._source(tree)} is not part of the formula language",
            "Use numbers, names, + - * / **, comparisons, and, or, not, A if C else B, and functions.",
        )

    def _choice(self, test: ast.expr, body: ast.expr, orelse: ast.expr) -> Node:
        """None is of the same kind as the other branch."""
        condition = self._typed(test, "boolean")
        if _is_none(body):
            other = self._node(orelse)
            return Op("if", (condition, no_value(other.kind), other), other.kind)
        chosen = self._node(body)
        other = no_value(chosen.kind) if _is_none(orelse) else self._typed(orelse, chosen.kind)
        return Op("if", (condition, chosen, other), chosen.kind)

    def _name(self, name: str) -> Node:
        if name in self.names:
            return self.names[name]
        if name in CONSTANTS:
            return CONSTANTS[name]
        for ref in self.names.values():
            if name in ref.spellings.values():
                raise _MistakeError(f"unknown name '{name}'", f'Put text in quotes: {ref.label} == "{name}".')
        if name.casefold() in ("none", "blank", "null", "nan"):
            raise _MistakeError(f"unknown name '{name}'", "For no value, write None.")
        raise _MistakeError(
            f"unknown name '{name}'", suggest(name, (each for each in self.names if each[:1] != "`"))
        )

    def _chain(self, tree: ast.Compare) -> Node:
        if len(tree.ops) > 2 or (len(tree.ops) == 2 and _has_comparison(tree.comparators[0])):
            raise _MistakeError("the chain of comparisons is too long", "Join them with 'and'.")
        links = tuple(
            self._compare(left, op, right)
            for op, (left, right) in zip(tree.ops, pairwise([tree.left, *tree.comparators]), strict=True)
        )
        return links[0] if len(links) == 1 else Op("and", links, "boolean")

    def _compare(self, left: ast.expr, op: ast.cmpop, right: ast.expr) -> Node:
        subject = self._node(left) if isinstance(op, ast.In | ast.NotIn | ast.Eq | ast.NotEq) else None
        if subject is None:
            if type(op) not in _COMPARISONS:
                raise _MistakeError("'is' is not part of the language", "Write ==, or given(x).")
            args = (self._typed(left, "number"), self._typed(right, "number"))
            return Op(_COMPARISONS[type(op)], args, "boolean")
        if isinstance(op, ast.Eq | ast.NotEq):
            other = self._comparable(subject, right)
            return Op(_COMPARISONS[type(op)], (_spelt(subject, other), _spelt(other, subject)), "boolean")
        if not isinstance(right, ast.Tuple | ast.List | ast.Set) or not right.elts:
            raise _MistakeError("'in' needs a list", 'Write, for example, load_case in ["ETF", "ITF"].')
        members = [_spelt(self._comparable(subject, member), subject) for member in right.elts]
        found = Op("in", (subject, *members), "boolean")
        return found if isinstance(op, ast.In) else Op("not", (found,), "boolean")

    def _comparable(self, subject: Node, tree: ast.expr) -> Node:
        other = self._node(tree)
        if other.kind != subject.kind:
            raise _MistakeError(
                f"{self._source(tree)} is {_WORDS[other.kind]}, but is compared with {_WORDS[subject.kind]}",
                "Put text in quotes, and write numbers, true and false without them.",
            )
        return other

    def _call(self, name: str, args: list[ast.expr]) -> Node:
        if name == "log":
            raise _MistakeError("'log' could mean either base", "Write ln(x) or log10(x).")
        if name == OF_SECTION:
            return self._of_section(args)
        if name not in FUNCTIONS:
            return self._mechanics(name, args)
        least, most = FUNCTIONS[name]
        if not least <= len(args) <= most:
            wanted = str(least) if least == most else f"{least} to {most}"
            raise _MistakeError(f"{name}() has {len(args)} arguments", f"Give it {wanted}.")
        if name == "given":
            return Op(name, (self._node(args[0]),), "boolean")
        if name == "as_given":
            field = self._node(args[0])
            if not (isinstance(field, Ref) and field.is_field):
                raise _MistakeError(f"{self._source(args[0])} is no field", "Give as_given() a field's name.")
            return replace(field, id=AS_GIVEN + field.id, is_field=False)
        if name == "first":
            head = self._node(args[0])
            return Op(name, (head, *(self._typed(arg, head.kind) for arg in args[1:])), head.kind)
        numbers = tuple(self._typed(arg, "number") for arg in args)
        if name == "clamp":
            return Op("min", (Op("max", numbers[:2]), numbers[2]))
        return Op(name, numbers)

    def _of_section(self, args: list[ast.expr]) -> Node:
        if not self.shapes:
            mend = 'Declare it under [derived] in a schema that has shapes = "FIELD", and use its name here.'
            raise _MistakeError(f"{OF_SECTION}() has no shapes to choose from", mend)
        from betaphi.mechanics.sections.quantities import QUANTITIES

        quantity = args[0].value if args and isinstance(args[0], ast.Constant) else None
        if not isinstance(quantity, str) or quantity not in QUANTITIES:
            raise _MistakeError(
                f"{OF_SECTION}() must first name a quantity", suggest(str(quantity), QUANTITIES)
            )
        if len(args) != 1 + len(QUANTITIES[quantity]):
            wanted = ", ".join([f'"{quantity}"', *QUANTITIES[quantity]])
            raise _MistakeError(f"{OF_SECTION}() has {len(args)} arguments", f"Write {OF_SECTION}({wanted}).")
        return of_section(quantity, [self._typed(arg, "number") for arg in args[1:]], self.shapes)

    def _mechanics(self, name: str, args: list[ast.expr]) -> Node:
        from betaphi import mechanics

        known = mechanics.functions()
        if name not in known:
            mend = f"To multiply, write {name} * (...)." if name in self.names else ""
            raise _MistakeError(f"unknown function '{name}'", mend or suggest(name, [*FUNCTIONS, *known]))
        wanted = known[name].arguments
        if len(args) != len(wanted):
            raise _MistakeError(f"{name}() has {len(args)} arguments", f"Write {name}({', '.join(wanted)}).")
        return Op(
            name,
            tuple(
                self._typed(arg, "text" if annotation == mechanics.Texts else "number")
                for arg, annotation in zip(args, wanted.values(), strict=True)
            ),
        )


def _spelt(node: Node, against: Node) -> Node:
    """A text constant in the spelling that its field stores. A typing slip must not just match nothing."""
    if not (isinstance(node, Const) and isinstance(against, Ref) and against.spellings):
        return node
    value = against.spellings.get(str(node.value).casefold())
    if value is None:
        mend = suggest(str(node.value), against.spellings.values())
        raise _MistakeError(f"'{node.value}' is not a value of {against.label}", mend)
    return Const(value)


def _is_none(tree: ast.expr) -> bool:
    """Python's grammar reserves the word, so no field, step or column can hide it."""
    return isinstance(tree, ast.Constant) and tree.value is None


def _has_comparison(tree: ast.expr) -> bool:
    # The middle of `a < b < c` is used twice, so nesting such chains would double the work at each level.
    return any(isinstance(node, ast.Compare) and len(node.ops) > 1 for node in ast.walk(tree))


def _depth(tree: ast.AST) -> int:
    depth, level = 0, [tree]
    while level:
        depth += 1
        level = [
            child for node in level for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)
        ]
    return depth


def _too_deep() -> _MistakeError:
    return _MistakeError(f"the formula is nested over {MAX_DEPTH} levels deep", "Split it into steps.")


def _unreadable(text: str, error: Exception) -> _MistakeError:
    if "too many nested" in str(error):
        return _too_deep()
    if re.search(r"(?<![<>=!])=(?!=)", text):
        mend = "To compare, write ==."
    elif re.search(r"\d ?(in|ft|mm|ksi|psi|MPa|GPa|kips?|lbf?|kN)\b(?! ?[\[(])", text):
        mend = "Numbers take no unit here. Each field is in its own, such as mm, so write 0.07 * 25.4 for 0.07 in."
    elif re.search(r"\blambda\b", text):
        mend = "'lambda' is a reserved word: use a name such as lambda_c."
    else:
        mend = "Check the brackets and quotes, write * between factors, and put `backticks` round odd names."
    return _MistakeError(f"cannot read {text[:200]!r}: {getattr(error, 'msg', error)}", mend)
