"""Running great-expectations, in memory and offline."""

import logging
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from betaphi.quality.signal import Signal

_LONG = 50_000


@dataclass(frozen=True)
class Outcome:
    success: bool = False
    rows: list[int] = field(default_factory=list)  # the indices of those that are not as expected
    observed: object = None  # the figure, where a column is judged as a whole
    error: str = ""  # why it could not be run


def unexpected_rows(signals: list[Signal]) -> list[list[int]]:
    """For each signal, the indices of the rows that are not as expected."""
    # A long column takes great-expectations most of a second, so it is spared one whose extremes already pass.
    doubtful = [
        n for n, signal in enumerate(signals) if len(signal.values) < _LONG or not _plainly_passes(signal)
    ]
    found = dict(zip(doubtful, _validate([signals[n] for n in doubtful]) if doubtful else (), strict=True))
    return [found.get(n, []) for n in range(len(signals))]


def _plainly_passes(signal: Signal) -> bool:
    values = signal.values.drop_nulls()
    if signal.expect == "unique":
        return values.n_unique() == len(values)
    return bool(values.is_between(signal.expect[0], signal.expect[1]).all())


def _validate(signals: list[Signal]) -> list[list[int]]:
    requests: list[tuple[str, dict[str, Any]]] = [
        ("expect_column_values_to_be_unique", {"column": str(n)})
        if signal.expect == "unique"
        else (
            "expect_column_values_to_be_between",
            {"column": str(n), "min_value": signal.expect[0], "max_value": signal.expect[1]},
        )
        for n, signal in enumerate(signals)
    ]
    found = outcomes({str(n): signal.values for n, signal in enumerate(signals)}, requests)
    for outcome in (outcome for outcome in found if outcome.error):
        raise RuntimeError(f"an expectation could not be run: {outcome.error}")
    return [outcome.rows for outcome in found]


@contextmanager
def _library() -> Iterator[tuple[Any, Any]]:
    """great-expectations, and a context of it that keeps nothing and sends nothing."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.CRITICAL)
    with warnings.catch_warnings(action="ignore"):
        import great_expectations as gx
        from great_expectations.data_context.types.base import ProgressBarsConfig

        context = gx.get_context(mode="ephemeral")
        context.variables.progress_bars = ProgressBarsConfig(globally=False)
        yield gx, context


def _built(gx: Any, type: str, **arguments: object) -> Any:
    return gx.expectations.registry.get_expectation_impl(type)(**arguments)


def outcomes(
    columns: Mapping[str, pl.Series], requests: Sequence[tuple[str, dict[str, Any]]]
) -> list[Outcome]:
    """For each type of expectation, with its arguments, what comes of it."""
    found, expectations = {}, []
    with _library() as (gx, context):
        import pandas as pd

        for n, (type, kwargs) in enumerate(requests):
            try:
                expectations.append(_built(gx, type, **kwargs, meta={"n": n}))
            except (ValueError, TypeError, gx.exceptions.GreatExpectationsError) as error:
                found[n] = Outcome(error=" ".join(str(error).split())[:300])
        asset = context.data_sources.add_pandas("betaphi").add_dataframe_asset("campaign")
        frame = pd.DataFrame({name: column.to_numpy() for name, column in columns.items()}, copy=False)
        batch = asset.add_batch_definition_whole_dataframe("rows").get_batch({"dataframe": frame})
        suite = gx.ExpectationSuite(name="quality", expectations=expectations)
        whole = {"result_format": "COMPLETE", "partial_unexpected_count": 0}
        for result in batch.validate(suite, result_format=whole).results:
            rows = [int(n) for n in result.result.get("unexpected_index_list") or ()]
            found[result.expectation_config.meta["n"]] = Outcome(
                bool(result.success), rows, result.result.get("observed_value"), _fault(result.exception_info)
            )
    return [found[n] for n in range(len(requests))]


def _fault(info: Mapping[str, Any]) -> str:
    """It is told for the expectation itself, or for each figure that it needed."""
    for each in [info] if "raised_exception" in info else info.values():
        if each["raised_exception"]:
            return " ".join(str(each["exception_message"]).split())[:300] or "no cause is given"
    return ""


def suite_json(name: str, entries: Sequence[Mapping[str, Any]], meta: Mapping[str, object]) -> Any:
    """As great-expectations itself writes a suite. Each entry has a type, kwargs, severity and meta."""
    with _library() as (gx, _):
        expectations = [
            _built(gx, each["type"], **each["kwargs"], severity=each["severity"], meta=each["meta"])
            for each in entries
        ]
        return gx.ExpectationSuite(name=name, expectations=expectations, meta=dict(meta)).to_json_dict()
