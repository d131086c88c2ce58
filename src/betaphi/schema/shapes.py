"""The format of `schemas/shapes/<shape>.toml`: a section as points that are formulas of a specimen's fields."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Literal, Self

import pydantic

from betaphi import files, messages
from betaphi.errors import BetaphiError, suggest
from betaphi.formulas.parse import parse
from betaphi.formulas.sections import Shape
from betaphi.formulas.tree import Const, Node, Op, Ref, operations
from betaphi.layout import SHAPES, Layout
from betaphi.schema.includes import Included, Includes, PartFile, place_of
from betaphi.schema.spec import Field, SchemaFile

_MOST_OPERATIONS = 500


class Point(files.Model):
    x: str | float
    y: str | float
    wall: Literal["web", "flange", "lip", "stiffener"] | None = None  # from this point to the next
    holed: bool = False  # a specimen's hole is centred in that wall


class ShapeFile(PartFile):
    aliases: list[str] = pydantic.Field(default_factory=list)
    families: list[str] = pydantic.Field(default_factory=list)  # all that take shapes, if empty
    thickness: str = "t"
    radius: str = "ri"
    paired: bool = False  # two of it, the second a mirror image in the line x = 0
    fields: dict[str, Field] = pydantic.Field(default_factory=dict)  # that it adds to a family
    sizes: dict[str, str] = pydantic.Field(default_factory=dict)  # named formulas, for the points to use
    points: list[Point] = pydantic.Field(min_length=3, max_length=60)  # a wall at the last closes the section

    @pydantic.model_validator(mode="after")
    def _is_one_line(self) -> Self:
        for number, point in enumerate(self.points[:-1], 1):
            if point.wall is None:
                raise ValueError(f'point {number} does not say what wall follows it. Add, say, wall = "web"')
        if self.paired and self.points[-1].wall:
            raise ValueError("a closed section cannot be paired. Remove one or the other")
        return self


Written = Sequence[tuple[ShapeFile, Included]]


def read_shapes(layout: Layout, family: str, spec: SchemaFile, place: str) -> Written:
    if not spec.shapes:
        return []
    ids = sorted({path.stem for root in layout.roots for path in (root / SHAPES).glob("[!.]*.toml")})
    includes, found = Includes(layout, SHAPES, place), []
    for id in ids:
        with includes.opened(id, ShapeFile, place) as (shape, part):
            found += [(shape, part)] * (family in shape.families or not shape.families)
            _warn_if_redrawn(layout, shape, part)
    return found


def _warn_if_redrawn(layout: Layout, shape: ShapeFile, part: Included) -> None:
    """A schema has closed forms for some bundled shapes, and they cannot follow another outline."""
    original = layout.bundled and layout.bundled / part.entry.name
    if original and part.entry.root != layout.bundled and original.is_file():
        drawn = {"points", "sizes", "thickness", "radius", "paired"}
        if files.read_toml(original, ShapeFile).model_dump(include=drawn) != shape.model_dump(include=drawn):
            messages.warn(
                f"{files.shown(part.entry.path)} redraws a bundled shape. Finite strips follow it, but closed forms "
                "such as a channel's area do not, so a strength may mix the two. Give your shape a name of its own."
            )


def with_shapes(spec: SchemaFile, shapes: Written, place: str) -> SchemaFile:
    """The schema with each shape as a value of its field, and with the fields that they add."""
    if not spec.shapes:
        return spec
    texts = [name for name, field in spec.fields.items() if field.type == "text"]
    if spec.shapes not in texts:
        cause = "'shapes' must name the field that holds a specimen's shape"
        raise BetaphiError(cause, place=place, mend=suggest(spec.shapes, texts))
    fields, chooser = dict(spec.fields), spec.fields[spec.shapes]
    values = {value: list(more) for value, more in chooser.values.items()}
    for shape, part in shapes:
        id, where = part.entry.id, place_of(place, part)
        taken = {word.casefold() for word in (id, *shape.aliases)}
        for other in (other for other in values if other != id and other.casefold() in taken):
            raise BetaphiError(
                f"'{other}' is already a value of {spec.shapes}", place=where, mend="Choose another name."
            )
        values = {
            value: [word for word in more if word.casefold() not in taken] for value, more in values.items()
        }
        values[id] = [*values.get(id, ()), *shape.aliases]
        for name, field in shape.fields.items():
            if name in fields and fields[name].model_dump() != field.model_dump():
                raise BetaphiError(
                    f"the name '{name}' is already in use", place=where, mend="Choose another."
                )
            fields.setdefault(name, field.at(part))
    widened = Field.model_validate(chooser.model_dump(exclude_defaults=True) | {"values": values})
    return spec.model_copy(update={"fields": fields | {spec.shapes: widened.at(chooser.written_in)}})


def compile_shape(
    spec: ShapeFile, part: Included, chooser: Ref, names: Mapping[str, Ref], place: str
) -> Shape:
    from betaphi.mechanics.sections.outline import Wall
    from betaphi.mechanics.sections.quantities import plan_of

    place, known, sizes = place_of(place, part), dict(names), dict[str, Node]()

    def written_out(node: Node) -> Node:
        if isinstance(node, Op):
            return replace(node, args=tuple(map(written_out, node.args)))
        return sizes.get(node.id, node) if isinstance(node, Ref) else node

    def number(text: str | float, where: str) -> Node:
        return written_out(parse(str(text), known, f"{place}, {where}", "number"))

    for name, text in spec.sizes.items():
        sizes[f"size:{name}"] = found = number(text, f"size {name}")
        known[name] = Ref(f"size:{name}", "number", name)
        if sum(1 for _ in islice(operations(found), _MOST_OPERATIONS + 1)) > _MOST_OPERATIONS:
            raise BetaphiError(
                "it is too long once written out", place=f"{place}, size {name}", mend="Simplify it."
            )
    points = [
        number(each, f"point {n}") for n, point in enumerate(spec.points, 1) for each in (point.x, point.y)
    ]
    walls = [Wall(point.wall, point.holed) for point in spec.points if point.wall]
    return Shape(
        part.entry.id,
        spec.title or part.entry.id,
        Op("==", (chooser, Const(part.entry.id)), "boolean"),
        plan_of(walls, bool(spec.points[-1].wall), spec.paired),
        (number(spec.thickness, "thickness"), number(spec.radius, "radius"), *points),
    )
