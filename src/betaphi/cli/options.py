"""The options that several commands share."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from betaphi.workspace import Workspace


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class Objective(StrEnum):
    log_ratio = "log-ratio"
    least_squares = "least-squares"
    least_cov = "least-cov"


Output = Annotated[Format, typer.Option("--format", help="How to print the result.", case_sensitive=False)]
RuleId = Annotated[
    str, typer.Argument(metavar="RULE", help="A rule, or RULE+FACTOR. See `betaphi list rules`.")
]
By = Annotated[
    list[str] | None, typer.Option(metavar="FIELD", help="Group by this field or formula. Repeatable.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the random numbers.")]


def workspace(context: typer.Context) -> "Workspace":
    from betaphi.workspace import Workspace

    return Workspace(context.obj)
