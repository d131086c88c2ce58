"""The command that reads stress-strain curves: coupon."""

from pathlib import Path
from typing import Annotated

import typer

from betaphi.cli import output
from betaphi.cli.intake import File
from betaphi.cli.option_groups import ReadingOptions, with_groups
from betaphi.cli.options import Format, Output, pairs, workspace

app = typer.Typer()


@app.command()
@with_groups
def coupon(
    context: typer.Context,
    *,
    file: File,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--map", metavar="COLUMN=stress|strain[:UNIT]", help="Which column is which, and its unit."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where the plot and true curve go; build/coupons if left out."),
    ] = None,
    reading: ReadingOptions,
    format: Output = Format.table,
) -> None:
    """Find a material's properties from a stress-strain curve."""
    found = workspace(context).coupon(
        file,
        columns=pairs("--map", columns, "COLUMN=stress:ksi", last=True),
        out=out,
        **reading,
    )
    output.show_object(found, format)
