"""Corrections meet releases. Most corrections here are synthetic, and are planted in the working of a study."""

import json
import shutil
from dataclasses import replace

import pytest
from support import Lab

from betaphi import corrections
from betaphi.corrections import corrected, undone
from betaphi.errors import BetaphiError
from betaphi.explorer import addresses
from betaphi.explorer.site import site_files
from betaphi.layout import Layout
from betaphi.manifest import Manifest, content_hash
from betaphi.releases import verify
from betaphi.releases.diff import difference
from betaphi.releases.snapshot import RESULTS, ROWS, Snapshot
from betaphi.selection.session import open_session

STUDY = """title = "Synthetic"
campaigns = ["first"]
against = []
[[fit]]
rule = "web-crippling/mine"
bootstrap = 0
diagnostics = false
"""
SYNTHETIC = {name: f"The synthetic {name} correction" for name in ("idle", "lower-phi", "halved", "refusing")}


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """Six tests at about 0.8 of the rule, so c is 0.8."""
    lab = Lab(tmp_path_factory.mktemp("published"))
    ratios = enumerate([0.78, 0.82, 0.8, 0.79, 0.81, 0.8], 5)
    lab.campaign("first", [{"bearing_length_mm": 10 * n, "load_kn": round(n * r, 6)} for n, r in ratios])
    lab.rule("mine", "Pn = c * N / 10", tail="[coefficients]\nnames = ['c']\nrows = [[1]]")
    lab.write("pipelines/studies/ours.toml", STUDY)
    assert lab.workspace.publish("ours").written
    return lab


@pytest.fixture
def ours(published, tmp_path):
    return Lab(shutil.copytree(published.root, tmp_path / "copy"))


@pytest.fixture
def plant(monkeypatch):
    """Lists the synthetic corrections, and has the work meet those named. The list gains an item for each run."""
    real, runs = verify.run_study, []
    for id, text in SYNTHETIC.items():
        monkeypatch.setitem(corrections.CORRECTIONS, id, text)

    def planted(*ids):
        def run_study(*arguments, **options):
            runs.append(1)
            active = [id for id in ids if corrected(id)]
            if "refusing" in active:
                raise BetaphiError("too few tests are left", mend="Add some.")
            study = real(*arguments, **options)
            (fit,) = study.fits
            rule, text = fit.new_rule
            if "lower-phi" in active:
                text = text[: text.index("[phi]")] + "[phi]\nvalue = 0.55\n"
            (assessed,) = fit.assessed
            if "halved" in active:
                assessed = replace(assessed, accuracy=replace(assessed.accuracy, n=3))
            return replace(study, fits=[replace(fit, new_rule=(rule, text), assessed=[assessed])])

        monkeypatch.setattr(verify, "run_study", run_study)
        return runs

    return planted


def manifest_of(lab, version=1):
    return json.loads((lab.root / f"reports/ours/{version}/manifest.json").read_bytes())


def reseal(lab, **changes):
    data, folder = manifest_of(lab) | changes, lab.root / "reports/ours/1"
    data["hashes"] = {name: content_hash((folder / name).read_bytes()) for name in data["hashes"]}
    lab.write("reports/ours/1/manifest.json", Manifest(**data).sealed().text())


def site_of(lab):
    """Of the workspace with nothing beneath it, which is quicker."""
    for home in ("schemas", "pipelines"):
        shutil.copytree(lab.root / "reports/ours/1" / home, lab.root / home, dirs_exist_ok=True)
    with open_session(Layout(lab.root, bundled=None), in_memory=True) as session:
        return site_files(session)


def phi_of(lab):
    return (
        (lab.root / "reports/ours/1/rule.toml").read_text(encoding="utf-8").rpartition("value = ")[2].strip()
    )


def test_a_manifest_records_the_corrections_in_force_and_an_old_one_is_written_as_it_was(published):
    assert manifest_of(published)["corrections"] == list(corrections.CORRECTIONS)
    old = {key: value for key, value in manifest_of(published).items() if key != "corrections"}
    assert json.loads(Manifest(**old).text()) == old
    assert json.loads(Manifest(**old, open_warnings={"first": [2]}).text())["open_warnings"] == {"first": [2]}


@pytest.mark.parametrize(("met", "expected"), [((), 1), (("idle",), 2)])
def test_a_correction_that_moves_nothing_is_not_named_and_costs_little(ours, plant, met, expected):
    runs = plant(*met)
    (row,) = ours.json("verify", "ours")
    assert (row["status"], row["corrections"], row["superseded_by"]) == ("verified", None, None)
    assert len(runs) == expected


def test_each_correction_is_named_with_the_figures_that_it_moves(ours, plant):
    runs = plant("idle", "lower-phi", "halved")
    (row,) = ours.json("verify", "ours")
    assert (row["status"], row["corrections"], len(runs)) == ("verified", "lower-phi, halved", 4)
    assert [line.strip() for line in row["message"].splitlines()[1:]] == [
        "lower-phi: The synthetic lower-phi correction.",
        f"rule.toml: phi was {phi_of(ours)}, now 0.55",
        "halved: The synthetic halved correction.",
        "fit 1, refitted: n was 6, now 3",
        "Publish it again with `betaphi publish ours`",
    ]


def test_a_study_that_is_now_refused_is_intact_and_says_why(ours, plant):
    plant("lower-phi", "refusing")
    result = ours.cli("verify", "ours")
    assert result.code == 0 and "later correction refusing." in result.text
    assert "now refused" in result.text and "too few tests are left. Add some." in result.text


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("results.json", '"n": 6', '"n": 3', "n is recorded as 3, and works out as 6"),
        ("rule.toml", "[phi]\nvalue = ", "[phi]\nvalue = 0.55 # ", "phi = 0.55 is not what the data gives"),
        ("rule.toml", "[phi]\nvalue = ", "# ", "phi = none is not what the data gives"),
        ("rule.toml", "N / 10", "N / 9", "step 1 = Pn = c * N / 9"),
    ],
)
def test_no_correction_or_tolerance_excuses_a_forged_value(ours, plant, file, old, new, message):
    """Not even one that is forged to be what the correction gives."""
    plant("lower-phi", "halved")
    ours.edit(f"reports/ours/1/{file}", old, new)
    reseal(ours, tolerances={"results": [100.0, 100.0]})
    result = ours.cli("verify", "ours")
    assert result.code == 1 and message in result.text and "has changed" not in result.text


def test_a_correction_that_was_in_force_excuses_nothing(ours, plant):
    plant("halved")
    reseal(ours, corrections=[*corrections.CORRECTIONS, "from-the-future"])
    result = ours.cli("verify", "ours")
    assert result.code == 1 and "n is recorded as 6, and works out as 3" in result.text
    assert "from-the-future, which this betaphi lacks" in result.text


def test_a_corrected_release_is_published_again_and_is_then_superseded(ours, plant):
    plant("lower-phi")
    assert "corrected (lower-phi)" in ours.cli("publish", "ours").text
    assert "lower-phi" in manifest_of(ours, 2)["corrections"]
    assert "Nothing has changed since ours@2" in ours.cli("publish", "ours").text

    old, new = ours.json("verify", "ours")
    assert [(row["corrections"], row["superseded_by"]) for row in (old, new)] == [
        ("lower-phi", "ours@2"),
        (None, None),
    ]
    assert old["message"].endswith("  It is superseded by ours@2")
    listed = {row["id"]: row["superseded_by"] for row in ours.json("list", "releases")}
    assert (listed["ours@1"], listed["ours@2"]) == ("ours@2", None)
    warnings = [ours.cli("predict", id, "--campaign", "first").err for id in ("ours@1", "ours@2")]
    assert [text.count("is superseded by ours@2") for text in warnings] == [1, 0]

    site = site_of(ours)
    for page in ("index.html", "rules.html", "releases.html", addresses.page("rules", "ours@1")):
        assert site[page].count(b"superseded by ours@2") == 1, page
    assert b"superseded" not in site[addresses.page("rules", "ours@2")]

    ours.write("reports/ours/1/report.html", "")
    result = ours.cli("verify", "ours@1")
    assert result.code == 1 and result.out.endswith("ours@1 is superseded by ours@2.\n")


def test_two_groups_that_had_one_label_are_each_checked_and_then_become_one(cases):
    """A real correction: the eight ratios z / x are all 0.2, but not in floating point."""
    audit = "[[audit]]\nrules = ['toy/power']\nby = ['z / x']\ndiagnostics = false"
    cases.write(
        "pipelines/studies/ours.toml", f"title = 'S'\ncampaigns = ['equal-ratios']\nagainst = []\n{audit}"
    )
    with undone(["equal-groups"]):
        cases.workspace.publish("ours")
    first, _ = json.loads((cases.root / "reports/ours/1/results.json").read_bytes())
    (row,) = cases.json("verify", "ours")
    assert row["corrections"] == "equal-groups" and f"n was {first['n']}, now 8" in row["message"]
    cases.edit("reports/ours/1/results.json", f'"mean": {first["mean"]}', '"mean": 9.0')
    reseal(cases)
    assert "mean is recorded as 9," in cases.cli("verify", "ours").text


@pytest.mark.parametrize(
    ("interval", "change"),
    [
        ({"low": 1.001, "high": 3}, "unchanged"),
        ({"low": 0.5, "high": 3}, "interval changed"),
        ({}, "interval changed"),
    ],
)
def test_a_change_to_an_interval_alone_is_a_difference(interval, change):
    def snapshot(figures):
        record = {"section": "fit 1", "subject": "mine", "group": "", "name": "c", "value": 2} | figures
        return Snapshot(
            "",
            {},
            {},
            {
                ROWS: b"campaign,specimen,t\na,b,1\n",
                "predictions.csv": b"section\n",
                RESULTS: json.dumps([record]).encode(),
            },
        )

    found = difference(snapshot({"low": 1, "high": 3}), snapshot(interval))
    assert [each.change for each in found.changes] == [change]
