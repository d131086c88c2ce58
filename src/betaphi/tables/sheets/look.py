"""How a sheet looks: its number formats, merged cells, errors, superscripts and what is hidden."""

from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

RAISED = str.maketrans("0123456789-abcdefgh", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻ᵃᵇᶜᵈᵉᶠᵍʰ")
UNCALCULATED = "#UNCALCULATED"
# A number's format, and its text where the file saves that.
FORMATTED = {"row": pl.Int64, "column": pl.Int64, "code": pl.String, "text": pl.String}


class Span(NamedTuple):
    """Merged cells, to their last row and column."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Look:
    """Rows and columns count from 0."""

    texts: dict[tuple[int, int], str] = field(default_factory=dict)  # errors, and text with superscripts
    formatted: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=FORMATTED))
    merged: list[Span] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    struck: bool = False
    unread: str = ""  # why none of this is known


def with_superscripts(runs: list[tuple[str, bool]]) -> str:
    """5.1 with a raised 2 would load as 5.12."""
    return "".join(text.translate(RAISED) if raised else text for text, raised in runs)
