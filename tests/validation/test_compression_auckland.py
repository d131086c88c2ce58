"""The tables of Fang, Roy, Chen, Xie and Lim, and fits of a hole factor made apart from betaphi."""

import polars as pl
import pytest
from pytest import approx
from support import ROOT

TESTS, FE = "auckland-btb-tests", "auckland-btb-fe"
EWM, POWER_LAW = "compression/aisi-s100-16-ewm", "compression/hole-power-law"


def test_the_results_give_the_means_that_the_text_quotes():
    """Section 4.1.3 of the paper."""
    results = pl.read_csv(ROOT / "datasets" / FE / "results.csv")
    assert results["Specimen"].n_unique() == 720
    means = results.group_by("t (mm)", pl.col("a/h") > 0).agg(pl.col("P (kN)").mean())
    means = {(t, holed): mean for t, holed, mean in means.rows()}
    quoted = {(0.5, False): 12.04, (2.9, False): 180.52, (0.5, True): 11.23, (2.9, True): 164.65}
    assert {key: means[key] for key in quoted} == approx(quoted, abs=0.006)


def test_every_printed_cell_is_matched_or_explained(bundled):
    found = bundled.reproduce([TESTS, FE])
    assert "unexplained" not in found["status"]
    sizes = dict(found.group_by("table").len().rows())
    assert sizes == {"Table 1": 50, "Table 6": 72, "Table 7": 720, "Table 8": 54, "Table 9": 10}


def test_the_inferred_method_gives_table_7_as_closely_with_a_hole_as_without(bundled):
    """The figures are those of a calculation made apart from betaphi, against the printed ratios."""
    found = bundled.reproduce(FE).filter(table="Table 7").drop_nulls("computed")
    plain = pl.col("row").str.ends_with("-A0")
    for which, expected in ((~plain, (575, 517, -0.0113, 0.0429)), (plain, (144, 133, -0.0109, 0.0379))):
        gaps = found.filter(which).select(pl.col("gap") / pl.col("printed")).to_series()
        figures = (len(gaps), (gaps.abs() <= 0.03).sum(), gaps.mean(), gaps.abs().max())
        assert figures == approx(expected, abs=0.0001)
    assert found["allowed"].max() == approx(0.005)
    assert all("infer" in note for note in found.filter(~plain)["note"])
    assert all("not for design" in note for note in found.filter(status="match")["note"])


def test_the_inferred_method_gives_the_strengths_of_table_1(bundled):
    found = bundled.reproduce(TESTS).filter(~pl.col("row").str.ends_with("-A0"), column="P AISI (kN)")
    printed = [117.20, 104.85, 117.20, 112.73, *[93.02, 90.69, 86.80] * 2]
    assert found["computed"].to_list() == approx(printed, rel=0.026)


@pytest.mark.parametrize(
    ("rule", "old", "new"),
    [
        (EWM, "[[0.22, 0.25, 0.6]]", "[[0.24, 0.25, 0.6]]"),
        (EWM, "[[0.22, 0.25, 0.6]]", "[[0.22, 0.27, 0.6]]"),
        ("compression/fang-hole-as-printed", "0.449", "-0.01"),
    ],
)
def test_an_altered_coefficient_does_not_reproduce(lab, rule, old, new):
    name = f"pipelines/rules/{rule}.toml"
    lab.write(name, (ROOT / name).read_bytes())
    lab.edit(name, old, new)
    assert "unexplained" in lab.workspace.reproduce([TESTS])["status"]


def test_the_printed_aisi_strengths_of_plain_columns_follow_with_distortional_buckling(bundled):
    """Table 1. Without that mode the 500 mm columns would be some 20% stronger."""
    found = bundled.predict(EWM, campaign=TESTS, where="dh == 0")
    assert found["predicted"].to_list() == approx([118.65, 118.65, 93.80, 93.80], rel=0.015)


@pytest.mark.parametrize(
    ("rule", "means", "covs"), [("fe", [1.03, 1.02], [0.01, 0.02]), ("aisi", [1.00, 1.15], [0.02, 0.03])]
)
def test_the_papers_own_predictions_audit_as_table_1_has_them(bundled, rule, means, covs):
    found = bundled.audit(f"compression/fang-printed-{rule}", campaign=TESTS, by="series")
    assert found["mean"].to_list() == approx(means, abs=0.0051)
    assert found["cov"].to_list() == approx(covs, abs=0.0051)


def test_the_refit_and_the_rules_own_coefficients(bundled):
    """From scipy's least_squares on the log ratios of Table 5, without the result that is excluded."""
    expected = {"stub": (232, 0.32339, 2.8575), "short": (343, 0.28850, 3.2266)}
    for row in bundled.fit(POWER_LAW, campaign=FE).to_dicts():
        fitted = (row["n"], *(row["coefficients"][name]["value"] for name in "cp"))
        assert fitted == approx(expected.pop(row["column"]), rel=0.001)
        assert row["mean_before"] == approx(row["mean"], abs=0.001)
    assert not expected


def test_the_power_law_on_the_ten_tests_with_holes(bundled):
    """Loads from Table 8, each over that of its plain twin in Table 1."""
    stub, short = (0.323, 2.86), (0.288, 3.23)
    members = [
        (stub, 120.21, {0.2: 116.69, 0.6: 107.44}),
        (stub, 116.81, {0.2: 112.56, 0.4: 112.09}),
        (stub, 105.71, {0.2: 104.23, 0.4: 103.81, 0.6: 103.72}),
        (short, 106.05, {0.2: 105.76, 0.4: 105.34, 0.6: 103.36}),
    ]
    ratios = pl.Series(
        load / plain / (1 - c * a**p) for (c, p), plain, holed in members for a, load in holed.items()
    )
    (row,) = bundled.audit(POWER_LAW, campaign=TESTS).to_dicts()
    assert (row["n"], row["mean"], row["cov"]) == approx(
        (10, ratios.mean(), ratios.std() / ratios.mean()), abs=0.0001
    )
    assert row["beta"] > 2.5
