"""The bundled rules and schemas stay short, and share what they have in common."""

import re
import tomllib
from collections import Counter

from support import ROOT

from betaphi.layout import Layout
from betaphi.rules.library import Library

TEXTS = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for home in ("schemas", "pipelines/rules", "pipelines/parts")
    for path in (ROOT / home).rglob("*.toml")
}


def test_under_15_steps_are_copies():
    steps = [step for text in TEXTS.values() for step in tomllib.loads(text).get("steps", ())]
    written = Counter((step["name"], "".join(step["formula"].split())) for step in steps if "name" in step)
    copies = written - Counter(written.keys())
    assert written and copies.total() < 15, f"Move these into a part: {list(copies)}"


def test_no_file_is_over_300_lines():
    assert [name for name, text in TEXTS.items() if len(text.splitlines()) > 300] == []


def test_no_value_is_written_as_none():
    assert [name for name, text in TEXTS.items() if re.search(r"(?<![\d.])0 */ *0(?![\d.])", text)] == []


def test_every_part_is_included_and_has_a_title():
    library = Library(Layout(ROOT))
    parts = [part for id in library.layout.entries("rule") for part in library.rule(id).parts[0].included]
    parts += [part for id in library.layout.entries("family") for part in library.family(id).included]
    assert {part.entry.name for part in parts if part.title} == {
        name for name in TEXTS if "/parts/" in name
    } | {path.relative_to(ROOT).as_posix() for path in ROOT.glob("schemas/shapes/*.toml")}
