"""The commands that spare a user from writing TOML, and the one that spares the terminal too."""

from enum import StrEnum
from typing import Annotated

import typer

from betaphi.cli.calibration import Fix
from betaphi.cli.option_groups import LimitedRows, PresetId, with_groups
from betaphi.cli.options import By, RuleId, workspace

app = typer.Typer()


class Action(StrEnum):
    correct = "correct"
    exclude = "exclude"
    accept = "accept"


@app.command()
def answer(
    context: typer.Context,
    campaign: Annotated[str, typer.Argument(metavar="CAMPAIGN", help="One of your workspace's own.")],
    action: Annotated[Action, typer.Argument(metavar="ACTION", help="correct, exclude or accept.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="How you know. Reports quote it.")],
    row: Annotated[int | None, typer.Option(metavar="N", help="The row that `check` names.")] = None,
    field: Annotated[str, typer.Option("--field", metavar="FIELD", help="The field in question.")] = "",
    new: Annotated[
        str | None, typer.Option(metavar="VALUE", help="To correct: the right value, in the file's own unit.")
    ] = None,
    check: Annotated[
        str, typer.Option(metavar="NAME", help="To accept: the check. With no --row, it covers every row.")
    ] = "",
) -> None:
    """Answer a finding with a correction, an exclusion or an acceptance."""
    from betaphi.files import shown

    path = workspace(context).answer(
        campaign, action.value, reason=reason, row=row, field=field, new=new, check=check
    )
    print(f"Recorded in {shown(path)}.")


@app.command()
@with_groups
def study(
    context: typer.Context,
    *,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A name for the new study.")],
    rule: RuleId,
    title: Annotated[str, typer.Option(metavar="TEXT", help="The title of its report.")] = "",
    authors: Annotated[
        list[str] | None, typer.Option("--author", metavar="NAME", help="For its citation. Repeatable.")
    ] = None,
    by: By = None,
    rows: LimitedRows,
    preset: PresetId = "aisi-lrfd",
    fit: Annotated[bool, typer.Option("--fit", help="Refit the rule's coefficients too.")] = False,
    improve: Annotated[bool, typer.Option("--improve", help="Look for a better equation too.")] = False,
    fix: Fix = None,
    using: Annotated[
        list[str] | None,
        typer.Option(metavar="FORMULA", help="A further quantity for --improve. Repeatable."),
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace your study of this name.")] = False,
) -> None:
    """Write a study that audits a rule, and refits or improves it."""
    from betaphi.files import shown

    path = workspace(context).study(
        name,
        rule,
        title=title,
        authors=authors or (),
        by=by or (),
        **rows,
        preset=preset,
        fit=fit,
        improve=improve,
        fix=fix or (),
        using=using or (),
        replace=replace,
    )
    print(f"Wrote {shown(path)}. For its report, run: betaphi run {name}")


@app.command()
def serve(
    context: typer.Context,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="Any free port, unless given.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the workbench: add, audit and calibrate in a browser."""
    from betaphi.workbench.server import serve

    serve(workspace(context), port, browser=not no_browser)
