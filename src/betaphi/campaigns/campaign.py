"""A campaign as its folder declares it, before its data is read."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from betaphi import files
from betaphi.campaigns.spec import CampaignFile, ErrataFile
from betaphi.errors import BetaphiError, suggest
from betaphi.layout import Entry, Layout, suites_in
from betaphi.schema.family import Family


@dataclass(frozen=True)
class Campaign:
    entry: Entry
    spec: CampaignFile
    family: Family
    declared: str  # the hash of campaign.toml as it was read

    @property
    def id(self) -> str:
        return self.entry.id

    @property
    def place(self) -> str:
        return files.shown(self.entry.path)

    @property
    def errata_path(self) -> Path:
        return self.file("errata.toml")

    def file(self, name: str) -> Path:
        return files.inside(self.entry.path.parent, name, self.place)

    def errata(self) -> ErrataFile:
        return files.read_toml(self.errata_path, ErrataFile) if self.errata_path.exists() else ErrataFile()

    def data_files(self) -> list[Path]:
        """Every file that loading it reads, but for campaign.toml."""
        spec = self.spec
        joined = (each for each in spec.data.join if each.file != spec.data.file)
        sources = (spec.data, *joined, spec.coupons, *spec.curves, *spec.published)
        paths = [self.file(data.file) for data in sources if data]
        printed = sorted(
            path.relative_to(self.entry.path.parent).as_posix()
            for path in self.file("published").rglob("*")
            if path.is_file()
        )
        paths += [self.file(name) for name in printed if "/." not in name]
        paths += [self.file(path.name) for path in suites_in(self.entry.path.parent)]
        return [*paths, self.errata_path] if self.errata_path.exists() else paths

    def digest(self) -> str:
        """Changes whenever anything changes that the loaded rows rest on."""
        return files.digest(self.declared, self.family.digest, files.digest_files(self.data_files()))


def open_campaign(load_family: Callable[[str], Family], layout: Layout, entry: Entry) -> Campaign:
    place, content = files.shown(entry.path), files.read_bytes(entry.path)
    spec = files.parse_toml(content, CampaignFile, place)
    families = layout.entries("family")
    if spec.family not in families:
        raise BetaphiError(
            f"there is no family '{spec.family}'", place=place, mend=suggest(spec.family, families)
        )
    family = load_family(spec.family)
    for assumption in spec.assumptions:
        family.field_named(assumption.field, f"{place}, assumptions", BetaphiError)
    return Campaign(entry, spec, family, files.digest(content))
