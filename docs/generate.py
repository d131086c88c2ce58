"""Writes docs/reference/ from the code and the bundled files. Run it after changing either."""

import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer

from betaphi import Workspace
from betaphi.cli.commands import app
from betaphi.layout import BUNDLED, Layout
from betaphi.rules.library import Library
from betaphi.rules.spec import Condition, Phi, RuleFile, Source
from betaphi.schema.family import coupon_family
from betaphi.schema.includes import Included
from betaphi.schema.spec import Field

REFERENCE = Path(__file__).resolve().parent / "reference"
NOTICE = "<!-- Written by `python docs/generate.py`. Edit its sources, not this page. -->"


def text(value: object) -> str:
    """One line of Markdown that shows the value as it is, apart from its own `code`."""
    parts = " ".join(str(value).split()).split("`")
    return "`".join(part if n % 2 else re.sub(r"([*<\[])", r"\\\1", part) for n, part in enumerate(parts))


def code(value: object) -> str:
    shown = f"{value:g}" if isinstance(value, float) else " ".join(str(value).split())
    return "" if value in (None, "") else f"`{shown.lower() if isinstance(value, bool) else shown}`"


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Empty columns are left out, as is an empty table."""
    columns = [column for column in zip(headers, *rows, strict=True) if any(column[1:])]
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in zip(*columns, strict=True)]
    ruled = [*lines[:1], " | ".join(["---"] * len(columns)), *lines[1:]] if lines else []
    return "\n".join(f"| {line} |" for line in ruled)


def link(heading: str, label: str = "") -> str:
    return f"[{label or heading}](#{re.sub(r'[^a-z0-9_-]', '', heading.lower())})"


def flags(command: Any) -> str:
    def row(each: Any) -> tuple[str, str, str]:
        if each.param_type_name == "argument":
            return code(each.metavar), text(each.help or ""), ""
        choices = "|".join(each.default.__class__) if hasattr(each.default, "value") else ""
        takes = "" if each.is_flag else each.metavar or choices
        default = "" if each.is_flag or isinstance(each.default, Path) else code(each.default)
        return code(f"{each.opts[0]} {takes}"), text(each.help), "required" if each.required else default

    return table(("Argument or flag", "Meaning", "Default"), map(row, command.params))


def commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    yield "# Commands"
    yield (
        "Results go to standard output, and warnings and progress to standard error. A table is rounded and may "
        "leave out columns; CSV and JSON hold them all, at full precision. The exit code is 0 for success, 1 for "
        "bad data or a failed check, and 2 for bad usage. `EXPR` is a [formula](../rules.md#formulas)."
    )
    yield flags(group)
    yield table(("Command", "Does"), ((link(name), text(each.help)) for name, each in group.commands.items()))
    for name, command in group.commands.items():
        arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
        yield f"## {name}"
        yield f"{code(' '.join(['betaphi', name, *arguments]))}: {text(command.help)}"
        yield flags(command)


def field_table(fields: dict[str, Field]) -> str:
    def span(ends: list[float] | None) -> str:
        return f"{ends[0]:,.12g} to {ends[1]:,.12g}" if ends else ""

    def row(name: str, field: Field) -> tuple[str, ...]:
        values = "; ".join(
            code(value) + (f" ({text(', '.join(others))})" if others else "")
            for value, others in field.values.items()
        )
        kind = "" if field.type == "number" else field.type
        return (
            f"**{code(name)}**" if field.required else code(name),
            code(field.symbol),
            text(field.unit),
            values or ", ".join(filter(None, (kind, span(field.range)))),
            span(field.usual),
            code(field.formula or field.default),
            text(", ".join(field.aliases)),
            text(field.meaning),
        )

    headers = ("Field", "Symbol", "Unit", "Range or values", "Usual", "If blank", "Aliases", "Meaning")
    return table(headers, (row(*each) for each in fields.items()))


def fields(library: Library) -> Iterator[str]:
    families = [library.family(id) for id in library.layout.entries("family")]
    yield "# Fields"
    yield (
        "A field in **bold** is required. A value outside its range is refused, and one outside the usual range is "
        "queried. Other spellings of a value are in brackets. Formulas take a field's name or symbol, and a "
        "header may be an alias too. [Add a family](../add-a-family.md) describes the schema file."
    )
    yield ", ".join(link(name) for name in (*(family.id for family in families), "Coupons"))
    yield "## Every family"
    yield field_table({k: v for k, v in families[0].fields.items() if k not in families[0].spec.fields})
    for family in families:
        spec = family.spec
        yield f"## {family.id}"
        yield f"{text(spec.title)}. Rules predict {code(spec.observed)}."
        yield f"Its schema includes {includes(family.included)}." if family.included else ""
        yield field_table(spec.fields)
        yield table(
            ("Derived quantity", "Symbol", "Unit", "Formula", "Meaning"),
            (
                (code(name), code(each.symbol), text(each.unit), code(each.formula), text(each.meaning))
                for name, each in spec.derived.items()
            ),
        )
        yield table(
            ("Check", "Severity", "If it fails"),
            ((code(each.check), each.severity, text(each.message)) for each in spec.checks),
        )
    yield "## Coupons"
    yield field_table(coupon_family().fields)


def cited(source: Source) -> str:
    return text(", ".join(filter(None, (source.reference, source.edition, source.clause)))) or "none"


def phi_of(phi: Phi) -> str:
    return "; ".join([code(phi.value), *(f"{code(value)} by {name}" for name, value in phi.presets.items())])


def includes(parts: Iterable[Included]) -> str:
    return ", ".join(f"[{text(part.entry.id)}](../../{part.entry.name})" for part in parts)


def rule(id: str, path: str, spec: RuleFile, parts: tuple[Included, ...]) -> Iterator[str]:
    def verified(source: Source) -> str:
        return f"{'Verified' if source.verified else '**Not verified**'}. {text(source.basis)}".strip()

    def conditions(kind: str, checks: list[Condition]) -> list[tuple[str, str, str]]:
        return [(kind, code(each.check), text(each.message)) for each in checks]

    facts = [f"Source: {cited(spec.source)}", verified(spec.source)]
    facts += [f"Includes: {includes(parts)}"] if parts else []
    facts += [f"Own phi: {phi_of(spec.phi)}"] if spec.phi else []
    facts += [f"Covers: {text(', '.join(spec.covers))}"] if spec.covers else []
    facts += [
        f"**Unverified**{'' if each.when == 'true' else f' where {code(each.when)}'}: {text(each.note)}"
        for each in spec.unverified
    ]
    for name, alias in spec.aliases.items():
        said = [f"Alias {code(name)}: {cited(alias.source)}", verified(alias.source).rstrip(".")]
        said += [f"Own phi: {phi_of(alias.phi)}"] if alias.phi else []
        said += [f"**Unverified**: {text(each.note)}" for each in alias.unverified or ()]
        facts.append(". ".join(said))
    yield f"## {id}"
    yield f"[{text(spec.title)}](../../{path}). {text(spec.description)}".strip()
    yield "\n".join(f"- {fact}" for fact in facts)
    yield table(
        ("Kind", "Must hold", "If it fails"),
        [*conditions("scope", spec.scope), *conditions("limit", spec.limits)],
    )


def rules(library: Library) -> Iterator[str]:
    entries = library.layout.entries("rule")
    specs = {id: library.rule(id).parts[0].spec for id in entries}
    yield "# Bundled rules"
    yield (
        "A rule is verified where its equations were checked against a source, which is not always the standard "
        "itself: each entry says which. Outside its scope a rule gives no number, and outside its limits a "
        "[flagged one](../rules.md#status). Each title links to the file that holds the equations, or includes them."
    )
    yield table(
        ("Id", "Type", "Title", "Verified"),
        (
            (
                link(id),
                "factor" if spec.factor else "rule",
                text(spec.title),
                "no" if not spec.source.verified else "partly" if spec.unverified else "yes",
            )
            for id, spec in specs.items()
        ),
    )
    for id, spec in specs.items():
        yield from rule(id, entries[id].name, spec, library.rule(id).parts[0].included)


def python() -> Iterator[str]:
    yield "# Python"
    yield (
        "The methods of `betaphi.Workspace(root)`. Most arguments are named after a [flag](commands.md), "
        "and `**changes` takes those that change a preset, such as `target`. "
        "[Use from a notebook](../notebook.md) has examples, and the objects that come back."
    )
    for name, method in inspect.getmembers(Workspace, inspect.isfunction):
        if not name.startswith("_"):
            whole = inspect.signature(method)
            bare = [each.replace(annotation=each.empty) for each in whole.parameters.values()][1:]
            returned = re.sub(r"(\w+\.)+|'", "", inspect.formatannotation(whole.return_annotation))
            yield f"## {name}"
            yield code(f"{name}{inspect.Signature(bare)} -> {returned}")
            yield inspect.getdoc(method) or ""


def pages() -> dict[Path, str]:
    library = Library(Layout(BUNDLED))
    found = {"commands": commands(), "fields": fields(library), "rules": rules(library), "python": python()}
    return {
        REFERENCE / f"{name}.md": "\n\n".join([NOTICE, *filter(None, blocks)]) + "\n"
        for name, blocks in found.items()
    }


if __name__ == "__main__":
    REFERENCE.mkdir(exist_ok=True)
    for page, content in pages().items():
        page.write_text(content, encoding="utf-8", newline="\n")
