"""The database as files that need no betaphi: CSV and Parquet as a Frictionless data package, and DuckDB."""

import io
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from betaphi import __version__, messages
from betaphi.overlaps.once import RANK, TEST, repeats
from betaphi.schema.family import Family, coupon_family
from betaphi.selection.groups import FATE, USED
from betaphi.selection.session import Session
from betaphi.selection.twice import warn_of_doubles
from betaphi.spreadsheet import inert
from betaphi.store import tables
from betaphi.store.connection import SETTINGS

_SHARED = {
    "campaigns": ("A row a campaign, with its source.", "campaign"),
    "coupons": ("Tensile coupons.", "campaign, rowid"),
    "published": ("The numbers that each source prints.", "campaign, rowid"),
    "extra_values": (
        "The columns of a campaign that its family has no field for, a row a cell.",
        "campaign, name, row",
    ),
    "predictions": (
        "Each rule's prediction for each specimen. Join on campaign and row.",
        "campaign, rule, row",
    ),
}
_ROW = ["campaign", "row"]
_TYPES = {pl.Float64(): "number", pl.Int64(): "integer", pl.Boolean(): "boolean", pl.String(): "string"}
_NOTE = "In the CSV files, text that starts with = + - or @ has an apostrophe put before it, so that no spreadsheet runs it."


def export_files(session: Session) -> dict[str, bytes]:
    session.sync_all()
    campaigns = session.campaigns()
    families = {tables.family_table(each.family.id): each.family for each in campaigns}
    about = {
        name: (f"{family.spec.title or family.id}: a row a specimen.", "campaign, row")
        for name, family in families.items()
    } | _SHARED
    described = families | {"coupons": coupon_family()}
    found, resources = dict[str, bytes](), list[dict[str, Any]]()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "betaphi.duckdb"
        with duckdb.connect(path, config=SETTINGS) as plain:
            for name, description, frame, family in _tables(session, about, described):
                tables.create(plain, name, frame.schema)
                tables.insert(plain, name, frame)
                frame.write_parquet(parquet := io.BytesIO())
                found |= {
                    f"{name}.csv": inert(frame).write_csv().encode("utf-8"),
                    f"{name}.parquet": parquet.getvalue(),
                }
                resources += _resources(name, description, frame, family)
        found[path.name] = path.read_bytes()
    package = {
        "name": "betaphi-database",
        "profile": "data-package",
        "title": "Tests of thin-walled metal members, with the predictions of design rules",
        "description": f"Exported by betaphi {__version__}. The data belongs to the labs under 'sources'. {_NOTE}",
        "sources": [
            {
                "title": each.spec.source.citation or each.id,
                "campaign": each.id,
                "lab": each.spec.source.lab,
                "licence": each.spec.source.licence,
            }
            for each in campaigns
        ],
        "resources": resources,
    }
    return found | {
        "datapackage.json": (json.dumps(package, indent=2, ensure_ascii=False) + "\n").encode("utf-8")
    }


def _tables(
    session: Session, about: dict[str, tuple[str, str]], families: dict[str, Family]
) -> Iterator[tuple[str, str, pl.DataFrame, Family | None]]:
    """A table of specimens or predictions holds each test once, and its repeats go in a table beside it."""
    repeated = []
    for name, (description, order) in about.items():
        frame = tables.select(
            session.store.connection, f"SELECT * FROM {tables.quote(name)} ORDER BY {order}"
        )
        if name not in _SHARED and (found := _repeats(session, families[name], frame)).height:
            repeated.append(found)
            messages.note(
                f"{name} holds each test once: {messages.count(found.height, 'repeat is', 'repeats are')} in {name}_repeats."
            )
        if repeated and (name == "predictions" or name not in _SHARED):
            keys = pl.concat(repeated)
            if (again := frame.join(keys, _ROW, maintain_order="left")).height:
                said = (
                    f"The rows left out of {name}, as each repeats the test in other_campaign and other_row."
                )
                yield f"{name}_repeats", said, again, families.get(name)
                frame = frame.join(keys, _ROW, "anti", maintain_order="left")
                description += f" Each test is here once, and its other reports are in {name}_repeats."
        yield name, description, frame, families.get(name)


def _repeats(session: Session, family: Family, frame: pl.DataFrame) -> pl.DataFrame:
    """Each row that a recorded link leaves out, with the one that stands for it."""
    rows = frame.select(
        *_ROW, "test_id", usable=pl.col("excluded").is_null() & pl.col(family.observed).is_not_null()
    )
    rows = session.overlaps.marked(rows, rows["row"], session.campaigns(family=family.id))
    again = repeats(rows, pl.col("usable"))
    counted = rows.filter("usable", ~again)
    warn_of_doubles(session, [counted.with_columns(pl.lit(USED).alias(FATE))])
    if not again.any():
        return rows.clear()
    first = (
        counted.sort(RANK).unique(TEST, keep="first").select(TEST, other_campaign="campaign", other_row="row")
    )
    # A row that goes with its test_id has no link of its own.
    found = rows.filter(again).with_columns(
        pl.col(TEST).fill_null(pl.col(TEST).min().over("campaign", "test_id"))
    )
    return found.select(*_ROW, TEST).join(first, TEST).drop(TEST)


def _resources(
    name: str, description: str, frame: pl.DataFrame, family: Family | None
) -> list[dict[str, Any]]:
    fields = []
    for column, dtype in frame.schema.items():
        field = family.fields.get(column) if family else None
        details = {"description": field.meaning, "unit": field.unit} if field else {}
        fields.append(
            {"name": column, "type": _TYPES[dtype]} | {key: value for key, value in details.items() if value}
        )
    csv = {
        "profile": "tabular-data-resource",
        "mediatype": "text/csv",
        "encoding": "utf-8",
        "schema": {"fields": fields},
    }
    return [
        {"name": name, "path": f"{name}.csv", "format": "csv", "description": description, **csv},
        {
            "name": f"{name}-parquet",
            "path": f"{name}.parquet",
            "format": "parquet",
            "schema": {"fields": fields},
            "description": description,
        },
    ]
