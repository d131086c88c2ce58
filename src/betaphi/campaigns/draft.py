"""From a lab's file to the contents of a campaign folder. Nothing is written here."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import polars as pl
import tomli_w

from betaphi import files
from betaphi.campaigns.load import Specimens, read_specimens
from betaphi.campaigns.materials import coupon_table
from betaphi.campaigns.problems import DataError
from betaphi.campaigns.spec import CampaignFile, Coupons, Erratum, Extract, Scalar, Source, SpecimenFile
from betaphi.errors import UsageError, describe
from betaphi.intake.cells import parse_value
from betaphi.intake.matches import KEEP, Match, Matching
from betaphi.intake.matching import match_columns
from betaphi.intake.vocabulary import Vocabulary, find_column
from betaphi.messages import series
from betaphi.schema.family import Family, coupon_family
from betaphi.tables.reading import Reading
from betaphi.tables.table import Table, parse_table, read_file


@dataclass(frozen=True)
class Request:
    file: Path
    reading: Reading
    columns: Mapping[str, str]
    values: Mapping[str, Scalar]
    source: Source
    title: str = ""
    series: str = ""
    series_pattern: str = ""
    coupons: Path | None = None
    exclude_invalid: bool = False
    group_duplicates: bool = False
    measured: bool = True


@dataclass(frozen=True)
class Draft:
    spec: CampaignFile
    matches: list[Match]
    specimens: Specimens
    contents: dict[str, bytes]  # of the folder, by file name
    warnings: list[str] = field(default_factory=list)


def draft_campaign(request: Request, family: Family) -> Draft:
    """Raises with every problem that stands in the way."""
    content = read_file(request.file)
    table = parse_table(content, files.shown(request.file), request.reading, Vocabulary(family).knows)
    contents = {_safe_name(request.file, ()): content}
    values = _values(request.values, family)
    matching = match_columns(table, family, request.columns)
    if request.series_pattern and not request.series:
        raise UsageError(
            "it needs a column to work on", place="--series-pattern", mend="Add --series COLUMN."
        )
    pattern = {"pattern": request.series_pattern} if request.series_pattern else {}
    data = SpecimenFile(
        file=next(iter(contents)),
        **table.reading.model_dump(),
        columns=_columns(table, matching, family),
        set=values,
        series=Extract(column=find_column(table, request.series, "--series"), **pattern)
        if request.series
        else None,
        group_duplicates=request.group_duplicates,
    )
    coupon_spec, coupons = _coupons(request.coupons, matching, data, contents)
    spec = CampaignFile(
        title=request.title or request.file.stem,
        family=family.id,
        added=datetime.now(UTC).replace(microsecond=0),
        measured=request.measured,
        source=request.source,
        data=data,
        coupons=coupon_spec,
    )
    found = read_specimens(table, spec, family, coupons, "add", [])
    general = matching.problems + [
        _lacking(name, family, found) for name in found.absent if name not in matching.contested
    ]
    if general or (found.problems and not request.exclude_invalid):
        closing = "Nothing was written." + (
            "" if general else " To admit the other rows, give --exclude-invalid."
        )
        raise DataError(found.located, general, closing)
    if found.problems:
        errata = _exclusions(found, matching.matches)
        if len({each.row for each in errata}) == found.frame.height:
            raise DataError(found.located, closing="No row is valid, so nothing was written.")
        entries = [each.model_dump(exclude_defaults=True) for each in errata]
        contents["errata.toml"] = f"format = {files.FORMAT}\n".encode() + b"".join(
            b"\n[[errata]]\n" + _toml(each) for each in entries
        )
        found = read_specimens(table, spec, family, coupons, "add", errata)
    blank = {"format": files.FORMAT, "source": {"citation": ""}}  # to show where a citation goes
    contents["campaign.toml"] = _toml(blank | spec.model_dump(exclude_defaults=True))
    return Draft(spec, matching.matches, found, contents, table.warnings + matching.warnings)


def _toml(data: Mapping[str, object]) -> bytes:
    return tomli_w.dumps(data).encode("utf-8", errors="replace")


def _safe_name(path: Path, taken: tuple[str, ...]) -> str:
    """The file's own name, unless some system cannot hold it or the folder needs it."""
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]', "_", path.name).strip(". ")[-120:] or "data"
    while name.casefold() in ("campaign.toml", "errata.toml", "published", *map(str.casefold, taken)):
        name = f"data-{name}"
    return name


def _values(given: Mapping[str, Scalar], family: Family) -> dict[str, Scalar]:
    found: dict[str, Scalar] = {}
    for key, text in given.items():
        name = family.field_named(key, f"--set {key}")
        if name in found:
            raise UsageError(f"{name} is set twice", place=f"--set {key}", mend="Keep one.")
        found[name] = parse_value(text, name, family.fields[name], f"--set {key}", UsageError)
    return found


def _columns(table: Table, matching: Matching, family: Family) -> dict[str, str]:
    """The whole mapping is written down, so that a later change of aliases cannot change the campaign."""
    columns = {
        each.header: f"{each.field}:{each.unit}" if each.unit else each.field for each in matching.matches
    }
    return columns | {
        header: KEEP
        for header in table.cells
        if header not in columns and (header in family.fields or header in matching.kept)
    }


def _coupons(
    path: Path | None, specimens: Matching, data: SpecimenFile, contents: dict[str, bytes]
) -> tuple[Coupons | None, pl.DataFrame]:
    if path is None:
        return None, pl.DataFrame()
    family, content = coupon_family(), read_file(path)
    table = parse_table(content, files.shown(path), Reading(), Vocabulary(family).knows)
    matching = match_columns(table, family, {})
    if matching.problems:
        raise DataError([], matching.problems)
    specimens.warnings.extend(table.warnings + matching.warnings)
    fields = (
        {each.field for each in specimens.matches} | data.set.keys() | ({"series"} if data.series else set())
    )
    grouped = any(each.field == "coupon_group" for each in matching.matches)
    spec = Coupons(
        file=_safe_name(path, tuple(contents)),
        **table.reading.model_dump(),
        columns=_columns(table, matching, family),
        set={} if grouped else {"coupon_group": "all"},
        match="series" if grouped and "series" in fields and "coupon_group" not in fields else "coupon_group",
    )
    contents[spec.file] = content
    return spec, coupon_table(table, spec, "--coupons")


def _lacking(name: str, family: Family, found: Specimens) -> str:
    unmatched = series([f'"{header}"' for header in found.unmapped[:40]]) or "none"
    unit = f":{family.fields[name].unit}" if family.fields[name].unit else ""
    mend = f"Give --map 'COLUMN={name}{unit}', or --set {name}=VALUE. The unmatched headers are {unmatched}."
    return describe(found.table.name, f"no column gives {name}", mend)


def _exclusions(found: Specimens, matches: list[Match]) -> list[Erratum]:
    table, headers = found.table, {each.field: each.header for each in matches}
    errata = []
    for problem in found.problems:
        name = problem.field if problem.field in headers else matches[0].field
        old = table.cells[headers[name]][problem.index] or ""
        reason = f"Invalid as received: {problem.field}: {problem.cause}."
        errata.append(
            Erratum(row=table.rows[problem.index], field=name, old=old, action="exclude", reason=reason)
        )
    return errata
