"""A repeated audit is answered from what was last printed, but never once anything has changed."""

import os
import shutil

import pytest
from faults import (
    RULE,
    STORE,
    enter_small_lab,
)

from betaphi import layout
from betaphi.answers import Answer, Question


@pytest.fixture
def lab(tmp_path, monkeypatch):
    return enter_small_lab(tmp_path, monkeypatch)


def mean(lab):
    """Asked twice, so that the answer is kept, and seen to be given again."""
    first, second = (lab.cli("audit", RULE, "--format", "json") for _ in range(2))
    assert first.out == second.out
    assert Question(lab.root, ["audit", RULE, "--format", "json"]).recall().out == first.out
    return pytest.approx(first.json[0]["mean"])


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


@pytest.mark.parametrize(
    "name",
    [
        "code/__init__.py",
        "code/mechanics/plates.py",
        "libraries/numpy-99.dist-info/METADATA",
        "pipelines/reliability/aisi-lrfd.toml",
        "datasets/lab/campaign.toml",
        "reports/ours/1/rule.toml",
        STORE,
    ],
)
def test_an_answer_does_not_outlive_anything_that_it_rests_on(lab, monkeypatch, name):
    lab.write(STORE, "")
    monkeypatch.setattr(layout, "PACKAGE", lab.root / "code")
    monkeypatch.syspath_prepend(lab.root / "libraries")
    Question(lab.root, ["audit"]).keep(Answer("4", []))
    assert Question(lab.root, ["audit"]).recall() == Answer("4", [])
    lab.write(name, "changed")
    assert Question(lab.root, ["audit"]).recall() is None


def test_an_answer_is_not_kept_if_a_file_changed_while_it_was_worked_out(lab):
    lab.write(STORE, "")
    question = Question(lab.root, ["audit"])
    edit_unseen(lab, "datasets/lab/data.csv", ",12", ",24")
    question.keep(Answer("5", []))
    edit_unseen(lab, "datasets/lab/data.csv", ",24", ",12")
    assert Question(lab.root, ["audit"]).recall() is None


@pytest.mark.parametrize(("old", "new"), [("0.125", "0.126"), ("}", "")])
def test_a_damaged_answer_is_not_given(lab, old, new):
    lab.write(STORE, "")
    Question(lab.root, ["audit"]).keep(Answer("0.125", []))
    (path,) = lab.root.glob(".betaphi/answers/*")
    lab.edit(path, old, new)
    assert Question(lab.root, ["audit"]).recall() is None
