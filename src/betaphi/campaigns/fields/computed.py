"""Fields that are worked out from a row's columns and its other fields."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from betaphi import units
from betaphi.campaigns import unknown
from betaphi.campaigns.typed import Typed
from betaphi.errors import BetaphiError, suggest
from betaphi.formulas.parse import parse
from betaphi.formulas.tree import Const, Node, Ref, inputs, operations, references
from betaphi.formulas.uses import uses
from betaphi.intake import kept
from betaphi.intake.cells import Column, parse_column
from betaphi.intake.kept_units import common_unit
from betaphi.messages import count
from betaphi.schema.family import Family, extra_id
from betaphi.schema.spec import Field
from betaphi.schema.validation import Problem
from betaphi.tables.table import Table


@dataclass(frozen=True)
class Scope:
    """What a formula over a file's rows may name. Every number is in the unit that the family has for it."""

    table: Table
    family: Family
    headers: Mapping[str, str]  # of each field that a column gives
    kept_units: Mapping[str, str]  # of the other columns, as `kept.read_kept` takes them

    def parse(self, text: str, given: pl.DataFrame, place: str, field: Field | None = None) -> Node:
        """A name is a field that has values, or else a column, or else anything that the family has."""
        fields = {header: name for name, header in self.headers.items()}
        stems = [units.split_header(header)[0] for header in self.table.cells]
        columns = {header: self._ref(header, fields) for header in self.table.cells}
        columns = {
            stem: ref for stem, ref in zip(stems, columns.values(), strict=True) if stems.count(stem) == 1
        } | columns
        ours = {key: replace(ref, label=key) for key, ref in self.family.names.items() if ref.id in given}
        clashing = {
            key: Ref(f"either:{key}", ours[key].kind, key)
            for key in ours
            if columns.get(key, ours[key]).id != ours[key].id
        }
        names = {"row": Ref("row", "number", "row")} | self.family.names | columns | ours | clashing
        node = parse(
            text,
            names | {f"`{key}`": ref for key, ref in columns.items()},
            place,
            field.kind if field else None,
        )
        for ref in (ref for ref in references(node) if ref.id.startswith("either:")):
            mend = f"Write `{ref.label}` in backticks for the column, or else another name of {ours[ref.label].id}."
            raise BetaphiError(
                f"'{ref.label}' is both a column and another column's field", place=place, mend=mend
            )
        return node

    def _ref(self, header: str, fields: Mapping[str, str]) -> Ref:
        if header in fields:
            return self.family.names[fields[header]]
        text = self.table.cells[header].drop_nulls().head(500)
        numeric = (
            text.str.contains(r"^[-+−]?[0-9.,]*[0-9]").sum() * 2 > (~text.is_in(["-", "–", "n/a"])).sum()
        )
        return Ref(extra_id(header), "number" if numeric else "text", header)

    def column(self, ref: Ref, name: str, place: str) -> tuple[Column, str]:
        """A column that is no field, and the unit that its values are in. Its problems are laid to the field `name`."""
        header = ref.id.removeprefix(extra_id(""))
        stated = self.kept_units.get(header, "")
        if ref.kind == "text":
            return parse_column(self.table, header, name, Field(type="text")), ""
        like, by_row, source = stated.partition("@")
        if kept.is_open(stated):
            mend = (
                f"Say what it is like, as with --map '{header}=-:mm@{source}', or '{header}=-:-' for no unit."
            )
            raise BetaphiError(
                f'column "{source}" does not show the unit of column "{header}"', place=place, mend=mend
            )
        spellings = (
            self.table.cells[source].drop_nulls().unique(maintain_order=True).to_list() if by_row else []
        )
        spellings = [like] if like and like != kept.NO_UNIT else spellings
        unit = common_unit(self.family, [*spellings, *self.table.numbers(header).units.values()])
        unit = unit if units.expression(unit) else ""
        found = parse_column(
            self.table, header, name, Field(unit=unit), f"@{source}" if by_row else "".join(spellings)
        )
        return replace(found, problems=[replace(each, column=header) for each in found.problems]), unit

    def base(self, spelling: str, found: Typed, place: str) -> tuple[pl.Series, str]:
        """The values and the unit of the quantity that a spelling is a multiple of."""
        text, place = units.multiple_of(spelling) or "", f"{place}, unit {spelling}"
        try:
            node = self.parse(text if text.isidentifier() else f"`{text.strip('`')}`", found.frame, place)
        except BetaphiError as error:
            if not error.cause.startswith("unknown name"):
                raise
            node = Const(0.0)
        if not isinstance(node, Ref) or node.kind != "number":
            mend = f"Write a unit, such as kgf/cm^2, long ton or 2240 lbf, or a field. {suggest(text, self.family.names)}"
            raise BetaphiError(
                f"'{text}' is neither a known unit nor a field or column of numbers", place=place, mend=mend
            )
        if node.id.startswith(extra_id("")):
            column, unit = self.column(node, "", place)
            return column.values, unit
        values = self.family.with_values(self.family.completed(found.frame), {"value:": node}).to_series()
        return values, "" if node.id == "row" else self.family.quantity(node.id).unit


def with_multiples(found: Typed, scope: Scope, place: str) -> Typed:
    """Work out the numbers that are written as a multiple of another quantity."""
    wanted = [
        (name, spelling, column.values, column.units.eq_missing(spelling) & column.values.is_not_null())
        for name, column in found.columns.items()
        if column.units is not None and units.has_multiples()
        for spelling in column.units.drop_nulls().unique(maintain_order=True)
        if units.multiple_of(spelling)
    ]
    for (
        name,
        _,
        _,
        rows,
    ) in wanted:  # Until then none may pass for the quantity that another is a multiple of.
        found = replace(found, frame=found.frame.with_columns(pl.when(~rows).then(pl.col(name)).alias(name)))
    for name, spelling, multiples, rows in wanted:
        base, unit = scope.base(spelling, found, place)
        values = (
            multiples * base * units.factor(unit, scope.family.fields[name].unit, f"{place}, unit {spelling}")
        )
        cause = f"it is a multiple of {units.multiple_of(spelling)}, which has no value"
        found = replace(
            found,
            frame=found.frame.with_columns(
                pl.when(rows).then(values.round_sig_figs(13)).otherwise(pl.col(name)).alias(name)
            ),
            problems=found.problems
            + [Problem(index, name, cause, "Give it one.") for index in (rows & values.is_null()).arg_true()],
        )
    return found


def with_computed(found: Typed, formulas: Mapping[str, str], scope: Scope, place: str) -> Typed:
    family = scope.family
    names = [family.field_named(key, f"{place}, compute {key}", BetaphiError) for key in formulas]
    for number, (name, text) in enumerate(zip(names, formulas.values(), strict=True)):
        here, field = f"{place}, compute {name}", family.fields[name]
        node = scope.parse(text, found.frame, here, field)
        read = inputs(family.definitions | {"value:": node}, ["value:"])
        for id in (
            ref.id for ref in references(node) if ref.id in family.fields and ref.id not in found.frame
        ):
            if id in names[number:] or (family.fields[id].default is None and not family.fields[id].formula):
                mend = (
                    "Compute that first."
                    if id in names[number + 1 :]
                    else "Map a column to it, or name the column."
                )
                raise BetaphiError(f"it reads {id}, which nothing gives", place=here, mend=mend)
        for id in set(read) & set(names[number + 1 :]):
            raise BetaphiError(
                f"it reads {id}, which is computed after it", place=here, mend="Compute that first."
            )
        found = _computed(found, name, node, read, scope, here)
    return found


def _computed(found: Typed, name: str, node: Node, read: list[str], scope: Scope, place: str) -> Typed:
    family, field = scope.family, scope.family.fields[name]
    frame = unknown.completed(found.frame, found.unknown, family)
    problems, warnings = list(found.problems), list(found.warnings)
    unknowns = unknown.inherited(found.unknown, scope.table, name, read)
    named = {
        arg.value
        for op in operations(node)
        for arg in op.args
        if isinstance(arg, Const) and arg.kind == "text"
    }
    for ref in {ref.id: ref for ref in references(node)}.values():
        if ref.id.startswith(extra_id("")):
            column, unit = scope.column(ref, name, place)
            frame, problems = frame.with_columns(column.values.alias(ref.id)), problems + column.problems
        elif ref.id in found.columns:
            column, unit = found.columns[ref.id], family.fields[ref.id].unit
        else:
            continue
        if column.units is None or column.written is None:
            continue
        # A formula that names a unit, or applies its factor, does the converting itself.
        for spelling in column.units.drop_nulls().unique(maintain_order=True):
            factor, ours = units.conversion(spelling, unit), ref.id == name or ref.id not in family.fields
            by_hand = factor and any(use.converts(factor) for use in uses(node, ref.id, "", {}, {}))
            if (by_hand and (ours or spelling in named)) or (factor is None and spelling in named and ours):
                rows = column.units.eq_missing(spelling)
                frame = frame.with_columns(
                    pl.when(rows).then(column.written).otherwise(pl.col(ref.id)).alias(ref.id)
                )
                problems = [each for each in problems if (each.field, each.unit) != (name, spelling)]
                warnings += [
                    f"The formula of {name} converts {ref.label} from {spelling} itself, so it is given as written."
                ] * bool(by_hand)
    values = family.with_values(frame, {"value:": node}).to_series().alias(name)
    if field.kind == "number":
        values = values.round_sig_figs(13)
    elif field.kind == "text":
        chosen = parse_column(Table("", {name: values}, frame["row"]), name, name, field)
        values, problems = chosen.values, problems + chosen.problems
    if name in found.frame and name not in read:
        values = values.fill_null(found.frame[name])
    # Where a cell that it reads has a problem of its own, that is the cause.
    blamed = {each.index: each for each in problems if each.field in (name, *read)}
    blank = [index for index in values.is_null().arg_true() if index not in blamed]
    blank = [index for index in blank if name not in unknowns or unknowns[name][index] is None]
    if blank and field.required and field.default is None:
        cause, mend = "its formula gives no value", "Allow for blanks, as with first(x, 0)."
        problems += [Problem(index, name, cause, mend) for index in blank]
    elif blank and field.default is not None:
        warnings.append(
            f"The formula of {name} gives no value in {count(len(blank), 'row')}, such as row {frame['row'][blank[0]]}, "
            "so its default is taken there."
        )
    columns = {key: column for key, column in found.columns.items() if key != name}
    unread = found.unread | {(index, name) for index in blamed}
    return Typed(found.frame.with_columns(values), problems, columns, warnings, unread, unknowns)
