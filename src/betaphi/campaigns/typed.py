"""A table of text as a frame of a family's fields, by the mapping that a campaign declares."""

from collections import abc
from dataclasses import dataclass, field, replace

import polars as pl

from betaphi import units
from betaphi.campaigns import unknown
from betaphi.campaigns.spec import DataFile, Scalar
from betaphi.errors import BetaphiError
from betaphi.intake import cells
from betaphi.intake.matches import KEEP
from betaphi.intake.reshaping import require_columns
from betaphi.schema.family import Family
from betaphi.schema.validation import Problem, validate
from betaphi.tables.table import Table

Mapping = dict[str, tuple[str, str]]  # field to header and unit


@dataclass(frozen=True)
class Typed:
    frame: pl.DataFrame
    problems: list[Problem]
    columns: dict[str, cells.Column] = field(
        default_factory=dict
    )  # of the fields that stand as a column gives them
    warnings: list[str] = field(default_factory=list)
    unread: set[tuple[int, str]] = field(
        default_factory=set
    )  # row and field that another's problem leaves blank
    unknown: dict[str, pl.Series] = field(default_factory=dict)  # by field: the cells such as #N/A


def declared_mapping(table: Table, data: DataFile, family: Family, place: str) -> Mapping:
    mapping: Mapping = {}
    targets = {target.partition(":")[0].strip() for target in data.columns.values()}
    named = {name: name for name in table.cells if name in family.fields and name not in targets}
    for header, target in (named | data.columns).items():
        here = f'{place}, column "{header}"'
        name, _, unit = (part.strip() for part in target.partition(":"))
        require_columns(table, [header, *unit.split("@", 1)[1:]], here)
        if name == KEEP:
            continue
        name = family.field_named(name, here, BetaphiError)
        if name in mapping:
            raise BetaphiError(f'column "{mapping[name][0]}" gives {name} too', place=here, mend="Keep one.")
        if not unit.startswith("@"):
            units.factor(unit, family.fields[name].unit, here)
        mapping[name] = header, unit
    return mapping


def typed(table: Table, mapping: Mapping, family: Family) -> Typed:
    """The fields that the file gives, and the cells that cannot be read."""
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
    return Typed(frame, problems, parsed, unknown=unknown.cells(table, mapping))


def with_values(
    found: Typed, values: abc.Mapping[str, Scalar], family: Family, place: str, rows: pl.Series | None = None
) -> Typed:
    """With each field's one value wherever it is blank, in some rows or in all."""
    frame = found.frame
    for key, given in values.items():
        name, here = family.field_named(key, f"{place}, set", BetaphiError), f"{place}, set {key}"
        value = cells.parse_value(given, name, family.fields[name], here, BetaphiError)
        alone = family.completed(pl.DataFrame({name: [value]}))
        for problem in validate(replace(family, checks=()), alone, tuple(family.fields)):
            raise BetaphiError(problem.cause, place=here, mend=problem.mend)
        if name in frame:
            held = frame[name] if rows is None else frame[name].filter(rows)
            if not held.has_nulls() and (held != value).any():
                mend = f"Drop it, or what gives {name}: a column is set aside by mapping it to '{KEEP}'."
                raise BetaphiError(
                    f"it would change nothing, as every row has its {name}", place=here, mend=mend
                )
        constant = pl.lit(value, family.dtypes[name])
        constant = constant if rows is None else pl.when(rows).then(constant)
        frame = frame.with_columns(
            (pl.col(name).fill_null(constant) if name in frame else constant).alias(name)
        )
    return replace(found, frame=frame)


def absent(frame: pl.DataFrame, family: Family, optional: tuple[str, ...] = ()) -> list[str]:
    """The required fields that nothing gives."""
    required = (name for name, field in family.fields.items() if field.required and field.default is None)
    return [name for name in required if name not in frame and name not in optional]


def checked(found: Typed, family: Family, optional: tuple[str, ...] = ()) -> Typed:
    """With every field as a column, and the problems of impossible values too."""
    frame = unknown.completed(found.frame, found.unknown, family)
    found = replace(found, problems=found.problems + unknown.problems(frame, found.unknown, family, optional))
    # A cell that could not be read is blank to pandera, and should not be reported as that as well.
    seen = {(problem.index, problem.field) for problem in found.problems} | found.unread
    fresh = [
        problem for problem in validate(family, frame, optional) if (problem.index, problem.field) not in seen
    ]
    return replace(
        found, frame=frame, problems=sorted(found.problems + fresh, key=lambda problem: problem.index)
    )
