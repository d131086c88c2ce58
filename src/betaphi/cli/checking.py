"""The command that judges the data: check."""

from pathlib import Path
from typing import Annotated

import typer

from betaphi import messages
from betaphi.cli import output
from betaphi.cli.intake import _finding_lines
from betaphi.cli.options import Format, Output, workspace

app = typer.Typer()


@app.command()
def check(
    context: typer.Context,
    campaigns: Annotated[
        list[str] | None, typer.Argument(metavar="[CAMPAIGN]...", help="All of them, unless named.")
    ] = None,
    accepted: Annotated[
        bool, typer.Option("--accepted", help="Show the warnings that errata accept too.")
    ] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on a warning, as on an error.")] = False,
    export: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write each campaign's great-expectations suite here, with its table."
        ),
    ] = None,
    format: Output = Format.table,
) -> None:
    """Look for impossible and suspicious values, and run any acceptance suites."""
    found = workspace(context).check(campaigns or (), accepted=accepted, export=export)
    errors, warnings = (int((found["severity"] == severity).sum()) for severity in ("error", "warning"))
    if format == Format.table:
        for line in _finding_lines(found, with_severity=True):
            output.print_text(line)
        print(f"{messages.count(errors, 'error')}, {messages.count(warnings, 'warning')}.")
        if warnings:
            messages.note(
                "To correct a value, exclude a row or accept a warning, see `betaphi answer --help`."
            )
    else:
        output.show(found, format)
    if errors or (strict and warnings):
        raise typer.Exit(1)
