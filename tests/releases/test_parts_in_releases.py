"""A release carries the parts that its rules and its schema include, and stands on its own copies."""

import shutil

import pytest
from support import ROOT, Lab

from betaphi import BetaphiError

SCHEMA_PART, RULE_PART = "schemas/parts/reach.toml", "pipelines/parts/load.toml"
BUNDLED_PART = "pipelines/parts/web-crippling/all-webs.toml"
RULE = """[coefficients]
names = ["c"]
rows = [[1]]
[[steps]]
include = "load"
[[steps]]
include = "web-crippling/all-webs"
"""
STUDY = "title = 'Synthetic'\ncampaigns = ['lab']\nagainst = []\n"
LENGTHS = range(50, 110, 10)
AS_PUBLISHED = pytest.approx([0.8 * length / 10 for length in LENGTHS])


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("published"))
    ratios = zip(LENGTHS, (0.78, 0.82, 0.8, 0.79, 0.81, 0.8), strict=True)
    lab.campaign("lab", [{"bearing_length_mm": n, "load_kn": round(n * r / 10, 6)} for n, r in ratios])
    schema = (ROOT / "schemas/web-crippling.toml").read_text(encoding="utf-8")
    lab.write("schemas/web-crippling.toml", 'include = ["reach"]\n' + schema)
    lab.write(SCHEMA_PART, '[derived.reach]\nformula = "N / 10"\n')
    lab.write(RULE_PART, '[[steps]]\nname = "Pw"\nformula = "c * reach"\n')
    lab.write("pipelines/rules/web-crippling/mine.toml", RULE)
    lab.write(
        "pipelines/studies/ours.toml", STUDY + "[[fit]]\nrule = 'web-crippling/mine'\ndiagnostics = false"
    )
    lab.workspace.publish("ours")
    return lab


@pytest.fixture
def copy(published, tmp_path):
    shutil.copytree(published.root, tmp_path / "copy")
    return Lab(tmp_path / "copy")


def predicted(lab, rule="ours@1"):
    return lab.workspace.predict(rule, campaign="lab")["predicted"].to_list()


def status(lab):
    return next(row for row in lab.json("list", "releases") if row["id"] == "ours@1")


def test_a_release_holds_just_the_parts_that_it_rests_on(published):
    folder = published.root / "reports/ours/1"
    held = {path.relative_to(folder).as_posix() for path in folder.glob("*/parts/**/*.toml")}
    assert held == {SCHEMA_PART, RULE_PART, BUNDLED_PART}
    assert status(published)["status"] == "current"


@pytest.mark.parametrize(
    ("name", "kind", "text"),
    [
        (RULE_PART, "rule", '[[steps]]\nname = "Pw"\nformula = "c * reach / 2"\n'),
        (BUNDLED_PART, "rule", '[[steps]]\nname = "Pn"\nformula = "Pw / 2"\nunit = "kN"\n'),
        (SCHEMA_PART, "schema", '[derived.reach]\nformula = "N / 20"\n'),
    ],
)
def test_a_changed_part_is_noticed_and_leaves_the_release_as_it_was(copy, name, kind, text):
    copy.write(name, text)
    assert predicted(copy, "web-crippling/mine") == pytest.approx([length / 20 for length in LENGTHS])
    assert predicted(copy) == AS_PUBLISHED
    assert copy.cli("verify", "ours@1").code == 0
    assert status(copy)["note"] == f"{name} changed"
    changed = [
        (row["subject"], row["name"]) for row in copy.json("diff", "ours@1", "ours") if row["part"] == "files"
    ]
    assert changed == [(kind, name)]


def test_a_release_works_once_the_workspace_has_none_of_its_parts(copy):
    for name in ("schemas", "pipelines"):
        shutil.rmtree(copy.root / name)
    assert predicted(copy) == AS_PUBLISHED
    assert copy.cli("verify", "ours@1").code == 0


def test_a_damaged_part_fails_and_is_named(copy):
    assert copy.cli("audit", "ours@1", "--campaign", "lab").code == 0
    copy.edit(f"reports/ours/1/{SCHEMA_PART}", "N / 10", "N / 11")
    assert "reach.toml: it has changed" in copy.cli("audit", "ours@1", "--campaign", "lab").err
    (copy.root / "reports/ours/1" / BUNDLED_PART).unlink()
    out = copy.cli("verify", "ours@1").text
    assert f"{SCHEMA_PART}: it has changed" in out and "there is no part 'web-crippling/all-webs'" in out


def test_a_release_keeps_its_schemas_formulas_and_lends_them_to_nothing_else(copy):
    copy.edit(SCHEMA_PART, "N / 10", "N / 20")
    lines = copy.workspace.explain("ours@1", "S1", campaign="lab").lines
    assert [(line.value, line.formula) for line in lines if line.name == "reach"] == [(5, "N / 10")]
    assert copy.workspace.predict("ours@1", campaign="lab", where="reach == 5")["specimen"].to_list() == [
        "S6"
    ]

    copy.rule("half", "R = 1 / t", head="factor = true", unit="")
    assert [2 * each for each in predicted(copy, "ours@1+half")] == AS_PUBLISHED
    copy.rule("half", "R = 1 / reach", head="factor = true", unit="")
    with pytest.raises(BetaphiError, match="reach is worked out in one way for web-crippling/half"):
        predicted(copy, "ours@1+half")
    assert "its refit makes no rule" in copy.cli("fit", "ours@1", "--campaign", "lab", "--save", "new").err


def test_a_study_of_such_a_release_carries_that_schema_too(copy):
    copy.edit(SCHEMA_PART, "N / 10", "N / 20")
    copy.write("pipelines/studies/later.toml", STUDY + "[[audit]]\nrules = ['ours@1']\ndiagnostics = false")
    copy.workspace.publish("later")
    shutil.rmtree(copy.root / "reports/ours")
    assert copy.cli("verify", "later@1").code == 0
    assert predicted(Lab(copy.root / "reports/later/1")) == AS_PUBLISHED


def test_a_release_is_refused_once_a_field_that_it_reads_has_another_unit(copy):
    copy.edit(SCHEMA_PART, "N / 10", "N")
    copy.edit("schemas/web-crippling.toml", 'symbol = "N"\nunit = "mm"', 'symbol = "N"\nunit = "cm"')
    with pytest.raises(BetaphiError, match="it reads bearing_length_mm, which the schema"):
        predicted(copy)
