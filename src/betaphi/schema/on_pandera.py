"""Pandera on its own polars backend and at full depth, whatever the environment or a host program has set."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import pandera.polars as pa
import polars as pl
from pandera.backends.polars.checks import PolarsCheckBackend
from pandera.backends.polars.components import ColumnBackend
from pandera.backends.polars.container import DataFrameSchemaBackend
from pandera.config import ValidationDepth, config_context


class DataFrameSchema(pa.DataFrameSchema):
    @classmethod
    def get_backend(cls, check_obj: Any = None, check_type: type | None = None) -> Any:
        return DataFrameSchemaBackend()


class Column(pa.Column):
    @classmethod
    def get_backend(cls, check_obj: Any = None, check_type: type | None = None) -> Any:
        return ColumnBackend()


class _Check(pa.Check):
    @classmethod
    def get_backend(cls, check_obj: Any) -> Any:
        return PolarsCheckBackend


def check(holds: Callable[[str], pl.Expr], name: str) -> pa.Check:
    """`holds` is given the name of the column."""
    return _Check(lambda data: data.lazyframe.select(holds(data.key)), name=name)


def in_full() -> AbstractContextManager[None]:
    """Only for this thread, and only for as long as it is open."""
    return config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA)
