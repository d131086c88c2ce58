"""Writing a study without TOML."""

import tomllib

import pytest

RULE, TESTS = "web-crippling/asnzs1664-1997", ("--campaign", "griffith-alc-fastened")


def test_it_holds_the_choices_and_runs(lab):
    flags = ("--where", 'load_case == "ETF"', "--by", "load_case", "--improve", "--author", 'A "B" Lab')
    assert lab.cli("study", "mine", RULE, *TESTS, *flags).code == 0
    spec = tomllib.loads((lab.root / "pipelines/studies/mine.toml").read_text())
    assert (spec["authors"], spec["improve"], "fit" in spec) == (['A "B" Lab'], [{"rule": RULE}], False)
    (run,) = lab.workspace.run("mine", forms="xlsx")
    assert (
        run.audit["mean"].to_list()
        == lab.workspace.audit(RULE, campaign=TESTS[1], by="load_case")["mean"].to_list()[:1]
    )


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("a@1", (), "cannot name a study"),
        ("ALC-fastened", ("--replace",), "'alc-fastened' exists"),
        ("mine", ("--where", "t > 100"), "none of the 40 rows passes"),
        ("mine", ("--fit", "--fix", "CQ"), "no coefficient 'CQ'"),
        ("mine", ("--preset", "aisi"), "no preset"),
    ],
)
def test_a_study_that_cannot_run_is_not_written(lab, name, flags, message):
    result = lab.cli("study", name, RULE, *TESTS, *flags)
    assert result.code and message in result.err
    assert not (lab.root / "pipelines").exists()


def test_a_replaced_study_is_kept(lab):
    lab.workspace.study("mine", RULE, title="First")
    assert "give --replace" in lab.cli("study", "mine", RULE).err
    lab.workspace.study("mine", RULE, title="Second", replace=True)
    (kept,) = (lab.root / "build" / "replaced").iterdir()
    assert "First" in kept.read_text()
