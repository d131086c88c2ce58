"""How each column is read and where each field comes from, as a table to show."""

from collections.abc import Iterator

import polars as pl

from betaphi.campaigns.load import Specimens
from betaphi.campaigns.spec import Scalar, SpecimenFile
from betaphi.intake.kept_units import SYSTEM
from betaphi.intake.matches import Match
from betaphi.intake.reshaping import origin_of
from betaphi.messages import series
from betaphi.schema.family import Family

Row = tuple[str | None, str | None, str | None, str]


def mapping_of(found: Specimens, data: SpecimenFile, matches: list[Match], family: Family) -> pl.DataFrame:
    rows = [
        (header, field, unit, how + _done_to(header, found, data))
        for header, field, unit, how in (*_fields(data, matches, family), *_others(found, data, matches))
    ]
    return pl.DataFrame(rows, dict.fromkeys(("column", "field", "unit", "how"), pl.String), orient="row")


def _done_to(header: str | None, found: Specimens, data: SpecimenFile) -> str:
    origin = origin_of(found.table, header or "")
    above = found.table.headings[header].above if header in found.table.headings else ()
    under = ", under " + " / ".join(f'"{text}"' for text in above) if above else ""
    return (
        under
        + ", filled down" * (header in data.fill_down)
        + (f", joined from {origin.file}" if origin else "")
    )


def _shown(value: Scalar) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _fields(data: SpecimenFile, matches: list[Match], family: Family) -> Iterator[Row]:
    def own(name: str, stated: str = "") -> str | None:
        unit = family.fields[name].unit
        return (
            f"by column {stated[1:]}"
            if stated.startswith("@")
            else stated or (f"{unit} (assumed)" if unit else None)
        )

    for each in matches:
        yield (
            each.header,
            each.field,
            own(each.field, each.unit),
            f"by {each.by}" + ", marked nominal" * bool(each.nominal),
        )
    for header in data.series.columns if data.series else ():
        yield header, "series", None, "by --series"
    for name, part in data.from_label.items():
        yield part.columns[0], name, own(name, part.unit), "by --from-label"
    for group, values in data.set_series.items():
        for name, value in values.items():
            yield None, name, family.fields[name].unit or None, f"set to {_shown(value)} in series {group}"
    for name, value in data.set.items():
        yield None, name, family.fields[name].unit or None, f"set to {_shown(value)}"
    for name, formula in data.compute.items():
        yield None, name, family.fields[name].unit or None, f"computed as {formula}"


def _others(found: Specimens, data: SpecimenFile, matches: list[Match]) -> Iterator[Row]:
    stated = {each.header: each.unit for each in matches} | found.kept_units
    for header in found.unmapped:
        if served := [
            other for other, unit in stated.items() if unit.partition("@")[2] == header and unit[0] != "?"
        ]:
            yield header, None, None, f"the units of {series(served[:3] + ['more'] * bool(served[3:]))}"
        elif not (data.series and header in data.series.columns):
            spellings = [each for each in found.kept[header].spellings if not each.startswith(SYSTEM)]
            column = found.kept_units[header].partition("@")[2]
            unit = None if not spellings else f"by column {column}" if column else found.kept_units[header]
            yield header, None, unit, "kept as it is"
