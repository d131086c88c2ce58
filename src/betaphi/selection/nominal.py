"""Which tests were predicted from a nominal yield stress or thickness, and so already hold its overstrength."""

import re
from collections.abc import Mapping

import polars as pl

from betaphi.campaigns.spec import CampaignFile
from betaphi.schema.family import Family

NOMINAL_YIELD, NOMINAL_THICKNESS = "nominal_yield", "nominal_thickness"
# A field is known by its name, its symbol or an alias, so that a user's own family needs no mark.
_KNOWN_BY = {
    NOMINAL_YIELD: re.compile(r"(?i).*(yield|proof).*|f_?(y\w?|o|0?\.?2)"),
    NOMINAL_THICKNESS: re.compile(r"(?i:.*thick.*)|t[wf]?"),
}


def roles(family: Family, name: str) -> list[str]:
    """Whether a field is a yield stress or a thickness, as the columns that mark those."""
    field = family.fields.get(family.names[name].id if name in family.names else name)
    words = [name, field.symbol, *field.aliases] if field else [name]
    return [column for column, pattern in _KNOWN_BY.items() if any(map(pattern.fullmatch, words))]


def with_nominal(rows: pl.DataFrame, family: Family, campaigns: Mapping[str, CampaignFile]) -> pl.DataFrame:
    """An FE model runs on the values that it is given, so its results hold no overstrength."""
    marked: dict[str, list[str]] = {column: [] for column in _KNOWN_BY}
    for id, spec in campaigns.items():
        for each in (each for each in spec.assumptions if each.basis == "nominal"):
            for column in roles(family, each.field):
                marked[column].append(id)
    return rows.with_columns(
        (pl.col("campaign").is_in(ids) & (pl.col("kind") == "test") if ids else pl.lit(False)).alias(column)
        for column, ids in marked.items()
    )
