"""A file that is tried again and again, as its mapping is mended, is read once."""

from dataclasses import replace

from betaphi import files, units
from betaphi.campaigns.drafting import recipe
from betaphi.schema.family import Family
from betaphi.tables.reading import Reading
from betaphi.tables.table import Table

_MOST_KEPT = 20_000_000  # bytes of a file whose table is kept
_kept: dict[str, Table] = {}  # the last tables read: a workbook takes longer to read than to map


def remembered(content: bytes, name: str, reading: Reading, family: Family) -> Table:
    if len(content) > _MOST_KEPT:
        return recipe.parsed(content, name, reading, family)
    key = files.digest(content, name, reading.model_dump_json(), family.digest, repr(units.own_spellings()))
    if (table := _kept.get(key)) is None:
        table = recipe.parsed(content, name, reading, family)
        for old in list(_kept)[:-3]:
            _kept.pop(old, None)
        _kept[key] = table
    return replace(table, cells=dict(table.cells), warnings=list(table.warnings))
