"""The command that finds the tests that are reported twice: overlap."""

from typing import Annotated

import typer

from betaphi.cli import output
from betaphi.cli.options import Format, Output, workspace

app = typer.Typer()


@app.command()
def overlap(
    context: typer.Context,
    campaigns: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CAMPAIGN]...", help="One is set against all, and several against each other."
        ),
    ] = None,
    count_once: Annotated[
        bool, typer.Option("--count-once", help="Record the links, so that each test counts once.")
    ] = False,
    format: Output = Format.table,
) -> None:
    """Find the same test in two campaigns or series."""
    found = workspace(context).overlap(campaigns or (), count_once=count_once)
    if found.height or format != Format.table:
        output.show(found, format)
