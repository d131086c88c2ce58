"""Labels that occur twice, rows that were copied, and pairs of rows that share one load."""

from collections.abc import Iterator

import polars as pl

from betaphi.campaigns.pairs import shared_tests
from betaphi.messages import series
from betaphi.quality.signal import Signal, Subject


def _other_rows(subject: Subject, keys: pl.Series, index: int) -> str:
    rows = [
        str(row)
        for row in subject.rows["row"].filter(keys == keys[index]).head(7)
        if row != subject.rows["row"][index]
    ]
    return f"row{'s' * (len(rows) > 1)} {series(rows)}"


def duplicate_labels(subject: Subject) -> Iterator[Signal]:
    """A label need be unique only within its series."""
    keys = subject.rows.select("series", "specimen").hash_rows()
    yield Signal(
        "duplicate-label",
        "specimen",
        keys,
        "unique",
        lambda row: f"the label is that of {_other_rows(subject, keys, row)} too.",
    )


def shared_loads(subject: Subject) -> Iterator[Signal]:
    tests, ids = shared_tests(subject.rows, subject.family.observed), subject.rows["test_id"]
    frame = pl.DataFrame({"test": tests, "id": ids})
    apart = pl.col("id").is_null() | (pl.col("id").n_unique().over("test") > 1)
    loose = (
        frame.select(pl.col("test").is_not_null() & apart).to_series()
        if tests.count()
        else tests.is_not_null()
    )
    mend = "If a pair is one test of two members, it counts twice: add it with --group-duplicates."
    yield Signal(
        "shared-load",
        subject.family.observed,
        loose.cast(pl.Int8),
        (0, 0),
        lambda row: (
            f"it is one of a pair with {_other_rows(subject, tests, row)}, and has the very same load. {mend}"
        ),
        f"{int(loose.sum()):,} rows form {tests.filter(loose).n_unique():,} pairs, such as -a and -b, "
        f"that each share one load. {mend}",
    )


def copied_rows(subject: Subject) -> Iterator[Signal]:
    """Alike in every number and every choice, the measured strength included, or matched by `overlap`."""
    rows, observed = subject.rows, subject.family.observed
    if observed not in subject.numbers:
        return
    choices = [
        name for name, field in subject.family.fields.items() if field.kind == "boolean" or field.values
    ]
    keys = _fingerprints(rows, [*subject.numbers, *choices])
    # The rows of one test may well be alike, a pair has a check of its own, and a linked row a finding.
    tests = rows["test_id"].fill_null(shared_tests(rows, observed))
    first = tests.is_null() | tests.is_first_distinct()
    first &= ~rows["row"].is_in(subject.links.filter(other_campaign=subject.id)["row"].implode())
    own = pl.select(
        pl.when(first & rows[observed].is_not_null()).then(keys).otherwise(rows["row"].hash())
    ).to_series()
    yield Signal(
        "copied-row",
        observed,
        own,
        "unique",
        lambda row: f"every value is the same as in {_other_rows(subject, own, row)}.",
    )
    for (id,), links in subject.links.filter(~pl.col("settled")).group_by(
        "other_campaign", maintain_order=True
    ):
        yield _reported_too(subject, str(id), links.unique("row", keep="first", maintain_order=True))


def _reported_too(subject: Subject, id: str, links: pl.DataFrame) -> Signal:
    found = subject.rows.select("row").join(links, "row", "left", maintain_order="left")
    mend = f"See `betaphi overlap {subject.id}`."

    def but(differs: pl.Series) -> str:
        names = differs.drop_nulls().unique().sort().to_list()
        return f" (but for {series(names, 'or')}{' in some' * differs.has_nulls()})" if names else ""

    return Signal(
        "copied-row",
        subject.family.observed,
        found["other_row"].is_not_null().cast(pl.Int8),
        (0, 0),
        lambda row: (
            f"its numbers are the same as those of {found['other_specimen'][row]} in {id}"
            f"{but(found['differs'][row : row + 1])}, so it would count twice. {mend}"
        ),
        f"{links.height:,} rows have the same numbers as rows of {id}{but(links['differs'])}, "
        f"and would count twice. {mend}",
    )


def _fingerprints(rows: pl.DataFrame, names: list[str]) -> pl.Series:
    """To five figures, so that a copy is found after its units were converted."""
    return rows.select(names).with_columns(pl.col(pl.Float64).round_sig_figs(5)).hash_rows()
