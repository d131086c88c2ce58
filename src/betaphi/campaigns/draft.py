"""From a lab's file to the contents of a campaign folder. Nothing is written here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

import polars as pl
import tomli_w

from betaphi import files, units
from betaphi.campaigns.drafting import advice, like, recipe
from betaphi.campaigns.drafting.request import Request, keep_file
from betaphi.campaigns.drafting.summary import mapping_of
from betaphi.campaigns.load import Specimens, read_specimens
from betaphi.campaigns.materials import coupon_table
from betaphi.campaigns.problems import DataError
from betaphi.campaigns.shaping import shaped
from betaphi.campaigns.spec import Assumption, CampaignFile, Coupons, Erratum, SpecimenFile
from betaphi.intake.matches import Match, Matching
from betaphi.intake.matching import match_columns
from betaphi.intake.vocabulary import Vocabulary
from betaphi.messages import count
from betaphi.schema.family import Family, coupon_family
from betaphi.tables.reading import Reading
from betaphi.tables.table import Table, parse_table, read_file

__all__ = ["Draft", "Request", "draft_campaign"]


@dataclass(frozen=True)
class Draft:
    spec: CampaignFile
    matches: list[Match]
    specimens: Specimens
    contents: dict[str, bytes]  # of the folder, by file name
    mapping: pl.DataFrame
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def draft_campaign(request: Request, family: Family) -> Draft:
    """Raises with every problem that stands in the way."""
    request = like.before_reading(request)
    recipe.check_units(request.units, family)
    with units.spelt(request.units):
        return _draft(request, family)


def _draft(request: Request, family: Family) -> Draft:
    contents: dict[str, bytes] = {}
    tables, data = recipe.read_tables(request, family, contents)
    table = shaped(tables[0], tables[1:], data, "add")
    data, matching = _declared(request, table, data, family)
    coupon_spec, coupons = _coupons(request.coupons, matching, data, contents)
    spec = CampaignFile(
        title=request.title or request.file.stem,
        family=family.id,
        added=datetime.now(UTC).replace(microsecond=0),
        measured=request.measured,
        source=request.source,
        data=data,
        coupons=coupon_spec,
        assumptions=[
            Assumption(field=each.field, basis="nominal", reason=f'Its column is headed "{each.nominal}".')
            for each in matching.matches
            if each.nominal
        ],
    )
    found, matches = read_specimens(tables, spec, family, coupons, "add", []), matching.matches
    mapping, notes = mapping_of(found, data, matches, family), list(advice.notes(found, data, matches))
    warnings = [*table.warnings, *matching.warnings, *found.warnings]
    warnings += advice.warnings(tables[0], found, data, matches, family)
    warnings += advice.unknown_units(found, matching.problems)
    offer, differs = like.offer(request, table, data)
    general = matching.problems + [
        advice.lacking(name, family, found) for name in found.absent if name not in matching.contested
    ]
    if general or (found.problems and not request.exclude_invalid):
        closing = "\n".join(
            filter(None, [*notes, offer, advice.closing(found, matches, family, bool(general))])
        )
        concerned = {line: [header for header in table.cells if f'"{header}"' in line] for line in general}
        raise DataError(found.located, concerned, closing, mapping, warnings)
    if found.problems:
        errata = _exclusions(found, matches, tables)
        if len({each.row for each in errata}) == found.frame.height:
            raise DataError(found.located, (), "No row is valid, so nothing was written.", mapping, warnings)
        if sound := {each.row: each.message for each in found.located if each.unit}:
            said = f"Of the rows that are excluded, {count(len(sound), 'row')} may only need a unit."
            warnings.append(f"{said} {next(iter(sound.values()))}")
        entries = [each.model_dump(exclude_defaults=True) for each in errata]
        contents["errata.toml"] = f"format = {files.FORMAT}\n".encode() + b"".join(
            b"\n[[errata]]\n" + _toml(each) for each in entries
        )
        found = read_specimens(tables, spec, family, coupons, "add", errata)
    blank = {"format": files.FORMAT, "source": {"citation": ""}}  # to show where a citation goes
    contents["campaign.toml"] = _toml(blank | spec.model_dump(exclude_defaults=True))
    (warnings if differs else notes).extend(filter(None, [offer]))
    return Draft(spec, matches, found, contents, mapping, warnings, notes)


def _declared(
    request: Request, table: Table, data: SpecimenFile, family: Family
) -> tuple[SpecimenFile, Matching]:
    """`data`, with where each field comes from."""
    values = recipe.values(request.values, family)
    request, reused, said = like.before_matching(request, table, family)
    matching, kept = recipe.matched(table, family, request)
    matching.matches[:] = [
        replace(each, by="--like") if each.header in reused else each for each in matching.matches
    ]
    keys = {
        "columns": recipe.columns(table, matching, family, kept),
        "set": values,
        "series": recipe.series(request, table),
        "group_duplicates": request.group_duplicates,
        "from_label": recipe.from_labels(request, table, matching, family),
        "set_series": {
            name: recipe.values(each, family, "--set-series") for name, each in request.series_values.items()
        },
        "compute": recipe.formulas(request, family),
    }
    data, more = like.with_set_values(data.model_copy(update=keys), request.like, family)
    matching.warnings.extend(said + more)
    return data, matching


def _toml(data: Mapping[str, object]) -> bytes:
    return tomli_w.dumps(data).encode("utf-8", errors="replace")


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
    fields = {each.field for each in specimens.matches} | data.set.keys() | data.from_label.keys()
    fields |= {name for each in data.set_series.values() for name in each} | (
        {"series"} if data.series else set()
    )
    grouped = any(each.field == "coupon_group" for each in matching.matches)
    spec = Coupons(
        file=keep_file(path, content, contents),
        **table.reading.model_dump(),
        columns=recipe.columns(table, matching, family, {}),
        set={} if grouped else {"coupon_group": "all"},
        match="series" if grouped and "series" in fields and "coupon_group" not in fields else "coupon_group",
    )
    return spec, coupon_table(table, spec, "--coupons")


def _exclusions(found: Specimens, matches: list[Match], tables: Sequence[Table]) -> list[Erratum]:
    """Each names a cell as the file has it, before it is filled down or respelt."""
    cells, headers = found.table.cells | tables[0].cells, {each.field: each.header for each in matches}
    errata = []
    for problem in found.problems:
        name = problem.field if problem.field in headers else next(iter(headers or cells))
        old = cells[headers.get(name, name)][problem.index] or ""
        reason = f"Invalid as received: {problem.field}: {problem.cause}."
        errata.append(
            Erratum(row=found.table.rows[problem.index], field=name, old=old, action="exclude", reason=reason)
        )
    return errata
