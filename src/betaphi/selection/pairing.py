"""Pairing each specimen with its reference, so that a factor can be set against what was measured."""

import polars as pl

REFERENCE_LOAD = "reference_load"
_ROUNDED = pl.col(pl.Float64).exclude("load").round_sig_figs(10)


def splits_references(keys: pl.DataFrame, selected: pl.Series) -> bool:
    """Whether a filter keeps some of a specimen's references and not others. All are averaged even so."""
    kept = keys.drop("load").with_columns(_ROUNDED, selected=selected).filter("reference").drop_nulls()
    return kept.n_unique() > kept.drop("selected").n_unique()


def paired(rows: pl.DataFrame, keys: pl.DataFrame, repeated: pl.Series) -> pl.DataFrame:
    """`rows` of a factor's predictions, with `observed` the specimen's strength over its reference's.

    `keys` has, row for row: load, reference (true for one), and the columns that a pair has in common.
    A `repeated` row is a reference only where there is no other.
    """
    same = [name for name in keys.columns if name not in ("load", "reference")]
    keys = keys.with_columns(_ROUNDED, live=rows["status"] != "excluded", repeated=repeated)
    usable = pl.col("reference") & pl.col("live")
    means = (pl.col("load").filter(each).mean().over(same) for each in (usable & ~pl.col("repeated"), usable))
    load = pl.coalesce(means)
    blank = pl.coalesce(
        pl.when(pl.col(name).is_null()).then(pl.lit(name.removeprefix("value:"))) for name in same
    )
    found = keys.select(
        "load",
        pl.col("reference").fill_null(False),
        pl.when(blank.is_null()).then(load).alias(REFERENCE_LOAD),
        "live",
        blank=blank,
    )
    reason = (
        pl.when(~pl.col("live"))
        .then(None)
        .when(pl.col("reference"))
        .then(pl.lit("it is a reference specimen"))
        .when(pl.col("blank").is_not_null())
        .then(
            "pairs are matched on "
            + pl.col("blank")
            + ", which is blank: map it, or give --reference and --same"
        )
        .when(pl.col(REFERENCE_LOAD).is_null())
        .then(pl.lit("it has no reference specimen"))
    )
    unpaired = found.select(reason).to_series()
    usable = pl.lit(unpaired.is_null())
    return rows.with_columns(
        found[REFERENCE_LOAD],
        observed=pl.when(usable).then(found["load"] / found[REFERENCE_LOAD]),
        predicted=pl.when(usable).then("predicted"),
        status=pl.when(usable).then("status").otherwise(pl.lit("not-applicable", rows["status"].dtype)),
        reason=pl.coalesce(unpaired, "reason"),
    ).with_columns(ratio=pl.col("observed") / pl.col("predicted"))
