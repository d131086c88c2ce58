"""How each command's result is laid out for a reader."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from betaphi import messages
from betaphi.cli.options import Format
from betaphi.cli.output import print_table, print_text, show, show_object, text_of
from betaphi.messages import printable

if TYPE_CHECKING:
    import polars as pl

    from betaphi.rules.explain import Explanation
    from betaphi.workspace.publishing import Run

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


def _keyed(frame: "pl.DataFrame", keys: list[str], *figures: "str | pl.Expr") -> None:
    show(frame.select(*keys, *figures), Format.table, keys=len(keys))


def _keys(frame: "pl.DataFrame") -> list[str]:
    """The rule and the groups, which come before the figures."""
    return frame.columns[: frame.columns.index("n")]


def _notes(frame: "pl.DataFrame") -> None:
    for *key, note in frame.select(*_keys(frame), "note").drop_nulls("note").head(20).rows():
        for sentence in note.split(". "):
            messages.warn(f"{', '.join(text_of(part) for part in key if part is not None)}: {sentence}.")


def audit(frame: "pl.DataFrame", format: Format) -> None:
    if format != Format.table:
        _notes(frame)
        show(frame, format)
        return
    frame = frame.unique(maintain_order=True)  # A rule may be named twice.
    verdicts(frame)
    print()
    for *key, text in frame.select(*_keys(frame), "verdict_reason").head(_MOST_REASONS).rows():
        print_text(f"- {', '.join(text_of(part) for part in key if part is not None)}: {text}")
    if frame.height > _MOST_REASONS:
        print("... --format csv has the reason for every verdict.")
    _extras(frame)
    presets = messages.series(list(dict.fromkeys(frame["preset"])))
    messages.note(
        "Figures are of test/predicted, so under 1 the rule predicts too much. phi is what the data supports, "
        f"and beta is at the rule's own_phi, both by preset {presets}."
    )


def verdicts(frame: "pl.DataFrame", without: tuple[str, ...] = ()) -> None:
    """The table of an audit."""
    import polars as pl

    _notes(frame)
    doubted = frame["caveat"].cast(pl.String).str.contains("unverified: ").fill_null(False)
    shown = {
        "n_outside_limits": pl.col("n_outside_limits").alias("outside"),
        "unsafe_share": (pl.col("unsafe_share").cast(float) * 100).round().cast(int).alias("unsafe%"),
        "verdict": pl.col("verdict") + pl.when(doubted).then(pl.lit("*")).otherwise(pl.lit("")),
    }
    if "outside" in frame:  # a user's own column
        del shown["n_outside_limits"]
    names = [name for name in (*_AUDIT, "rank") if name in frame and name not in without]
    _keyed(frame, _keys(frame), *(shown.get(name, name) for name in names))
    if doubted.any():
        print("* It rests on an unverified reading of the rule's source.")


def _extras(frame: "pl.DataFrame") -> None:
    """The further tables of --diagnostics and --reliability."""
    import polars as pl

    keys = _keys(frame)
    if "diagnosis" in frame:

        def span(name: str) -> pl.Expr:
            ends = (pl.col(f"{name}_{end}").cast(pl.Float64).round(3) for end in ("low", "high"))
            return pl.format("{} to {}", *ends).alias(f"{name}_95%")

        print()
        _keyed(frame, keys, *map(span, ("mean", "cov", "phi")), "clusters", "between_share", "lognormal_p")
        print("\nThe change in the ratio over each parameter's range, and its p-value:\n")
        _keyed(frame, keys, *(name for name in frame.columns if name.startswith("trend")))
        for *key, text in frame.select(*keys, "diagnosis").drop_nulls("diagnosis").rows():
            print_text(f"- {', '.join(map(text_of, key))}: {text}")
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
        _keyed(frame, keys, *names)
        for text in dict.fromkeys([*frame["input_scatter"].drop_nulls(), *frame["en1990_note"].drop_nulls()]):
            if not text.startswith("unverified: "):  # That is a standing caveat.
                print_text(f"- {text}")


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
    _keyed(frame, keys, "n", "mean", "cov", *unseen, "phi", "cv_phi", "mean_before", "cov_before")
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
    _keyed(long, [*keys[1:], "coefficient"], *figures, "rounded", remark.fill_null("").alias("note"))
    print("\nWith the rounded coefficients:\n")
    published = [pl.col(f"rounded_{name}").alias(name) for name in ("mean", "cov", "phi", "beta")]
    _keyed(frame, keys[1:], *published, "tested_ranges")
    print("\nAdvice:\n")
    for *key, advice, phi, text in frame.select(*keys[1:], "advice", "advised_phi", "advice_reason").rows():
        where = "".join(f"{text_of(part)}: " for part in key)
        print_text(f"- {where}{advice}{f', with phi = {phi:.2f}' if phi else ''}. {text}")
    _extras(frame)


def improvement(frame: "pl.DataFrame", format: Format) -> None:
    if format != Format.table:
        show(frame, format)
        return
    print_text(frame["advice"][0], "")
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
            print_text(f"- {row['model']}: {said}")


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
    for number, run in enumerate(found):
        print(end="\n" * bool(number))
        print_text(f"== {run.study}: {shown(run.report)}")
        print_text(" ".join(run.brief) or "No section of it is a headline, so it has no finding.", "")
        for frame in run.fits:  # The notes on a refit that is not advised are left to the report.
            _notes(frame.filter(advice="use-refit"))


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
            print_text(f"- {reason} ({messages.count(number, 'number')})")
    if (unexplained := frame.filter(status="unexplained")).height:
        print("\nUnexplained:")
        show(unexplained, format, hidden=("status",))


def created(paths: list[Path]) -> None:
    from betaphi.files import shown

    for path in paths:
        print(f"Made {shown(path)}")
    print_text(
        "The workspace is ready. The bundled campaigns, rules and studies show beneath your own: try `betaphi list rules`."
    )


def listing(frame: "pl.DataFrame", format: Format) -> None:
    for id, problem in frame.select("id", "problem").drop_nulls().rows() if frame.height else ():
        messages.warn(f"{id} is broken. {problem}")
    if format == Format.table and "aliases" in frame:
        import polars as pl

        also = pl.format("(also {})", pl.col("aliases").cast(pl.String).replace("", None))
        title = pl.concat_str("title", also, separator=" ", ignore_nulls=True)
        frame = frame.with_columns(title=title).drop("aliases")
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
            print_table(rows)
    print(f"\nPredicted  {text_of(found.predicted)} {found.unit if found.predicted else ''}".rstrip())
    if found.ratio is not None:
        print(f"Measured   {text_of(found.observed)} {found.unit}, {found.ratio:.3f} times the prediction")
    print_text(f"Status     {found.status}" + (f": {found.reason}" if found.reason else ""), " " * 11)
