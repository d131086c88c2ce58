"""What a user asks of `add`, and the files that it names."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from betaphi.campaigns.spec import Scalar, Source, SpecimenFile
from betaphi.schema.family import Family
from betaphi.tables.reading import Reading
from betaphi.tables.table import Table


@dataclass(frozen=True)
class Earlier:
    """A campaign whose mapping may serve again."""

    id: str
    data: SpecimenFile


@dataclass(frozen=True)
class Request:
    file: Path
    reading: Reading
    columns: Mapping[str, str]
    values: Mapping[str, Scalar]
    source: Source
    title: str = ""
    series: Sequence[str] = ()
    series_pattern: str = ""
    coupons: Path | None = None
    exclude_invalid: bool = False
    group_duplicates: bool = False
    measured: bool = True
    units: Mapping[str, str] = field(default_factory=dict)
    compute: Mapping[str, str] = field(default_factory=dict)
    from_label: Mapping[str, str] = field(default_factory=dict)  # FIELD[:UNIT][@COLUMN] to a pattern
    series_values: Mapping[str, Mapping[str, Scalar]] = field(default_factory=dict)
    fill_down: Sequence[str] = ()
    read_as: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    join: Sequence[tuple[Path, str]] = ()  # each file, with its sheet
    on: Sequence[str] = ()
    like: Earlier | None = None
    earlier: Sequence[Earlier] = ()  # those to offer, the latest first
    parse: Callable[[bytes, str, Reading, Family], Table] | None = None  # in place of reading each afresh


def file_and_sheet(name: str | os.PathLike[str]) -> tuple[Path, str]:
    """From FILE, or FILE#SHEET."""
    file, _, sheet = os.fspath(name).rpartition("#")
    return (Path(file), sheet) if file and not Path(name).exists() else (Path(name), "")


def keep_file(path: Path, content: bytes, contents: dict[str, bytes]) -> str:
    """Put a file among a folder's under its own name, unless some system cannot hold that or it is taken."""
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]', "_", path.name).strip(". ")[-120:] or "data"
    if contents.get(name) != content:
        while name.casefold() in ("campaign.toml", "errata.toml", "published", *map(str.casefold, contents)):
            name = f"data-{name}"
        contents[name] = content
    return name
