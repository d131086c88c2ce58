"""The commands. Nothing heavy is imported until one runs."""

from pathlib import Path
from typing import Annotated

import typer

from betaphi import __version__
from betaphi.assignments import pairs
from betaphi.cli import calibration, checking, coupons, editing, intake, output, overlap, publishing, views
from betaphi.cli.option_groups import LimitedRows, Rows, with_groups
from betaphi.cli.options import Format, Output, RuleId, workspace

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        print(f"betaphi {__version__}")
        raise typer.Exit


@app.callback()
def start(
    context: typer.Context,
    folder: Annotated[
        Path, typer.Option("-C", metavar="DIR", help="The workspace, if not the current folder.")
    ] = Path(),
    verbose: Annotated[  # `main` takes it from wherever it stands.
        bool,
        typer.Option("--verbose", help="Spell out the standing caveats. It may stand anywhere on the line."),
    ] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Audit and calibrate the design rules of thin-walled metal members against tests.

    Start with `betaphi run`, which works in an empty folder.
    """
    context.obj = folder


@app.command()
def run(
    context: typer.Context,
    studies: Annotated[
        list[str] | None, typer.Argument(metavar="[STUDY]...", help="All of them, unless named.")
    ] = None,
    forms: Annotated[
        list[str] | None,
        typer.Option(
            "--form", metavar="FORM", help="html (if left out), pdf, docx (Word), xlsx or paper. Repeatable."
        ),
    ] = None,
    format: Output = Format.table,
) -> None:
    """Run studies, and write their draft reports in build/."""
    views.runs(workspace(context).run(studies or (), forms=forms or "html"), format)


@app.command()
def init(
    context: typer.Context,
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="The current folder, unless named.")
    ] = Path(),
) -> None:
    """Start a workspace for your own campaigns, rules and studies."""
    context.obj = context.obj / folder
    views.created(workspace(context).init())


@app.command("list")
def list_(
    context: typer.Context,
    what: Annotated[
        str, typer.Argument(metavar="WHAT", help="campaigns, rules, studies, releases, families or presets.")
    ],
    format: Output = Format.table,
) -> None:
    """List the campaigns, rules, studies or releases."""
    views.listing(workspace(context).list(what), format)


@app.command()
@with_groups
def predict(
    context: typer.Context,
    *,
    rule: RuleId,
    rows: LimitedRows,
    format: Output = Format.table,
) -> None:
    """Show a rule's prediction for each specimen."""
    found = workspace(context).predict(rule, **rows)
    output.show(found, format, hidden=("rule", "caveat"), keys=2)


@app.command()
@with_groups
def explain(
    context: typer.Context,
    *,
    rule: RuleId,
    specimen: Annotated[str | None, typer.Option(metavar="LABEL", help="A specimen of the database.")] = None,
    values: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="A field or its symbol, as in t=2.5 or t=0.1in. Repeatable."
        ),
    ] = None,
    rows: Rows,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Draw the section, and any signature curve and buckled shapes, as .svg or .png.",
        ),
    ] = None,
    format: Output = Format.table,
) -> None:
    """Show the worked calculation for one specimen."""
    found = workspace(context).explain(rule, specimen, values=pairs("--set", values), plot=plot, **rows)
    views.explanation(found, format)


@app.command()
def reproduce(
    context: typer.Context,
    campaigns: Annotated[
        list[str] | None, typer.Argument(metavar="[CAMPAIGN]...", help="All of them, unless named.")
    ] = None,
    format: Output = Format.table,
) -> None:
    """Recompute every number that the sources print."""
    found = workspace(context).reproduce(campaigns or ())
    views.reproduction(found, format)
    if (found["status"] == "unexplained").any():
        raise typer.Exit(1)


@app.command()
def sql(
    context: typer.Context,
    query: Annotated[str, typer.Argument(metavar="QUERY", help='One SELECT. "DESCRIBE" lists the tables.')],
    format: Output = Format.table,
) -> None:
    """Query the database, read-only."""
    output.show(workspace(context).sql(query), format, rounded=False)


app.add_typer(intake.app)
app.add_typer(checking.app)
app.add_typer(overlap.app)
app.add_typer(coupons.app)
app.add_typer(calibration.app)
app.add_typer(editing.app)
app.add_typer(publishing.app)
