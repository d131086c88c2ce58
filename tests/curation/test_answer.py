"""Answering findings. The sheets are synthetic."""

import pytest

from betaphi import BetaphiError

HEAD = "specimen;load_case;depth_mm;t (in);ri;N;fy;P\n"
ERRATA = "datasets/mine/errata.toml"


def added(lab, *rows, **options):
    lab.write(
        "lab.csv",
        HEAD + "".join(f"{label};ETF;100;{t};3;50;300;{n + 5},5\n" for n, (label, t) in enumerate(rows)),
    )
    lab.workspace.add(lab.root / "lab.csv", "web-crippling", "mine", **options)


def stored(lab, column):
    return lab.workspace.sql(f"select {column} from web_crippling where campaign = 'mine' order by row")[
        column
    ].to_list()


def test_a_correction_is_in_the_files_unit_with_a_decimal_point_and_may_be_corrected_again(lab):
    added(lab, ("A", "0,1"), ("B", "0,2"))
    lab.write(ERRATA, "# by hand\nformat = 1")
    for new in ("0.125", "0.05"):
        result = lab.cli(
            "answer", "mine", "correct", "--row", 3, "--field", "t", "--new", new, "--reason", "Measured."
        )
    assert "B, in row 3, now has thickness_mm = 1.27 mm" in result.err
    assert stored(lab, "thickness_mm") == pytest.approx([2.54, 1.27])
    assert (lab.root / ERRATA).read_text().startswith("# by hand\n")
    assert lab.workspace.cells("mine", [3]).filter(field="thickness_mm").row(0) == (
        3,
        "thickness_mm",
        "t (in)",
        "0.05",
        "in",
    )


@pytest.mark.parametrize(
    ("action", "given", "message"),
    [
        ("correct", {"row": 2, "field": "t", "new": "thick"}, "is not a number"),
        ("correct", {"row": 2, "field": "t", "new": "0,125"}, "holds a comma"),
        ("correct", {"row": 2, "field": "t", "new": "900"}, "thickness_mm"),
        ("correct", {"row": 2, "field": "t"}, "a correction has a new value"),
        ("correct", {"row": 2, "field": "E", "new": "1"}, "no column gives"),
        ("exclude", {"row": 9}, "no specimen in row 9"),
        ("exclude", {"row": 2, "reason": " "}, "needs its reason"),
        ("accept", {"check": "slip"}, "no such open warning"),
        ("ignore", {}, "no answer 'ignore'"),
    ],
)
def test_a_wrong_answer_writes_nothing(lab, action, given, message):
    added(lab, ("A", "0,1"), ("B", "0,1"))
    with pytest.raises(BetaphiError, match=message):
        lab.workspace.answer("mine", action, **{"reason": "Seen."} | given)
    assert not (lab.root / ERRATA).exists()


def test_a_row_that_was_excluded_as_invalid_comes_back_once_its_cell_is_corrected(lab):
    added(lab, ("A", "0,1"), ("B", "O,1"), ("C", "0,1"), exclude_invalid=True)
    lab.workspace.answer("mine", "correct", row=3, field="t", new=0.1, reason="A letter for a nought.")
    lab.workspace.answer("mine", "exclude", row=4, reason="The rig slipped.")
    assert (
        lab.workspace.predict("web-crippling/aisi-s100-16", campaign="mine")["status"]
        .to_list()
        .count("excluded")
        == 1
    )
    assert stored(lab, "excluded") == [None, None, "The rig slipped."]


def test_an_acceptance_covers_its_specimen_alone(lab):
    added(lab, *[(label, "0,1") for label in "AABB"])
    lab.workspace.answer("mine", "accept", check="duplicate-label", row=2, reason="Two tests.")
    assert lab.workspace.check("mine").filter(check="duplicate-label")["specimen"].to_list() == ["B", "B"]


def test_a_bundled_campaign_is_never_changed(lab):
    with pytest.raises(BetaphiError, match="comes with betaphi"):
        lab.workspace.answer("griffith-alc-fastened", "exclude", row=2, reason="No.")
