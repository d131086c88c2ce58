"""Helpers for the tests. Every specimen written here is synthetic."""

import contextlib
import csv
import io
import json
import os
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

import pytest

from betaphi import Workspace
from betaphi.cli import main
from betaphi.formulas import notation
from betaphi.formulas import typeset as typst

ROOT = Path(__file__).resolve().parents[1]
GRIFFITH = "griffith-alc-fastened"
OUTSIDE = Path(os.environ.get("BETAPHI_OUTSIDE_DATA", ROOT.parent / "shared" / "outside-data"))
needs_outside_data = pytest.mark.skipif(
    not OUTSIDE.is_dir(),
    reason="needs other people's files, which are not ours to ship: set BETAPHI_OUTSIDE_DATA",
)
KIP = 4.4482216152605  # kN

SPECIMEN = {
    "material": "steel",
    "section": "channel",
    "load_case": "ETF",
    "fastened": "true",
    "depth_mm": 200,
    "lip_mm": 15,
    "thickness_mm": 2,
    "inside_radius_mm": 3,
    "bearing_length_mm": 100,
    "yield_stress_mpa": 350,
    "elastic_modulus_mpa": 200000,
    "load_kn": 9,
}


def toml_rule(*formulas, head="", tail="", unit="kN"):
    """A rule file with a step for each `name = formula`."""
    steps = [(name.strip(), text.strip()) for name, _, text in (each.partition("=") for each in formulas)]
    body = "".join(f"[[steps]]\nname = '{name}'\nformula = '''{text} '''\n" for name, text in steps)
    return f"{head}\n[source]\nverified = true\n{body}unit = '{unit}'\n{tail}\n"


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def text(self):
        """Standard output, with its wrapped lines joined."""
        return " ".join(self.out.split())

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


class Lab:
    """A workspace in a scratch folder."""

    def __init__(self, root):
        self.root = root
        self.workspace = Workspace(root)

    def write(self, name, content):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
        return path

    def edit(self, name, old, new):
        text = (self.root / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new))

    def campaign(self, id, rows, more="", base=SPECIMEN, family="web-crippling"):
        """Each of `rows` is laid over `base`."""
        rows = [{"specimen": f"S{number}"} | base | row for number, row in enumerate(rows, 1)]
        text = io.StringIO()
        writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
        self.write(f"datasets/{id}/data.csv", text.getvalue())
        self.write(
            f"datasets/{id}/campaign.toml",
            f'title = "Synthetic"\nfamily = "{family}"\n[source]\ncitation = "Synthetic test data"\n'
            f'[data]\nfile = "data.csv"\n{more}',
        )

    def rule(self, name, *formulas, family="web-crippling", **parts):
        self.write(f"pipelines/rules/{family}/{name}.toml", toml_rule(*formulas, **parts))
        return f"{family}/{name}"

    def cli(self, *arguments):
        out, err = io.StringIO(), io.StringIO()
        code = 0
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            try:
                main(["-C", str(self.root), *map(str, arguments)])
            except SystemExit as stop:
                code = stop.code or 0
        return Result(code, out.getvalue(), err.getvalue())

    def json(self, *arguments):
        return self.cli(*arguments, "--format", "json").json


def run_guide(lab, name, start=""):
    """Do as a page of the docs says, from the words `start`: save each file that it names, and run each betaphi command."""
    page, results = (ROOT / "docs" / name).read_text(encoding="utf-8"), []
    page = page[page.index(start) :]
    with contextlib.chdir(lab.root):
        for path, language, body in re.findall(r"(?:as\s`([^`]+)`:\n\n)?```(\w*)\n(.*?)```", page, re.DOTALL):
            if path:
                lab.write(path, body)
            for line in body.replace("\\\n", " ").splitlines() if language == "sh" else ():
                results.append(lab.cli(*shlex.split(line, comments=True)[1:]))
                assert results[-1].code == 0, f"{line}\n{results[-1].err}"
    assert results
    return results


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def typeset(node):
    """A formula alone, without the name that a report sets before it."""
    return typst.typeset(notation.written(node))
