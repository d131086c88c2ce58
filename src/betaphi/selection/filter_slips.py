"""What a filter may say by mistake, though it is a sound formula."""

from collections.abc import Iterator

import polars as pl

from betaphi.errors import suggest
from betaphi.formulas.tree import COMPARISONS, Const, Node, Op, Ref, operations
from betaphi.schema.family import Family


def filter_slips(where: Node, family: Family, frame: pl.DataFrame) -> Iterator[str]:
    for op in operations(where):
        if op.name in ("==", "!=", "in"):
            yield from _absent_text(op, frame)
        if op.name in COMPARISONS:
            yield from _foreign_units(op, family)


def _absent_text(op: Op, frame: pl.DataFrame) -> Iterator[str]:
    """Free text has no list of values to catch a slip in `failure_mode != "crushing"`, but the data has."""
    for ref in op.args:
        if isinstance(ref, Ref) and ref.kind == "text" and not ref.spellings and ref.id in frame:
            present = frame[ref.id].drop_nulls().unique().to_list()
            for arg in op.args:
                if isinstance(arg, Const) and arg.value not in present:
                    yield f"no row has {ref.label} '{arg.value}'. {suggest(str(arg.value), present[:5000])}"


def _foreign_units(op: Op, family: Family) -> Iterator[str]:
    """A lab that works in inches may write `t > 0.07`, which every row passes."""
    for ref, limit in (op.args, op.args[::-1]):
        if not (isinstance(ref, Ref) and isinstance(limit, Const) and isinstance(limit.value, float)):
            continue
        field, value = family.fields.get(ref.id), limit.value
        if field and field.unit and field.usual and value and not field.usual[0] <= value <= field.usual[1]:
            name = field.symbol or "the field"
            yield f"{name} is in {field.unit}, whatever the lab's file used, so {value:g} is unusual."
