"""Cells such as #N/A. A blank takes its field's default, but what is unknown stays unknown."""

from collections.abc import Mapping

import polars as pl

from betaphi.corrections import corrected
from betaphi.messages import count, series
from betaphi.schema.family import Family, extra_id
from betaphi.schema.validation import Problem
from betaphi.tables.numbers import is_unknown
from betaphi.tables.table import Table

Unknown = dict[str, pl.Series]  # by field: the text of each such cell, and null in the other rows
_MOST_NAMED = 6


def cells(table: Table, mapping: Mapping[str, tuple[str, str]]) -> Unknown:
    masks = {name: is_unknown(table.cells[header]) for name, (header, _) in mapping.items()}
    return {
        name: pl.select(pl.when(mask).then(table.cells[mapping[name][0]])).to_series()
        for name, mask in masks.items()
        if mask.any() and corrected("unknown-cells")
    }


def completed(frame: pl.DataFrame, unknown: Unknown, family: Family) -> pl.DataFrame:
    """As `Family.completed`. What the user supplies for an unknown cell stands, but a default does not."""
    return family.completed(frame).with_columns(
        pl.when(text.is_null() | frame[name].is_not_null()).then(pl.col(name)).alias(name)
        for name, text in unknown.items()
    )


def inherited(unknown: Unknown, table: Table, name: str, read: list[str]) -> Unknown:
    """With a computed field unknown wherever a field or a column that its formula reads is."""
    columns = {id: (id.removeprefix(extra_id("")), "") for id in read if id.startswith(extra_id(""))}
    texts = [unknown[id] for id in {name, *read} & unknown.keys()] + list(cells(table, columns).values())
    return unknown | ({name: pl.select(pl.coalesce(*map(pl.lit, texts))).to_series()} if texts else {})


def problems(
    frame: pl.DataFrame, unknown: Unknown, family: Family, optional: tuple[str, ...]
) -> list[Problem]:
    return [
        Problem(index, name, f"'{text[index]}' gives no value, and every specimen needs one", "Fill it in.")
        for name, text in unknown.items()
        if (family.fields[name].required or name == "kind") and name not in optional
        for index in (text.is_not_null() & frame[name].is_null()).arg_true()
    ]


def warnings(frame: pl.DataFrame, unknown: Unknown, family: Family, headers: Mapping[str, str]) -> list[str]:
    found = []
    for name, text in unknown.items():
        field, rows = family.fields[name], frame["row"].filter(text.is_not_null() & frame[name].is_null())
        if len(rows) and not field.required and name not in ("note", "failure_mode", "kind"):
            named = [*map(str, rows.head(_MOST_NAMED)), *["more"] * (len(rows) > _MOST_NAMED)]
            fate = "worked out from the other fields" if field.formula else "left unknown"
            fate += ", and does not take its default" * (field.default is not None)
            source = f'Column "{headers[name]}" has' if name in headers else f"The formula of {name} reads"
            found.append(
                f"{source} '{text.drop_nulls()[0]}' in {count(len(rows), 'row')} "
                f"({series(named)}). There {name} is {fate}."
            )
    return found
