"""Call the libraries that no bundled study needs: the readers of workbooks, and the workers that solve strips."""

from pathlib import Path

from betaphi import Workspace
from betaphi.mechanics.sections import solved
from betaphi.tables.reading import Reading
from betaphi.tables.table import parse_table

workbooks = Path(__file__).parents[1] / "tests/cases/files/workbooks"
for name in ("hidden-row.xls", "hidden-column.xlsx"):
    table = parse_table((workbooks / name).read_bytes(), name, Reading())
    assert any("are read too" in warning for warning in table.warnings), name
assert parse_table((workbooks / "merged-hole.ods").read_bytes(), "merged-hole.ods", Reading()).cells

solved._WORTH_WORKERS = 1
column = {"section": "channel", "d": 200, "bf": 75, "lip": 20, "t": 1.5, "ri": 3, "L": 900, "K": 1}
column |= {"material": "steel", "fy": 350, "E": 203000}
assert Workspace(Path.cwd()).explain("compression/aisi-s100-16-dsm-strips", values=column).predicted
