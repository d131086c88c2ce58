"""Which caveats are standing ones: the unverified readings of the rules and presets that come with betaphi."""

import filecmp

from betaphi.layout import Entry, Layout
from betaphi.messages import Caveat
from betaphi.rules.evaluate import SEPARATOR
from betaphi.rules.model import Rule
from betaphi.stats.reliability import Preset


def is_bundled(layout: Layout, entry: Entry | None) -> bool:
    """Or an exact copy, as in a clone of betaphi's repository. A campaign is its whole folder."""
    if entry is None or layout.bundled is None:
        return False
    if entry.origin == "bundled":
        return True
    if not (layout.bundled / entry.name).is_file():
        return False
    whole = entry.path.name == "campaign.toml"
    own, theirs = (
        sorted(each for each in path.parent.rglob("*") if each.is_file()) if whole else [path]
        for path in (entry.path, layout.bundled / entry.name)
    )
    return [each.name for each in own] == [each.name for each in theirs] and all(
        filecmp.cmp(*pair, shallow=False) for pair in zip(own, theirs, strict=True)
    )


def preset_caveat(layout: Layout, id: str, preset: Preset) -> Caveat:
    standing = is_bundled(layout, layout.entries("preset").get(id))
    return Caveat(f"preset {id}", f"unverified: {preset.unverified}", standing=standing)


def standing_caveats(layout: Layout, rule: Rule) -> set[str]:
    """None that a part of the user's own has too."""
    entries = layout.entries("rule")
    bundled: set[str] = set()
    own: set[str] = set()
    for part in rule.parts:
        sources = [entries.get(part.id), *(each.entry for each in part.included)]
        found = bundled if all(is_bundled(layout, each) for each in sources) else own
        found.update(text for check in part.unverified for text in check.message.split(SEPARATOR))
    return bundled - own
