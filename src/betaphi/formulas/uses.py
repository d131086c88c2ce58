"""What a formula shows of the unit in which it expects a name's value."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from betaphi.formulas.tree import COMPARISONS, Const, Definitions, Node, Op, Pick, Ref, references

_ALIKE = (
    "+",
    "-",
    "min",
    "max",
    "first",
    "if",
    "neg",
    "abs",
    "in",
    *COMPARISONS,
)  # their operands share a unit


@dataclass(frozen=True)
class Use:
    """One place at which a name occurs."""

    numbers: tuple[
        float, ...
    ] = ()  # the constants that it is multiplied by there; a divisor as its reciprocal
    unit: str = ""  # of what that product is added to, compared with or taken as; "" if nothing shows it
    ratio_to: str = ""  # the unit of what it divides or is divided by, which may be of another kind
    alone: bool = True  # whether it meets nothing that has a unit

    @property
    def multiplier(self) -> float:
        return math.prod(self.numbers)

    def converts(self, factor: float) -> bool:
        """Whether the formula itself applies this factor of conversion."""
        return factor != 1 and any(abs(each / factor - 1) < 0.01 for each in (*self.numbers, self.multiplier))


def uses(node: Node, id: str, unit: str, units: Mapping[str, str], definitions: Definitions) -> list[Use]:
    """Each use of the name `id` in a formula whose result is in `unit`. `units` has those of other names, by id."""
    return list(_Walk(id, units, definitions).walk(node, Use(unit=unit, alone=not unit)))


@dataclass(frozen=True)
class _Walk:
    id: str
    units: Mapping[str, str]
    definitions: Definitions

    def walk(self, node: Node, use: Use) -> Iterator[Use]:
        if isinstance(node, Ref) and node.id == self.id:
            yield use
        if not isinstance(node, Op):
            return
        for place, arg in enumerate(node.args):
            others = [*node.args[:place], *node.args[place + 1 :]]
            if any(ref.id == self.id for ref in references(arg)):
                yield from self.walk(
                    arg, self._within(node, place, others, use) if arg.kind == "number" else Use()
                )

    def _within(self, node: Op, place: int, others: list[Node], use: Use) -> Use:
        numbers = [each for each in others if each.kind == "number"]
        alone = use.alone and not any(self._has_unit(ref) for each in numbers for ref in references(each))
        if node.name in _ALIKE:
            beside = next(filter(None, map(self._unit, numbers)), "")
            return Use((), beside, "", alone) if beside else Use(use.numbers, use.unit, use.ratio_to, alone)
        if node.name not in ("*", "/"):
            return Use(alone=alone)
        constant, dividing = self._constant(others[0]), node.name == "/"
        if constant and not (dividing and place):
            return Use((*use.numbers, 1 / constant if dividing else constant), use.unit, use.ratio_to, alone)
        factors = (
            tuple(1 / each for each in (*use.numbers, constant or 1)) if dividing and place else use.numbers
        )
        return Use(factors, "", self._unit(others[0]) if dividing else "", alone)

    def _has_unit(self, ref: Ref) -> bool:
        return ref.id != self.id and bool(self.units.get(ref.id))

    def _unit(self, node: Node) -> str:
        if isinstance(node, Ref):
            return self.units[node.id] if self._has_unit(node) else ""
        if isinstance(node, Op) and node.name in _ALIKE and node.kind == "number":
            return next(filter(None, (self._unit(arg) for arg in node.args if arg.kind == "number")), "")
        if isinstance(node, Op) and node.name == "*":  # 0.9 * P is in the unit of P, but 1000 * P is not.
            for first, second in (node.args, node.args[::-1]):
                if 0.5 <= (self._constant(first) or 0) <= 2:
                    return self._unit(second)
        return ""

    def _constant(self, node: Node) -> float | None:
        if isinstance(node, Ref) and not self.units.get(node.id):
            node = self.definitions.get(node.id, node)
        if isinstance(node, Pick):
            return node.values[0]
        return node.value if isinstance(node, Const) and isinstance(node.value, float) else None
