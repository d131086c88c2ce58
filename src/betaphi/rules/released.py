"""A released rule keeps the formulas of its release's schema, since its coefficients were fitted with them."""

from dataclasses import replace

from betaphi.errors import BetaphiError
from betaphi.formulas.tree import Node, in_order, inputs
from betaphi.layout import Layout
from betaphi.manifest import Release
from betaphi.rules.model import Part, Rule
from betaphi.schema.family import Family, load_family


def own_layout(release: Release) -> Layout:
    return Layout(release.folder, bundled=None)


def family_of(release: Release) -> Family | None:
    """None for a release that another holds only as a rule, without its schema."""
    layout, id = own_layout(release), release.manifest.family
    if id not in layout.entries("family"):
        return None
    release.read(layout.find("family", id).name)
    family = load_family(layout, id)
    for part in family.included:
        release.read(part.entry.name)
    return family


def pinned(parts: list[Part], then: Family, now: Family, place: str) -> list[Part]:
    """`parts` with the formulas of `then`, for which they were compiled, or none if `now` has the same."""
    needed = _rests_on(parts, then)
    if all(_is_alike(name, then, now) for name in needed):
        return []
    for name in (name for name in needed if name in then.fields):
        old, new = then.fields[name], now.fields.get(name)
        if not new or (old.kind, old.unit) != (new.kind, new.unit) or old.values.keys() - new.values.keys():
            raise BetaphiError(
                f"it reads {name}, which the schema of {now.id} no longer has as it was published",
                place=place,
                mend="Restore that field, or use the release's folder as the workspace.",
            )
    formulas = {name: then.quantity(name).formula for name in needed}
    kept = {name: _worked_as(name, then) for name in needed if name in then.definitions | now.definitions}
    return [replace(part, definitions=kept | part.definitions, pinned=formulas) for part in parts]


def require_agreement(rule: Rule) -> None:
    """A quantity has one formula in a calculation, so a release must not change it for what it is stacked with."""
    for part in rule.parts if any(part.pinned for part in rule.parts) else ():
        own = rule.family.definitions | part.definitions
        for name in part.pinned or _rests_on([part], rule.family):
            given = rule.family.names.get(name)
            if own.get(name, given) != rule.definitions.get(name, given):
                raise BetaphiError(
                    f"{name} is worked out in one way for {part.id}, and in another in a release",
                    place=rule.id,
                    mend="Restore the schema, or publish the study again and use the new release.",
                )


def _rests_on(parts: list[Part], family: Family) -> list[str]:
    """The family's fields and derived quantities."""
    rule = Rule("", family, tuple(parts))
    targets = [*rule.labels, *rule.targets]
    found = [*in_order(rule.definitions, targets), *inputs(rule.definitions, targets)]
    return [name for name in dict.fromkeys(found) if name in family.names]


def _worked_as(name: str, family: Family) -> Node:
    """A field with no formula is just what is given."""
    return family.definitions.get(name, family.names[name])


def _is_alike(name: str, then: Family, now: Family) -> bool:
    return now.names.get(name) == then.names[name] and _worked_as(name, now) == _worked_as(name, then)
