"""`add` and `check` solve no great number of sections unasked. Every specimen is synthetic."""

import pytest

from betaphi.curation import add, judges
from betaphi.mechanics.sections import solved

STRIPS = "compression/aisi-s100-16-dsm-strips"
FIXED = {"material": "steel", "d": 200, "bf": 75, "lip": 20, "ri": 3, "K": 1, "fy": 350, "E": 203000}


@pytest.fixture
def asked(monkeypatch):
    """The sections whose strips are asked for, with a limit of two."""
    members, solutions = set(), solved._solutions
    monkeypatch.setattr(solved, "_solutions", lambda jobs: members.update(jobs) or solutions(jobs))
    for module in (add, judges):
        monkeypatch.setattr(module, "MOST_SECTIONS", 2)
    return members


def added(lab, section, thicknesses, load=35):
    rows = [
        f"{t}-{L},{t},{L},{load * t * t - L / 200:.1f}" for t in thicknesses for L in range(600, 1200, 100)
    ]
    file = lab.write("lab.csv", "\n".join(["specimen,t (mm),L (mm),P (kN)", *rows]))
    sets = [f"--set={name}={value}" for name, value in (FIXED | {"section": section}).items()]
    result = lab.cli("add", file, "--family", "compression", "--campaign", "lab", *sets)
    assert result.code == 0, result.err
    return result


@pytest.mark.parametrize("section", ["channel", "zed"])
def test_many_sections_are_left_unsolved_and_add_says_so(lab, asked, section):
    assert f"{STRIPS} is left out of this first audit" in " ".join(
        added(lab, section, (1.2, 1.5, 1.9)).err.split()
    )
    lab.workspace.check("lab")
    assert not asked


def test_a_few_sections_are_audited_however_many_their_rows(lab, asked):
    assert "left out of this first audit" not in " ".join(added(lab, "channel", (1.2, 1.5)).err.split())
    assert len(asked) == 2


def test_strips_judge_the_outliers_of_a_shape_that_no_other_rule_knows(lab, asked):
    added(lab, "zed", (1.2, 1.5), load=350)
    assert "ratio-outlier" in lab.workspace.check("lab")["check"].to_list()
