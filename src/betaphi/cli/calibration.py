"""The commands that calibrate: audit, fit, plan and reliability."""

from pathlib import Path
from typing import Annotated

import typer

from betaphi.assignments import pairs
from betaphi.cli import output, views
from betaphi.cli.option_groups import Assumed, Loads, PairedRows, PooledRows, PresetId, with_groups
from betaphi.cli.options import By, Format, Objective, Output, RuleId, Seed, workspace

app = typer.Typer()

Fix = Annotated[
    list[str] | None, typer.Option(metavar="NAME[=VALUE]", help="Hold this coefficient. Repeatable.")
]
Cluster = Annotated[
    str, typer.Option(metavar="FIELD", help="What results that resemble each other have in common.")
]
Methods = Annotated[bool, typer.Option("--reliability", help="Add Omega, FORM and EN 1990 D8.")]


@app.command()
@with_groups
def audit(
    context: typer.Context,
    *,
    rules: Annotated[
        list[str] | None, typer.Argument(metavar="[RULE]...", help="All that apply, unless named.")
    ] = None,
    by: By = None,
    rows: PairedRows,
    diagnostics: Annotated[
        bool,
        typer.Option(
            "--diagnostics", help="Add intervals, trends, the split of scatter and influential tests."
        ),
    ] = False,
    rank: Annotated[
        bool, typer.Option("--rank", help="Rank the rules on the tests that they have in common.")
    ] = False,
    history: Annotated[
        bool, typer.Option("--history", help="Show the figures as each campaign joined.")
    ] = False,
    cluster: Cluster = "series",
    reliability: Methods = False,
    assumed: Assumed,
    format: Output = Format.table,
) -> None:
    """Show how accurate and how safe rules are."""
    found = workspace(context).audit(
        rules or (),
        by=by or (),
        **rows,
        diagnostics=diagnostics,
        rank=rank,
        history=history,
        cluster=cluster,
        reliability=reliability,
        **assumed,
    )
    views.audit(found, format)


@app.command()
@with_groups
def fit(
    context: typer.Context,
    *,
    rule: RuleId,
    by: By = None,
    fix: Fix = None,
    rows: PairedRows,
    objective: Annotated[Objective, typer.Option(help="What the fit makes least.")] = Objective.log_ratio,
    weights: Annotated[
        str,
        typer.Option(
            metavar="EXPR", help="A row's weight; or a field such as kind, whose values then weigh the same."
        ),
    ] = "",
    starts: Annotated[int, typer.Option(metavar="N", help="How many starting points to try.")] = 8,
    bootstrap: Annotated[
        int | None,
        typer.Option(metavar="N", help="Resamples: 1,000 if left out, or 10,000 from 3 series up."),
    ] = None,
    cluster: Cluster = "series",
    seed: Seed = 0,
    save: Annotated[
        str, typer.Option(metavar="NAME", help="Save the rounded result as a rule of this name.")
    ] = "",
    reliability: Methods = False,
    assumed: Assumed,
    format: Output = Format.table,
) -> None:
    """Refit a rule's coefficients to the tests."""
    found = workspace(context).fit(
        rule,
        by=by or (),
        fix=fix or (),
        **rows,
        objective=objective.value,
        weights=weights,
        starts=starts,
        bootstrap=bootstrap,
        cluster=cluster,
        seed=seed,
        save=save,
        reliability=reliability,
        **assumed,
    )
    views.fit(found, format)


@app.command()
@with_groups
def improve(
    context: typer.Context,
    *,
    rule: RuleId,
    using: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FORMULA", help="A further quantity for the correction, such as 'N / h'. Repeatable."
        ),
    ] = None,
    fix: Fix = None,
    rows: PairedRows,
    cluster: Cluster = "series",
    seed: Seed = 0,
    save: Annotated[
        str, typer.Option(metavar="NAME", help="Save the correction as a factor of this name.")
    ] = "",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plot each quantity's effect, as .svg or .png.")
    ] = None,
    assumed: Assumed,
    format: Output = Format.table,
) -> None:
    """Look for a better equation, or show that the data holds none."""
    found = workspace(context).improve(
        rule,
        using=using or (),
        fix=fix or (),
        cluster=cluster,
        seed=seed,
        save=save,
        plot=plot,
        **rows,
        **assumed,
    )
    views.improvement(found, format)


@app.command()
@with_groups
def plan(
    context: typer.Context,
    *,
    rule: RuleId,
    n: Annotated[int, typer.Option("--n", metavar="N", help="How many tests to propose.")] = 6,
    ranges: Annotated[
        list[str] | None,
        typer.Option(
            "--range",
            metavar="FIELD=LOW:HIGH",
            help="What the lab could make, as in ri=2:12 or t=2,2.5,3. Repeatable.",
        ),
    ] = None,
    candidates: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of the specimens that the lab could make.")
    ] = None,
    values: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="FIELD=VALUE", help="What all of them share. Repeatable."),
    ] = None,
    fix: Fix = None,
    rows: PooledRows,
    format: Output = Format.table,
) -> None:
    """Propose the tests that would most tighten a refit."""
    found = workspace(context).plan(
        rule,
        n,
        ranges=pairs("--range", ranges, "ri=2:12"),
        candidates=candidates,
        values=pairs("--set", values),
        fix=fix or (),
        **rows,
    )
    views.plan(found, format)


@app.command()
@with_groups
def reliability(
    context: typer.Context,
    *,
    n: Annotated[int, typer.Option("--n", metavar="N", help="The number of tests.")],
    mean: Annotated[float, typer.Option(metavar="M", help="The mean of test/predicted.")],
    cov: Annotated[float, typer.Option(metavar="V", help="Its coefficient of variation, as a fraction.")],
    preset: PresetId = "aisi-lrfd",
    phi: Annotated[
        float | None, typer.Option("--phi", metavar="PHI", help="Give beta at this resistance factor.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="fosm (AISI S100 K2.1.1), form or en1990.")
    ] = "fosm",
    loads: Loads,
    fe_model: Annotated[
        tuple[int, float, float] | None,
        typer.Option(metavar="N MEAN COV", help="For FE results: the statistics of test over FE strength."),
    ] = None,
    v_rt: Annotated[
        float | None, typer.Option(metavar="V", help="For en1990: the COV that the inputs give the strength.")
    ] = None,
    samples: Annotated[
        int, typer.Option(metavar="N", help="For form: the size of the Monte Carlo check.")
    ] = 200_000,
    seed: Seed = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plot beta against the load ratio, as .svg or .png.")
    ] = None,
    format: Output = Format.table,
) -> None:
    """Turn the statistics of test/predicted into phi and beta."""
    found = workspace(context).reliability(
        n,
        mean,
        cov,
        preset=preset,
        phi=phi,
        method=method,
        **loads,
        fe_model=fe_model,
        v_rt=v_rt,
        samples=samples,
        seed=seed,
        plot=plot,
    )
    output.show_object(found, format)
