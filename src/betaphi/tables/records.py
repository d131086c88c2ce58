"""Parquet files and JSON records as grids, with their names as the first row."""

import io
import json
from typing import Any

import polars as pl

from betaphi.errors import BetaphiError
from betaphi.tables.grid import Grid, check_size, from_rows, trimmed
from betaphi.tables.workbooks import is_number, text_of


def read_parquet(content: bytes, name: str) -> Grid:
    try:
        lazy = pl.scan_parquet(io.BytesIO(content))
        check_size(lazy.select(pl.len()).collect().item(), len(lazy.collect_schema()), name)
        schema = lazy.collect_schema()
        cells = pl.DataFrame(
            {str(n): _as_text(lazy.select(pl.nth(n)).collect().to_series()) for n in range(len(schema))}
        )
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise BetaphiError(
            f"it cannot be read as Parquet ({error})", place=name, mend="Export it again."
        ) from None
    native = {
        str(n): pl.repeat(dtype.is_numeric(), cells.height, eager=True)
        for n, dtype in enumerate(schema.dtypes())
    }
    return Grid(name, cells, pl.DataFrame(native))


def _as_text(column: pl.Series) -> pl.Series:
    """Under its name. Columns are taken one by one, so that a large file is never held twice."""
    if column.dtype.is_nested():
        text = pl.Series([text_of(value) for value in column.to_list()], dtype=pl.String)
    else:
        text = column.cast(pl.String)
    if column.dtype.is_float():
        text = text.str.strip_suffix(".0")
    elif not column.dtype.is_numeric():
        text = trimmed(text.rename("text").to_frame()).to_series()
    return pl.concat([trimmed(pl.DataFrame({"text": [column.name]})).to_series(), text], rechunk=True)


def read_json(text: str, name: str) -> Grid:
    """A list of records, an object that holds one such list, an object of columns, or a record a line."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise BetaphiError("a record has the same key twice", place=name, mend="Keep one.")
        return dict(pairs)

    try:
        try:
            data = json.loads(text, object_pairs_hook=unique)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            data = [json.loads(line, object_pairs_hook=unique) for line in text.split("\n") if line.strip()]
        records = [_flat(record) for record in _records(data, name)]
        headers = list(dict.fromkeys(key for record in records for key in record))
        check_size(len(records), len(headers), name)
        rows: list[list[Any]] = [headers, *([record.get(header) for header in headers] for record in records)]
        cells = from_rows([[text_of(value) for value in row] for row in rows], name)
    except (ValueError, RecursionError) as error:
        raise BetaphiError(f"it is not valid JSON ({error})", place=name, mend="Export it again.") from None
    return Grid(
        name, cells, pl.DataFrame({str(n): [is_number(row[n]) for row in rows] for n in range(len(headers))})
    )


def _records(data: Any, name: str) -> list[dict[str, Any]]:
    if isinstance(data, dict):
        lists = [value for value in data.values() if isinstance(value, list)]
        tables = [value for value in lists if value and isinstance(value[0], dict)]
        if len(tables) == 1:
            data = tables[0]
        elif not tables and len(lists) == len(data) and len(set(map(len, lists))) == 1:
            data = [dict(zip(data, values, strict=True)) for values in zip(*lists, strict=True)]
        elif not lists:
            data = [data]
    if not (isinstance(data, list) and all(isinstance(record, dict) for record in data)):
        raise BetaphiError(
            "it holds no one list of records", place=name, mend='Write [{"t": 2.0, ...}, ...].'
        )
    return data


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in record.items():
        found |= _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return found
