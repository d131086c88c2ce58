"""Filling what the columns leave blank: from the label, then by series, then for the whole campaign."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from betaphi import units
from betaphi.campaigns.spec import Extract, FromLabel, Scalar
from betaphi.campaigns.typed import Typed, with_values
from betaphi.errors import BetaphiError, suggest
from betaphi.intake.cells import parse_column
from betaphi.intake.reshaping import require_columns, text_of
from betaphi.messages import count
from betaphi.schema.family import Family
from betaphi.tables.reading import Reading
from betaphi.tables.table import Table


def extracted(table: Table, spec: Extract, place: str) -> pl.Series:
    """Null where a cell does not fit the pattern."""
    require_columns(table, spec.columns, place)
    text = text_of(table, spec.columns)
    try:
        groups = text.str.extract_groups(f"(?:{spec.pattern})()").struct.unnest()
        return text.str.extract(spec.pattern, 1 if groups.width > 1 else 0)
    except pl.exceptions.PolarsError:
        raise BetaphiError(
            f"'{spec.pattern}' is no regular expression", place=place, mend="Try '^[^_]+'."
        ) from None


def series_of(table: Table, spec: Extract, place: str) -> pl.Series:
    found, text = extracted(table, spec, place), text_of(table, spec.columns)
    if table.looks and found.count() < text.count():  # The pattern may be written for what a workbook stores.
        found = found.fill_null(extracted(replace(table, looks={}), spec, place))
    for index in (found.is_null() & text.is_not_null()).arg_true():
        cause = f"'{text[index]}' does not fit the pattern {spec.pattern}"
        raise BetaphiError(cause, place=table.place(index, spec.columns[0]), mend="Change the pattern.")
    return found


def with_labels(
    found: Typed, table: Table, wanted: Mapping[str, FromLabel], family: Family, place: str
) -> Typed:
    for key, spec in wanted.items():
        here = f"{place}, from_label {key}"
        name = family.field_named(key, here, BetaphiError)
        field, part, labels = family.fields[name], extracted(table, spec, here), text_of(table, spec.columns)
        if units.multiple_of(spec.unit):
            raise BetaphiError(
                "a part of a label cannot be a multiple", place=here, mend="Scale it with --compute."
            )
        units.factor(spec.unit, field.unit, here)
        if not part.count():
            cause = f"no label, such as '{labels.drop_nulls().first()!s}', fits the pattern {spec.pattern}"
            raise BetaphiError(cause, place=here, mend="Put the part to take in brackets, as in '-N(\\d+)'.")
        open_ = found.frame[name].is_null() if name in found.frame else pl.repeat(True, len(part), eager=True)
        if not open_.any():
            mend = "Drop it, or map that column to '-'."
            raise BetaphiError(
                f"it would change nothing, as a column gives every row its {name}", place=here, mend=mend
            )
        taken = pl.select(pl.when(open_).then(part)).to_series()
        column = parse_column(
            Table(table.name, {name: taken}, table.rows, reading=Reading()), name, name, field, spec.unit
        )
        values = found.frame[name].fill_null(column.values) if name in found.frame else column.values
        missed = labels.filter(open_ & part.is_null())
        said = f"{name} is not found in {count(len(missed), 'label')}, such as '{missed.first()!s}'."
        found = replace(
            found,
            frame=found.frame.with_columns(values),
            problems=found.problems + [replace(each, column=spec.columns[0]) for each in column.problems],
            warnings=found.warnings + [said] * bool(len(missed)),
        )
    return found


def with_series_values(
    found: Typed, wanted: Mapping[str, Mapping[str, Scalar]], family: Family, place: str
) -> Typed:
    for name, values in wanted.items():
        here = f"{place}, series '{name}'"
        if "series" not in found.frame:
            raise BetaphiError("the specimens have no series", place=here, mend="Give --series COLUMN.")
        rows = found.frame["series"].eq_missing(name)
        if not rows.any():
            raise BetaphiError(
                "no specimen is of it", place=here, mend=suggest(name, found.frame["series"].drop_nulls())
            )
        found = with_values(found, values, family, here, rows)
    return found
