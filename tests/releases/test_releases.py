import json
import shutil

import numpy as np
import pytest
from pytest import approx
from support import ROOT, Lab, contents

from betaphi.releases.diff import difference
from betaphi.releases.snapshot import Snapshot

STUDY = """title = "Synthetic"
family = "web-crippling"
where = 'series == "ours"'
against = ["N / t"]
[[audit]]
rules = ["web-crippling/mine"]
diagnostics = false
[[fit]]
rule = "web-crippling/mine"
diagnostics = false
"""
FIRST, SECOND = np.array([0.78, 0.82, 0.8, 0.79, 0.81, 0.8]), np.array([0.6, 0.61, 0.59, 0.6])


def campaign(lab, id, ratios, start):
    lab.campaign(
        id,
        [
            {"series": "ours", "bearing_length_mm": 10 * n, "load_kn": round(n * r, 6)}
            for n, r in enumerate(ratios, start)
        ],
    )


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("published"))
    campaign(lab, "first", FIRST, 5)
    lab.rule(
        "mine", "Pn = c * N / 10", tail="[coefficients]\nnames = ['c']\nrows = [[1]]\n[phi]\nvalue = 0.85"
    )
    lab.write("pipelines/studies/ours.toml", STUDY)
    assert "Published ours@1" in lab.cli("publish", "ours").text
    return lab


@pytest.fixture
def copy(published, tmp_path):
    shutil.copytree(published.root, tmp_path / "copy")
    return Lab(tmp_path / "copy")


def test_publish_add_publish_diff_and_verify(copy):
    lab, before = copy, contents(copy.root / "reports")
    assert "Nothing has changed" in lab.cli("publish", "ours").text
    assert contents(lab.root / "reports") == before

    campaign(lab, "second", SECOND, 11)
    lab.write(
        "datasets/first/errata.toml",
        "[[errata]]\nspecimen='S1'\nfield='load_kn'\nold=3.9\nnew=4.0\naction='correct'\nreason='Misread.'\n"
        "[[errata]]\nspecimen='S2'\nfield='load_kn'\nold=4.92\naction='exclude'\nreason='Slipped.'",
    )
    lab.edit("pipelines/rules/web-crippling/mine.toml", "0.85", "0.80")
    (status,) = (row for row in lab.json("list", "releases") if row["id"] == "ours@1")
    assert status["outgrown"] and "4 specimens of second joined" in status["note"]
    assert lab.json("audit", "ours@1", "--campaign", "second")[0]["mean"] == approx(0.6 / 0.8)
    drafted = lab.json("diff", "ours@1", "ours")

    assert "Published ours@2" in lab.cli("publish", "ours").text
    assert {
        name: content for name, content in contents(lab.root / "reports").items() if name in before
    } == before
    changes = lab.json("diff", "ours@1", "ours@2")
    assert changes == drafted
    tests = [
        (row["subject"], row["name"], row["change"], row["note"]) for row in changes if row["part"] == "tests"
    ]
    assert tests[3:] == [
        ("second", "S4", "added", None),
        ("first", "S1", "corrected", "load_kn 3.9 to 4.0"),
        ("first", "S2", "excluded", "Slipped."),
    ]
    assert [row["note"] for row in changes if row["subject"] == "rule"] == ["- value = 0.85\n+ value = 0.80"]
    (moved,) = (row for row in changes if row["part"] == "coefficients")
    kept = np.concatenate([[0.8], FIRST[2:], SECOND])
    assert (moved["before"], moved["after"]) == approx(
        (np.exp(np.log(FIRST).mean()), np.exp(np.log(kept).mean()))
    )
    assert moved["change"] == "beyond its interval"
    assert {row["name"] for row in changes if row["part"] == "statistics"} == {
        "n",
        "mean",
        "cov",
        "phi",
        "beta",
        "advised_phi",
    }
    assert "beyond its interval" in lab.cli("diff", "ours@1", "ours@2").text
    assert "Changes since ours@1" in (lab.root / "reports/ours/2/report.html").read_text(encoding="utf-8")

    for name in ("datasets", "pipelines"):
        shutil.rmtree(lab.root / name)
    assert [(row["release"], row["status"]) for row in lab.json("verify", "ours")] == [
        ("ours@1", "verified"),
        ("ours@2", "verified"),
    ]
    lab.edit("reports/ours/2/datasets/second/data.csv", "6.6", "6.7")
    failed = lab.cli("verify", "ours")
    assert failed.code == 1 and "ours@1: verified" in failed.text
    assert (
        "datasets/second/data.csv: it has changed" in failed.text
        and "S1: load_kn is recorded as 6.6, and works out as 6.7" in failed.text
    )


def test_a_release_holds_all_that_it_should_and_no_path_of_this_machine(published):
    held = contents(published.root / "reports/ours/1")
    names = (
        "rows.csv",
        "results.json",
        "rule.toml",
        "report.html",
        "report.pdf",
        "report.docx",
        "report.xlsx",
        "tables/table-1.tex",
        "figures/figure-1.svg",
    )
    assert {
        *names,
        "schemas/web-crippling.toml",
        "pipelines/studies/ours.toml",
        "pipelines/rules/web-crippling/mine.toml",
    } <= held.keys()
    assert b"Synthetic test data" in held["CITATION.cff"]
    assert {"numpy", "lmfit"} <= json.loads(held["manifest.json"])["software"].keys()
    for trace in (published.root.parent.name, ROOT.as_posix(), "betaphi-"):
        assert not [name for name, content in held.items() if trace.encode() in content]


@pytest.mark.parametrize("name", ["manifest.json", "results.json", "rule.toml", "report.pdf", "rows.csv"])
def test_one_changed_byte_fails_and_is_named(copy, name):
    path = copy.root / "reports/ours/1" / name
    content = path.read_bytes()
    place = content.index(b"0" if name != "manifest.json" else b"Synthetic")
    path.write_bytes(content[:place] + b"7" + content[place + 1 :])
    result = copy.cli("verify", "ours@1")
    assert result.code == 1 and f"ours@1, {name}" in result.text


def test_forged_results_fail_even_with_their_hashes_made_good(copy):
    from betaphi.manifest import Manifest, content_hash

    folder = copy.root / "reports/ours/1"
    copy.edit("reports/ours/1/results.json", '"n": 6', '"n": 60')
    copy.edit("reports/ours/1/rule.toml", "[0.8]", "[0.9]")
    manifest = Manifest(**json.loads((folder / "manifest.json").read_bytes()))
    manifest.hashes.update(
        {name: content_hash((folder / name).read_bytes()) for name in ("results.json", "rule.toml")}
    )
    (folder / "manifest.json").write_bytes(manifest.sealed().text().encode())
    out = copy.cli("verify", "ours@1").text
    assert "n is recorded as 60, and works out as 6" in out and "c = 0.9 is not what the data gives" in out
    assert "has changed" not in out


def test_windows_line_ends_do_not_break_a_release_but_an_added_file_does(copy):
    for name, content in contents(copy.root / "reports").items():
        if b"\0" not in content[:8000]:
            copy.write(f"reports/{name}", content.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert copy.cli("verify", "ours@1").code == copy.cli("audit", "ours@1").code == 0
    assert "Nothing has changed" in copy.cli("publish", "ours").text
    copy.write("reports/ours/1/datasets/first/errata.toml", "")
    assert "errata.toml: it was added" in copy.cli("verify", "ours@1").text


def test_an_edited_release_is_not_used_as_a_rule(copy):
    copy.edit("reports/ours/1/rule.toml", "[0.8]", "[0.9]")
    assert "has changed since it was published" in copy.cli("predict", "ours@1").err


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("data.csv", ",2,3,", ",200,3,", "outside 0.2 to 50"),
        ("campaign.toml", "Synthetic test data", "", "no source"),
    ],
)
def test_bad_data_or_no_source_stops_it(copy, file, old, new, message):
    campaign(copy, "second", SECOND, 11)
    copy.edit(f"datasets/second/{file}", old, new)
    result = copy.cli("publish", "ours")
    assert result.code == 1 and message in result.err
    assert [path.name for path in (copy.root / "reports/ours").iterdir()] == ["1"]


def test_a_study_can_audit_a_release_and_still_stands_alone(copy):
    copy.write(
        "pipelines/studies/later.toml",
        "title = 'Later'\ncampaigns = ['first']\nagainst = []\n[[audit]]\nrules = ['ours@1']\ndiagnostics = false",
    )
    assert copy.cli("publish", "later").code == 0
    shutil.rmtree(copy.root / "reports/ours")
    assert copy.cli("verify", "later@1").code == 0
    assert "refits nothing" in copy.cli("audit", "later@1").err


def test_a_diff_counts_each_of_several_tests_that_have_one_label():
    def working(*uses):
        rows = "campaign,specimen,t\n" + "lab,A,1\n" * len(uses)
        used = "section,rule,campaign,specimen,use\n" + "".join(f"audit 1,mine,lab,A,{use}\n" for use in uses)
        texts = {"rows.csv": rows, "predictions.csv": used, "results.json": "[]"}
        return Snapshot("ours", {}, {}, {name: text.encode() for name, text in texts.items()})

    found = difference(working("used", "used", "filtered"), working("filtered", "filtered", "used"))
    assert (found.tests["newly used"], found.tests["no longer used"]) == (1, 2)


def test_a_diff_does_not_call_another_selection_the_same_tests(copy):
    """N runs from 50 to 100 in steps of 10."""
    copy.edit("pipelines/studies/ours.toml", '"ours"\'', '"ours" and N > 65\'')
    said = " ".join(copy.cli("diff", "ours@1", "ours").err.split())
    assert "2 tests no longer used" in said and "the same tests" not in said
    changes = copy.workspace.diff("ours@1", "ours")
    assert changes.filter(part="tests")["name"].to_list() == ["S1", "S2"]
    assert "advised_phi" in changes["name"]
    assert "2 tests newly used" in " ".join(copy.cli("diff", "ours", "ours@1").err.split())
