"""The command that reads stress-strain curves: coupon."""

from pathlib import Path
from typing import Annotated, Any

import typer

from betaphi import messages
from betaphi.assignments import pairs
from betaphi.cli import output
from betaphi.cli.option_groups import ReadingOptions, with_groups
from betaphi.cli.options import Format, Output, workspace
from betaphi.cli.tables import Column
from betaphi.messages import printable

app = typer.Typer()

# The columns of the table on screen: each key's heading, and its decimals.
_SHOWN = {
    "elastic_modulus_mpa": ("E (MPa)", 0),
    "proof_stress_01_mpa": ("f0.1 (MPa)", 1),
    "yield_stress_mpa": ("f0.2 (MPa)", 1),
    "ultimate_stress_mpa": ("fu (MPa)", 1),
    "ultimate_strain_percent": ("at (%)", 1),
    "ramberg_osgood_n": ("n", 1),
    "yield_plateau": ("plateau", 0),
}


@app.command()
@with_groups
def coupon(
    context: typer.Context,
    *,
    file: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="A file a coupon, as text or a workbook.")
    ],
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--map", metavar="COLUMN=stress|strain[:UNIT]", help="Which column is which, and its unit."
        ),
    ] = None,
    modulus: Annotated[
        str | None,
        typer.Option(metavar="E", help="The modulus to use in place of each curve's own: MPa, or '205 GPa'."),
    ] = None,
    group_pattern: Annotated[
        str,
        typer.Option(metavar="REGEX", help="The part of a file's name that is its group, such as '^[^-]+'."),
    ] = "",
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where plots, true curves and the table go; build/coupons if left out."
        ),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Another place for the CSV table that add --coupons takes."),
    ] = None,
    reading: ReadingOptions,
    format: Output = Format.table,
) -> None:
    """Find materials' properties from stress-strain curves."""
    options = {
        "columns": pairs("--map", columns, "COLUMN=stress:ksi", last=True),
        "modulus": modulus,
        "group_pattern": group_pattern,
        "out": out,
        "table": table,
        **reading,
    }
    if len(file) == 1:
        found = workspace(context).coupon(file[0], **options)
        if format == Format.table:  # The note has just been given as warnings.
            hidden = ("file", "note", "error", *(() if group_pattern else ("coupon_group",)))
            found = {key: value for key, value in found.items() if key not in hidden}
        output.show_object(found, format)
        return
    records = workspace(context).coupon(file, **options)
    read = [each for each in records if not each["error"]]
    if format != Format.table:
        import polars as pl

        output.show(pl.DataFrame(records, infer_schema_length=None), format)
    elif read:
        _print(read, ["coupon", "coupon_group"] if group_pattern else ["coupon"])
    for each in records:
        if each["error"]:
            messages.note(f"error: {each['error']}")
    done = f"Read {len(read):,} of {messages.count(len(records), 'file')}."
    written = read[0]["table"] if read else None
    messages.note(f"{done} To use them, give `betaphi add` --coupons {written}" if written else done)
    if len(read) < len(records):
        raise typer.Exit(1)


def _print(records: list[dict[str, Any]], labels: list[str]) -> None:
    shown = {label: (label, 0) for label in labels} | _SHOWN
    columns = [
        Column(printable(heading), [output.text_of(each[key], places) for each in records], key not in labels)
        for key, (heading, places) in shown.items()
    ]
    output.print_columns(columns, len(labels))
