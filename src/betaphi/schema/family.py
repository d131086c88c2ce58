"""A schema file, compiled: the names that formulas may use, and the formulas behind them."""

import keyword
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import polars as pl

from betaphi import files
from betaphi.errors import BetaphiError, UsageError, suggest
from betaphi.formulas import on_polars
from betaphi.formulas.parse import CONSTANTS, parse
from betaphi.formulas.sections import Shape
from betaphi.formulas.tree import Const, CycleError, Node, Op, Ref, in_order
from betaphi.layout import Layout
from betaphi.schema.assemble import assemble
from betaphi.schema.includes import Included, digest_with
from betaphi.schema.shapes import Written, compile_shape, read_shapes, with_shapes
from betaphi.schema.spec import CrossCheck, Derived, Field, SchemaFile

# Columns that betaphi itself puts beside a family's fields.
BOOKKEEPING = {"campaign": pl.String(), "row": pl.Int64(), "excluded": pl.String()}
_RESERVED = {*BOOKKEEPING, "rule", "observed", "predicted", "ratio", "status", "reason", "caveat", "own_phi"}
_HERE = Path(__file__).parent


def extra_id(header: str) -> str:
    """The id of a column that a campaign has and its family does not."""
    return f"column:{header}"


@dataclass(frozen=True)
class Family:
    id: str
    spec: SchemaFile
    fields: dict[str, Field]
    names: dict[str, Ref]  # by name and by symbol
    definitions: dict[str, Node]
    defaults: dict[str, Node]
    checks: tuple[tuple[CrossCheck, Node], ...]
    digest: str
    included: tuple[Included, ...] = ()
    shapes: tuple[Shape, ...] = ()

    @property
    def observed(self) -> str:
        return self.spec.observed

    @property
    def unit(self) -> str:
        return self.fields[self.observed].unit

    @property
    def dtypes(self) -> dict[str, pl.DataType]:
        return {name: on_polars.DTYPES[field.kind] for name, field in self.fields.items()}

    def quantity(self, name: str) -> Field | Derived:
        return self.fields[name] if name in self.fields else self.spec.derived[name]

    def field_named(self, name: str, place: str, error: type[BetaphiError] = UsageError) -> str:
        """The field that a name or a symbol stands for."""
        ref = self.names.get(name)
        if ref is None:
            known = [key for key, other in self.names.items() if other.id in self.fields]
            raise error(f"{self.id} has no field '{name}'", place=place, mend=suggest(name, known))
        if ref.id not in self.fields:
            raise error(
                f"{name} is worked out, as {self.spec.derived[ref.id].formula}",
                place=place,
                mend="Give the values that it rests on.",
            )
        return ref.id

    def completed(self, frame: pl.DataFrame) -> pl.DataFrame:
        """`frame` with every field as a column, and blanks filled with their defaults."""
        absent = [pl.lit(None, dtype).alias(name) for name, dtype in self.dtypes.items() if name not in frame]
        lazy = frame.lazy().with_columns(absent)
        return on_polars.with_values(lazy, self.defaults, self.defaults).collect()

    def with_values(self, frame: pl.DataFrame, formulas: dict[str, Node]) -> pl.DataFrame:
        """A column for each of `formulas`, a row for each row of `frame`."""
        lazy = on_polars.with_values(frame.lazy(), self.definitions | formulas, formulas)
        return lazy.collect().select(*formulas)


def load_family(layout: Layout, id: str) -> Family:
    entry = layout.find("family", id)
    place, content = files.shown(entry.path), files.read_bytes(entry.path)
    if not re.fullmatch(r"[a-z][a-z0-9-]*", entry.id):
        raise BetaphiError(
            "a family's name is small letters, digits and hyphens", place=place, mend="Rename it."
        )
    spec, included = assemble(files.parse_toml(content, SchemaFile, place), layout, place)
    shapes = read_shapes(layout, entry.id, spec, place)
    spec, included = with_shapes(spec, shapes, place), [*included, *(part for _, part in shapes)]
    common = _built_in("common.toml").fields
    _check_names([*spec.fields.items(), *spec.derived.items()], taken=common, place=place)
    numbers = [name for name, field in spec.fields.items() if field.type == "number"]
    if spec.observed not in numbers:
        mend = f'Write observed = "FIELD" above the first table. {suggest(spec.observed, numbers)}'
        raise BetaphiError("'observed' must name the field that rules predict", place=place, mend=mend)
    family = _compile(entry.id, spec, common | spec.fields, place, digest_with(included, content), shapes)
    return replace(family, included=tuple(included))


def family_files(layout: Layout, family: Family) -> dict[str, Path]:
    """The files that a family is read from, by their paths within a workspace."""
    entries = [layout.find("family", family.id), *(part.entry for part in family.included)]
    return {entry.name: entry.path for entry in entries}


@cache
def coupon_family() -> Family:
    spec = _built_in("coupons.toml")
    return _compile("coupons", spec, spec.fields, "the coupon fields", "")


@cache
def _built_in(name: str) -> SchemaFile:
    return files.read_toml(_HERE / name, SchemaFile)


def _check_names(quantities: list[tuple[str, Field | Derived]], taken: Iterable[str], place: str) -> None:
    seen = {*taken, *_RESERVED}
    for name, quantity in quantities:
        where = quantity.file(place)
        if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
            mend = "Use small letters, digits and underscores, and end with the unit, as in depth_mm."
            raise BetaphiError(f"'{name}' cannot name a field", place=where, mend=mend)
        if name in seen:
            raise BetaphiError(f"the name '{name}' is already in use", place=where, mend="Choose another.")
        seen.add(name)


def require_identifier(name: str, place: str) -> None:
    """Refuse a name that a formula could not use."""
    if not (name.isascii() and name.isidentifier()) or keyword.iskeyword(name) or name in CONSTANTS:
        mend = "Use letters, digits and underscores, and no reserved word (lambda, as, if, in, pi)."
        raise BetaphiError(f"'{name}' cannot be used as a name in formulas", place=place, mend=mend)


def _compile(
    id: str, spec: SchemaFile, fields: dict[str, Field], place: str, digest: str, written: Written = ()
) -> Family:
    names: dict[str, Ref] = {}
    quantities: dict[str, Field | Derived] = {**fields, **spec.derived}
    file_of = {name: quantity.file(place) for name, quantity in quantities.items()}

    def declare(name: str, ref: Ref) -> None:
        for key in {name, ref.label}:
            require_identifier(key, file_of[name])
            if key in names:
                cause = f"'{key}' names two quantities, {names[key].id} and {name}"
                raise BetaphiError(cause, place=file_of[name], mend="Change one symbol.")
            names[key] = ref

    for name, field in fields.items():
        spellings = field.spellings if field.kind == "text" else {}
        declare(name, Ref(name, field.kind, field.symbol or name, spellings, is_field=True))
    defaults = {
        name: Op(
            "first", (names[name], _default(field, names, f"{file_of[name]}, default of {name}")), field.kind
        )
        for name, field in fields.items()
        if field.default is not None
    }
    shapes = tuple(compile_shape(*each, names[spec.shapes], names, place) for each in written)
    definitions: dict[str, Node] = {}
    for name, derived in spec.derived.items():
        definitions[name] = parse(derived.formula, names, f"{file_of[name]}, derived {name}", shapes=shapes)
        declare(name, Ref(name, definitions[name].kind, derived.symbol or name))
    for name, field in fields.items():
        if field.formula:
            node = parse(field.formula, names, f"{file_of[name]}, formula of {name}", field.kind)
            definitions[name] = Op("first", (names[name], node), field.kind)
        for other in (other for other in field.near if other not in names or names[other].kind != "number"):
            numbers = [key for key, ref in names.items() if ref.kind == "number"]
            cause = f"{name} is to be near '{other}', which is no number of the family"
            raise BetaphiError(cause, place=file_of[name], mend=suggest(other, numbers))
    try:
        in_order(definitions, definitions)
        in_order(defaults, defaults)
    except CycleError as cycle:
        raise BetaphiError(
            f"{cycle.id} rests on itself", place=file_of[cycle.id], mend="Break the circle."
        ) from None
    for number, text in enumerate(spec.governing):
        if text in spec.governing[:number]:
            raise BetaphiError(f"'{text}' is listed twice", place=f"{place}, governing", mend="Keep one.")
        parse(text, names, f"{place}, governing", "number")
    checks = tuple(
        (check, parse(check.check, names, check.place(place, "check", number), "boolean"))
        for number, check in enumerate(spec.checks, 1)
    )
    for check in spec.checks:
        for name in (name for name in check.show if name not in names):
            raise BetaphiError(
                f"a check shows an unknown name: '{name}'", place=check.file(place), mend=suggest(name, names)
            )
        if check.field not in fields:
            raise BetaphiError(
                f"a check names no field: '{check.field}'",
                place=check.file(place),
                mend=suggest(check.field, fields),
            )
    return Family(id, spec, fields, names, definitions, dict(defaults), checks, digest, shapes=shapes)


def _default(field: Field, names: dict[str, Ref], place: str) -> Node:
    if isinstance(field.default, str) and field.kind == "text" and field.default in field.values:
        return Const(field.default)
    return parse(str(field.default), names, place, field.kind)
