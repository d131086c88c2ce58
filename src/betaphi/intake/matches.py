"""What matching a table to a family gives."""

from dataclasses import dataclass

from betaphi.messages import series

KEEP = "-"  # as a column's target: keep it as it is, whatever its header says


@dataclass(frozen=True)
class Match:
    header: str
    field: str
    unit: str  # "" if the file does not say; "@HEADER" if a column does
    by: str  # "header" or "--map"
    nominal: str = ""  # the header or heading by which its values are nominal


@dataclass(frozen=True)
class Matching:
    matches: list[Match]
    problems: list[str]
    warnings: list[str]
    contested: set[str]  # fields that have a problem of their own, and so are not also missing
    kept: set[str]  # headers that the user sets aside


def quoted(headers: list[str], last: str = "and") -> str:
    return series([f'"{header}"' for header in headers], last)
