"""What every check is given, and what it hands to great-expectations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from betaphi.rules.model import Rule
from betaphi.schema.family import Family

# A row of a campaign, and the other report of its test. It is settled once the link is recorded or refused.
LINKS = pl.Schema(
    {"row": pl.Int64, "other_campaign": pl.String, "other_row": pl.Int64, "differs": pl.String}
    | {"settled": pl.Boolean, "other_specimen": pl.String}
)


@dataclass(frozen=True)
class Subject:
    """A campaign under inspection."""

    family: Family
    rows: pl.DataFrame  # those that are not excluded: row, the family's fields, and what its rules read
    unmapped: list[str]  # headers that give no field, unless the campaign sets them aside by name
    mapped: set[str]  # fields that a column or a set value gives
    others: dict[str, pl.DataFrame]  # the rows of the family's other campaigns
    rules: list[Rule]
    id: str = ""
    links: pl.DataFrame = field(default_factory=LINKS.to_frame)
    headers: dict[str, str] = field(default_factory=dict)  # of the column that gives each field
    extras: Sequence[str] = ()  # headers that give no field; `rows` has them where a suite may need them
    suites: Sequence[Path] = ()  # the acceptance suites that apply

    @cached_property
    def numbers(self) -> list[str]:
        """The numeric fields that have values."""
        return [
            name
            for name, field in self.family.fields.items()
            if field.kind == "number" and self.rows[name].count()
        ]

    @cached_property
    def cases(self) -> list[NDArray[np.intp]]:
        """The indices of each set of rows that are alike in every field of choices, such as the load case."""
        keys = [name for name, field in self.family.fields.items() if field.kind == "boolean" or field.values]
        groups = (
            self.rows.select(keys).with_row_index("index:").group_by(keys, maintain_order=True).agg("index:")
        )
        return [rows.to_numpy().astype(np.intp) for rows in groups["index:"]]

    def shown(self, name: str, value: float) -> str:
        return f"{value:.4g} {self.family.fields[name].unit}".strip()


@dataclass(frozen=True)
class Signal:
    """A column, what is expected of it, and what to say of a row that is not as expected."""

    check: str
    field: str
    values: pl.Series
    expect: tuple[float, float] | Literal["unique"]
    say: Callable[[int], str]
    say_of_most: str = ""  # in place of a finding a row, where most rows fail


def flagged(check: str, field: str, subject: Subject, said: dict[int, str], say_of_most: str = "") -> Signal:
    """A signal from a check that has already picked its rows, each with what to say of it."""
    marks = np.zeros(subject.rows.height, dtype=np.int8)
    marks[list(said)] = 1
    return Signal(check, field, pl.Series(marks), (0, 0), said.__getitem__, say_of_most)
