"""What there is to choose from. It is read from the files each time, and never waits for the store."""

from contextlib import suppress
from typing import TypeVar

from betaphi import files, units
from betaphi.campaigns.spec import CampaignFile
from betaphi.errors import BetaphiError
from betaphi.formulas.tree import inputs
from betaphi.layout import Kind, Layout
from betaphi.rules.library import Library
from betaphi.rules.model import Rule
from betaphi.schema.family import Family
from betaphi.selection.presets import load_preset
from betaphi.studies.spec import StudyFile

M = TypeVar("M", bound=files.Model)
_UNITS = [
    *(
        "mm",
        "cm",
        "m",
        "in",
        "ft",
        "mm2",
        "cm2",
        "in2",
        "mm3",
        "cm3",
        "in3",
        "mm4",
        "cm4",
        "in4",
        "mm6",
        "in6",
    ),
    *("kN", "N", "MN", "kip", "lbf", "kgf", "tf", "MPa", "GPa", "ksi", "psi", "kgf/cm2", "kgf/mm2"),
    *("kNm", "Nm", "Nmm", "kip-in", "kip-ft", "deg", "rad"),
]


class Choices:
    """A file that is broken is left out, and listed in `broken` with its problem."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.library = layout, Library(layout)
        self.broken: dict[str, str] = {}

    def _specs(self, kind: Kind, model: type[M]) -> dict[str, M]:
        """The workspace's own come first."""
        found = {}
        for entry in sorted(self.layout.entries(kind).values(), key=lambda each: each.origin == "bundled"):
            try:
                found[entry.id] = files.read_toml(entry.path, model)
            except BetaphiError as error:
                self.broken[entry.id] = str(error)
        return found

    def campaigns(self, family: str = "") -> dict[str, CampaignFile]:
        found = self._specs("campaign", CampaignFile)
        return {id: spec for id, spec in found.items() if family in ("", spec.family)}

    def studies(self) -> dict[str, StudyFile]:
        return self._specs("study", StudyFile)

    def is_own(self, kind: Kind, id: str) -> bool:
        return self.layout.find(kind, id).root == self.layout.root

    def releases(self, study: str) -> list[str]:
        """The latest first."""
        found = [id for id in self.layout.entries("release") if id.rpartition("@")[0] == study]
        return sorted(found, key=lambda id: -int(id.rpartition("@")[2]))

    def families(self) -> list[Family]:
        found = []
        for id in self.layout.entries("family"):
            try:
                found.append(self.library.family(id))
            except BetaphiError as error:
                self.broken[id] = str(error)
        return found

    def rules(self, family: str) -> list[Rule]:
        """Its standards first."""
        found = []
        for id in (id for id in self.layout.entries("rule") if id.partition("/")[0] == family):
            try:
                found.append(self.library.rule(id))
            except BetaphiError as error:
                self.broken[id] = str(error)
        return sorted(found, key=lambda rule: not rule.is_standard)

    def presets(self) -> dict[str, str]:
        found = {"own": "The rule's own"}
        for id in self.layout.entries("preset"):
            with suppress(BetaphiError):
                found[id] = load_preset(self.layout, id).title
        return found

    def asked_for(self, family: Family) -> set[str]:
        """The fields that a specimen or a standard needs, and that nothing stands in for."""
        standards = [rule for rule in self.rules(family.id) if rule.is_standard and not rule.is_factor]
        read = {name for rule in standards for name in inputs(rule.definitions, rule.targets)}
        return {
            name
            for name, each in family.fields.items()
            if each.default is None and not each.formula and (each.required or name in read)
        }


def units_like(unit: str) -> list[str]:
    """The usual units that can be turned into this one."""
    return [each for each in dict.fromkeys([unit, *_UNITS]) if unit and units.conversion(each, unit)]
