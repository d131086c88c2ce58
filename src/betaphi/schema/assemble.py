"""From a schema as it is written to the whole schema, with the parts that it includes."""

from collections.abc import Iterator
from typing import TypeVar

from betaphi.errors import BetaphiError
from betaphi.layout import SCHEMA_PARTS, Layout
from betaphi.schema.includes import Included, Includes, Placed, place_of
from betaphi.schema.spec import CrossCheck, Derived, Field, SchemaFile, SchemaPart

T = TypeVar("T", bound=Placed)


def assemble(written: SchemaFile, layout: Layout, place: str) -> tuple[SchemaFile, list[Included]]:
    """The schema with no include left in it, and the parts that it was put together from."""
    includes = Includes(layout, SCHEMA_PARTS, place)
    fields: dict[str, Field] = {}
    derived: dict[str, Derived] = {}
    checks: list[CrossCheck] = []
    for spec, part in _in_order(written, None, includes):
        _add(fields, spec.fields, part, place)
        _add(derived, spec.derived, part, place)
        checks += [check.at(part, number) for number, check in enumerate(spec.checks, 1)]
    whole = {"include": [], "fields": fields, "derived": derived, "checks": checks}
    return written.model_copy(update=whole), includes.parts


def _in_order(
    spec: SchemaPart, part: Included | None, includes: Includes
) -> Iterator[tuple[SchemaPart, Included | None]]:
    """Each file after those that it includes."""
    place = f"{place_of(includes.place, part)}, include"
    for id in spec.include:
        with includes.opened(id, SchemaPart, place) as (inner, included):
            if not (inner.include or inner.fields or inner.derived or inner.checks):
                mend = "Restore it, or remove the include."
                raise BetaphiError(f"the part '{id}' is empty", place=place, mend=mend)
            yield from _in_order(inner, included, includes)
    yield spec, part


def _add(found: dict[str, T], more: dict[str, T], part: Included | None, place: str) -> None:
    for name, quantity in more.items():
        if name in found and (earlier := found[name].written_in):
            raise BetaphiError(
                f"the name '{name}' is already in use, in {earlier.entry.name}",
                place=place_of(place, part),
                mend="Choose another, or change a copy of that part.",
            )
        found[name] = quantity.at(part)
