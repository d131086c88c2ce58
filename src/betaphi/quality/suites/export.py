"""A campaign's generated suite as ordinary great-expectations JSON, and the table that it runs on."""

import json
import math
from collections.abc import Iterator
from typing import Any

from betaphi.quality import ranges
from betaphi.quality.expectations import suite_json
from betaphi.quality.findings import CHECKS
from betaphi.quality.signal import Subject
from betaphi.quality.suites import acceptance
from betaphi.spreadsheet import inert

_BETWEEN = "expect_column_values_to_be_between"
_EXPRESSED = ("usual-range", "database-range", "duplicate-label", acceptance.CHECK)
Entry = dict[str, Any]


def exported(id: str, subject: Subject) -> tuple[dict[str, str], list[str]]:
    """The two files by their names, and what the suite leaves out."""
    lacking = [name for name in CHECKS if name not in _EXPRESSED] + ["the schema's checks across fields"]
    entries = [*_possible(subject), *_usual(subject, lacking), _labels(subject)]
    meta = {"campaign": id, "family": subject.family.id, "not_expressed": lacking}
    suite = json.dumps(suite_json(id, entries, meta), indent=2, ensure_ascii=False) + "\n"
    table = inert(acceptance.table_of(subject)).write_csv()
    return {f"{id}.gx.json": suite, f"{id}.gx.csv": table}, lacking


def _entry(type: str, check: str, **kwargs: object) -> Entry:
    severity = "critical" if check == "schema" else "warning"
    return {"type": type, "kwargs": kwargs, "severity": severity, "meta": {"check": check}}


def _between(check: str, name: str, low: float, high: float) -> Iterator[Entry]:
    if bounds := {key: end for key, end in (("min_value", low), ("max_value", high)) if math.isfinite(end)}:
        yield _entry(_BETWEEN, check, column=name, **bounds)


def _possible(subject: Subject) -> Iterator[Entry]:
    """What pandera blocks, for each field that the campaign gives."""
    for name, field in subject.family.fields.items():
        if not subject.rows[name].count():
            continue
        if field.required and not subject.rows[name].has_nulls():  # Untested members may lack a strength.
            yield _entry("expect_column_values_to_not_be_null", "schema", column=name)
        if field.range:
            yield from _between("schema", name, *field.range)
        if field.values and field.kind == "text":
            yield _entry(
                "expect_column_values_to_be_in_set", "schema", column=name, value_set=[*field.values]
            )


def _usual(subject: Subject, lacking: list[str]) -> Iterator[Entry]:
    for signal in (*ranges.usual_ranges(subject), *ranges.held_ranges(subject)):
        assert signal.expect != "unique"
        low, high = signal.expect
        if signal.values.count() < subject.rows[signal.field].count():
            low = -math.inf
            lacking.append(f"the lower end of {signal.check} for {signal.field}, where 0 stands for none")
        yield from _between(signal.check, signal.field, low, high)


def _labels(subject: Subject) -> Entry:
    if subject.rows["series"].count():
        return _entry(
            "expect_compound_columns_to_be_unique", "duplicate-label", column_list=["series", "specimen"]
        )
    return _entry("expect_column_values_to_be_unique", "duplicate-label", column="specimen")
