"""Finding rules by id: `family/name`, an alias, `STUDY@VERSION`, or `RULE+FACTOR`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from betaphi import files
from betaphi.errors import BetaphiError, UsageError, suggest
from betaphi.layout import Entry, Layout
from betaphi.manifest import Release, open_release, superseded_by
from betaphi.rules import released
from betaphi.rules.assemble import assemble
from betaphi.rules.compile import compile_file
from betaphi.rules.model import Part, Rule
from betaphi.rules.spec import WrittenRule
from betaphi.schema.family import Family, family_files, load_family
from betaphi.schema.includes import digest_with


@dataclass(frozen=True)
class _Source:
    id: str
    family: str
    path: Path
    content: bytes
    files: dict[str, Path]
    alias: str = ""
    release: Release | None = None


@dataclass
class Library:
    """Reads each file once, so it serves one command and is then dropped."""

    layout: Layout
    warn: Callable[[str], None] | None = None
    _families: dict[str, Family] = field(default_factory=dict)
    _rules: dict[str, Rule] = field(default_factory=dict)

    def family(self, id: str) -> Family:
        if id not in self._families:
            self._families[id] = load_family(self.layout, id)
        return self._families[id]

    def rule(self, id: str) -> Rule:
        if not isinstance(id, str):
            raise UsageError(f"{id!r} is not the id of one rule", mend="See `betaphi list rules`.")
        if id not in self._rules:
            first, *factors = sources = self._sources(id)
            loaded = [self._parts(source) for source in sources]
            for source, (part, *_) in zip(factors, loaded[1:], strict=True):
                if source.family != first.family:
                    raise UsageError(
                        f"{source.id} is of another family", place=id, mend=f"Use a factor of {first.family}."
                    )
                if not part.spec.factor:
                    raise UsageError(
                        f"{source.id} is a rule, not a factor", place=id, mend="See `betaphi list rules`."
                    )
                if [each.id for each in sources].count(source.id) > 1:
                    raise UsageError(f"{source.id} is applied twice", place=id, mend="Name it once.")
            name = "+".join([first.id, *(each.id.rpartition("/")[2] for each in factors)])
            rule = Rule(name, self.family(first.family), tuple(part for each in loaded for part in each))
            released.require_agreement(rule)
            self._rules[id] = rule
        return self._rules[id]

    def files_of(self, id: str, own_preset: bool = False) -> dict[str, Path]:
        """The files that a rule is read from, by their paths within a workspace.

        With `own_preset`, also the study of each release, since an older rule's preset is read from that.
        """
        found: dict[str, Path] = {}
        for source in self._sources(id):
            part, *_ = self._parts(source)
            paths = {each.entry.name: each.entry.path for each in part.included}
            if release := source.release:
                if part.pinned and (family := released.family_of(release)):
                    paths |= family_files(released.own_layout(release), family)
                if own_preset and (study := released.study_file(release)):
                    paths[study] = release.file(study)
                paths = {path.relative_to(release.entry.root).as_posix(): path for path in paths.values()}
            found |= source.files | paths
        return found

    def _sources(self, id: str) -> list[_Source]:
        first, *factors = (name.strip() for name in id.split("+"))
        head = self._source(first)
        return [
            head,
            *(
                self._source(name if "/" in name or "@" in name else f"{head.family}/{name}")
                for name in factors
            ),
        ]

    def _source(self, id: str) -> _Source:
        entries = self.layout.entries("rule")
        if "@" in id and id not in entries:
            return self._released(id)
        entry = entries.get(id) or self._aliased(id, entries)
        alias = "" if entry.id == id else id.partition("/")[2]
        return _Source(
            id,
            id.partition("/")[0],
            entry.path,
            files.read_bytes(entry.path),
            {entry.name: entry.path},
            alias,
        )

    def _released(self, id: str) -> _Source:
        release = open_release(self.layout, re.sub(r":\d+$", "", id))
        names = dict(zip(release.rule_ids(), release.manifest.rules, strict=True))
        if id not in names:
            cause = (
                f"{release.id} has no such rule"
                if names
                else f"{release.id} refits nothing, so it is no rule"
            )
            raise UsageError(
                cause, mend=suggest(id, names) if names else "Audit the rules that its study names."
            )
        if self.warn and (successor := superseded_by(self.layout, release.id)):
            self.warn(
                f"{release.id} is superseded by {successor}: see `betaphi diff {release.id} {successor}`."
            )
        path, entry = release.file(names[id]), release.entry
        held = {entry.name: entry.path, path.relative_to(entry.root).as_posix(): path}
        return _Source(id, release.manifest.family, path, release.read(names[id]), held, release=release)

    def _parts(self, source: _Source) -> list[Part]:
        place, release = files.shown(source.path), source.release
        layout = released.own_layout(release) if release else self.layout
        spec, included = assemble(files.parse_toml(source.content, WrittenRule, place), layout, place)
        if release:
            for each in included:
                release.read(each.entry.name)
            spec = released.with_origin(spec, release, source.path.name)
        if source.alias:
            spec = spec.model_copy(
                update={key: value for key, value in spec.aliases[source.alias] if value is not None}
            )
        if "@" in source.id:
            spec = spec.model_copy(update={"title": f"{spec.title} ({source.id})"})
        presets, families = self.layout.entries("preset"), self.layout.entries("family")
        for preset in spec.phi.presets.keys() - presets.keys() if spec.phi else ():
            raise BetaphiError(
                f"there is no preset '{preset}'", place=f"{place}, phi", mend=suggest(preset, presets)
            )
        if source.family not in families:
            mend = f"Its folder must be named after a schema. {suggest(source.family, families)}"
            raise BetaphiError(f"there is no family '{source.family}'", place=place, mend=mend)
        family, digest = self.family(source.family), digest_with(included, source.id, source.content)
        parts: list[Part] = []
        if release and (then := released.family_of(release)) and then.digest != family.digest:
            as_published = compile_file(source.id, spec, then, place, files.digest(digest, then.digest))
            parts = released.pinned(as_published, then, family, place)
        parts = parts or compile_file(source.id, spec, family, place, digest)
        return [replace(part, included=tuple(included)) for part in parts]

    def _aliased(self, id: str, entries: dict[str, Entry]) -> Entry:
        aliases: dict[str, Entry] = {}
        for entry in entries.values():
            try:
                names = files.read_toml(entry.path, WrittenRule).aliases
            except BetaphiError:
                continue  # Reported when that rule is asked for or listed.
            aliases |= {f"{entry.id.partition('/')[0]}/{name}": entry for name in names}
        if id not in aliases:
            raise UsageError(
                f"there is no rule '{id}'",
                mend=suggest(id, [*entries, *aliases, *self.layout.entries("release")]),
            )
        return aliases[id]
