"""A small synthetic table, and the reading of it as a lab's file."""

import csv
import io

from support import ROOT

from betaphi.campaigns.draft import Request, draft_campaign
from betaphi.campaigns.spec import Source
from betaphi.layout import Layout
from betaphi.rules.library import Library
from betaphi.tables.reading import Reading
from betaphi.units import split_header

FAMILY = Library(Layout(ROOT)).family("web-crippling")
SLAB = Library(Layout(ROOT / "tests" / "cases")).family("slab")
HEAD = ["Specimen", "Load case", "d (mm)", "t (mm)", "ri (mm)", "N (mm)", "fy (MPa)", "E (MPa)", "P (kN)"]
ROWS = [
    ["A-1", "ETF", 150.5, 1.52, 3.2, 50, 345.5, 203000, 5.125],
    ["Bé-2", "ITF", 200, 2.4, 4, 75, 410, None, 21.88],
    ["C-3", "ETF", 250.25, 1.9, 2.75, 100, 300, 199500, 7.3],
]
FIELDS = ["specimen", "load_case", "depth_mm", "thickness_mm", "inside_radius_mm", "bearing_length_mm"]
FIELDS += ["yield_stress_mpa", "elastic_modulus_mpa", "load_kn"]
NAMES, UNITS = zip(*map(split_header, HEAD), strict=True)


def draft(folder, content, name="lab.csv", columns=None, values=None, family=FAMILY, **reading):
    path = folder / name
    path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
    return draft_campaign(Request(path, Reading(**reading), columns or {}, values or {}, Source()), family)


def case(name, family="web-crippling", **columns):
    """A file of tests/cases, as `add` drafts it."""
    root = ROOT / "tests" / "cases"
    path = next((root / "files").rglob(name))
    values = {"load_case": "ETF"} if family == "web-crippling" else {}
    return draft_campaign(
        Request(path, Reading(), columns, values, Source()), Library(Layout(root)).family(family)
    )


def column(found, name):
    return found.specimens.frame[name].to_list()


def read(*arguments, **options):
    return [list(row) for row in draft(*arguments, **options).specimens.frame.select(FIELDS).rows()]


def text(rows=(HEAD, *ROWS), separator=",", number=str, blank="", end="\n"):
    stream = io.StringIO()
    cells = [
        [blank if cell is None else cell if isinstance(cell, str) else number(cell) for cell in row]
        for row in rows
    ]
    csv.writer(stream, delimiter=separator, lineterminator=end).writerows(cells)
    return stream.getvalue()
