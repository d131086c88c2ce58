"""The database as files that need no betaphi: CSV and Parquet as a Frictionless data package, and DuckDB."""

import io
import json
import tempfile
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from betaphi import __version__
from betaphi.schema.family import Family, coupon_family
from betaphi.selection.session import Session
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
            for name, (description, order) in about.items():
                frame = tables.select(
                    session.store.connection, f"SELECT * FROM {tables.quote(name)} ORDER BY {order}"
                )
                tables.create(plain, name, frame.schema)
                tables.insert(plain, name, frame)
                frame.write_parquet(parquet := io.BytesIO())
                found |= {
                    f"{name}.csv": inert(frame).write_csv().encode("utf-8"),
                    f"{name}.parquet": parquet.getvalue(),
                }
                resources += _resources(name, description, frame, described.get(name))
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
