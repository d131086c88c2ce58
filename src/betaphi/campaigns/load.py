"""Reading a campaign's files into typed, checked frames."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from betaphi import files, messages, units
from betaphi.campaigns import unknown
from betaphi.campaigns.campaign import Campaign
from betaphi.campaigns.fields.computed import Scope, with_computed, with_multiples
from betaphi.campaigns.fields.supplied import series_of, with_labels, with_series_values
from betaphi.campaigns.materials import read_coupons, with_materials
from betaphi.campaigns.pairs import copied_tests, merged_tests, shared_tests
from betaphi.campaigns.problems import DataError, Located, explained, locate
from betaphi.campaigns.published import read_cells
from betaphi.campaigns.shaping import amended, shaped
from betaphi.campaigns.spec import CampaignFile, Erratum, PublishedColumns, SpecimenFile
from betaphi.campaigns.typed import Mapping, Typed, absent, checked, declared_mapping, typed, with_values
from betaphi.errors import BetaphiError
from betaphi.intake import kept
from betaphi.intake.kept_units import Kept, named_unit
from betaphi.intake.reshaping import require_columns, text_of
from betaphi.intake.vocabulary import Vocabulary
from betaphi.schema.family import Family
from betaphi.schema.validation import Problem
from betaphi.tables.table import Table, read_plain, read_table


@dataclass(frozen=True)
class Specimens:
    frame: pl.DataFrame  # row, the family's fields, excluded
    table: Table  # corrected, filled down and joined
    kept: dict[str, Kept]  # the columns that give no field
    kept_units: dict[str, str]  # where the unit of each comes from
    absent: list[str]  # the required fields that nothing gives
    problems: list[Problem]
    located: list[Located]
    warnings: list[str]

    @property
    def unmapped(self) -> list[str]:
        return list(self.kept)


@dataclass(frozen=True)
class Loaded:
    specimens: pl.DataFrame  # campaign, row, the family's fields, excluded
    extras: dict[str, Kept]  # the other columns
    coupons: pl.DataFrame
    published: pl.DataFrame


def load_campaign(campaign: Campaign) -> Loaded:
    """Raises with every problem of the campaign's data, if it has any."""
    spec, known = campaign.spec, Vocabulary(campaign.family).knows
    with units.spelt(spec.data.units):
        tables = [read_table(campaign.file(spec.data.file), spec.data, known)]
        tables += [read_table(campaign.file(each.file), each, known) for each in spec.data.join]
        coupons, errata = read_coupons(campaign), campaign.errata().errata
        found = read_specimens(
            tables, spec, campaign.family, coupons, campaign.place, errata, files.shown(campaign.errata_path)
        )
    if found.absent:
        mend = "Map a column to each under 'columns', or give it one value under 'set'."
        raise BetaphiError(f"nothing gives {', '.join(found.absent)}", place=campaign.place, mend=mend)
    if found.located:
        raise DataError(found.located)
    extras = dict(found.kept)
    for joined in spec.published:
        if clash := extras.keys() & joined.columns.values():
            raise BetaphiError(
                f"two columns are named '{min(clash)}'", place=campaign.place, mend="Rename one."
            )
        stored = found.table.stored(label) if (label := _label_header(spec)) in found.table.looks else None
        extras |= _published_columns(campaign, joined, found.frame, stored)
    printed = [(cell.table.name, cell.row, cell.column, cell.printed.value) for cell in read_cells(campaign)]
    published = pl.DataFrame(printed, ["table_name", "row_label", "column_label", "printed"], orient="row")
    return Loaded(
        found.frame.select(pl.lit(campaign.id).alias("campaign"), pl.all()), extras, coupons, published
    )


def read_specimens(
    tables: Sequence[Table],
    spec: CampaignFile,
    family: Family,
    coupons: pl.DataFrame,
    place: str,
    errata: list[Erratum],
    errata_place: str = "",
) -> Specimens:
    """`tables` are the data file and each that is joined to it. The campaign's spellings of units are in force."""
    data = spec.data
    whole = shaped(tables[0], tables[1:], data, place)
    mapping = declared_mapping(whole, data, family, place)
    headers = {name: header for name, (header, _) in mapping.items()}
    mended = amended(tables, whole, data, headers, errata, errata_place)
    table = mended.table
    scope = Scope(table, family, headers, _kept_units(table, data, mapping))
    found = _given(typed(table, mapping, family), table, headers, data, family, place)
    if coupons.height:
        found = with_materials(
            found, coupons, spec.coupons.match if spec.coupons else "coupon_group", family, place
        )
    found = with_multiples(found, scope, place)
    bases = {each: scope.base(each, found, place) for each in data.units if units.multiple_of(each)}
    found = with_computed(found, data.compute, scope, place)
    optional = () if spec.measured else (family.observed,)
    needed = [] if family.observed in found.frame or not spec.measured else [family.observed]
    missing = list(dict.fromkeys([*absent(found.frame, family, optional), *needed]))
    found = checked(found, family, (*optional, *missing))
    remarks = [pl.col("note"), _sparse(mended.flagged, found.frame.height)]
    frame = found.frame.with_columns(
        note=pl.concat_str(remarks, separator=" ", ignore_nulls=True).replace("", None),
        excluded=_sparse(mended.excluded, found.frame.height),
    )
    if family.observed in headers:
        load = headers[family.observed]
        copied = copied_tests(tables[0], table, load, load in data.fill_down)
        frame = frame.with_columns(pl.col("test_id").fill_null(merged_tests(table, load)).fill_null(copied))
        if copied.count():
            said = f'{copied.count():,} rows take their "{load}" from {messages.count(copied.drop_nulls().n_unique(), "cell")}'
            found.warnings.append(f"{said}. Those that share one count as one test.")
    if data.group_duplicates:
        frame = frame.with_columns(test_id=shared_tests(frame, family.observed).fill_null(frame["test_id"]))
    problems = [problem for problem in found.problems if problem.index not in mended.excluded]
    problems = explained(problems, table, mapping, found.columns, family)
    others = {
        header: kept.without_spellings(kept.read_kept(table, header, unit), family, bases)
        for header, unit in scope.kept_units.items()
    }
    return Specimens(
        frame.select("row", *family.fields, "excluded"),
        table,
        others,
        dict(scope.kept_units),
        missing,
        problems,
        locate(table, mapping, frame["specimen"], problems),
        found.warnings + unknown.warnings(frame, found.unknown, family, headers),
    )


def _label_header(spec: CampaignFile) -> str:
    return next((header for header, target in spec.data.columns.items() if target == "specimen"), "specimen")


def shown_labels(campaign: Campaign) -> list[tuple[str, str]]:
    """Each label that a workbook stores otherwise than it shows, as the two."""
    data, header = campaign.spec.data, _label_header(campaign.spec)
    with units.spelt(data.units):
        table = read_table(campaign.file(data.file), data, Vocabulary(campaign.family).knows)
    pairs = zip(table.stored(header), table.text(header), strict=True) if header in table.looks else ()
    return [(stored, shown) for stored, shown in pairs if stored and shown and stored != shown]


def _given(
    found: Typed, table: Table, headers: dict[str, str], data: SpecimenFile, family: Family, place: str
) -> Typed:
    frame = found.frame
    if data.series:
        frame = frame.with_columns(series=series_of(table, data.series, f"{place}, series"))
    found = with_labels(replace(found, frame=frame), table, data.from_label, family, place)
    if "specimen" not in found.frame:
        found = replace(found, frame=found.frame.with_columns(specimen=pl.format("row {}", "row")))
    # A value that was set for the blanks under merged cells is needless, and no fault.
    full = {name for name, header in headers.items() if table.had_blanks(header)}
    idle = [key for key in data.set if key in family.names and family.names[key].id in full]
    said = [f"The value set for {key} is not used, as its column gives every specimen one." for key in idle]
    found = with_series_values(replace(found, warnings=found.warnings + said), data.set_series, family, place)
    return with_values(
        found, {key: value for key, value in data.set.items() if key not in idle}, family, place
    )


def _kept_units(table: Table, data: SpecimenFile, mapping: Mapping) -> dict[str, str]:
    mapped = dict(mapping.values())
    return {
        header: data.columns.get(header, "").partition(":")[2].strip()
        or kept.stated_unit(table, header, mapped)
        for header, text in table.cells.items()
        if header not in mapped and text.count()
    }


def _published_columns(
    campaign: Campaign, spec: PublishedColumns, rows: pl.DataFrame, stored: pl.Series | None
) -> dict[str, Kept]:
    table, named = (
        read_plain(campaign.file(spec.file)),
        [spec.series, spec.label] if spec.series else [spec.label],
    )
    require_columns(table, (*named, *spec.columns), campaign.place)
    keys = text_of(table, named, "/")
    labels = (
        (rows["series"] + "/" + rows["specimen"]).fill_null(rows["specimen"])
        if spec.series
        else rows["specimen"]
    )
    if stored is not None and stored.is_in(keys.implode()).sum() > labels.is_in(keys.implode()).sum():
        labels = stored  # A workbook's 007 may be quoted as the 7 that it stores.
    ours = keys.is_in(labels.implode()).fill_null(False)  # The rest are rows such as Mean and COV.
    place, mend = (
        f'{table.name}, column "{spec.label}"',
        'If labels repeat between series, add series = "COLUMN".',
    )
    if not ours.any():
        raise BetaphiError("no label is a specimen's", place=place, mend="Mend the labels.")
    if keys.filter(ours).is_duplicated().any():
        raise BetaphiError("a specimen has two rows", place=place, mend=f"Mend the labels. {mend}")
    shared = rows.select(
        (pl.col("series").n_unique().over(labels) > 1) & labels.is_in(keys.implode())
    ).to_series()
    if shared.any():
        messages.warn(
            f"{place}: '{labels.filter(shared)[0]}' is in several series, and each takes this row. {mend}"
        )
    found = {}
    for header, name in spec.columns.items():
        text = labels.replace_strict(
            keys.filter(ours), table.cells[header].filter(ours), default=None, return_dtype=pl.String
        )
        column = kept.read_kept(Table("", {name: text}, rows["row"]), name, named_unit(header))
        found[name] = replace(column, stem="")
    return found


def _sparse(texts: dict[int, str], height: int) -> pl.Series:
    column = pl.repeat(None, height, dtype=pl.String, eager=True)
    return column.scatter(sorted(texts), [texts[index] for index in sorted(texts)]) if texts else column
