"""The cross-section of each specimen, for drawing, or the reason that it has none."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from betaphi.formulas.sections import Shape
from betaphi.formulas.tree import Node, inputs, references
from betaphi.mechanics.sections.outline import Fault, Outline, UnbuildableError, Wall, mesh
from betaphi.mechanics.sections.quantities import outline_of, plan_of
from betaphi.schema.family import Family

Row = dict[str, Any]
# What a family without shapes can still draw, from fields of these symbols.
_SKETCHED = {"channel": "Channel", "zed": "Zed", "built-up-i": "Two channels back to back"}
_SYMBOLS = ("d", "bf", "lip", "t", "ri")
_WALLS = (Wall("lip"), Wall("flange"), Wall("web", True), Wall("flange"), Wall("lip"))


@dataclass(frozen=True)
class CrossSection:
    title: str
    outline: Outline
    sizes: tuple[tuple[str, float, str], ...]  # the symbol, value and unit of each field that fixes it
    hole: float = 0.0  # its depth, mm
    flange_known: bool = True
    notes: tuple[str, ...] = ()


def exact(value: float) -> float:
    """Without the rounding of a unit's conversion, so that equal sections are equal."""
    return float(f"{value:.10g}") + 0.0


def cross_sections(family: Family, specimens: pl.DataFrame) -> list[CrossSection | str]:
    """One a row. A field that `specimens` lacks is blank, or has its default."""
    if not family.shapes and not {"section", *_SYMBOLS} <= set(family.names):
        return [f"the family {family.id} has no shapes"] * specimens.height
    chooser = family.spec.shapes or "section"
    formulas: dict[str, Node] = {}
    for shape in family.shapes:
        formulas |= {f"drawn:{shape.id}:{place}": node for place, node in enumerate(shape.sizes)}
    named = [ref for node in formulas.values() for ref in references(node)]
    named += [family.names[name] for name in (chooser, *_SYMBOLS, "dh", "theta") if name in family.names]
    formulas |= {f"drawn:{ref.id}": ref for ref in named}
    values = family.with_values(family.completed(specimens), formulas)
    shapes = {shape.id: shape for shape in family.shapes}

    def one(row: Row) -> CrossSection | str:
        id = row[family.names[chooser].id]
        if id is None:
            return f"its {chooser} is not given"
        if id in shapes:
            return _shaped(family, shapes[id], row)
        if not shapes and id in _SKETCHED:
            return _sketched(family, id, row)
        return f"there is no shape for the {chooser} '{id}'"

    names = [name.removeprefix("drawn:") for name in values.columns]
    rows = values.rows()
    found = {row: one(dict(zip(names, row, strict=True))) for row in set(rows)}
    return [found[row] for row in rows]


def _value(family: Family, row: Row, symbol: str) -> Any:
    return row[family.names[symbol].id] if symbol in family.names else None


def _lacking(ids: Sequence[str]) -> str:
    return f"its {', '.join(ids)} {'is' if len(ids) == 1 else 'are'} not given"


def _shaped(family: Family, shape: Shape, row: Row) -> CrossSection | str:
    read = list(dict.fromkeys(ref.id for node in shape.sizes for ref in references(node)))
    sizes = [row[f"{shape.id}:{place}"] for place in range(len(shape.sizes))]
    if None in sizes:
        blank = inputs(family.definitions, [id for id in read if row[id] is None])
        blank = [id for id in family.fields if id in blank and row.get(id) is None]
        return _lacking(blank) if blank else "its shape's formulas have no value"
    return _built(family, shape.title, shape.plan, sizes, read, row)


def _sketched(family: Family, id: str, row: Row) -> CrossSection | str:
    d, bf, lip, t, ri = (_value(family, row, symbol) for symbol in _SYMBOLS)
    if blank := [family.names[name].id for name in ("d", "t", "ri") if _value(family, row, name) is None]:
        return _lacking(blank)
    if _value(family, row, "theta") not in (None, 90):
        return "its web slopes"
    notes = ["The flange width is not given, so the dashed walls are not to scale."] * (bf is None)
    notes += ["No lip is drawn, since none is given."] * (lip is None)
    paired, side = id == "built-up-i", -1 if id == "zed" else 1
    h, x = (d - t) / 2, t / 2 * paired
    b = (max(d / 3, 3 * (ri + t)) if bf is None else bf) - (t if lip else t / 2)
    c = lip - t / 2 if lip else 0
    points = [x + b, h - c, x + b, h, x, h, x, -h, x + side * b, -h, x + side * b, c - h]
    read = [family.names[symbol].id for symbol in _SYMBOLS]
    plan = plan_of(_WALLS, False, paired)
    return _built(family, _SKETCHED[id], plan, [t, ri, *points], read, row, bf is not None, notes)


def _built(
    family: Family,
    title: str,
    plan: str,
    sizes: list[float],
    read: list[str],
    row: Row,
    flange_known: bool = True,
    notes: Sequence[str] = (),
) -> CrossSection | str:
    outline = outline_of(plan, tuple(map(exact, sizes)))
    if isinstance(outline, Fault):
        return outline.value
    hole, count = _value(family, row, "dh") or 0.0, len(outline.walls)
    try:
        mesh(outline, [1] * count, [1] * count, hole)
    except UnbuildableError:
        hole, notes = 0.0, [*notes, f"The hole of {hole:.4g} mm is not drawn: it does not fit a web's flat."]
    stated = tuple(
        (family.names[id].label, row[id], family.quantity(id).unit)
        for id in (*family.fields, *family.spec.derived)
        if id in read and isinstance(row[id], float)
    )
    return CrossSection(title, outline, stated, hole, flange_known, tuple(notes))
