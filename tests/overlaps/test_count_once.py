"""Recording links, and what then counts. The campaigns `stubs*` are three reports of 16 synthetic tests."""

import json
import shutil
import sys

import polars as pl
import pytest
from faults import at_each_step, hide_bundled, tree
from outside_cfst import add_cfst
from support import GRIFFITH, ROOT, Lab, needs_outside_data

from betaphi.overlaps import search

RULE, LINKS = "stub/code", "datasets/overlaps.csv"
A, B, C = "stubs", "stubs-copied", "stubs-in-kips"


def audit(lab, *campaigns, flags=(), rule=RULE):
    named = [word for id in campaigns for word in ("--campaign", id)]
    result = lab.cli("audit", rule, *named, *flags, "--format", "json")
    return result.json[0] | {"said": result.err}


def exclude(lab, campaign, specimen):
    erratum = (
        f"specimen = '{specimen}'\nfield = 'wall_mm'\nold = 5.56\naction = 'exclude'\nreason = 'Dented.'"
    )
    lab.write(f"datasets/{campaign}/errata.toml", f"[[errata]]\n{erratum}")


def rows_of_stubs():
    names = ["specimen", "width_mm", "wall_mm", "steel_mpa", "concrete_mpa", "load_kn"]
    return pl.read_csv(ROOT / "tests/cases/datasets/stubs/lab-a.csv", new_columns=names).to_dicts()


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """Their store is filled once, which is most of the work of each test."""
    root = tmp_path_factory.mktemp("overlaps")
    lab = Lab(shutil.copytree(ROOT / "tests/cases", root / "stubs"))
    shutil.copytree(ROOT / "pipelines/reliability", lab.root / "pipelines/reliability")
    for folder in (lab.root / "datasets").iterdir():
        if folder.name not in (A, B, C):
            shutil.rmtree(folder)
    lab.workspace.predict(RULE, campaign=[A, B, C])
    linked = Lab(shutil.copytree(lab.root, root / "linked"))
    assert linked.workspace.overlap([A, B, C], count_once=True).height == 32
    return root


@pytest.fixture
def stubs(prepared, tmp_path, monkeypatch):
    hide_bundled(monkeypatch)
    return Lab(shutil.copytree(prepared / "stubs", tmp_path / "lab"))


@pytest.fixture
def linked(prepared, tmp_path, monkeypatch):
    hide_bundled(monkeypatch)
    return Lab(shutil.copytree(prepared / "linked", tmp_path / "lab"))


def test_the_bundled_data_has_no_overlap(bundled):
    assert bundled.overlap().is_empty()


def test_add_states_the_repeats_and_the_links_close_its_warning(stubs):
    for file, differs in (("lab-c-rounded", None), ("lab-d-cylinder", "concrete_mpa")):
        arguments = ("add", stubs.root / f"files/{file}.csv", "--family", "stub", "--campaign", file)
        for flags in (["--dry-run"], []):
            said = stubs.cli(*arguments, *flags).err
            assert f"16 results of {file}, pooled with stubs, count twice" in said
        found = stubs.json("overlap", file)
        assert [(each["other_campaign"], each["differs"]) for each in found] == [(A, differs)] * 16
        assert all(each["specimen"][1:] == each["other_specimen"] for each in found)
    assert "copied-row" in stubs.workspace.check(file)["check"]
    stubs.workspace.overlap(file, count_once=True)
    assert "open warning" not in audit(stubs, file)["said"]
    assert "copied-row" not in stubs.workspace.check(file)["check"]


def test_errata_may_accept_the_warning_but_the_tests_still_count_twice(stubs):
    stubs.write(f"datasets/{B}/errata.toml", "[[accept]]\ncheck = 'copied-row'\nreason = 'Known.'")
    assert stubs.workspace.check(B, accepted=True).filter(check="copied-row")["severity"].to_list() == [
        "accepted"
    ]
    assert "16 results" in audit(stubs, A, B)["said"]


def test_a_repeated_reference_weighs_once_in_a_factor(stubs):
    first, second = rows_of_stubs()[:2]
    rows = [first | {"series": "a"}, first | {"series": "b"}, second | {"series": "b"}]
    stubs.campaign(
        "review", [*rows, first | {"specimen": "H", "wall_mm": 3, "load_kn": 1000}], base={}, family="stub"
    )
    assert stubs.workspace.overlap([A, "review"], count_once=True).height
    pair = "[pair]\nreference = 't > 4'\nsame = ['kind']"
    factor = stubs.rule("thin", "R = 0.5", family="stub", head="factor = true", tail=pair, unit="")
    assert audit(stubs, "review", rule=factor)["mean"] == pytest.approx(1000 / ((2205.2 + 1928.0) / 2) / 0.5)


def test_a_pooled_audit_says_what_counts_twice_until_the_links_are_recorded(stubs):
    before, alone, data = audit(stubs), audit(stubs, A), tree(stubs.root / "datasets")
    assert (before["n"], before["n_repeated"]) == (48, 0) and "count twice" not in alone["said"]
    warning = f"32 results of {B} and {C} count twice"
    assert all(warning in said for said in (before["said"], stubs.cli("fit", RULE).err))
    assert [each["recorded"] for each in stubs.json("overlap", "--count-once")] == [True] * 32
    after = audit(stubs)
    assert (after["n"], after["n_repeated"], after["cov"]) == (16, 32, pytest.approx(alone["cov"]))
    assert "32 left out as repeats" in after["said"] and "count twice" not in after["said"]
    now = tree(stubs.root / "datasets")
    assert now.pop("overlaps.csv") and now == data
    recorded = (stubs.root / LINKS).read_bytes()
    assert len(stubs.json("overlap", "--count-once")) == 32 and (stubs.root / LINKS).read_bytes() == recorded


def test_a_repeat_counts_where_its_original_does_not(linked):
    assert [audit(linked, *ids)["n"] for ids in ([A], [B], [C], [B, C])] == [16] * 4
    assert linked.workspace.overlap([B, C])["recorded"].to_list() == [True] * 16
    assert audit(linked, flags=["--where", f"campaign != '{A}' or B > 150"])["n"] == 16
    exclude(linked, A, "Q1")
    by = linked.workspace.audit(RULE, by="campaign")
    assert by.select("campaign", "n", "n_repeated").rows() == [(A, 15, 0), (B, 1, 15), (C, 0, 16)]
    assert linked.workspace.audit(RULE, history=True)["n"].to_list() == [15, 16]


def test_rules_are_ranked_on_a_test_that_each_takes_from_another_report(linked):
    picky = linked.rule(
        "picky", "Pn = 2000", family="stub", tail="[[scope]]\ncheck = 'P != 2205.2'\nmessage = 'no'"
    )
    assert linked.workspace.audit([RULE, picky], rank=True)["n"].to_list() == [16, 16]


def test_a_fit_and_its_validation_are_those_of_the_tests_themselves(linked):
    pooled, alone = (linked.workspace.fit(RULE, campaign=ids).row(0, named=True) for ids in ((), A))
    assert all(pooled[key] == alone[key] for key in ("n", "cov", "cv_cov", "advised_phi"))
    assert "32 left out as repeats" in linked.cli("plan", RULE, "--n", "1").err


def test_in_sample_is_seen_through_a_link(linked):
    linked.edit("pipelines/rules/stub/code.toml", "[source]", f"fitted_on = ['{B}']\n[source]")
    assert audit(linked, C)["n_in_sample"] == 16
    assert linked.workspace.fit(RULE, campaign=C)["n_in_sample_before"].to_list() == [16]


def test_the_rows_of_one_observation_go_together(stubs):
    pairs = [
        row | {"test_id": row["specimen"], "specimen": row["specimen"] + end}
        for row in rows_of_stubs()
        for end in "ab"
    ]
    stubs.campaign("pairs", pairs, base={}, family="stub")
    assert audit(stubs, A, "pairs")["n"] == 32
    assert stubs.workspace.overlap([A, "pairs"], count_once=True).height == 16
    assert (audit(stubs, A, "pairs")["n"], audit(stubs, "pairs")["n"]) == (16, 16)


def test_two_series_of_one_campaign_count_once(stubs):
    rows = [row | {"series": name} for name in ("1998", "2004") for row in rows_of_stubs()]
    stubs.campaign("review", rows, base={}, family="stub")
    assert "16 results of review count twice" in audit(stubs, "review")["said"]
    found = stubs.workspace.overlap([A, "review"], count_once=True)
    assert found.height == 32 and (audit(stubs, "review")["n"], audit(stubs, A, "review")["n"]) == (16, 16)
    assert (
        not stubs.workspace.check("review")
        .filter(pl.col("message").str.contains("same as in|of review"))
        .height
    )


def test_a_copy_of_bundled_tests_counts_once(lab):
    rule = "web-crippling/aisi-s100-16"
    rows = lab.workspace.sql(
        f"SELECT * EXCLUDE (campaign, row, excluded) FROM web_crippling WHERE campaign = '{GRIFFITH}'"
    )
    lab.campaign("a-copy", rows.head(10).with_columns(specimen="=" + pl.col("specimen")).to_dicts(), base={})
    found = lab.workspace.overlap("a-copy", count_once=True)
    assert found["other_campaign"].to_list() == [GRIFFITH] * 10
    assert ",'=ETF" in (lab.root / LINKS).read_text(encoding="utf-8")
    assert audit(lab, "a-copy", GRIFFITH, rule=rule)["n"] == rows.height


def test_a_link_is_undone_by_deleting_its_line_and_refused_by_no(linked):
    linked.edit(LINKS, f"yes,{B},2,", f"no,{B},2,")
    assert linked.workspace.overlap(count_once=True).height == 31
    assert (found := audit(linked))["n"] == 17 and "twice" not in found["said"]
    lines = (linked.root / LINKS).read_text(encoding="utf-8").splitlines(keepends=True)
    linked.write(LINKS, "".join(lines[:-1]))
    assert (found := audit(linked))["n"] == 18 and f"1 result of {C} counts twice" in found["said"]


def test_a_link_that_no_longer_fits_fails_loudly_and_can_be_renewed(linked):
    linked.edit(f"datasets/{B}/lab-b-copy.csv", "2205.2", "2400")
    for command in (["audit", RULE], ["overlap"], ["check", B], ["export", linked.root / "out"]):
        result = linked.cli(*command)
        assert result.code == 1, command
        assert (
            f"line 2: it expects load_kn = 2205.2 in row 2 of {B}, which has 2400" in result.err + result.text
        )
    assert audit(linked, A, C)["n"] == 16
    assert "1 link no longer fitted" in linked.cli("overlap", "--count-once").err
    assert audit(linked)["n"] == 17


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("same,", "equal,", "its header is wrong"),
        ("yes,", "maybe,", "line 2: 'same' is 'maybe'"),
        (f"{B},2,", f"{B},two,", "line 2: it names no row"),
        (f"{B},2,", f"{B},99,", f"there is no row 99 of {B}"),
        (",KQ1,", ",KQ1,,", "line 2: it has not as many cells"),
        (",KQ1,", ",KQ2,", "it expects 'KQ2'"),
        ("other_values\n", f"other_values\nno,{B},2,KQ1,{C},2,Q1,,,,\n", "other lines make one test"),
    ],
)
def test_a_faulty_file_of_links_is_refused(linked, old, new, cause):
    linked.edit(LINKS, old, new)
    result = linked.cli("audit", RULE)
    assert result.code == 1 and cause in result.err


def test_a_kill_or_a_full_disk_leaves_all_the_links_or_none(stubs, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before, killed = tree(stubs.root), []
    stubs.workspace.overlap([A, B, C])
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full)
        result = stubs.cli("overlap", A, B, C, "--count-once")
    assert result.code == 1 and "No space left" in result.err and tree(stubs.root) == before
    with monkeypatch.context() as patch:
        at_each_step(
            patch,
            lambda _: killed.append(shutil.copytree(stubs.root, stubs.root.with_name(str(len(killed))))),
        )
        stubs.workspace.overlap([A, B, C], count_once=True)
    assert len(killed) >= 2
    for root in killed:
        assert (audit(Lab(root), A, B, C)["n"], tree(root)) in [(48, before), (16, tree(stubs.root))]


def test_an_audit_searches_once_and_without_great_expectations(stubs, monkeypatch):
    searches, real = [], search.matches
    monkeypatch.setattr(search, "matches", lambda *arguments: searches.append(1) or real(*arguments))
    monkeypatch.setitem(sys.modules, "great_expectations", None)
    for campaigns, number in (([A], 0), ([A, B], 1), ([A, B], 1), ([A, B, C], 3)):
        stubs.workspace.audit(RULE, campaign=campaigns)
        assert len(searches) == number
    exclude(stubs, C, "Q1")
    assert "31 results" in audit(stubs)["said"] and len(searches) == 5


def test_among_many_campaigns_only_those_that_meet_are_searched(stubs, monkeypatch):
    for n in range(1, 8):
        rows = [
            row | {"width_mm": row["width_mm"] + 5 * n, "steel_mpa": row["steel_mpa"] + 20 * n}
            for row in rows_of_stubs()
        ]
        stubs.campaign(f"other-{n}", rows, base={}, family="stub")
    searches, real = [], search.matches
    monkeypatch.setattr(search, "matches", lambda *arguments: searches.append(1) or real(*arguments))
    assert stubs.workspace.overlap(A).height == 32 and len(searches) == 3


def test_export_holds_each_test_once(linked):
    exclude(linked, A, "Q1")
    assert "31 repeats are in stub_repeats" in linked.cli("export", linked.root / "out").err
    once, again, predictions = (
        pl.read_parquet(linked.root / f"out/{name}.parquet")
        for name in ("stub", "stub_repeats", "predictions")
    )
    assert (once["excluded"].null_count(), once.height, again.height) == (16, 17, 31)
    assert again.filter(row=2).select("campaign", "other_campaign", "other_row").rows() == [(C, B, 2)]
    assert predictions.filter(rule=RULE).height == 17


def test_publish_states_the_repeats_and_a_release_carries_its_links(stubs, tmp_path):
    study = (
        f"title = 'Synthetic'\ncampaigns = ['{B}', '{C}']\n[[audit]]\nrules = ['{RULE}']\ndiagnostics = false"
    )
    stubs.write("pipelines/studies/ours.toml", study)
    assert f"16 results of {C} count twice" in stubs.cli("publish", "ours").err
    stubs.workspace.overlap(count_once=True)
    assert "overlaps.csv changed" in stubs.workspace.list("releases").filter(id="ours@1")["note"].item()
    assert "twice" not in stubs.cli("publish", "ours").err
    elsewhere = Lab(tmp_path / "elsewhere")
    shutil.copytree(stubs.root / "reports", elsewhere.root / "reports")
    for version, n, said in ((1, 32, "16 results count twice"), (2, 16, "16 tests, not counting 16 repeats")):
        folder = elsewhere.root / f"reports/ours/{version}"
        assert json.loads((folder / "results.json").read_bytes())[0]["n"] == n
        assert said in (folder / "report.html").read_text(encoding="utf-8")
        assert elsewhere.json("verify", f"ours@{version}")[0]["status"] == "verified"


def test_a_check_leaves_out_converted_copies_of_the_fitted_rows(stubs):
    stubs.campaign(
        "cylinders",
        [row | {"concrete_mpa": row["concrete_mpa"] * 0.8} for row in rows_of_stubs()],
        base={},
        family="stub",
    )
    stubs.edit("pipelines/studies/checked-on-copies.toml", B, "cylinders")
    assert "leaves out 16 copies of fitted rows" in " ".join(
        stubs.cli("run", "checked-on-copies").out.split()
    )


@needs_outside_data
def test_two_public_compilations_count_each_test_once(lab):
    add_cfst(lab)
    before = audit(lab, rule="cfst/squash")["n"]
    found = lab.workspace.overlap(["rcft", "ann"], count_once=True)
    rows = [*found.filter(campaign="ann")["row"], *found.filter(other_campaign="ann")["other_row"]]
    assert len({*rows}) >= 600
    assert audit(lab, rule="cfst/squash")["n"] == before - found.height
    assert audit(lab, "ann", rule="cfst/squash")["n"] == 1022
