"""The results that a source prints: the format of `published/tables.toml`, and reading its tables."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Literal

import pydantic

from betaphi import files
from betaphi.campaigns.campaign import Campaign
from betaphi.campaigns.spec import Scalar
from betaphi.errors import BetaphiError, suggest
from betaphi.files import Document, Model
from betaphi.intake.reshaping import require_columns, text_of
from betaphi.schema.spec import Pair
from betaphi.tables.table import Table, read_plain

Tolerance = Annotated[float, pydantic.Field(ge=0, allow_inf_nan=False)]
Statistic = Literal["mean", "cov", "cov-population", "stdev", "min", "max", "count", "phi", "beta"]


class Formula(Model):
    """A field's value, worked out from each specimen's own data."""

    formula: str


ValueOrFormula = Annotated[
    Annotated[Scalar, pydantic.Tag("[value]")] | Annotated[Formula, pydantic.Tag("[formula]")],
    pydantic.Discriminator(lambda entry: "[formula]" if isinstance(entry, dict | Formula) else "[value]"),
]


class Recipe(Model):
    """How to recompute a cell. A table, its column, its row and the cell itself each give part of one."""

    specimens: str | list[str] = "{row}"
    where: str = ""
    rule: str = ""
    set: dict[str, ValueOrFormula] = pydantic.Field(default_factory=dict)
    pair: Pair | None = None
    value: str = "ratio"
    statistic: Statistic = "mean"
    over: Literal["specimens", "rows"] = "specimens"
    among: list[str] = pydantic.Field(default=["*"])
    preset: str = "aisi-lrfd"
    phi: Annotated[float, pydantic.Field(gt=0)] | None = None
    tolerance: Tolerance = 0.0
    relative_tolerance: Tolerance = 0.0
    tolerance_reason: str = ""
    inferred: str = ""  # what the recipe supposes that the source does not state


class CellRecipe(Recipe):
    row: str
    column: str


class PrintedTable(Recipe):
    name: str
    title: str = ""
    file: str
    series: str = ""  # a column whose text goes before each row's label, as in SERIES/LABEL
    ignore: list[str] = pydantic.Field(default_factory=list)
    columns: dict[str, Recipe] = pydantic.Field(default_factory=dict)
    rows: dict[str, Recipe] = pydantic.Field(default_factory=dict)
    cells: list[CellRecipe] = pydantic.Field(default_factory=list)


class TablesFile(Document):
    tables: list[PrintedTable] = pydantic.Field(default_factory=list)
    reasons: dict[str, str] = pydantic.Field(default_factory=dict)


@dataclass(frozen=True)
class Number:
    """A number as it was written, which says how it was rounded."""

    text: str
    value: float
    rounding: float  # half a unit of its last digit


@dataclass(frozen=True)
class Cell:
    table: PrintedTable
    row: str
    column: str
    printed: Number
    recipe: Recipe
    neighbours: dict[str, str]  # the text of its row, by header


@dataclass(frozen=True)
class Excuse:
    gap: Number | None
    reason: str


def read_cells(campaign: Campaign) -> list[Cell]:
    """Every printed cell of a campaign; none if it has no tables."""
    found = []
    tables = _tables_file(campaign).tables
    for number, spec in enumerate(tables):
        place = f"{files.shown(campaign.file('published/tables.toml'))}, {spec.name}"
        if any(spec.name == other.name for other in tables[:number]):
            raise BetaphiError("two tables have this name", place=place, mend="Rename one.")
        found += _cells(spec, read_plain(files.inside(campaign.file("published"), spec.file, place)), place)
    return found


def read_excuses(campaign: Campaign, cells: list[Cell]) -> dict[tuple[str, str, str], Excuse]:
    """The recorded explanations, by table, row and column."""
    path = campaign.file("published/explained.csv")
    if not path.exists():
        return {}
    table, reasons = read_plain(path), _tables_file(campaign).reasons
    headers = ("table", "row", "column", "gap", "reason")
    if not set(headers) <= table.cells.keys():
        raise BetaphiError("its header is wrong", place=table.name, mend=f"Write {','.join(headers)}.")
    printed = {(cell.table.name, cell.row, cell.column): cell.printed for cell in cells}
    found = {}
    for index, (name, row, column, gap, reason) in enumerate(
        zip(*(table.cells[each] for each in headers), strict=True)
    ):
        key, place = (name, row, column), table.place(index)
        if key not in printed or key in found:
            cause = "that cell is explained twice" if key in found else "no such cell is printed"
            raise BetaphiError(cause, place=place, mend="Correct the line, or delete it.")
        if reason not in reasons:
            raise BetaphiError(
                f"there is no reason '{reason}'", place=place, mend=suggest(reason or "", reasons)
            )
        size = None if gap is None else _number(gap, table.place(index, "gap"))
        if size and size.rounding > printed[key].rounding:
            raise BetaphiError(
                "the gap is coarser than the printed value", place=place, mend="Give it more decimals."
            )
        found[key] = Excuse(size, reasons[reason])
    return found


def _tables_file(campaign: Campaign) -> TablesFile:
    path = campaign.file("published/tables.toml")
    return files.read_toml(path, TablesFile) if path.exists() else TablesFile()


def _number(text: str, place: str) -> Number:
    plain = text.replace("−", "-")
    if not re.fullmatch(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,2})?", plain) or math.isinf(
        float(plain)
    ):
        raise BetaphiError(
            f"'{text}' is not a number", place=place, mend="Blank it, or list its column under 'ignore'."
        )
    return Number(text, float(plain), 0.5 * 10.0 ** int(Decimal(plain).as_tuple().exponent))


def _cells(spec: PrintedTable, table: Table, place: str) -> list[Cell]:
    require_columns(table, filter(None, [spec.series]), place)
    first, *headers = [header for header in table.cells if header != spec.series] or [spec.series]
    labels = text_of(table, filter(None, [spec.series, first]), "/").to_list()
    if None in labels or len(set(labels)) < len(labels):
        raise BetaphiError(
            "each row needs a label of its own",
            place=table.name,
            mend='Mend the first column, or add series = "COLUMN".',
        )
    own = {(cell.row, cell.column): cell for cell in spec.cells}
    for kind, named, known in (
        ("column", [*spec.columns, *spec.ignore, *(column for _, column in own)], headers),
        ("row", [*spec.rows, *(row for row, _ in own)], labels),
    ):
        for name in named:
            if name not in known:
                raise BetaphiError(
                    f"{spec.file} has no {kind} '{name}'", place=place, mend=suggest(name, known)
                )
    found = []
    for index, row in enumerate(labels):
        line = {header: column[index] or "" for header, column in table.cells.items()}
        for column in (header for header in headers if line[header] and header not in spec.ignore):
            recipe = _merged([spec, spec.columns.get(column), spec.rows.get(row), own.get((row, column))])
            if (recipe.tolerance or recipe.relative_tolerance) and not recipe.tolerance_reason:
                raise BetaphiError("a tolerance has no reason", place=place, mend="Add tolerance_reason.")
            found.append(
                Cell(spec, row, column, _number(line[column], table.place(index, column)), recipe, line)
            )
    return found


_BLANK = {name: field.get_default(call_default_factory=True) for name, field in Recipe.model_fields.items()}


def _merged(layers: list[Recipe | None]) -> Recipe:
    given = [layer for layer in layers if layer]
    keys = {
        name: getattr(layer, name) for layer in given for name in layer.model_fields_set if name in _BLANK
    }
    keys["set"] = {name: value for layer in given for name, value in layer.set.items()}
    keys["where"] = " and ".join(f"({layer.where})" for layer in given if layer.where)
    return Recipe.model_construct(**_BLANK | keys)
