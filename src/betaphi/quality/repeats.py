"""Labels that occur twice, rows that were copied, and pairs of rows that share one load."""

from collections.abc import Iterator

import polars as pl

from betaphi.campaigns.pairs import shared_tests
from betaphi.messages import series
from betaphi.quality.signal import Signal, Subject
from betaphi.schema.family import Family

_LEAST_COMPARED = 3  # fields that two rows must share before they count as one


def _other_rows(subject: Subject, keys: pl.Series, index: int) -> str:
    rows = [
        str(row)
        for row in subject.rows["row"].filter(keys == keys[index]).head(7)
        if row != subject.rows["row"][index]
    ]
    return f"row{'s' * (len(rows) > 1)} {series(rows)}"


def duplicate_labels(subject: Subject) -> Iterator[Signal]:
    keys = subject.rows["specimen"].hash()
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
    """Alike in every number and every choice, the measured strength included."""
    rows, observed = subject.rows, subject.family.observed
    if observed not in subject.numbers:
        return
    choices = [
        name for name, field in subject.family.fields.items() if field.kind == "boolean" or field.values
    ]
    keys = _fingerprints(rows, [*subject.numbers, *choices])
    # The rows of one test may well be alike, and a pair has a check of its own.
    tests = rows["test_id"].fill_null(shared_tests(rows, observed))
    first = tests.is_null() | tests.is_first_distinct()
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
    for id, other in subject.others.items():
        if common := _comparable(subject.family, rows, other):
            yield _copied_from(subject, id, other, common)


def copies(family: Family, rows: pl.DataFrame, others: pl.DataFrame) -> pl.Series:
    """For each of `rows`, whether one of `others` has the same numbers."""
    found = pl.repeat(False, rows.height, eager=True)
    for other in others.partition_by("campaign"):
        for part in rows.with_row_index().partition_by("campaign"):
            if common := _comparable(family, part, other):
                alike = _fingerprints(part, common).is_in(_fingerprints(other, common).implode())
                found = found.scatter(part["index"].filter(alike), True)
    return found


def _comparable(family: Family, rows: pl.DataFrame, other: pl.DataFrame) -> list[str]:
    """The numbers that both give for every row; none where those are too few to tell a copy by."""
    common = [
        name
        for name, field in family.fields.items()
        if field.kind == "number"
        and field.default is None
        and not (other[name].has_nulls() or rows[name].has_nulls())
    ]
    enough = min(
        _LEAST_COMPARED, sum(field.kind == "number" and field.required for field in family.fields.values())
    )
    return common if family.observed in common and len(common) >= max(enough, 2) else []


def _copied_from(subject: Subject, id: str, other: pl.DataFrame, common: list[str]) -> Signal:
    ours, theirs = _fingerprints(subject.rows, common), _fingerprints(other, common)
    copied = ours.is_in(theirs.implode())
    return Signal(
        "copied-row",
        subject.family.observed,
        copied.cast(pl.Int8),
        (0, 0),
        lambda row: (
            f"its numbers are the same as those of {other['specimen'].filter(theirs == ours[row])[0]} in {id}."
        ),
        f"{int(copied.sum()):,} rows have the same numbers as rows of {id}, and would count twice.",
    )


def _fingerprints(rows: pl.DataFrame, names: list[str]) -> pl.Series:
    """To five figures, so that a copy is found after its units were converted."""
    return rows.select(names).with_columns(pl.col(pl.Float64).round_sig_figs(5)).hash_rows()
