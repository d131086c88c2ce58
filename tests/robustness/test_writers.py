"""Each command that writes a file of its own, killed at every step and on a full disk. All data is synthetic."""

import errno
import os
import shutil

import pytest
from faults import enter_small_lab, ratios, states, tree
from fuzzing import CURVE
from support import ROOT

from betaphi.layout import Layout
from betaphi.rules.library import Library

COLUMN = [f"--set={each}" for each in ("section=channel", "d=200", "bf=75", "lip=20", "t=1.5", "ri=0")]
POWER = ("web-crippling/power", "--campaign", "many")
JOIN = (
    "add",
    "loads.csv",
    "--family",
    "web-crippling",
    "--campaign",
    "lab",
    "--replace",
    "--join",
    "new.csv",
)
# The command, and the files that it writes.
WRITERS = {
    "fit": (
        ("fit", *POWER, "--bootstrap", "0", "--starts", "1", "--save", "saved"),
        ["pipelines/rules/web-crippling/saved.toml"],
    ),
    "improve": (
        ("improve", *POWER, "--save", "saved", "--plot", "out/plot.svg"),
        ["out/plot.svg", "pipelines/rules/web-crippling/saved.toml"],
    ),
    "explain": (("explain", "compression/area", *COLUMN, "--plot", "out/plot.svg"), ["out/plot.svg"]),
    "coupon": (
        ("coupon", "A-1.csv", "--out", "out"),
        ["out/A-1.svg", "out/A-1-true.csv", "out/coupons.csv"],
    ),
    "export": (("check", "lab", "--export", "out"), ["out/lab.gx.json", "out/lab.gx.csv"]),
}


@pytest.fixture
def lab(tmp_path, monkeypatch):
    return enter_small_lab(tmp_path, monkeypatch)


def prepare(lab, name):
    """The inputs, and an earlier file in each place where the command may write over one."""
    if name in ("fit", "improve"):
        rows = [
            {"bearing_length_mm": n, "load_kn": round(n**0.5 * (1 + 0.01 * (n % 3 - 1)), 2)}
            for n in range(20, 230, 7)
        ]
        lab.campaign("many", rows)
        lab.rule("power", "Pn = C * t", head="[coefficients]\nnames = ['C']\nrows = [[4.0]]")
    if name == "explain":
        shutil.copytree(ROOT / "schemas", lab.root / "schemas", dirs_exist_ok=True)
        lab.rule("area", "Pn = Ag", family="compression")
    if name == "coupon":
        lab.write("A-0.csv", CURVE)
        lab.write("A-1.csv", CURVE)
        assert lab.cli("coupon", "A-0.csv", "--out", "out").code == 0
    for path in WRITERS[name][1]:
        if path.startswith("out/") and not (lab.root / path).exists():
            lab.write(path, "earlier")
    return WRITERS[name]


def visible(root):
    """A kill may leave the hidden draft of a file, which nothing reads."""
    return {
        path: held for path, held in tree(root).items() if held is not False and not path.endswith(".tmp")
    }


def fill_disk(patch, after):
    """The disk is full once `after` files are written."""
    real, left = os.fsync, iter(range(after))

    def fsync(file):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real(file)

    patch.setattr(os, "fsync", fsync)


@pytest.mark.parametrize("name", WRITERS)
def test_a_kill_or_a_full_disk_leaves_each_file_as_it_was_or_whole(lab, monkeypatch, name):
    command, written = prepare(lab, name)
    before = visible(lab.root)
    with monkeypatch.context() as patch:
        fill_disk(patch, 0)
        untouched, result = tree(lab.root), lab.cli(*command)
    assert result.code == 1 and "cannot be written (No space left on device)" in result.err + result.out
    assert tree(lab.root) == untouched

    killed, after = states(lab, *command), visible(lab.root)
    assert {path for path in after if after[path] != before.get(path)} == set(written)
    assert sum(bool(list(each.root.rglob(".*.tmp"))) for each in killed) >= len(written)
    for each in killed:
        left = visible(each.root)
        assert left.keys() <= after.keys()
        assert all(left.get(path) in (before.get(path), after[path]) for path in after), each.root.name
        layout = Layout(each.root)
        rules = {id: Library(layout).rule(id) for id in layout.entries("rule")}
        assert len(rules) == sum(path.startswith("pipelines/rules") for path in left)


@pytest.fixture
def joined(lab):
    """new.csv has the sizes, and loads.csv the loads, whose ratios are 8 and 9."""
    lines = (lab.root / "new.csv").read_text(encoding="utf-8").splitlines()
    lab.write("new.csv", "".join(line.rpartition(",")[0] + "\n" for line in lines))
    lab.write("loads.csv", "specimen,load_kn\nN24,32\nN28,36\n")
    assert ratios(lab) == [3, 4, 5]
    return lab


def test_a_joined_add_killed_at_any_step_has_both_tables_or_the_old_campaign(joined):
    old, killed = tree(joined.root / "datasets"), states(joined, *JOIN)
    new = tree(joined.root / "datasets")
    assert {"lab/loads.csv", "lab/new.csv"} <= new.keys()
    seen = [(ratios(each), tree(each.root / "datasets")) for each in killed]
    assert all(each in [([3, 4, 5], old), ([8, 9], new)] for each in seen) and seen[0] != seen[-1]


@pytest.mark.parametrize("after", [0, 1, 2])
def test_a_disk_that_fills_between_joined_tables_keeps_the_old_campaign(joined, monkeypatch, after):
    before = tree(joined.root)
    with monkeypatch.context() as patch:
        fill_disk(patch, after)
        result = joined.cli(*JOIN)
    assert result.code == 1 and "No space left on device" in result.err
    assert tree(joined.root) == before and ratios(joined) == [3, 4, 5]
