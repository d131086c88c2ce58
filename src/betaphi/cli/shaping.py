"""The options of `add` that spare a file from being edited."""

from typing import Annotated, Any

import typer

from betaphi.cli.option_groups import Group, Keywords
from betaphi.cli.options import pairs
from betaphi.errors import UsageError

Texts = list[str] | None


def _option(flag: str, form: str, words: str) -> Any:
    return typer.Option(flag, metavar=form, help=f"{words} Repeatable.")


def _shaping(
    unit: Annotated[
        Texts,
        _option(
            "--unit",
            "SPELLING=UNIT",
            "What a unit of the file is. UNIT may be a field that it is a multiple of.",
        ),
    ] = None,
    compute: Annotated[
        Texts, _option("--compute", "FIELD=FORMULA", "Work a field out from columns and other fields.")
    ] = None,
    from_label: Annotated[
        Texts,
        _option(
            "--from-label",
            "FIELD[:UNIT][@COLUMN][=REGEX]",
            "Take a field from part of the label, or of a column. A field with listed values needs no REGEX.",
        ),
    ] = None,
    set_series: Annotated[
        Texts, _option("--set-series", "SERIES:FIELD=VALUE", "What the file lacks for one series.")
    ] = None,
    fill_down: Annotated[
        Texts, _option("--fill-down", "COLUMN", "Give each blank cell of a column the value above it.")
    ] = None,
    read_as: Annotated[
        Texts,
        _option("--read-as", "COLUMN:TEXT=OTHER", "Read one text of a column as another; - for a blank."),
    ] = None,
    join: Annotated[
        Texts, _option("--join", "FILE[#SHEET]", "A second table, whose columns are set beside the first's.")
    ] = None,
    join_sheet: Annotated[
        Texts, _option("--join-sheet", "SHEET", "Join another sheet of the same workbook.")
    ] = None,
    on: Annotated[
        Texts, _option("--on", "COLUMN[=ITS COLUMN]", "What the joined tables share; the labels if left out.")
    ] = None,
    like: Annotated[str, typer.Option(metavar="CAMPAIGN", help="Reuse an earlier campaign's mapping.")] = "",
) -> Keywords:
    return {
        "units": pairs("--unit", unit, "SPELLING=UNIT"),
        "compute": pairs("--compute", compute, "FIELD=FORMULA"),
        "from_label": {
            key.strip(): pattern.strip()
            for key, _, pattern in (each.partition("=") for each in from_label or ())
        },
        "series_values": _nested("--set-series", set_series, "SERIES:FIELD=VALUE", last=True),
        "fill_down": fill_down or (),
        "read_as": _nested("--read-as", read_as, "COLUMN:TEXT=OTHER", last=False),
        "join": join or (),
        "join_sheet": join_sheet or (),
        "on": on or (),
        "like": like,
    }


def _nested(flag: str, entries: Texts, form: str, last: bool) -> dict[str, dict[str, str]]:
    """`last` splits at the last colon, for an outer name that may hold one."""
    found: dict[str, dict[str, str]] = {}
    for key, value in pairs(flag, entries, form, last=True).items():
        outer, _, inner = (part.strip() for part in (key.rpartition(":") if last else key.partition(":")))
        if not (outer and inner):
            raise UsageError(
                "it is not of the right form", place=f"{flag} {key}={value}", mend=f"Write {flag} {form}."
            )
        found.setdefault(outer, {})[inner] = value
    return found


ShapingOptions = Annotated[Keywords, Group(_shaping)]
