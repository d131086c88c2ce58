"""The options of `add` that spare a file from being edited."""

from typing import Annotated, Any

import typer

from betaphi.assignments import shaping
from betaphi.cli.option_groups import Group, Keywords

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
    return shaping(unit, compute, from_label, set_series, read_as) | {
        "fill_down": fill_down or (),
        "join": join or (),
        "join_sheet": join_sheet or (),
        "on": on or (),
        "like": like,
    }


ShapingOptions = Annotated[Keywords, Group(_shaping)]
