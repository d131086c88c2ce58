import shutil
from itertools import product

import numpy as np
import pytest
from support import GRIFFITH, ROOT


def grid():
    """A synthetic parametric study, with 2% of scatter."""
    rng = np.random.default_rng(1)
    rows = [
        {
            "depth_mm": d,
            "thickness_mm": t,
            "bearing_length_mm": N,
            "length_mm": 5 * d,
            "inside_radius_mm": 1.5 * t,
        }
        for d, t, N in product((100, 150, 200, 250), (1.5, 2, 2.5, 3), (40, 60, 80, 100, 120))
    ]
    for row in rows:
        t = row["thickness_mm"]
        shape = (1 + 0.12 * (row["bearing_length_mm"] / t) ** 0.5) * (
            1 - 0.048 * (row["depth_mm"] / t) ** 0.5
        )
        row["load_kn"] = round(2.4 * t**2 * shape * rng.normal(1, 0.02), 4)
    return rows


def found(lab, campaign="lab"):
    return set(lab.workspace.check(campaign).select("specimen", "field", "check").rows())


def test_clean_data_gives_no_finding_and_each_planted_error_is_found(lab):
    rows = grid()
    lab.campaign("other", [rows[5] | {"load_kn": 7.77}])
    lab.campaign("lab", rows)
    assert found(lab) == set()
    rows[3]["length_mm"] *= 10
    rows[22]["inside_radius_mm"] /= 25.4
    rows[70]["load_kn"] /= 1000 / 2
    rows[47]["load_kn"] *= 1.9
    rows[10]["specimen"] = "S10"
    rows += [
        rows[30],
        rows[5] | {"load_kn": 7.77},
        rows[60] | {"specimen": "X-a", "depth_mm": 251},
        rows[60] | {"specimen": "X-b", "depth_mm": 252},
    ]
    lab.campaign("lab", rows)
    checks = found(lab)
    assert checks >= {
        ("S4", "length_mm", "slip"),
        ("S23", "inside_radius_mm", "slip"),
        ("S48", "load_kn", "grid-outlier"),
        ("S10", "specimen", "duplicate-label"),
        ("S81", "load_kn", "copied-row"),
        ("S82", "load_kn", "copied-row"),
        ("X-a", "load_kn", "shared-load"),
    }
    assert {specimen for specimen, *_ in checks} == {
        "S4",
        "S23",
        "S71",
        "S48",
        "S10",
        "S31",
        "S81",
        "S82",
        "X-a",
        "X-b",
    }


@pytest.mark.parametrize(
    ("field", "factor", "check"),
    [
        ("load_kn", 1000, "slip"),
        ("load_kn", 0.1, "slip"),
        ("load_kn", 2.2, "ratio-outlier"),
        ("lip_mm", 10, "slip"),
    ],
)
def test_a_slip_in_a_small_campaign_is_found(lab, field, factor, check):
    rows = [row | {"lip_mm": 15, "load_kn": row["load_kn"] / 1.5} for row in grid()[:10]]
    rows[2][field] *= factor
    lab.campaign("lab", rows)
    assert found(lab) == {("S3", field, check)}


def test_a_whole_column_in_the_wrong_unit_is_one_finding(lab):
    lab.campaign("lab", [row | {"yield_stress_mpa": 50.8} for row in grid()[:10]])
    messages = lab.workspace.check("lab")["message"].to_list()
    assert any("Is the column in ksi?" in text for text in messages) and any(
        "under every rule" in text for text in messages
    )


def test_a_value_far_beyond_the_rest_of_the_database_is_found(lab):
    lab.campaign("lab", [{"hole_distance_mm": 1, "length_mm": 101}, {"length_mm": 5000, "flange_mm": 50}])
    lab.campaign("other", [row | {"hole_distance_mm": 300} for row in grid()])
    assert ("S1", "hole_distance_mm", "database-range") in found(lab)


def test_a_default_that_stands_in_for_a_misnamed_column_is_found(lab):
    lab.campaign("lab", [{"Webs": 2, "section": "I"}])
    assert found(lab) == {(None, "webs", "unused-column"), ("S1", "webs", "cross-check")}


@pytest.mark.parametrize("header", ["Hole size (in)", "WebOpening", "holes_mm"])
def test_a_column_of_holes_that_is_not_mapped_is_found(lab, header):
    lab.campaign("lab", [{header: 2}])
    assert found(lab) == {(None, "hole_depth_mm", "unused-column")}


def test_a_warning_can_be_accepted_and_audit_reminds_of_open_ones(lab):
    lab.campaign("lab", [{"lip_mm": 60}, {}])
    audit = ("audit", "web-crippling/aisi-s100-16", "--campaign", "lab")
    assert "has not been checked" in lab.cli(*audit).err
    assert (lab.cli("check", "lab").code, lab.cli("check", "lab", "--strict").code) == (0, 1)
    assert "1 open warning" in lab.cli(*audit).err
    lab.write(
        "datasets/lab/errata.toml",
        "[[accept]]\ncheck = 'usual-range'\nspecimen = 'S1'\nreason = 'Measured twice.'",
    )
    assert lab.json("check", "lab", "--strict") == []
    assert "Measured twice" in lab.json("check", "lab", "--accepted")[0]["message"]


def test_what_is_impossible_is_an_error(lab):
    lab.campaign("lab", [{"hole_depth_mm": 195}, {}])
    result = lab.cli("check", "lab")
    assert result.code == 1 and "the hole is deeper than the flat web" in result.text


def test_the_known_misprints_are_found_without_their_errata_and_little_else(lab, bundled):
    assert set(bundled.check()["campaign"]) == {"pfc-design-guide"}  # whose table really is wrong
    for id in (GRIFFITH, "auckland-btb-fe"):
        shutil.copytree(
            ROOT / "datasets" / id, lab.root / "datasets" / id, ignore=shutil.ignore_patterns("errata.toml")
        )
    assert found(lab, GRIFFITH) == {("ITF-20030-N50", "length_mm", "slip")}
    (message,) = lab.workspace.check("auckland-btb-fe")["message"]
    assert message.startswith("26.96 kN")
