"""`of_section("Ix")` in a schema: a quantity of whichever shape a specimen has."""

from collections.abc import Sequence
from dataclasses import dataclass

from betaphi.formulas.tree import OF_OUTLINE, OF_SECTION, Const, Node, Op, no_value


@dataclass(frozen=True)
class Shape:
    id: str
    title: str
    chosen: Node  # true of a specimen of this shape
    plan: str
    sizes: tuple[Node, ...]  # t, ri, and x and y of each point


def of_section(quantity: str, arguments: Sequence[Node], shapes: Sequence[Shape]) -> Op:
    """Each branch is told which rows are its own, since a formula works out all of its branches."""
    found: Node = no_value()
    for shape in reversed(shapes):
        asked = Op(OF_OUTLINE, (Const(quantity), Const(shape.plan), shape.chosen, *arguments, *shape.sizes))
        found = Op("if", (shape.chosen, asked, found))
    return Op(OF_SECTION, (Const(quantity), found))


def fault_of(node: Node) -> Node:
    """For the branches of an `of_section`: the number of the fault that leaves it with no value."""
    from betaphi.mechanics.sections.outline import Fault
    from betaphi.mechanics.sections.quantities import FAULTS, WHY

    match node:
        case Op("if", (chosen, Op(name, (Const(quantity), *rest)), otherwise)):
            return Op("if", (chosen, Op(name, (Const(f"{WHY}{quantity}"), *rest)), fault_of(otherwise)))
    return Const(float(FAULTS.index(Fault.NO_SHAPE)))
