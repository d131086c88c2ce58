"""How each command's result is laid out for a reader."""

import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from betaphi import messages
from betaphi.cli.options import Format
from betaphi.cli.output import print_table, show, show_object, text_of
from betaphi.messages import printable

if TYPE_CHECKING:
    import polars as pl

    from betaphi.rules.explain import Explanation
    from betaphi.workspace.publishing import Run

_WIDTH = 100
_MOST_REASONS = 12
_AUDIT = (
    "n",
    "n_outside_limits",
    "mean",
    "cov",
    "min",
    "max",
    "unsafe_share",
    "phi",
    "own_phi",
    "beta",
    "verdict",
)


def _wrap(text: str) -> None:
    print(textwrap.fill(printable(text), _WIDTH, subsequent_indent="  " if text.startswith("- ") else ""))


def _keys(frame: "pl.DataFrame") -> list[str]:
    """The rule and the groups, which come before the figures."""
    return frame.columns[: frame.columns.index("n")]


def _notes(frame: "pl.DataFrame") -> None:
    for *key, note in frame.select(*_keys(frame), "note").drop_nulls("note").head(20).rows():
        for sentence in note.split(". "):
            messages.warn(f"{', '.join(text_of(part) for part in key if part is not None)}: {sentence}.")


def audit(frame: "pl.DataFrame", format: Format, legend: bool = True) -> None:
    _notes(frame)
    if format != Format.table:
        show(frame, format)
        return
    import polars as pl

    share = (pl.col("unsafe_share").cast(pl.Float64) * 100).round().cast(pl.Int64)
    short = frame.select(*_keys(frame), *_AUDIT, *["rank"] * ("rank" in frame)).with_columns(share)
    show(short.rename({"unsafe_share": "unsafe%", "n_outside_limits": "n_outside"}), format)
    if legend:
        print()
        for *key, text in frame.select(*_keys(frame), "verdict_reason").head(_MOST_REASONS).rows():
            _wrap(f"- {', '.join(text_of(part) for part in key if part is not None)}: {text}")
        if frame.height > _MOST_REASONS:
            print("... --format csv has the reason for every verdict.")
    _extras(frame)
    if legend:
        presets = messages.series(list(dict.fromkeys(frame["preset"])))
        messages.note(
            "Figures are of test/predicted, so under 1 the rule predicts too much. phi is what the data supports, "
            f"and beta is at the rule's own_phi, both by preset {presets}."
        )


def _extras(frame: "pl.DataFrame") -> None:
    """The further tables of --diagnostics and --reliability."""
    import polars as pl

    keys = _keys(frame)
    if "diagnosis" in frame:

        def span(name: str) -> pl.Expr:
            ends = (pl.col(f"{name}_{end}").cast(pl.Float64).round(3) for end in ("low", "high"))
            return pl.format("{} to {}", *ends).alias(f"{name}_95%")

        print()
        show(
            frame.select(
                *keys, *map(span, ("mean", "cov", "phi")), "clusters", "between_share", "lognormal_p"
            ),
            Format.table,
        )
        print("\nThe change in the ratio over each parameter's range, and its p-value:\n")
        show(frame.select(*keys, *(name for name in frame.columns if name.startswith("trend"))), Format.table)
        for *key, text in frame.select(*keys, "diagnosis").drop_nulls("diagnosis").rows():
            _wrap(f"- {', '.join(map(text_of, key))}: {text}")
    if "gamma_m" in frame:
        print("\nAISI K2.1.1, FORM, and EN 1990 D8:\n")
        names = (
            "phi",
            "omega",
            "form_phi",
            "form_beta",
            "b",
            "v_delta",
            "v_rt",
            "characteristic",
            "design",
            "gamma_m",
            "gamma_m_star",
        )
        show(frame.select(*keys, *names), Format.table)
        for text in dict.fromkeys([*frame["input_scatter"].drop_nulls(), *frame["en1990_note"].drop_nulls()]):
            _wrap(f"- {text}")


def fit(frame: "pl.DataFrame", format: Format) -> None:
    import polars as pl

    _notes(frame)
    if format == Format.json:
        show(frame, format)
        return
    rows = [
        {
            **row,
            "coefficient": name,
            **{f"coefficient_{key}" if key == "note" else key: value for key, value in estimate.items()},
        }
        for row, coefficients in zip(
            frame.drop("coefficients").to_dicts(), frame["coefficients"].to_list(), strict=True
        )
        for name, estimate in coefficients.items()
    ]
    long, keys = pl.DataFrame(rows, infer_schema_length=None), _keys(frame)
    if format == Format.csv:
        show(long, format)
        return
    unseen = [
        name
        for name in ("cv_cov", "cv_cov_series", "cv_cov_campaign")
        if name == "cv_cov" or frame[name].count()
    ]
    show(
        frame.select(*keys, "n", "mean", "cov", *unseen, "phi", "cv_phi", "mean_before", "cov_before"), format
    )
    print()
    remark = (
        pl.when(pl.col("held"))
        .then(pl.lit("held"))
        .when(pl.col("identifiable").cast(pl.Boolean).not_())
        .then(pl.lit("not identifiable"))
    )
    figures = (
        pl.col(name).cast(pl.Float64).round_sig_figs(digits)
        for name, digits in (("value", 4), ("stderr", 2), ("low", 3), ("high", 3))
    )
    show(long.select(*keys[1:], "coefficient", *figures, "rounded", note=remark.fill_null("")), format)
    print("\nWith the rounded coefficients:\n")
    published = [pl.col(f"rounded_{name}").alias(name) for name in ("mean", "cov", "phi", "beta")]
    show(frame.select(*keys[1:], *published, "tested_ranges"), format)
    print("\nAdvice:\n")
    for *key, advice, phi, text in frame.select(*keys[1:], "advice", "advised_phi", "advice_reason").rows():
        where = "".join(f"{text_of(part)}: " for part in key)
        _wrap(f"- {where}{advice}{f', with phi = {phi:.2f}' if phi else ''}. {text}")
    _extras(frame)


def improvement(frame: "pl.DataFrame", format: Format) -> None:
    if format != Format.table:
        show(frame, format)
        return
    _wrap(frame["advice"][0])
    print()
    show(frame.select("model", "n", "cov_random", "cov_unseen", "mean_unseen", "phi", "advised"), format)
    print()
    for row in frame.to_dicts():
        formula = f"{row['formula']}." if row["formula"] and row["model"] != "rule" else None
        trade = (
            row["cov_by_terms"]
            and f"{'Unseen' if row['unseen'] else 'Random-fold'} COV by number of terms, {row['cov_by_terms']}."
        )
        if said := " ".join(filter(None, [formula, row["note"], trade])):
            _wrap(f"- {row['model']}: {said}")


def plan(frame: "pl.DataFrame", format: Format) -> None:
    show(frame, format, hidden=("rule",))
    messages.note(
        "Each narrowing is the share by which that coefficient's interval shrinks, with this test and those above it."
    )


def runs(found: list["Run"], format: Format) -> None:
    import polars as pl

    from betaphi.files import shown

    if format != Format.table:
        frames = [
            (run.audit if run.audit.height else pl.DataFrame({"rule": [None]})).select(
                pl.lit(run.study).alias("study"), pl.all(), pl.lit(shown(run.report)).alias("report")
            )
            for run in found
        ]
        show(pl.concat(frames, how="diagonal_relaxed"), format)
        return
    for run in found:
        print(f"\n== {printable(run.study)} ==\n")
        for line in run.finding:
            _wrap(line)
        if run.audit.height:
            print()
            audit(run.audit, format, legend=False)
        for each in run.fits:
            print()
            fit(each, format)
        print(f"\nReport: {shown(run.report)}")


def reproduction(frame: "pl.DataFrame", format: Format) -> None:
    import polars as pl

    if format != Format.table:
        show(frame, format)
        return
    counts = {status: (pl.col("status") == status).sum() for status in ("match", "explained", "unexplained")}
    show(frame.group_by("campaign", "table", maintain_order=True).agg(numbers=pl.len(), **counts), format)
    explained = frame.filter(status="explained").group_by("campaign", "note", maintain_order=True).len()
    for (campaign,), reasons in explained.partition_by("campaign", as_dict=True).items():
        print(f"\nExplained in {printable(str(campaign))}:")
        for _, reason, number in reasons.rows():
            _wrap(f"- {reason} ({messages.count(number, 'number')})")
    if (unexplained := frame.filter(status="unexplained")).height:
        print("\nUnexplained:")
        show(unexplained, format, hidden=("status",))


def created(paths: list[Path]) -> None:
    from betaphi.files import shown

    for path in paths:
        print(f"Made {shown(path)}")
    print(
        "The workspace is ready. The bundled campaigns, rules and studies show beneath your own: try `betaphi list rules`."
    )


def listing(frame: "pl.DataFrame", format: Format) -> None:
    for id, problem in frame.select("id", "problem").drop_nulls().rows() if frame.height else ():
        messages.warn(f"{id} is broken. {problem}")
    show(frame, format, hidden=("problem", "unverified", "lab", "clause", "outgrown"))


def explanation(found: "Explanation", format: Format) -> None:
    for caveat in found.caveat.split("; ") if found.caveat else ():
        messages.warn(f"{found.rule}: {caveat}.")
    for warning in found.warnings:
        messages.warn(warning)
    if format == Format.json:
        show_object(found.to_dict(), format)
        return
    if format == Format.csv:
        import polars as pl

        result = {
            "role": "result",
            "name": "predicted",
            "value": found.predicted,
            "unit": found.unit,
            "about": found.status,
        }
        lines = [*(asdict(line) for line in found.lines), result]
        show(
            pl.DataFrame(
                [
                    line | {"value": None if line["value"] is None else text_of(line["value"], digits=15)}
                    for line in lines
                ],
                infer_schema_length=None,
            ),
            format,
        )
        return
    print(printable(found.rule + (f", specimen {found.specimen}" if found.specimen else "")))
    for role, title in (
        ("input", "Given"),
        ("derived", "Derived"),
        ("coefficient", "Coefficients"),
        ("step", "Steps"),
    ):
        rows = [
            (
                f"  {line.name}",
                f"= {text_of(line.value)} {line.unit if line.value is not None else ''}",
                " ".join(line.formula.split()),
            )
            for line in found.lines
            if line.role == role and line.used
        ]
        if rows:
            print(f"\n{title}")
            print_table((), rows)
    print(f"\nPredicted  {text_of(found.predicted)} {found.unit if found.predicted else ''}".rstrip())
    if found.ratio is not None:
        print(f"Measured   {text_of(found.observed)} {found.unit}, {found.ratio:.3f} times the prediction")
    print(f"Status     {found.status}" + (f": {printable(found.reason)}" if found.reason else ""))
