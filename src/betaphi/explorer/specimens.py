"""A family's specimens, as the explorer filters, plots and lists them."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from betaphi.explorer import addresses
from betaphi.explorer.columns import packed
from betaphi.explorer.verdicts import NOMINAL
from betaphi.overlaps.once import RANK, REPORTED_IN, TEST, TEST_WITHIN
from betaphi.reports.wording import axis_title, unit
from betaphi.schema.family import Family
from betaphi.selection.groups import Group, labels
from betaphi.selection.specimens import Specimens, value_id

MOST_SPECIMENS = 20_000  # of a family; the explorer holds a sample of more
SEED = 0
DIGITS = 6  # of a value that is shown, and never computed with
_LINKS = {"test": TEST, "within": TEST_WITHIN, "rank": RANK, "reportedIn": REPORTED_IN}


@dataclass(frozen=True)
class Shown:
    """The rows of a family that the explorer holds."""

    specimens: Specimens
    rows: pl.Series  # their positions among all
    sampled: list[dict[str, Any]]  # each campaign and kind that is not whole


def choices(family: Family) -> list[str]:
    return [name for name, field in family.fields.items() if field.values or field.kind == "boolean"]


def asked(family: Family) -> list[str]:
    """The values to select a family's specimens with."""
    worked = [name for name, field in family.fields.items() if field.formula]
    return ["campaign", *choices(family), *worked, *family.spec.governing]


def shown(specimens: Specimens) -> Shown:
    """Campaigns share the room equally, so a small one stays whole beside a large one, as does each test_id."""
    frame = specimens.frame.select("campaign", "kind", "test_id").with_row_index()
    if frame.height <= MOST_SPECIMENS:
        return Shown(specimens, frame["index"], [])
    parts = sorted(frame.partition_by("campaign", "kind"), key=len)
    room, kept, sampled = MOST_SPECIMENS, [], []
    for place, part in enumerate(parts):
        share, whole = room // (len(parts) - place), part.height
        if whole > share:
            index = Group({}, part, {}).observation_index()
            observation = np.arange(whole) if index is None else index.to_numpy()
            sizes = np.bincount(observation)
            order = np.random.default_rng(SEED).permutation(len(sizes))
            about = {"campaign": part["campaign"][0], "kind": part["kind"][0], "of": whole}
            part = part.filter(np.isin(observation, order[sizes[order].cumsum() <= share]))
            sampled.append(about | {"kept": part.height})
        kept.append(part["index"])
        room -= part.height
    return Shown(specimens, pl.concat(kept).sort(), sampled)


def family_data(held: Shown) -> dict[str, Any]:
    specimens, family = held.specimens, held.specimens.campaigns[0].family
    given = specimens.inputs(None, [*family.fields, "campaign"])[held.rows]
    worked = specimens.frame[held.rows]
    always = ("specimen", "kind", "test_id", family.observed)
    fields = [
        {
            "name": name,
            "symbol": field.symbol,
            "unit": unit(field.unit),
            "meaning": field.meaning,
            "column": packed(given[name]),
        }
        for name, field in family.fields.items()
        if given[name].count() or name in always
    ]
    filters = [
        _filter(held, name)
        for name in ("campaign", *choices(family))
        if name != "kind" and (worked[value_id(name)].n_unique() > 1 or name == "campaign")
    ]
    clusters = labels(worked, specimens.selection.cluster)
    nominal = [
        {"input": words, "symbol": symbol, "column": packed(worked[name])}
        for name, (words, symbol) in NOMINAL.items()
    ]
    axes: list[dict[str, Any]] = [
        {"name": text, "title": axis_title(text), "column": packed(worked[value_id(text)], DIGITS)}
        for text in family.spec.governing
        if worked[value_id(text)].count()
    ]
    for name, field in family.fields.items():
        column = worked[value_id(name)] if field.formula else given[name]
        if field.kind == "number" and column.count() and name not in family.spec.governing:
            own = {"column": packed(column, DIGITS)} if field.formula else {}
            axes.append({"name": name, "title": _title(family, name)} | own)
    campaigns = [
        {
            "id": each.id,
            "title": each.spec.title or each.id,
            "citation": each.spec.source.citation,
            "lab": each.spec.source.lab,
            "assumptions": [
                {"field": family.names[one.field].id, "basis": one.basis, "reason": one.reason}
                for one in each.spec.assumptions
            ],
            "page": addresses.page("campaigns", each.id),
        }
        for each in specimens.campaigns
    ]
    return {
        "size": given.height,
        "observed": family.observed,
        "unit": unit(family.unit),
        "row": packed(given["row"]),
        "cluster": packed(pl.Series([0] if clusters is None else clusters)),
        "nominal": nominal,
        "fields": fields,
        "filters": filters,
        "axes": axes,
        "campaigns": campaigns,
        "sampled": held.sampled,
        "links": {key: packed(worked[name]) for key, name in _LINKS.items()} if TEST in worked else None,
    }


def _filter(held: Shown, name: str) -> dict[str, Any]:
    """With each level's condition for `--where`, and the levels of the rows that each sample leaves out."""
    frame = held.specimens.frame
    level = pl.col(value_id(name)).cast(pl.String).fill_null("")
    rows = frame.select("campaign", "kind", level=level).with_row_index()
    column = rows["level"][held.rows]
    unheld = rows.filter(~pl.col("index").is_in(held.rows.implode()))

    def condition(value: str) -> str:
        if not value:
            return f"not given({name})"
        if frame[value_id(name)].dtype == pl.Boolean:
            return name if value == "true" else f"not {name}"
        return f"{name} == {json.dumps(value, ensure_ascii=False)}"

    return {
        "name": name,
        "column": packed(column),
        "conditions": [[value, condition(value)] for value in column.unique().sort()],
        "unheld": [
            unheld.filter(campaign=each["campaign"], kind=each["kind"])["level"].unique().sort().to_list()
            for each in held.sampled
        ],
    }


def _title(family: Family, name: str) -> str:
    field = family.fields[name]
    words = name.rpartition("_")[0] or name if field.unit else name
    symbol = f", {axis_title(field.symbol)}" if field.symbol not in ("", words) else ""
    return words.replace("_", " ") + symbol + (f" ({unit(field.unit)})" if field.unit else "")
