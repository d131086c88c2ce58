"""Results as frames."""

from collections.abc import Iterable
from typing import Any

import polars as pl


def frame_of(records: Iterable[dict[str, Any]]) -> pl.DataFrame:
    """Records as a frame. A key that only some have keeps its place beside its neighbours."""
    rows = [*records]
    order: list[str] = []
    for keys in dict.fromkeys(tuple(row) for row in rows):
        for place, key in enumerate(keys):
            if key not in order:
                order.insert(order.index(keys[place - 1]) + 1 if place else 0, key)
    return pl.DataFrame({key: pl.Series([row.get(key) for row in rows], strict=False) for key in order})
