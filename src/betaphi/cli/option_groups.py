"""The groups of options that several commands share, each declared once.

A group is a function whose parameters are its options, and which returns them as the keywords of a `Workspace`
method. A command, or a larger group, takes one as a parameter of type `Annotated[Keywords, Group(function)]`.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any, TypeVar

import typer

from betaphi.assignments import pairs
from betaphi.errors import UsageError

Keywords = dict[str, Any]
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Group:
    gather: Callable[..., Keywords]


def with_groups(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """`function` as typer sees it: with each group's options in the group's place."""
    groups: dict[str, Group] = {}
    flat: list[inspect.Parameter] = []
    for name, each in inspect.signature(function).parameters.items():
        mark = getattr(each.annotation, "__metadata__", [None])[0]
        if isinstance(mark, Group):
            groups[name] = mark
        flat += inspect.signature(mark.gather).parameters.values() if isinstance(mark, Group) else [each]

    @wraps(function)
    def call(**given: Any) -> _Result:
        gathered = {
            name: group.gather(**{key: given.pop(key) for key in inspect.signature(group.gather).parameters})
            for name, group in groups.items()
        }
        return function(**given, **gathered)

    vars(call)["__signature__"] = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    call.__annotations__ = {each.name: each.annotation for each in flat}
    return call


# Selection: each group adds to the one before.


def _rows(
    campaign: Annotated[
        list[str] | None, typer.Option("--campaign", metavar="ID", help="Use only this campaign. Repeatable.")
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="EXPR", help="Use only rows that pass this formula, such as 'h / t > 60'. Repeatable."
        ),
    ] = None,
) -> Keywords:
    # Keeping only the last of several filters would silently widen the selection.
    filters = [f"({text})" for text in where] if where and len(where) > 1 else where or []
    return {"campaign": campaign or (), "where": " and ".join(filters)}


Rows = Annotated[Keywords, Group(_rows)]


@with_groups
def _limited(
    rows: Rows,
    within_limits: Annotated[
        bool, typer.Option("--within-limits", help="Drop rows outside the rule's limits.")
    ] = False,
) -> Keywords:
    return rows | {"within_limits": within_limits}


LimitedRows = Annotated[Keywords, Group(_limited)]


@with_groups
def _pooled(
    rows: LimitedRows,
    pool: Annotated[bool, typer.Option("--pool", help="Let tests and FE results share a group.")] = False,
) -> Keywords:
    return rows | {"pool": pool}


PooledRows = Annotated[Keywords, Group(_pooled)]


@with_groups
def _paired(
    rows: PooledRows,
    reference: Annotated[
        str,
        typer.Option(
            metavar="EXPR", help="For a factor alone: what marks a reference specimen, such as 'dh == 0'."
        ),
    ] = "",
    same: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD", help="What a specimen shares with its reference. Repeatable."),
    ] = None,
) -> Keywords:
    return rows | {"reference": reference, "same": same or ()}


PairedRows = Annotated[Keywords, Group(_paired)]

# Reliability assumptions.

PresetId = Annotated[
    str,
    typer.Option(
        "--preset",
        metavar="P",
        help="Loads and statistics, or `own` for each rule's. See `betaphi list presets`.",
    ),
]


def _loads(
    live_dead: Annotated[
        float | None, typer.Option(metavar="RATIO", help="Live load over dead load.")
    ] = None,
    dead_factor: Annotated[float | None, typer.Option(metavar="X", help="The factor on dead load.")] = None,
    live_factor: Annotated[float | None, typer.Option(metavar="X", help="The factor on live load.")] = None,
    target: Annotated[
        float | None, typer.Option(metavar="BETA", help="The target reliability index.")
    ] = None,
) -> Keywords:
    return {"live_dead": live_dead, "dead_factor": dead_factor, "live_factor": live_factor, "target": target}


Loads = Annotated[Keywords, Group(_loads)]


@with_groups
def _assumed(
    *,
    preset: PresetId = "aisi-lrfd",
    loads: Loads,
    scatter: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=COV", help="An input's scatter, for EN 1990. Repeatable."),
    ] = None,
    bias: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=X", help="An input's mean over its nominal value. Repeatable."),
    ] = None,
    fe_model: Annotated[
        str,
        typer.Option(
            metavar="RULE",
            help="The FE model's predictions of real tests, whose error FE results then carry.",
        ),
    ] = "",
) -> Keywords:
    inputs = {"scatter": _numbers("--scatter", scatter), "bias": _numbers("--bias", bias)}
    return loads | inputs | {"preset": preset, "fe_model": fe_model}


def _numbers(flag: str, entries: list[str] | None) -> dict[str, float]:
    try:
        return {name: float(value) for name, value in pairs(flag, entries).items()}
    except ValueError:
        raise UsageError("it takes a number", place=flag, mend=f"Write, say, {flag} fy=0.07.") from None


Assumed = Annotated[Keywords, Group(_assumed)]

# Reading a file.


def _reading(
    sheet: Annotated[
        str, typer.Option(metavar="S", help="The sheet, where a workbook has several tables.")
    ] = "",
    encoding: Annotated[
        str, typer.Option(metavar="NAME", help="The code page of a text file, such as cp1251.")
    ] = "",
    separator: Annotated[str, typer.Option(metavar="NAME", help="comma, semicolon, tab, bar or space.")] = "",
    decimal: Annotated[
        str, typer.Option(metavar="MARK", help="The decimal mark, . or , where the file does not show it.")
    ] = "",
    header_row: Annotated[
        int | None, typer.Option(metavar="N", help="The row of the header, if it is not found.")
    ] = None,
) -> Keywords:
    marks = {"encoding": encoding, "separator": separator, "decimal": decimal}
    return marks | {"sheet": sheet, "header_row": header_row}


ReadingOptions = Annotated[Keywords, Group(_reading)]
