"""A rule of an older release, whose file names neither its preset nor what it was fitted on."""

import json
import re
import shutil

import polars as pl
import pytest
from support import GRIFFITH, ROOT, Lab

from betaphi.layout import Layout
from betaphi.manifest import Manifest, content_hash
from betaphi.rules.library import Library

FROZEN = ROOT / "tests/compat/format-1"


@pytest.mark.parametrize(
    ("root", "study", "preset"),
    [(ROOT, "alc-fastened", "adm"), (ROOT, "btb-columns", "aisi-lrfd"), (FROZEN, "strips", "synthetic")],
)
def test_it_takes_its_studys_preset_and_the_campaigns_whose_rows_were_fitted(root, study, preset):
    rows = pl.read_csv(root / "reports" / study / "1/predictions.csv", infer_schema=False)
    fitted = rows.filter(section="fit 1", use="used")["campaign"].unique().sort().to_list()
    rule = Library(Layout(root)).rule(f"{study}@1")
    assert (rule.own_preset, rule.fitted_on) == (preset, fitted)


def test_audit_calls_it_in_sample_where_it_was_fitted(bundled):
    records = Lab(bundled.root).json("audit", "alc-fastened@1", "--preset", "own", "--by", "campaign")
    assert len(records) > 1
    for each in records:
        assert each["preset"] == "adm"
        assert ("in-sample" in each["verdict_reason"]) == (each["campaign"] == GRIFFITH)


def made_over(lab, study, description, campaigns, fit=""):
    """A copy of the frozen release, as if another study had made it."""
    folder = shutil.copytree(FROZEN / "reports/strips/1", lab.root / "reports" / study / "1")
    rule = re.sub(
        "description = .*", f"description = '{description}'", (folder / "rule.toml").read_text("utf-8")
    )
    texts = {"rule.toml": rule, f"pipelines/studies/{study}.toml": f"[[fit]]\n{fit}"}
    data = json.loads((folder / "manifest.json").read_bytes())
    for name, text in texts.items():
        data["hashes"][name] = content_hash(lab.write(f"reports/{study}/1/{name}", text).read_bytes())
    manifest = Manifest(**data | {"study": study, "campaigns": dict.fromkeys(campaigns, 6)})
    lab.write(f"reports/{study}/1/manifest.json", manifest.sealed().text())
    shutil.copytree(FROZEN / "schemas", lab.root / "schemas", dirs_exist_ok=True)
    return folder


def test_a_campaign_that_was_only_checked_on_is_not_among_them(lab):
    made_over(
        lab,
        "ours",
        "strip/gross, refitted to 1,200 results of a, b (2) and c.",
        ["a", "a-2", "b", "b (2)", "c"],
    )
    assert Library(Layout(lab.root)).rule("ours@1").fitted_on == ["a", "b (2)", "c"]


@pytest.mark.parametrize(("fit", "expected"), [("", ["new"]), ("fix = ['C']", ["new", "synthetic-strips"])])
def test_a_held_coefficient_keeps_the_campaigns_of_the_release_that_it_came_from(lab, fit, expected):
    folder = made_over(lab, "ours", "strips@1, refitted to 6 results of new.", ["new"], fit)
    shutil.copytree(FROZEN / "reports/strips", folder / "reports/strips")
    assert Library(Layout(lab.root)).rule("ours@1").fitted_on == expected


@pytest.mark.parametrize(("own_preset", "preset"), [(False, ""), (True, "adm")])
def test_a_release_that_holds_it_holds_its_study_only_where_its_preset_is_used(lab, own_preset, preset):
    held = Library(Layout(ROOT)).files_of("alc-fastened@1", own_preset)
    for name, path in held.items():
        lab.write(name, path.read_bytes())
    rule = Library(Layout(lab.root)).rule("alc-fastened@1")
    assert (rule.own_preset, rule.fitted_on) == (preset, [GRIFFITH])
