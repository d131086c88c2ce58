"""A row that sums up others is told by its numbers. Every table here is synthetic."""

import pytest
from lab_files import SLAB, case, column, draft, text

HEAD = ["Specimen", "d (mm)", "rho (%)", "V (kN)"]
FIRST = [["Q1", 120, 0.85, 310], ["Q2", 140, 1.2, 420], ["Q3", 190, 1.05, 505]]
SECOND = [["R1", 200, 1.5, 700], ["R2", 260, 1.1, 931]]
REPLICATES = [["Q1", 120, 1, 310], ["Q2", 120, 1, 330]]
MEANS = [150, 1.03, 411.7]  # of FIRST, rounded


def loads(tmp_path, rows):
    found = draft(tmp_path, text([HEAD, *rows]), family=SLAB)
    return column(found, "load_kn"), " ".join(found.warnings)


def test_the_case_in_german():
    found = case("mean-row-de.csv", "slab")
    assert column(found, "specimen") == ["Q1", "Q2", "Q3", "Q4"]
    assert found.specimens.table.skipped == [(6, "Mittelwert 150 1,15 481,25")]


@pytest.mark.parametrize("label", ["Moyenne", "平均值", "Среднее", "Wastani", "Ø", "MW Q1-Q3", None])
def test_means_are_passed_over_whatever_their_label(tmp_path, label):
    assert loads(tmp_path, [*FIRST, [label, *MEANS]]) == ([310, 420, 505], "")


@pytest.mark.parametrize(
    "rows",
    [
        [*FIRST, ["Wastani", *MEANS], *SECOND, ["Wastani", 230, 1.3, 815.5], ["Jumla", 182, 1.14, 573.2]],
        [*FIRST, *SECOND, ["Wastani", None, None, 573.2]],
        [["Wastani", 182, 1.14, 573.2], *FIRST, *SECOND],
        [
            *FIRST,
            *SECOND,
            ["Kleinstwert", 120, 0.85, 310],
            ["Mittel", 182, 1.14, 573],
            ["Streuung", 55, 0.24, 246],
            ["Variationskoeffizient", 0.3, 0.21, 0.43],
        ],
    ],
    ids=["of each series", "of one column", "on top", "with other statistics"],
)
def test_so_are_other_summaries(tmp_path, rows):
    assert loads(tmp_path, rows)[0] == [310, 420, 505, 700, 931]


def test_a_specimen_that_may_be_a_mean_stays_with_a_warning(tmp_path):
    for rows in ([*FIRST, ["Q4", *MEANS]], [*REPLICATES, ["Control", 120, 1, 320]]):
        found, said = loads(tmp_path, rows)
        assert len(found) == len(rows) and "means of the rows above" in said
    assert loads(tmp_path, [*REPLICATES, ["Mittelwert", 120, 1, 320]]) == ([310, 330], "")


def test_a_table_with_no_labels_loses_only_a_last_row_of_means(tmp_path):
    def count(rows):
        return len(column(draft(tmp_path, text([HEAD[1:], *rows]), family=SLAB), "load_kn"))

    assert count([*(row[1:] for row in FIRST + SECOND), [182, 1.14, 573.2]]) == 5
    assert count([[100, 1, 300], [200, 2, 600], [300, 3, 900]]) == 3


def test_a_specimen_with_an_odd_label_stays(tmp_path):
    assert loads(tmp_path, [*FIRST, ["Control", 150, 1.03, 450]]) == ([310, 420, 505, 450], "")
    assert loads(tmp_path, [*FIRST, ["Media", 120, 0.85, 310]]) == ([310, 420, 505, 310], "")
