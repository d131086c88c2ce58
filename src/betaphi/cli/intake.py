"""The commands that bring data in: add and template."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from betaphi import messages
from betaphi.assignments import pairs
from betaphi.cli import output, tables, views
from betaphi.cli.option_groups import ReadingOptions, with_groups
from betaphi.cli.options import Format, Output, workspace
from betaphi.cli.shaping import ShapingOptions

if TYPE_CHECKING:
    import polars as pl

app = typer.Typer()

File = Annotated[
    Path, typer.Argument(metavar="FILE", help="CSV, TSV, a text table, XLSX, XLS, ODS, Parquet or JSON.")
]
_MOST_SHOWN = 8  # findings of one check on one field


@app.command()
@with_groups
def add(
    context: typer.Context,
    *,
    file: File,
    family: Annotated[str, typer.Option(metavar="F", help="The kind of test. See `betaphi list families`.")],
    campaign: Annotated[str, typer.Option(metavar="ID", help="A name for the new campaign.")],
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="COLUMN=FIELD[:UNIT]",
            help="What a column holds. UNIT may be @COLUMN; FIELD may be - to keep the column as no field. Repeatable.",
        ),
    ] = None,
    values: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="FIELD=VALUE", help="What the file lacks. Repeatable."),
    ] = None,
    source: Annotated[str, typer.Option(metavar="TEXT", help="The paper or report to cite.")] = "",
    lab: Annotated[str, typer.Option(metavar="TEXT", help="The laboratory to credit.")] = "",
    title: Annotated[str, typer.Option(metavar="TEXT", help="The campaign's title.")] = "",
    series: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="The column that tells the original studies apart. Repeatable."),
    ] = None,
    series_pattern: Annotated[
        str, typer.Option(metavar="REGEX", help="The part of that column to take, such as '^[^_]+'.")
    ] = "",
    coupons: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of coupons to take materials from.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would be added, and write nothing.")
    ] = False,
    replace: Annotated[bool, typer.Option("--replace", help="Replace a campaign of this id.")] = False,
    exclude_invalid: Annotated[
        bool, typer.Option("--exclude-invalid", help="Admit the good rows, and record the others as errata.")
    ] = False,
    group_duplicates: Annotated[
        bool, typer.Option("--group-duplicates", help="Count X-a and X-b with one load as one test.")
    ] = False,
    unmeasured: Annotated[
        bool, typer.Option("--unmeasured", help="The file has members to predict, but no results.")
    ] = False,
    shaping: ShapingOptions,
    reading: ReadingOptions,
    format: Output = Format.table,
) -> None:
    """Turn a lab's file into a campaign."""
    from betaphi.files import shown

    found = workspace(context).add(
        file,
        family,
        campaign,
        columns=pairs("--map", columns, "COLUMN=field:unit", last=True),
        values=pairs("--set", values),
        source=source,
        lab=lab,
        title=title,
        series=series or (),
        series_pattern=series_pattern,
        coupons=coupons,
        dry_run=dry_run,
        replace=replace,
        exclude_invalid=exclude_invalid,
        group_duplicates=group_duplicates,
        measured=not unmeasured,
        **shaping,
        **reading,
    )
    rows = messages.count(found.rows, "specimen") + (
        f" ({found.excluded:,} of them excluded as invalid)" if found.excluded else ""
    )
    done = (
        f"Added {rows} in {shown(found.folder)}."
        if found.folder
        else f"Dry run: {rows} would be added. Nothing was written."
    )
    if format == Format.table:
        _print_mapping(found.mapping)
        output.print_text(done)
    else:
        messages.note(done)
    for line in _finding_lines(found.findings):
        messages.warn(line)
    if format != Format.table:
        output.show(found.audit, format)
    elif found.audit.height:
        more = f" (`betaphi audit --campaign {found.campaign}` says more)" if found.folder else ""
        output.print_text(f"Test/predicted, which is unsafe under 1{more}:")
        views.verdicts(found.audit, without=("min", "max", "unsafe_share"))


@app.command()
def template(
    context: typer.Context,
    family: Annotated[str, typer.Argument(metavar="FAMILY", help="See `betaphi list families`.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The .xlsx or .csv file to write.")],
) -> None:
    """Write a blank sheet for a lab to fill in."""
    workspace(context).template(family, file)
    print(f"Wrote {file}. When it is filled in, run: betaphi add {file} --family {family} --campaign ID")


def _print_mapping(mapping: "pl.DataFrame") -> None:
    given = mapping["column"].is_null() & mapping["how"].str.starts_with("set to ")
    output.print_columns(tables.two_up(output.columns_of(mapping.filter(~given))))
    settings = [
        f"{field} {how.removeprefix('set ')}{f' {unit}' if unit and not how.endswith(unit) else ''}"
        for field, unit, how in mapping.filter(given).select("field", "unit", "how").rows()
    ]
    if settings:
        output.print_text(f"Set {messages.series(settings)}.")


def _finding_lines(findings: "pl.DataFrame", with_severity: bool = False) -> list[str]:
    """Of each campaign: its errors, then what concerns it as a whole, which is never cut off, then its rows."""
    import polars as pl

    counted = pl.col("message").str.extract(r"^([\d,]+) more rows").str.replace_all(",", "").cast(pl.Int64)
    whole = pl.col("row").is_null() & counted.is_null()
    rank = pl.when(pl.col("severity") == "error").then(0).when(whole).then(1).otherwise(2)
    ranked = findings.with_row_index().with_columns(rank=rank, rows=counted.fill_null(1))
    ranked = ranked.sort(pl.col("index").min().over("campaign"), "rank", "index")
    lines = []
    for (campaign, level, name, field, severity), part in ranked.partition_by(
        "campaign", "rank", "check", "field", "severity", as_dict=True
    ).items():
        lead = f"{severity}: " if with_severity else ""
        if level < 2:  # An error's message names its own place, and is that of every cell of its cause.
            where = f"{campaign}, {field}" if level and field else campaign
            lines += [
                f"{lead}{where}: {message} [{name}]"
                for message in part["message"].unique(maintain_order=True)
            ]
            continue
        alike = (
            part.drop_nulls("row")
            .group_by("message", maintain_order=True)
            .agg("row", "specimen")
            .head(_MOST_SHOWN)
        )
        for message, rows, specimens in alike.rows():
            some = messages.series([*map(str, rows[:6]), *[f"{len(rows) - 6:,} more"] * bool(rows[6:])])
            places = [f"{len(rows):,} rows ({some})"] if rows[1:] else [f"row {some}", specimens[0]]
            lines.append(f"{lead}{', '.join(filter(None, [campaign, *places, field]))}: {message} [{name}]")
        if rest := int(part["rows"].sum()) - int(alike["row"].list.len().sum()):
            verb = "counts" if part["row"].has_nulls() else "lists"
            lines.append(
                f"{lead}{campaign}, {field}: and {rest:,} more, which `check --format csv` {verb}. [{name}]"
            )
    return list(dict.fromkeys(lines))
