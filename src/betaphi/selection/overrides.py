"""Values that a user gives in place of the data's."""

from collections.abc import Mapping

import polars as pl

from betaphi.corrections import corrected
from betaphi.errors import UsageError
from betaphi.formulas import on_polars
from betaphi.formulas.tree import Node, Value, dependents, in_order, references
from betaphi.schema.family import Family


def overridden(family: Family, frame: pl.DataFrame, overrides: Mapping[str, Value | Node]) -> pl.DataFrame:
    """`frame` with some fields set to a value or a formula, checked as data is. It has all of the family's fields."""
    if not overrides:
        return frame
    from betaphi.intake.cells import parse_value
    from betaphi.schema.validation import validate

    values: dict[str, pl.Expr] = {}
    for key, given in overrides.items():
        name = family.field_named(key, f"set {key}")
        if name in values:
            raise UsageError(f"{name} is set twice", place=f"set {key}", mend="Keep one.")
        if isinstance(given, Node):
            values[name] = pl.lit(_worked_out(family, frame, name, given, f"set {key}"))
            continue
        value = parse_value(given, name, family.fields[name], f"set {key}", UsageError)
        values[name] = pl.lit(value, family.dtypes[name])
    # A value that followed from a default, as flanges does from the lip, follows the new one too.
    for name in dependents(family.defaults, in_order(family.defaults, family.defaults), values):
        blank = frame.lazy().with_columns(pl.lit(None, family.dtypes[name]).alias(name))
        default = on_polars.with_values(blank, family.defaults, [name]).collect()[name]
        values[name] = pl.when(pl.col(name) != default).then(pl.col(name))
    changed = family.completed(frame.with_columns(**values))
    # A field with a fixed default is blank only where it is unknown, as a cell of #N/A is, and so it stays.
    fixed = (
        name for name, node in family.defaults.items() if len(list(references(node))) == 1 and name in frame
    )
    unknown = [name for name in fixed if name not in values and frame[name].has_nulls()]
    if unknown and corrected("unknown-cells"):
        changed = changed.with_columns(frame.select(unknown))
    live = changed.filter(pl.col("excluded").is_null())
    for problem in validate(family, live, optional=tuple(family.fields)):
        label = live["specimen"][problem.index]
        place = f"set, {problem.field}" + (f" of {label}" if label else "")
        raise UsageError(problem.cause, place=place, mend=problem.mend)
    return changed


def _worked_out(family: Family, frame: pl.DataFrame, name: str, formula: Node, place: str) -> pl.Series:
    """From the data as it was before anything was set."""
    if family.fields[name].type != "number":
        raise UsageError("only a field of type number takes a formula", place=place, mend="Give a value.")
    found = family.with_values(frame, {"value:": formula}).to_series()
    for label in frame.filter(found.is_null(), pl.col("excluded").is_null())["specimen"]:
        cause = f"the formula has no value for {label or 'a specimen'}"
        raise UsageError(cause, place=place, mend="Allow for blanks with first() or given().")
    return found
