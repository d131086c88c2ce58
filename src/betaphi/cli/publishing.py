"""The commands that publish: publish, verify, diff, export and site."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from betaphi.cli import output
from betaphi.cli.options import Format, Output, workspace
from betaphi.messages import printable

app = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")]
_MOST_SHOWN = 15  # tests of one kind of change, or figures of one correction


@app.command()
def publish(
    context: typer.Context,
    study: Annotated[str, typer.Argument(metavar="STUDY", help="See `betaphi list studies`.")],
    format: Output = Format.table,
) -> None:
    """Freeze a study as a numbered release in reports/."""
    from betaphi.files import shown

    found = workspace(context).publish(study)
    if format != Format.table:
        output.show_object(
            {
                "release": found.release,
                "folder": shown(found.folder),
                "written": found.written,
                "rules": [*found.rules],
            },
            format,
        )
    elif not found.written:
        print(f"Nothing has changed since {found.release}, so nothing was written.")
    else:
        print(printable(f"Published {found.release} in {shown(found.folder)}."))
        if found.changes:
            output.print_text(found.changes.summary())
        for rule in found.rules:
            print(f"Its coefficients work as the rule {rule}.")


@app.command()
def verify(
    context: typer.Context,
    releases: Annotated[
        list[str] | None, typer.Argument(metavar="[STUDY@VERSION]...", help="All of them, unless named.")
    ] = None,
    format: Output = Format.table,
) -> None:
    """Check releases against their hashes, and work them out again."""
    found = workspace(context).verify(releases or ())
    if format == Format.table:
        for (release, successor), rows in found.group_by("release", "superseded_by", maintain_order=True):
            for status, file, message in rows.select("status", "file", "message").rows():
                text = f"{release}{f', {file}' if file else ''}: {message}."
                for line in _abridged(text) if status == "verified" else [text]:
                    output.print_text(line)
            if successor and (rows["status"] != "verified").all():
                print(printable(f"{release} is superseded by {successor}."))
    else:
        output.show(found, format)
    if (found["status"] != "verified").any():
        raise typer.Exit(1)


def _abridged(message: str) -> Iterator[str]:
    """Its lines, with only the first figures of each correction."""
    from betaphi.releases.wording import FIGURE_INDENT

    for are_figures, group in groupby(message.split("\n"), lambda line: line.startswith(FIGURE_INDENT)):
        lines = list(group)
        if are_figures and len(lines) > _MOST_SHOWN + 1:
            more = f"{FIGURE_INDENT}... and {len(lines) - _MOST_SHOWN:,} more, which --format json lists."
            lines = [*lines[:_MOST_SHOWN], more]
        yield from lines


@app.command()
def diff(
    context: typer.Context,
    before: Annotated[str, typer.Argument(metavar="A", help="STUDY@VERSION, or STUDY as it stands.")],
    after: Annotated[str, typer.Argument(metavar="B", help="The same.")],
    format: Output = Format.table,
) -> None:
    """Compare two releases, or a release and its study."""
    import polars as pl

    found = workspace(context).diff(before, after)
    if format != Format.table:
        output.show(found, format)
        return
    for (part,), rows in found.partition_by("part", as_dict=True).items():
        if part == "files":
            print("\nFiles")
            for name, change, note in rows.select("name", "change", "note").rows():
                output.print_text(f"  {name}: {change}")
                for line in (note or "").splitlines():
                    output.print_text(f"      {line}")
        elif (rows["change"] != "unchanged").any():
            print(f"\n{str(part).capitalize()}")
            listed = (
                rows.filter(pl.int_range(pl.len()).over("change") < _MOST_SHOWN) if part == "tests" else rows
            )
            hidden = ["part", *(column.name for column in listed if not column.count())]
            output.show(listed, format, hidden, keys=len({"subject", "name"} - {*hidden}))
            if listed.height < rows.height:
                print("... and more, which --format csv lists.")


@app.command()
def export(context: typer.Context, folder: Folder) -> None:
    """Write the database as CSV, Parquet and DuckDB files."""
    print(f"Wrote the database, described by {workspace(context).export(folder)}.")


@app.command()
def site(context: typer.Context, folder: Folder) -> None:
    """Write a static explorer of the whole database."""
    print(f"Open {workspace(context).site(folder)} in a browser, or put the folder on any web host.")
