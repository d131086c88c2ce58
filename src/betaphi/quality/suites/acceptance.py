"""Running the suites that a lab or a committee keeps, as its own acceptance criteria."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from betaphi import messages
from betaphi.errors import suggest
from betaphi.quality.expectations import Outcome, outcomes
from betaphi.quality.signal import Subject
from betaphi.quality.suites.admission import Expectation, SuiteError, read_suite
from betaphi.schema.family import extra_id

CHECK = "acceptance"
_TABLE = "table"  # stands for the field, where an expectation has no column
_KINDS = {pl.String(): "text", pl.Boolean(): "boolean"}


@dataclass(frozen=True)
class Failure:
    field: str
    rows: list[int]  # indices; none where a column or the table fails as a whole
    say: Callable[[int], str]


def _of_whole(field: str, message: str) -> Failure:
    return Failure(field, [], lambda _: message)


def table_of(subject: Subject) -> pl.DataFrame:
    """What a suite sees: the row's number, the family's fields, and the campaign's other columns."""
    own = ["row", *subject.family.fields]
    kept = [name for name in subject.extras if name not in own and extra_id(name) in subject.rows]
    return subject.rows.select(own).hstack([subject.rows[extra_id(name)].alias(name) for name in kept])


def failures(subject: Subject) -> Iterator[Failure]:
    expectations = [each for path in subject.suites for each in read_suite(path)]
    table, run = table_of(subject) if expectations else pl.DataFrame(), []
    for each in expectations:
        table = table.hstack([_derived(subject, name) for name in _to_derive(subject, each, table)])
        if all(name in table for name in each.columns):
            _require_fit(subject, each, table)
            run.append(each)
        else:
            messages.note(
                f"{each.place} is on a column that is no field, so it is run only once the file is added."
            )
    blank = [each for each in run if _is_figure(each) and not table[each.columns[0]].count()]
    for each in blank:
        yield _of_whole(each.columns[0], f"it has no values, and so fails {_words(each)}")
    run = [each for each in run if each not in blank]
    columns = {name: table[name] for each in run for name in each.columns} | {"row": subject.rows["row"]}
    requests = [_request(each, columns) for each in run]
    for each, outcome in zip(run, outcomes(columns, requests) if run else (), strict=True):
        if outcome.error:
            raise SuiteError(
                f"it cannot be run ({outcome.error})", place=each.place, mend="Check its arguments."
            )
        if not outcome.success:
            yield _failure(each, outcome, table)


def _to_derive(subject: Subject, expectation: Expectation, table: pl.DataFrame) -> list[str]:
    """The derived quantities that it names. A name that is nothing at all is an error."""
    family = subject.family
    wanted = [
        name for name in dict.fromkeys(expectation.columns) if name not in (*table.columns, *subject.extras)
    ]
    for name in (name for name in wanted if name not in family.spec.derived):
        meant = family.names[name].id if name in family.names else None
        meant = meant or next((field for field, header in subject.headers.items() if header == name), None)
        known = [*table.columns, *subject.extras, *family.spec.derived]
        mend = f"Write '{meant}'." if meant else suggest(name, known)
        raise SuiteError(f"the campaign has no column '{name}'", place=expectation.place, mend=mend)
    return wanted


def _derived(subject: Subject, name: str) -> pl.Series:
    return (
        subject.family.with_values(subject.rows, {"value:": subject.family.names[name]})
        .to_series()
        .alias(name)
    )


def _require_fit(subject: Subject, expectation: Expectation, table: pl.DataFrame) -> None:
    """Refuse what could only pass, or only fail, whatever the data."""
    for name in expectation.columns:
        kind, field = _KINDS.get(table[name].dtype, "number"), subject.family.fields.get(name)
        if expectation.holds not in ("", kind):
            cause = f"{expectation.type} is for a column of {expectation.holds}, and {name} is one of {kind}"
            raise SuiteError(cause, place=expectation.place, mend="Check the column.")
        for value in expectation.kwargs.get("value_set", ()):
            if value is not None and {str: "text", bool: "boolean"}.get(type(value), "number") != kind:
                cause = f"{name} is a column of {kind}, so it never holds {json.dumps(value)}"
                raise SuiteError(cause, place=expectation.place, mend="Correct the value, or its quotes.")
            if field and field.values and isinstance(value, str) and value not in field.values:
                mend = suggest(field.spellings.get(value.casefold(), value), field.values)
                raise SuiteError(f"{name} is never '{value}'", place=expectation.place, mend=mend)


def _is_figure(expectation: Expectation) -> bool:
    """Whether it is on a figure, such as the mean, which a blank column does not have."""
    figures = ("min", "max", "mean", "median", "stdev", "sum", "quantile", "most")
    return expectation.type.split("_")[2] in figures and expectation.type.startswith("expect_column_")


def _request(expectation: Expectation, columns: dict[str, pl.Series]) -> tuple[str, dict[str, Any]]:
    """As it is, unless it has patterns: those are matched here, into a column that is added to `columns`."""
    kwargs = expectation.kwargs
    if not expectation.patterns:
        return expectation.type, kwargs
    if kwargs.get("match_on", "any") not in ("any", "all"):
        raise SuiteError("match_on is 'any' or 'all'", place=expectation.place, mend="Correct it.")
    hits = sum(columns[kwargs["column"]].str.contains(each).cast(pl.Float64) for each in expectation.patterns)
    assert isinstance(hits, pl.Series)
    columns[name := f"matches:{len(columns)}"] = hits
    least = len(expectation.patterns) if kwargs.get("match_on") == "all" else 1
    bound = {"max_value": 0} if "_not_" in expectation.type else {"min_value": least}
    return "expect_column_values_to_be_between", {"column": name, "mostly": kwargs.get("mostly", 1), **bound}


def _words(expectation: Expectation) -> str:
    terms = ", ".join(
        f"{key} {json.dumps(value, ensure_ascii=False)[:120]}"
        for key, value in expectation.kwargs.items()
        if not key.startswith("column")
    )
    said = expectation.description.strip()[:300] or expectation.type.replace("_", " ") + f" ({terms})" * bool(
        terms
    )
    return f"expectation {expectation.number} of {expectation.file.name}: {said.rstrip('.')}."


def _failure(expectation: Expectation, outcome: Outcome, table: pl.DataFrame) -> Failure:
    names, words = expectation.columns, _words(expectation)
    field = names[0] if names else _TABLE
    if not outcome.rows:
        return _of_whole(field, f"as a whole it gives {_shown(outcome.observed)}, which fails {words}")

    def say(row: int) -> str:
        values = [f"{name} = " * (len(names) > 1) + _shown(table[name][row]) for name in names]
        return f"{messages.series(values)} fail{'s' * (len(names) == 1)} {words}"

    return Failure(field, outcome.rows, say)


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return "a blank" if value is None else f"'{value[:80]}'" if isinstance(value, str) else str(value)[:200]
