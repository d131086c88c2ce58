"""What the store holds follows its inputs, and outlasts a fault. All data is synthetic.

Edits to parts, joined files and links are tested with their packages.
"""

import json
import shutil

import duckdb
import pytest
from faults import RULE, STORE, enter_small_lab
from pytest import approx
from support import ROOT, Lab

from betaphi.mechanics.sections import solved
from betaphi.store import tables

STRIPS = "compression/aisi-s100-16-dsm-strips"
COLUMN = {"material": "steel", "section": "channel", "depth_mm": 200, "flange_mm": 75, "lip_mm": 0}
COLUMN |= {"thickness_mm": 2, "inside_radius_mm": 0, "length_mm": 900, "effective_length_factor": 1}
COLUMN |= {"yield_stress_mpa": 350, "elastic_modulus_mpa": 203000, "load_kn": 80}
SHAPE = "schemas/shapes/channel.toml"


@pytest.fixture
def lab(tmp_path, monkeypatch):
    return enter_small_lab(tmp_path, monkeypatch)


@pytest.fixture
def columns(tmp_path, monkeypatch):
    monkeypatch.setattr(solved, "_remembered", {})
    lab = Lab(tmp_path / "columns")
    lab.campaign("lab", [{}], base=COLUMN, family="compression")
    return lab


def strength(lab):
    """As a new process finds it, which has only the store."""
    solved._remembered.clear()
    return lab.workspace.predict(STRIPS, campaign="lab")["predicted"].item()


def test_an_edit_to_a_shape_reaches_stored_predictions_and_strips(columns):
    before = strength(columns)
    columns.write(SHAPE, (ROOT / SHAPE).read_bytes())
    columns.edit(SHAPE, 'h = "(d - t) / 2"', 'h = "(d - t) / 4"')
    edited = strength(columns)
    (columns.root / SHAPE).rename(columns.root / "shape.toml")
    assert strength(columns) == approx(before) != edited
    (columns.root / "shape.toml").rename(columns.root / SHAPE)
    shutil.rmtree(columns.root / ".betaphi")
    assert strength(columns) == approx(edited)


@pytest.mark.parametrize("fault", ["killed before", "killed after", "full disk"])
def test_a_fault_as_strips_are_stored_changes_no_strength(columns, monkeypatch, caplog, fault):
    real, met = tables.insert, []

    def copy():
        met.append(Lab(shutil.copytree(columns.root, columns.root.with_name("killed"))))

    def insert(raw, table, frame):
        first = table == tables.STRIPS and not met
        if first and fault == "full disk":
            met.append(columns)
            raise duckdb.IOException("No space left on device")
        if first and fault == "killed before":
            copy()
        real(raw, table, frame)
        if first and fault == "killed after":
            copy()

    with monkeypatch.context() as patch:
        patch.setattr(tables, "insert", insert)
        during = strength(columns)
    assert ("in memory" in caplog.text) == (fault == "full disk")
    (left,) = met
    afterwards = strength(left)
    with duckdb.connect(left.root / STORE, read_only=True) as client:
        assert client.execute(f"SELECT count(*) FROM {tables.STRIPS}").fetchone() == (1,)
    shutil.rmtree(left.root / ".betaphi")
    assert [during, afterwards] == approx([strength(left)] * 2, rel=1e-9)


def test_a_nominal_mark_reaches_the_next_audit_and_so_does_its_removal(lab):
    def phi():
        return lab.json("audit", RULE, "--campaign", "lab")[0]["phi"]

    lab.rule("mine", "Pn = 4 * fy / 350")
    lab.campaign("lab", [{"yield_stress_mpa": 250 + 30 * n, "load_kn": 3 + 0.4 * n} for n in range(8)])
    name, before = "datasets/lab/campaign.toml", phi()
    with (lab.root / name).open("a", encoding="utf-8") as file:
        file.write("[[assumptions]]\nfield = 'yield_stress_mpa'\nbasis = 'nominal'\nreason = 'As ordered.'")
    assert phi() == approx(before / 1.1)  # It no longer earns Mm = 1.10.
    lab.edit(name, "'nominal'", "'assumed'")
    assert phi() == before


def test_an_edit_to_a_suite_reaches_the_next_check_and_the_stored_findings(lab):
    def failing():
        found = lab.workspace.check("lab").filter(check="acceptance")["specimen"].to_list()
        stored = lab.workspace.sql("FROM findings").filter(check="acceptance")["specimen"].to_list()
        assert sorted(stored) == sorted(found)
        return sorted(found)

    entry = {"type": "expect_column_values_to_be_between", "kwargs": {"column": "load_kn", "min_value": 13}}
    assert failing() == []
    path = lab.write("schemas/web-crippling.gx.json", json.dumps({"name": "ours", "expectations": [entry]}))
    assert failing() == ["S1"]
    lab.edit("schemas/web-crippling.gx.json", "13", "17")
    assert failing() == ["S1", "S2"]
    path.unlink()
    assert failing() == []
