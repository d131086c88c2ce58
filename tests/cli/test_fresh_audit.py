"""An audit follows every edit, even one that keeps the size and the time of its file."""

import os
import shutil

import pytest
from faults import (
    RULE,
    enter_small_lab,
)


@pytest.fixture
def lab(tmp_path, monkeypatch):
    return enter_small_lab(tmp_path, monkeypatch)


def mean(lab):
    return pytest.approx(lab.cli("audit", RULE, "--format", "json").json[0]["mean"])


def edit_unseen(lab, name, old, new):
    """As a file copied with its times is: of the same size and age."""
    before = (lab.root / name).stat()
    lab.write(name, (lab.root / name).read_bytes().replace(old.encode(), new.encode()))
    os.utime(lab.root / name, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (lab.root / name).stat().st_size == before.st_size


def test_no_edit_leaves_a_stale_audit(lab):
    assert mean(lab) == 4
    edit_unseen(lab, "datasets/lab/data.csv", ",12", ",24")
    assert mean(lab) == 5
    errata = "[[errata]]\nrow=2\nfield='load_kn'\nold=24\nnew=36\naction='correct'\nreason='x'"
    path = lab.write("datasets/lab/errata.toml", errata)
    assert mean(lab) == 6
    path.unlink()
    assert mean(lab) == 5
    lab.rule("mine", "Pn = hw / 99")
    assert mean(lab) == 10
    edit_unseen(lab, "schemas/web-crippling.toml", 'formula = "d - t"', 'formula = "d / t"')
    assert mean(lab) == 19.8
    lab.campaign("other", [{"load_kn": 40}])
    assert mean(lab) == 24.75
    shutil.rmtree(lab.root / "datasets/lab")
    assert mean(lab) == 39.6
