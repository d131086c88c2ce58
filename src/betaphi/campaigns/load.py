"""Reading a campaign's files into typed, checked frames."""

from dataclasses import dataclass

import polars as pl

from betaphi import files
from betaphi.campaigns.campaign import Campaign
from betaphi.campaigns.errata import apply_errata
from betaphi.campaigns.materials import read_coupons, with_materials
from betaphi.campaigns.pairs import shared_tests
from betaphi.campaigns.problems import DataError, Located, locate
from betaphi.campaigns.published import read_cells
from betaphi.campaigns.spec import CampaignFile, Erratum, Extract, PublishedColumns
from betaphi.campaigns.typed import Typed, absent, checked, declared_mapping, typed
from betaphi.errors import BetaphiError, suggest
from betaphi.intake.vocabulary import Vocabulary
from betaphi.schema.family import Family
from betaphi.schema.validation import Problem
from betaphi.tables.numbers import is_missing
from betaphi.tables.table import Table, read_plain, read_table


@dataclass(frozen=True)
class Specimens:
    frame: pl.DataFrame  # row, the family's fields, excluded
    table: Table  # as the errata leave it
    unmapped: list[str]  # the headers that give no field
    absent: list[str]  # the required fields that nothing gives
    problems: list[Problem]
    located: list[Located]


@dataclass(frozen=True)
class Loaded:
    specimens: pl.DataFrame  # campaign, row, the family's fields, excluded
    extras: dict[
        str, tuple[pl.Series, pl.Series | None]
    ]  # the other columns: as text, and as numbers if they are
    coupons: pl.DataFrame
    published: pl.DataFrame


def load_campaign(campaign: Campaign) -> Loaded:
    """Raises with every problem of the campaign's data, if it has any."""
    spec = campaign.spec
    table = read_table(campaign.file(spec.data.file), spec.data, Vocabulary(campaign.family).knows)
    coupons = read_coupons(campaign)
    errata = campaign.errata().errata
    found = read_specimens(
        table, spec, campaign.family, coupons, campaign.place, errata, files.shown(campaign.errata_path)
    )
    if found.absent:
        mend = "Map a column to each under 'columns', or give it one value under 'set'."
        raise BetaphiError(f"nothing gives {', '.join(found.absent)}", place=campaign.place, mend=mend)
    if found.located:
        raise DataError(found.located)
    extras = {header: _extra(found.table, header) for header in found.unmapped}
    for joined in spec.published:
        if clash := extras.keys() & joined.columns.values():
            raise BetaphiError(
                f"two columns are named '{min(clash)}'", place=campaign.place, mend="Rename one."
            )
        columns = Table("", _published_columns(campaign, joined, found.frame["specimen"]), table.rows)
        extras |= {header: _extra(columns, header) for header in columns.cells}
    printed = [(cell.table.name, cell.row, cell.column, cell.printed.value) for cell in read_cells(campaign)]
    published = pl.DataFrame(printed, ["table_name", "row_label", "column_label", "printed"], orient="row")
    return Loaded(
        found.frame.select(pl.lit(campaign.id).alias("campaign"), pl.all()), extras, coupons, published
    )


def read_specimens(
    table: Table,
    spec: CampaignFile,
    family: Family,
    coupons: pl.DataFrame,
    place: str,
    errata: list[Erratum],
    errata_place: str = "",
) -> Specimens:
    mapping = declared_mapping(table, spec.data, family, place)
    headers = {name: header for name, (header, _) in mapping.items()}
    amended = apply_errata(table, headers, errata, errata_place)
    found = typed(amended.table, mapping, spec.data, family, place)
    frame = found.frame
    if "specimen" not in frame:
        frame = frame.with_columns(specimen=pl.format("row {}", "row"))
    if spec.data.series:
        frame = frame.with_columns(series=_extracted(amended.table, spec.data.series, f"{place}, series"))
    found = Typed(frame, found.problems)
    if coupons.height:
        found = with_materials(
            found, coupons, spec.coupons.match if spec.coupons else "coupon_group", family, place
        )
    optional = () if spec.measured else (family.observed,)
    needed = [] if family.observed in found.frame or not spec.measured else [family.observed]
    missing = list(dict.fromkeys([*absent(found.frame, family, optional), *needed]))
    found = checked(found, family, (*optional, *missing))
    remarks = [pl.col("note"), _sparse(amended.flagged, frame.height)]
    frame = found.frame.with_columns(
        note=pl.concat_str(remarks, separator=" ", ignore_nulls=True).replace("", None),
        excluded=_sparse(amended.excluded, frame.height),
    )
    if spec.data.group_duplicates:
        frame = frame.with_columns(test_id=shared_tests(frame, family.observed).fill_null(frame["test_id"]))
    problems = [problem for problem in found.problems if problem.index not in amended.excluded]
    unmapped = [
        header for header, text in table.cells.items() if header not in headers.values() and text.count()
    ]
    located = locate(table, mapping, frame["specimen"], problems)
    return Specimens(
        frame.select("row", *family.fields, "excluded"), amended.table, unmapped, missing, problems, located
    )


def _extracted(table: Table, spec: Extract, place: str) -> pl.Series:
    if spec.column not in table.cells:
        raise BetaphiError(
            f"{table.name} has no column '{spec.column}'", place=place, mend=suggest(spec.column, table.cells)
        )
    text = table.cells[spec.column]
    try:
        found = text.str.extract(
            spec.pattern, 1 if "(" in spec.pattern.replace("\\(", "").replace("(?", "") else 0
        )
    except pl.exceptions.PolarsError:
        raise BetaphiError(
            f"'{spec.pattern}' is no regular expression", place=place, mend="Try '^[^_]+'."
        ) from None
    for index in (found.is_null() & text.is_not_null()).arg_true():
        cause = f"'{text[index]}' does not fit the pattern {spec.pattern}"
        raise BetaphiError(cause, place=table.place(index, spec.column), mend="Change the pattern.")
    return found


def _extra(table: Table, header: str) -> tuple[pl.Series, pl.Series | None]:
    text = table.cells[header]
    text = pl.select(pl.when(~is_missing(text)).then(text)).to_series()
    if not text.drop_nulls().head(100).str.contains("[0-9]").all():
        return text, None
    found = table.numbers(header)
    # With no field to say what it is, 3a may be a label, and 3 in has no unit to be converted to.
    return text, None if found.unread or found.units or found.footnotes else found.values


def _published_columns(campaign: Campaign, spec: PublishedColumns, labels: pl.Series) -> dict[str, pl.Series]:
    table = read_plain(campaign.file(spec.file))
    for header in (spec.label, *spec.columns):
        if header not in table.cells:
            cause = f"{table.name} has no column '{header}'"
            raise BetaphiError(cause, place=campaign.place, mend=suggest(header, table.cells))
    keys = table.cells[spec.label]
    ours = keys.is_in(labels.implode()).fill_null(False)  # The rest are rows such as Mean and COV.
    if not ours.any() or keys.filter(ours).is_duplicated().any():
        cause = "a specimen has two rows" if ours.any() else "no label is a specimen's"
        raise BetaphiError(cause, place=f'{table.name}, column "{spec.label}"', mend="Mend the labels.")
    return {
        name: labels.replace_strict(
            keys.filter(ours), table.cells[header].filter(ours), default=None, return_dtype=pl.String
        )
        for header, name in spec.columns.items()
    }


def _sparse(texts: dict[int, str], height: int) -> pl.Series:
    column = pl.repeat(None, height, dtype=pl.String, eager=True)
    return column.scatter(sorted(texts), [texts[index] for index in sorted(texts)]) if texts else column
