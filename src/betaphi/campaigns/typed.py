"""A table of text as a frame of a family's fields, by the mapping that a campaign declares."""

from dataclasses import dataclass, replace

import polars as pl

from betaphi import units
from betaphi.campaigns.spec import DataFile
from betaphi.errors import BetaphiError, suggest
from betaphi.intake import cells
from betaphi.intake.matches import KEEP
from betaphi.schema.family import Family
from betaphi.schema.validation import Problem, validate
from betaphi.tables.table import Table

Mapping = dict[str, tuple[str, str]]  # field to header and unit


@dataclass(frozen=True)
class Typed:
    frame: pl.DataFrame
    problems: list[Problem]


def declared_mapping(table: Table, data: DataFile, family: Family, place: str) -> Mapping:
    mapping: Mapping = {}
    targets = {target.partition(":")[0].strip() for target in data.columns.values()}
    named = {name: name for name in table.cells if name in family.fields and name not in targets}
    for header, target in (named | data.columns).items():
        here = f'{place}, column "{header}"'
        name, _, unit = (part.strip() for part in target.partition(":"))
        for wanted in (header, unit[1:]) if unit.startswith("@") else (header,):
            if wanted not in table.cells:
                raise BetaphiError(
                    f"{table.name} has no column '{wanted}'", place=here, mend=suggest(wanted, table.cells)
                )
        if target == KEEP:
            continue
        name = family.field_named(name, here, BetaphiError)
        if name in mapping:
            raise BetaphiError(f'column "{mapping[name][0]}" gives {name} too', place=here, mend="Keep one.")
        if not unit.startswith("@"):
            units.factor(unit, family.fields[name].unit, here)
        mapping[name] = header, unit
    return mapping


def typed(table: Table, mapping: Mapping, data: DataFile, family: Family, place: str) -> Typed:
    """The fields that the file or `set` gives, and the cells that cannot be read."""
    parsed = {
        name: cells.parse_column(table, header, name, family.fields[name], unit)
        for name, (header, unit) in mapping.items()
    }
    frame = pl.DataFrame({"row": table.rows} | {name: column.values for name, column in parsed.items()})
    if marks := [column.notes for column in parsed.values() if column.notes is not None]:
        own = [pl.col("note")] if "note" in frame else []
        frame = frame.with_columns(
            note=pl.concat_str(*own, *map(pl.lit, marks), separator=" ", ignore_nulls=True).replace("", None)
        )
    problems = [problem for column in parsed.values() for problem in column.problems]
    for key, given in data.set.items():
        name = family.field_named(key, f"{place}, set", BetaphiError)
        value = cells.parse_value(given, name, family.fields[name], f"{place}, set {key}", BetaphiError)
        alone = family.completed(pl.DataFrame({name: [value]}))
        for problem in validate(replace(family, checks=()), alone, tuple(family.fields)):
            raise BetaphiError(problem.cause, place=f"{place}, set {key}", mend=problem.mend)
        if name in frame and not frame[name].has_nulls() and (frame[name] != value).any():
            cause = f'it would change nothing, as column "{mapping.get(name, (key,))[0]}" gives every row its {name}'
            raise BetaphiError(
                cause, place=f"{place}, set {key}", mend=f"Drop it, or map that column to '{KEEP}'."
            )
        constant = pl.lit(value, family.dtypes[name])
        frame = frame.with_columns(
            (pl.col(name).fill_null(constant) if name in frame else constant).alias(name)
        )
    return Typed(frame, problems)


def absent(frame: pl.DataFrame, family: Family, optional: tuple[str, ...] = ()) -> list[str]:
    """The required fields that nothing gives."""
    required = (name for name, field in family.fields.items() if field.required and field.default is None)
    return [name for name in required if name not in frame and name not in optional]


def checked(found: Typed, family: Family, optional: tuple[str, ...] = ()) -> Typed:
    """With every field as a column, and the problems of impossible values too."""
    frame = family.completed(found.frame)
    # A cell that could not be read is blank to pandera, and should not be reported as that as well.
    seen = {(problem.index, problem.field) for problem in found.problems}
    fresh = [
        problem for problem in validate(family, frame, optional) if (problem.index, problem.field) not in seen
    ]
    return Typed(frame, sorted(found.problems + fresh, key=lambda problem: problem.index))
