"""The tree that a formula is parsed into, and the order in which named formulas are worked out."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

Kind = Literal["number", "text", "boolean"]
Value = float | str | bool

# Two numbers this close, relatively, compare as equal: 4.572 / 1.524 must not fail a limit of 3.
TOLERANCE = 1e-10
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


@dataclass(frozen=True)
class Const:
    value: Value

    @property
    def kind(self) -> Kind:
        if isinstance(self.value, bool):
            return "boolean"
        return "text" if isinstance(self.value, str) else "number"


@dataclass(frozen=True)
class Ref:
    """A name. `id` is unique across a calculation, `label` is what the reader sees."""

    id: str
    kind: Kind
    label: str
    # For text with a closed set of values: each accepted spelling, case-folded, to its value.
    spellings: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    is_field: bool = field(default=False, compare=False, repr=False)


@dataclass(frozen=True)
class Op:
    """An operator or a function, applied to its arguments."""

    name: str
    args: tuple["Node", ...]
    kind: Kind = "number"

    # Every quantity of a section holds the same long formulas of the shapes, so they are walked only once.
    @cached_property
    def refs(self) -> tuple[Ref, ...]:
        return tuple(ref for arg in self.args for ref in references(arg))

    @cached_property
    def _hash(self) -> int:
        return hash((self.name, self.args, self.kind))

    def __hash__(self) -> int:
        return self._hash


@dataclass(frozen=True)
class Match:
    """The index of the case whose values equal `args`. None in a case matches anything."""

    args: tuple[Ref, ...]
    cases: tuple[tuple[Value | None, ...], ...]
    kind: Kind = "number"


@dataclass(frozen=True)
class Pick:
    """One column of a coefficient table, at the index that its one argument gives."""

    args: tuple[Ref]
    values: tuple[float, ...]
    kind: Kind = "number"


Node = Const | Ref | Op | Match | Pick
# Named formulas. One that refers to its own id reads the value that was given under that id.
Definitions = Mapping[str, Node]


OF_SECTION = "of_section"  # a quantity's name, and the choice among shapes that gives it
OF_OUTLINE = "of_outline"  # the same of one shape: its name, the plan, which rows, and then numbers
NONE = "None"  # the word for no value, and the name of its operation
AS_GIVEN = "as given:"  # before a field's id, it names the data's own value, which no formula has filled in


def source_of(id: str) -> str:
    """The column that a name is read from."""
    return id.removeprefix(AS_GIVEN)


def as_given_in(definitions: Definitions, order: Iterable[str]) -> list[str]:
    """The values to set aside before any of `order` is worked out."""
    ids = (ref.id for id in order for ref in references(definitions[id]))
    return list(dict.fromkeys(id for id in ids if id.startswith(AS_GIVEN)))


def no_value(kind: Kind = "number") -> Op:
    return Op(NONE, (), kind)


def references(node: Node) -> Iterator[Ref]:
    if isinstance(node, Ref):
        yield node
    elif isinstance(node, Op):
        yield from node.refs
    elif not isinstance(node, Const):
        for arg in node.args:
            yield from references(arg)


def operations(node: Node) -> Iterator[Op]:
    """Each operator and function of a formula, after those within it."""
    if isinstance(node, Op):
        for arg in node.args:
            yield from operations(arg)
        yield node


class CycleError(Exception):
    def __init__(self, id: str) -> None:
        self.id = id


def in_order(definitions: Definitions, targets: Iterable[str]) -> list[str]:
    """The definitions that `targets` need, each after those that it uses."""
    done: dict[str, None] = {}
    open_ids: set[str] = set()
    stack = [(id, False) for id in reversed(list(targets))]
    while stack:
        id, ready = stack.pop()
        if ready:
            open_ids.discard(id)
            done[id] = None
        elif id in open_ids:
            raise CycleError(id)
        elif id in definitions and id not in done:
            open_ids.add(id)
            stack.append((id, True))
            used = dict.fromkeys([ref.id for ref in references(definitions[id])])
            stack += [(other, False) for other in reversed(used) if other != id]
    return list(done)


def inputs(definitions: Definitions, targets: Iterable[str]) -> list[str]:
    """The given values that `targets` rest on."""
    targets = list(targets)
    found = dict.fromkeys(source_of(id) for id in targets if id not in definitions)
    for id in in_order(definitions, targets):
        for ref in references(definitions[id]):
            if ref.id == id or ref.id not in definitions:
                found[source_of(ref.id)] = None
    return list(found)


def dependents(definitions: Definitions, order: list[str], sources: Iterable[str]) -> list[str]:
    """Those of `order` whose value changes with any of `sources`."""
    moved = set(sources)
    found = []
    for id in order:
        if id not in moved and any(ref.id in moved for ref in references(definitions[id])):
            moved.add(id)
            found.append(id)
    return found
