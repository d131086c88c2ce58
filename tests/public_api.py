"""What programs may rely on, read from the code. Run this file to add what is new to tests/compat/api.json."""

import contextlib
import dataclasses
import inspect
import json
import shlex
import shutil
import tempfile
import typing
from pathlib import Path

import typer
from support import ROOT, Lab

import betaphi
from betaphi.cli.commands import app
from betaphi.curation.add import Added
from betaphi.curation.preview import Preview
from betaphi.publishing.publish import Published
from betaphi.tables.reading import Reading

PROMISED = ROOT / "tests" / "compat" / "api.json"
REQUIRED = " (required)"

_TESTS = "--campaign synthetic-strips --where 'edge == \"milled\" and dh == 0'"
# Each way of printing JSON, and the arguments that it needs in the frozen workspace. The keys of sql are its query's.
PRINTING = {
    **{f"list {what}": "" for what in ("campaigns", "rules", "studies", "releases", "families", "presets")},
    **{
        f"audit {flag}".strip(): f"strip/gross {_TESTS}"
        for flag in ("", "--by edge", "--diagnostics", "--reliability", "--rank", "--history")
    },
    "run": "strips-in-full",
    "predict": "strip/gross",
    "explain": "strip/gross --specimen S1",
    "reproduce": "synthetic-strips",
    "add": "more.csv --family strip --campaign more --dry-run",
    "check": "synthetic-strips --accepted",
    "coupon": "curve.csv",
    "fit": f"strip/gross {_TESTS}",
    "fit --reliability": f"strip/gross {_TESTS}",
    "improve": "web-crippling/asnzs1664-1997 --campaign griffith-alc-fastened --where 'N < 120'",
    "plan": f"strip/gross {_TESTS} --n 1",
    "reliability": "--n 10 --mean 1.1 --cov 0.1",
    "reliability --method form": "--n 10 --mean 1.1 --cov 0.1 --samples 1000",
    "reliability --method en1990": "--n 10 --mean 1.1 --cov 0.1 --v-rt 0.05",
    "verify": "strips@1",
    "diff": "strips@1 strips",
    "publish": "strips",
    "overlap": "synthetic-strips copy",
}


def thawed(folder):
    """A copy of the frozen workspace, so that no command writes in the original."""
    return Lab(shutil.copytree(PROMISED.parent / "format-1", folder / "format-1"))


def _arguments(function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind == each.VAR_KEYWORD:
            unpacked = typing.get_origin(each.annotation) is typing.Unpack
            yield from (
                typing.get_args(each.annotation)[0].__annotations__ if unpacked else Reading.model_fields
            )
        elif each.name != "self":
            position = f"{place}: " if each.kind == each.POSITIONAL_OR_KEYWORD else ""
            yield position + each.name + (REQUIRED if each.default is each.empty else f"={each.default!r}")


def _public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def _objects(hint):
    """The classes that a type stands for, and those that their attributes do."""
    if dataclasses.is_dataclass(hint):
        names = {*_public(hint), *(each.name for each in dataclasses.fields(hint))}
        yield f"object {hint.__name__}", sorted(names)
    within = typing.get_type_hints(hint).values() if dataclasses.is_dataclass(hint) else typing.get_args(hint)
    for each in within:
        yield from _objects(each)


def python():
    workspace = betaphi.Workspace
    found = {
        "betaphi": betaphi.__all__,
        "Workspace()": [*_arguments(workspace.__init__)],
        "object Workspace": _public(workspace()),
    }
    for error in (betaphi.BetaphiError, betaphi.UsageError):
        found[f"object {error.__name__}"] = sorted({*_public(error(""))} - {*dir(Exception)})
    for name in _public(workspace):
        method = getattr(workspace, name)
        found[f"Workspace.{name}()"] = [*_arguments(method)]
        hints = typing.get_type_hints(
            method, localns={each.__name__: each for each in (Added, Preview, Published)}
        )
        found |= _objects(hints["return"])
    return found


def _flags(command):
    for place, each in enumerate(command.params, 1):
        for name in each.opts if each.param_type_name == "option" else [f"argument {place}"]:
            yield name + REQUIRED * each.required
            if hasattr(each.default, "value"):
                yield from (f"{name} {choice}" for choice in type(each.default))


def commands():
    group = typer.main.get_command(app)
    found = {f"command {name}": [*_flags(each)] for name, each in group.commands.items()}
    return {"command": [*_flags(group), *group.commands]} | found


def _keys(value, path=""):
    if isinstance(value, list):
        for each in value:
            yield from _keys(each, f"{path}[]")
    elif isinstance(value, dict):
        for key, each in value.items():
            yield f"{path}.{key}"
            yield from _keys(each, f"{path}.{key}")


def json_keys(lab):
    """`[].n` is the key n of each object of a list, and `.phi` a key of a lone object."""
    lab.write("more.csv", "specimen,edge,material,b,t,fu,P\nT1,M,steel,20,2,400,17\n")
    curve = (f"{stress / 2e5 + 0.002 * (stress / 350) ** 10},{stress}\n" for stress in range(0, 460, 2))
    lab.write("curve.csv", "strain (mm/mm),stress (MPa)\n" + "".join(curve))
    with contextlib.chdir(lab.root):
        found = {}
        for name, rest in PRINTING.items():
            if name == "overlap":
                shutil.copytree("datasets/synthetic-strips", "datasets/copy")
            found[f"json {name}"] = sorted({*_keys(lab.json(*shlex.split(f"{name} {rest}")))})
        shutil.rmtree("datasets/copy")
        return found


def surface(lab):
    return python() | commands() | json_keys(lab)


def promised():
    return json.loads(PROMISED.read_text(encoding="utf-8"))


def lacking(wanted, found):
    return [
        f"{part}: {name}"
        for part, names in wanted.items()
        for name in names
        if name not in found.get(part, ())
    ]


def broken(old, new):
    """What has gone, and what an old call must now give."""
    added = lacking({part: names for part, names in new.items() if part in old}, old)
    return lacking(old, new) + [each for each in added if each.endswith(REQUIRED)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        old, new = promised(), surface(thawed(Path(scratch)))
    if faults := broken(old, new):
        raise SystemExit("\n  ".join(["These would break users' programs, so nothing was written:", *faults]))
    lines = (f"  {json.dumps(part)}: {json.dumps(names)}" for part, names in sorted(new.items()))
    PROMISED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8", newline="\n")
