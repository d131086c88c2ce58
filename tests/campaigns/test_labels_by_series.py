"""A label need be unique only within its series."""

import pytest
from stubs import column, loaded, refusal


@pytest.fixture
def studies(cases):
    cases.write("datasets/new/data.csv", (cases.root / "files/labels-by-series.csv").read_bytes())
    cases.write(
        "datasets/new/campaign.toml",
        'family = "stub"\n[data]\nfile = "data.csv"\nseries = { column = ["Author", "Year"] }\n[data.columns]\n'
        'Specimen = "specimen"\n"B (mm)" = "B"\n"t (mm)" = "t"\n"fy (MPa)" = "fy"\n"fc (MPa)" = "fc"\n"P (kN)" = "P"\n',
    )
    return cases


def test_two_columns_make_three_series_and_no_duplicate_label(cases):
    flags = ("--family", "stub", "--campaign", "new", "--series", "Author", "--series", "Year")
    result = cases.cli("add", cases.root / "files/labels-by-series.csv", *flags)
    assert result.code == 0 and "duplicate-label" not in result.err
    assert column(cases, "series")[::2] == ["Aa 1990", "Aa 2005", "Bb 2005"]
    cases.edit("datasets/new/labels-by-series.csv", "Bb,2005,2", "Bb,2005,1")
    assert cases.workspace.check("new").filter(check="duplicate-label")["row"].to_list() == [6, 7]


def test_explain_takes_the_series_before_the_label(studies):
    assert "'Aa 1990/1'" in str(refusal(studies.workspace.explain, "stub/code", "1"))
    assert studies.workspace.explain("stub/code", "Bb 2005/1").to_dict()["inputs"]["B"] == 230


def test_an_erratum_names_its_series(studies):
    erratum = (
        "[[errata]]\nspecimen = '1'\nfield = 'width_mm'\nold = 140\naction = 'exclude'\nreason = 'Why.'\n"
    )
    studies.write("datasets/new/errata.toml", erratum)
    assert 'series = "Aa 1990"' in str(refusal(loaded, studies))
    studies.write("datasets/new/errata.toml", erratum + "series = 'Aa 2005'")
    assert column(studies, "excluded") == [None, None, "Why.", None, None, None]


def test_an_acceptance_holds_only_in_its_series(studies):
    for label in ("Aa,1990,", "Bb,2005,"):
        studies.edit("datasets/new/data.csv", f"{label}2", f"{label}1")
    studies.write(
        "datasets/new/errata.toml",
        "[[accept]]\ncheck = 'duplicate-label'\nspecimen = '1'\nseries = 'Aa 1990'\nreason = 'x'",
    )
    assert studies.workspace.check("new").filter(check="duplicate-label")["row"].to_list() == [6, 7]


def test_printed_results_are_found_by_series_and_label(studies):
    studies.write("datasets/new/published/t.csv", "Study,No,P (kN)\nBb 2005,1,4398.4\nAa 1990,1,2212.2\n")
    text = (studies.root / "datasets/new/campaign.toml").read_text()
    text += '[[published]]\nfile = "published/t.csv"\nlabel = "No"\ncolumns = { "P (kN)" = "printed" }\n'
    studies.write("datasets/new/campaign.toml", text)
    assert 'series = "COLUMN"' in str(refusal(loaded, studies))
    studies.write("datasets/new/campaign.toml", text + 'series = "Study"')
    assert loaded(studies).extras["printed"].numbers.to_list() == [2212.2, None, None, None, 4398.4, None]
    studies.write(
        "datasets/new/published/tables.toml",
        '[[tables]]\nname = "1"\nfile = "t.csv"\nseries = "Study"\nvalue = "P"',
    )
    assert studies.workspace.reproduce("new")["status"].to_list() == ["match", "match"]
