"""The options that several commands share."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from betaphi.errors import UsageError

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


def pairs(
    flag: str, entries: list[str] | None, form: str = "name=value", last: bool = False
) -> dict[str, str]:
    """`last` splits at the last equals sign, for names that may hold one."""
    found: dict[str, str] = {}
    for entry in entries or ():
        name, equals, value = (
            part.strip() for part in (entry.rpartition("=") if last else entry.partition("="))
        )
        if not (name and equals and value):
            raise UsageError(
                "it is not of the right form", place=f"{flag} {entry}", mend=f"Write {flag} {form}."
            )
        if name in found:
            raise UsageError(f"{name} is given twice", place=f"{flag} {entry}", mend="Keep one.")
        found[name] = value
    return found
