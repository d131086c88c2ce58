"""A match by one letter is checked against the section and the other columns. Every table here is synthetic."""

import pytest
from lab_files import HEAD, ROWS, case, column, draft, text

from betaphi import BetaphiError


def table(changes):
    columns = {header: [row[n] for row in ROWS] for n, header in enumerate(HEAD)} | changes
    columns = {header: cells for header, cells in columns.items() if cells}
    return text([list(columns), *zip(*columns.values(), strict=True)])


def test_the_case_whose_d_is_the_lip_asks():
    with pytest.raises(BetaphiError, match=r"--map 'H \(mm\)=depth_mm'"):
        case("lip-as-D.csv")
    assert column(case("lip-as-D.csv", H="depth_mm"), "depth_mm") == [250, 280, 300, 320]


@pytest.mark.parametrize(
    ("changes", "rival"),
    [
        ({"d (mm)": [60, 80, 100], "h (mm)": [150, 200, 250]}, "h"),  # d is the hole
        ({"H": [160, 213, 260]}, "H"),  # d is the flat web
        ({"d (mm)": [20, 25, 27], "A (mm)": [150, 200, 250]}, "A"),
        ({"d (mm)": [60, 80, 100], "Web depth (mm)": [150, 200, 250]}, "Web depth"),
        ({"t (mm)": None, "T": [20, 21, 22], "e": None, "s": [1.5, 2.4, 1.9]}, "s"),  # T is the temperature
        ({"N (mm)": None, "n": [1, 2, 3], "c (mm)": [50, 75, 100]}, "c"),  # n counts the specimens
    ],
)
def test_a_column_that_fits_better_raises_a_question(tmp_path, changes, rival):
    with pytest.raises(BetaphiError, match=f"by one letter.*--map '{rival}"):
        draft(tmp_path, table(changes))


def test_an_odd_section_with_no_other_column_warns(tmp_path):
    found = draft(tmp_path, table({"d (mm)": [28, 30, 32], "bf (mm)": [75, 80, 90]}))
    assert 'less than half of "bf (mm)"' in found.warnings[0]


def test_a_sound_section_raises_no_question(tmp_path):
    others = {
        "B (mm)": [60, 70, 80],
        "h (mm)": [141, 187, 241],
        "a (mm)": [300, 400, 500],
        "A": [450, 800, 790],
    }
    assert not draft(tmp_path, table(others)).warnings
