"""What a released rule takes from its release: its schema's formulas, and the preset and campaigns of its fit."""

import re
from dataclasses import replace
from typing import Any

import pydantic

from betaphi import files
from betaphi.errors import BetaphiError
from betaphi.formulas.tree import Node, in_order, inputs
from betaphi.layout import Layout
from betaphi.manifest import Release, open_release
from betaphi.rules.model import Part, Rule
from betaphi.rules.spec import RuleFile, WrittenRule
from betaphi.schema.family import Family, load_family

# How `publish` has always described a refitted rule.
_REFITTED = re.compile(r"(?P<rule>.*), refitted to [\d,]+ results? of (?P<campaigns>.*)\.", re.DOTALL)


class _Study(files.Document):
    """What is read of a release's study file. The default is that of format 1."""

    presets: list[str] = pydantic.Field(default=["aisi-lrfd"], min_length=1)
    fit: list[dict[str, Any]] = pydantic.Field(default_factory=list)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: dict[str, Any]) -> Any:
        return {key: data[key] for key in cls.model_fields if key in data}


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


def study_file(release: Release) -> str | None:
    """None for a release that another holds only as a rule, without its study."""
    name = f"pipelines/studies/{release.manifest.study}.toml"
    return name if release.file(name).is_file() else None


def with_origin(spec: RuleFile, release: Release, name: str) -> RuleFile:
    """The rule of a release's file `name`, with the preset and the campaigns that an older file leaves out."""
    if spec.preset and spec.fitted_on:
        return spec
    study = _study(release)
    preset = spec.preset or (study.presets[0] if study else "")
    return spec.model_copy(update={"preset": preset, "fitted_on": _fitted_on(spec, release, name)})


def _study(release: Release) -> _Study | None:
    name = study_file(release)
    return files.parse_toml(release.read(name), _Study, files.shown(release.file(name))) if name else None


def _fitted_on(spec: RuleFile | WrittenRule, release: Release, name: str) -> list[str]:
    """By the rule's own description, which is there even where another release holds only the rule.

    The manifest's campaigns would be too many, as they include those that were only audited or checked on.
    """
    if spec.fitted_on or not (said := _REFITTED.fullmatch(spec.description)):
        return spec.fitted_on
    found = {
        id
        for id in release.manifest.campaigns
        if re.search(rf"(^|, | and ){re.escape(id)}($|, | and )", said["campaigns"])
    }
    study, number = _study(release), int(re.sub(r"\D", "", name) or 1)
    if study and any(each.get("fix") for each in study.fit[number - 1 : number]):
        found.update(_inherited(said["rule"], own_layout(release)))  # A held coefficient is the old rule's.
    return sorted(found)


def _inherited(rule: str, layout: Layout) -> list[str]:
    """The campaigns of each release that a rule is made of."""
    found = []
    for id in rule.split("+"):
        if (held := re.sub(r":\d+$", "", id)) in layout.entries("release"):
            release = open_release(layout, held)
            if name := dict(zip(release.rule_ids(), release.manifest.rules, strict=True)).get(id):
                spec = files.parse_toml(release.read(name), WrittenRule, files.shown(release.file(name)))
                found += _fitted_on(spec, release, name)
    return found


def pinned(parts: list[Part], then: Family, now: Family, place: str) -> list[Part]:
    """`parts` with the formulas of `then`, which they were fitted with, or none if `now` has the same."""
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
