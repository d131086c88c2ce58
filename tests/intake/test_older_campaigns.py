"""Campaigns that were written for what a workbook stores still open, and still work out as they did."""

from datetime import date

import polars as pl
import pytest
from lab_files import HEAD, ROWS, SLAB
from sheet_files import KINDS, Shown, sheet
from support import ROOT

from betaphi.campaigns.load import load_campaign
from betaphi.corrections import undone
from betaphi.curation.check import _errata
from betaphi.layout import Layout
from betaphi.selection.overrides import overridden
from betaphi.selection.session import open_session

IDS = ["shown-cells", "unknown-cells", "mean-rows"]
FIELDS = ["specimen", "load_case", "d", "t", "ri", "N", "fy", "E", "P"]
SLABS = [
    ["Specimen", "d (mm)", "rho (%)", "V (kN)"],
    [Shown(7, "000", "007"), 120, Shown(0.0085, "0.00%", "0.85%"), 310],
    [Shown(1.1, "0.00", "1.10"), 140, Shown(0.012, "0.00%", "1.20%"), 420],
    [Shown(date(2025, 3, 1), "m-d", "3-1"), 190, Shown(0.0105, "0.00%", "1.05%"), 506],
    ["Mittelwert", 150, Shown(0.0103, "0.00%", "1.03%"), 412],
]


def campaign(lab, content, columns, family="web-crippling", more="", errata=""):
    lab.write("schemas/slab.toml", (ROOT / "tests/cases/schemas/slab.toml").read_bytes())
    lab.write("schemas/web-crippling.toml", (ROOT / "schemas/web-crippling.toml").read_bytes())
    lab.write("datasets/old/data", content)
    mapped = "".join(f'"{header}" = "{target}"\n' for header, target in columns.items())
    lab.write(
        "datasets/old/campaign.toml",
        f'family = "{family}"\n[data]\nfile = "data"\n[data.columns]\n{mapped}{more}',
    )
    lab.write("datasets/old/errata.toml", errata)
    with open_session(Layout(lab.root, bundled=None), in_memory=True) as session:
        return session.campaign("old")


def slabs(lab, kind, errata="", more=""):
    columns = dict(zip(SLABS[0], ["specimen", "depth_mm:mm", "steel_percent:%", "load_kn:kN"], strict=True))
    return campaign(lab, sheet(kind, SLABS), columns, SLAB.id, more, errata)


@KINDS
def test_errata_find_their_cells_as_stored_and_as_shown(lab, kind):
    found = slabs(
        lab,
        kind,
        """errata = [
            { specimen = "7", field = "steel_percent", old = 0.0085, action = "correct", new = 0.009, reason = "A" },
            { specimen = "1.10", field = "steel_percent", old = 1.2, action = "correct", new = 1.3, reason = "B" },
            { specimen = "2025-03-01", field = "specimen", old = "2025-03-01", action = "exclude", reason = "C" },
            { specimen = "Mittelwert", field = "load_kn", old = 412, action = "exclude", reason = "D" },
            { row = 5, field = "load_kn", old = 412, action = "flag", reason = "E" },
        ]""",
    )
    rows = load_campaign(found).specimens.select("specimen", "steel_percent", "excluded").rows()
    assert rows == [("007", 0.9, None), ("1.10", 1.3, None), ("3-1", 1.05, "C")]


@KINDS
def test_with_the_corrections_undone_the_cells_are_as_stored(lab, kind):
    with undone(IDS) as met:
        rows = load_campaign(slabs(lab, kind)).specimens.select("specimen", "steel_percent").rows()
    assert rows == [("7", 0.0085), ("1.1", 0.012), ("2025-03-01", 0.0105), ("Mittelwert", 0.0103)]
    assert met >= {"shown-cells", "mean-rows"}


def test_a_published_table_and_an_acceptance_may_name_a_label_as_stored(lab):
    lab.write("datasets/old/theirs.csv", "row,ratio\n7,0.9\n1.1,0.8\n")
    published = '[[published]]\nfile = "theirs.csv"\nlabel = "row"\ncolumns = { ratio = "r" }'
    found = slabs(lab, "xlsx", 'accept = [{ check = "slip", specimen = "7", reason = "Seen" }]', published)
    assert load_campaign(found).extras["r"].numbers.to_list() == [0.9, 0.8, None]
    assert _errata(found, pl.Series(["007"])).accept[0].specimen == "007"


@pytest.mark.parametrize(
    ("off", "holes", "cases"), [([], [60, 60, None], "ETF ITF ITF"), (IDS, [60, 0, 0], "ETF ITF ETF")]
)
def test_a_value_set_for_the_blanks_of_merged_cells_is_no_fault(lab, off, holes, cases):
    rows = [[*HEAD, "Hole"], [*ROWS[0], 60], [*ROWS[1], None], [ROWS[2][0], None, *ROWS[2][2:], "#N/A"]]
    columns = dict(zip(rows[0], [*FIELDS, "dh"], strict=True))
    found = campaign(
        lab, sheet("ods", rows, [(1, 9, 2, 9), (2, 1, 3, 1)]), columns, more='[data.set]\nload_case = "ETF"'
    )
    with undone(off):
        frame = load_campaign(found).specimens
        assert frame["hole_depth_mm"].to_list() == holes and frame["load_case"].to_list() == cases.split()
        assert overridden(found.family, frame, {"fy": 300})["hole_depth_mm"].to_list() == holes
