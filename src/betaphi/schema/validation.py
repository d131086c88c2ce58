"""The pandera schema of a family, which blocks what is impossible."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import polars as pl

from betaphi.errors import BetaphiError
from betaphi.schema.family import Family
from betaphi.schema.nearby import like_value
from betaphi.schema.spec import Field

if TYPE_CHECKING:
    from pandera.polars import Check, DataFrameSchema


_MOST_DIAGNOSED = 2_000  # problems up to which each is compared with its neighbours
_BLOCK = 250_000  # rows at a time. Each check looks at one row alone.
OUT_OF_RANGE, BLANK = "out of range", "blank"  # kinds of problem


@dataclass(frozen=True)
class Problem:
    """What is wrong with one cell. `index` counts a frame's rows from 0."""

    index: int
    field: str
    cause: str
    mend: str = ""
    kind: str = ""  # what it has in common with other cells of its field, where that is not its whole cause
    unit: str = ""  # the unit at fault, where the number itself may well be right
    column: str = ""  # the header of the cell, where that is not the field's own


def pandera_schema(family: Family, optional: tuple[str, ...] = ()) -> "DataFrameSchema":
    """The fields, and a true-or-false column for each check across fields."""
    from betaphi.schema import on_pandera as pa

    columns = {
        name: pa.Column(family.dtypes[name], _checks(field), nullable=not field.required or name in optional)
        for name, field in family.fields.items()
    }
    for number, (check, _) in enumerate(family.checks):
        if check.severity == "error":
            columns[f"check:{number}"] = pa.Column(pl.Boolean, pa.check(pl.col, "holds"), nullable=True)
    return pa.DataFrameSchema(columns)


def _checks(field: Field) -> list["Check"]:
    from betaphi.schema import on_pandera as pa

    checks = []
    if field.kind == "number":
        # A range alone would pass NaN, and an open-ended one infinity.
        low, high = field.range or (-float("inf"), float("inf"))

        def sound(key: str) -> pl.Expr:
            value = pl.col(key)
            whole = value == value.round() if field.type == "integer" else pl.lit(True)
            return value.is_finite() & value.is_between(low, high) & whole

        checks.append(pa.check(sound, "possible"))
    elif field.kind == "text" and field.values:
        checks.append(pa.check(lambda key: pl.col(key).is_in(list(field.values)), "known"))
    return checks


def validate(family: Family, frame: pl.DataFrame, optional: tuple[str, ...] = ()) -> list[Problem]:
    """Every impossible value of a frame that has all of the family's fields."""
    formulas = {
        f"check:{number}": node
        for number, (check, node) in enumerate(family.checks)
        if check.severity == "error"
    }
    failures: list[tuple[int, str]] = []
    for first in range(0, frame.height or 1, _BLOCK):
        block = frame.slice(first, _BLOCK)
        checked = block.hstack(family.with_values(block, formulas)) if formulas else block
        failures += [(first + index, name) for index, name in _failures(family, checked, optional)]
    own = [
        Problem(
            index,
            name,
            *_impossible(family, frame, name, index, len(failures) < _MOST_DIAGNOSED),
        )
        for index, name in failures
        if name in family.fields
    ]
    # One impossible value fails the checks across fields too, which would only bury it.
    blamed = {problem.index for problem in own}
    across = [
        (index, family.checks[int(name.removeprefix("check:"))][0])
        for index, name in failures
        if name not in family.fields and index not in blamed
    ]
    own += [Problem(index, check.field, check.message, check.mend) for index, check in across]
    return sorted(own, key=lambda problem: problem.index)


def _failures(family: Family, frame: pl.DataFrame, optional: tuple[str, ...]) -> list[tuple[int, str]]:
    """The row and column of each. Pandera's own settings, which the environment may weaken, count for nothing."""
    try:
        from betaphi.schema.on_pandera import in_full
    except ValueError as error:
        raise BetaphiError(str(error), place="PANDERA_VALIDATION_DEPTH", mend="Unset it.") from None
    from pandera.errors import SchemaErrors

    # Pandera spends milliseconds on a column, so it is spared those that are blank and may be.
    schema = pandera_schema(family, optional)
    busy = {
        name: column for name, column in schema.columns.items() if frame[name].count() or not column.nullable
    }
    try:
        with in_full():
            type(schema)(busy).validate(frame, lazy=True)
    except SchemaErrors as errors:
        return list(errors.failure_cases.select("index", "column").unique(maintain_order=True).rows())
    return []


def doubts(family: Family, frame: pl.DataFrame) -> list[Problem]:
    """Where a frame fails one of the family's checks that only warn."""
    found = []
    for check, node in family.checks:
        if check.severity == "warning":
            shown = {f"show:{name}": family.names[name] for name in check.show}
            values = family.with_values(frame, {"check:": node, **shown}).with_row_index("index:")
            for index, _, *figures in values.filter(~pl.col("check:")).iter_rows():
                detail = ", ".join(
                    f"{name} = {f'{value:.4g}' if isinstance(value, float) else value}"
                    for name, value in zip(dict.fromkeys(check.show), figures, strict=True)
                )
                found.append(
                    Problem(
                        index, check.field, check.message + (f" ({detail})" if detail else ""), check.mend
                    )
                )
    return sorted(found, key=lambda problem: problem.index)


def _impossible(
    family: Family, frame: pl.DataFrame, name: str, index: int, diagnose: bool
) -> tuple[str, str, str]:
    """The cause, the mend and the kind."""
    field, value = family.fields[name], frame[name][index]
    if value is None:
        return "it is blank, and every specimen needs it", "Fill it in.", BLANK
    if field.kind == "text":
        return f"'{value}' is not a known value", f"Choose from: {', '.join(field.values)}.", ""
    if field.range and not field.range[0] <= value <= field.range[1]:
        cause = f"{value:g} is outside {field.range[0]:g} to {field.range[1]:g} {field.unit}".rstrip()
        mend = _slip(value, like_value(family, frame, name, index)) if diagnose else "Check the unit."
        return cause, mend, OUT_OF_RANGE
    return (
        f"{value:g} is not a {'whole' if field.type == 'integer' else 'finite'} number",
        "Correct it.",
        "not of its type",
    )


def _slip(value: float, near: float | None) -> str:
    if near is not None and near > 0:
        if any(0.5 < value / near / factor < 2 for factor in (10, 100)):
            return f"Its neighbours are near {near:.3g}: is a decimal point missing?"
        return f"Its neighbours are near {near:.3g}: check the value and its unit."
    return "Check the value and its unit."
