"""Helpers for the tests of faults. Run as a script, it is a betaphi command that meets one."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from support import ROOT, SPECIMEN, Lab

from betaphi.cli import main
from betaphi.layout import Layout
from betaphi.store import store

RULE, STORE, KILLED = "web-crippling/mine", ".betaphi/store.duckdb", 77
ADD = ("add", "new.csv", "--family", "web-crippling", "--campaign", "lab", "--replace")
PREDICT = ("predict", RULE, "--campaign", "lab", "--format", "json")


def hide_bundled(patch):
    """Loading the bundled campaigns would be most of the time that each test takes."""
    patch.setattr(Layout.__init__, "__defaults__", (None,))


def small_lab(root, loads=(12, 16, 20)):
    """The rule predicts 4 kN, so the ratios are 3, 4 and 5; those of new.csv are 6 and 7."""
    lab = Lab(root)
    lab.write("schemas/web-crippling.toml", (ROOT / "schemas/web-crippling.toml").read_bytes())
    shutil.copytree(ROOT / "pipelines/reliability", root / "pipelines/reliability")
    lab.campaign("lab", [{"load_kn": load} for load in loads])
    lab.rule("mine", "Pn = 4")
    rows = [["specimen", *SPECIMEN], *([f"N{n}", *(SPECIMEN | {"load_kn": n}).values()] for n in (24, 28))]
    lab.write("new.csv", "".join(",".join(map(str, row)) + "\n" for row in rows))
    study = f"title = 'Synthetic'\ncampaigns = ['lab']\n[[audit]]\nrules = ['{RULE}']\ndiagnostics = false"
    lab.write("pipelines/studies/ours.toml", study)
    return lab


def enter_small_lab(tmp_path, monkeypatch):
    hide_bundled(monkeypatch)
    lab = small_lab(tmp_path / "lab")
    monkeypatch.chdir(lab.root)
    return lab


def ratios(lab):
    return lab.workspace.predict(RULE, campaign="lab")["ratio"].to_list()


def tree(root):
    """Every file and folder but the store's, with what it holds."""
    paths = (path for path in root.rglob("*") if ".betaphi" not in path.parts)
    return {path.relative_to(root).as_posix(): path.is_file() and path.read_bytes() for path in paths}


def at_each_step(patch, hook):
    """Call `hook` with the name of each write, rename and commit, just before it."""

    def before(name, call):
        return lambda *arguments, **named: (hook(name), call(*arguments, **named))[1]

    for owner, name in ((os, "fsync"), (Path, "replace"), (Path, "rename")):
        patch.setattr(owner, name, before(name, getattr(owner, name)))
    real = store.transaction

    @contextmanager
    def transaction(connection):
        with real(connection):
            yield
            hook("commit")
        hook("committed")

    patch.setattr(store, "transaction", transaction)


def states(lab, *arguments):
    """What a kill would leave at each step of a command."""
    found = []

    def copy(step):
        found.append(Lab(shutil.copytree(lab.root, lab.root.with_name(f"{len(found)}-{step}"))))

    with pytest.MonkeyPatch.context() as patch:
        at_each_step(patch, copy)
        result = lab.cli(*arguments)
    assert result.code == 0, result.err
    return found


def start(lab, fault, *arguments, **streams):
    """`fault` is `none`, `disk:BYTES` for the largest file, or `STEP:N` to die at the Nth such step."""
    command = [sys.executable, __file__, fault, *arguments]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.Popen(command, cwd=lab.root, encoding="utf-8", **streams)


def finish(process):
    with process:
        try:
            out, err = process.communicate(timeout=300)
        finally:
            process.kill()
    return process.returncode, out, err


def _meet(fault, arguments):
    patch, (kind, _, number), seen = pytest.MonkeyPatch(), fault.partition(":"), []
    hide_bundled(patch)
    if kind == "disk":
        import resource

        sys.dont_write_bytecode = True
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(number), int(number)))

    def die(step):
        seen.append(step)
        if step == kind and seen.count(step) == int(number):
            os._exit(KILLED)

    at_each_step(patch, die)
    main(arguments)


if __name__ == "__main__":
    _meet(sys.argv[1], sys.argv[2:])
