"""A campaign's coupons, and the material properties that its specimens take from them."""

import polars as pl

from betaphi.campaigns.campaign import Campaign
from betaphi.campaigns.problems import DataError, locate
from betaphi.campaigns.spec import Coupons
from betaphi.campaigns.typed import Typed, absent, checked, declared_mapping, typed
from betaphi.errors import BetaphiError, suggest
from betaphi.intake.vocabulary import Vocabulary
from betaphi.schema.family import Family, coupon_family
from betaphi.schema.validation import Problem
from betaphi.tables.table import Table, read_table

# What a specimen may take from its coupons, where its family has the field.
MATERIAL_FIELDS = ("elastic_modulus_mpa", "yield_stress_mpa", "ultimate_stress_mpa", "ramberg_osgood_n")


def read_coupons(campaign: Campaign) -> pl.DataFrame:
    """The table of coupons, and a row for each measured curve."""
    family, spec = coupon_family(), campaign.spec
    frames = [pl.DataFrame(schema=family.dtypes)]
    if spec.coupons:
        table = read_table(campaign.file(spec.coupons.file), spec.coupons, Vocabulary(family).knows)
        frames.append(coupon_table(table, spec.coupons, campaign.place))
    for curve in spec.curves:
        from betaphi.coupons.curve import names_curve, read_coupon

        found = read_coupon(
            read_table(campaign.file(curve.file), curve, names_curve), curve.columns
        ).properties()
        row = {"coupon": curve.file, "coupon_group": curve.group} | {
            name: found[name] for name in found if name in family.fields
        }
        frames.append(pl.DataFrame([row]))
    return pl.concat(frames, how="diagonal")


def coupon_table(table: Table, spec: Coupons, place: str) -> pl.DataFrame:
    family = coupon_family()
    mapping = declared_mapping(table, spec, family, place)
    found = typed(table, mapping, spec, family, place)
    if absent(found.frame, family):
        raise BetaphiError(
            "nothing gives the coupons' coupon_group",
            place=table.name,
            mend='Head that column "coupon group".',
        )
    found = checked(found, family)
    if found.problems:
        raise DataError(locate(table, mapping, None, found.problems))
    return found.frame.select(*family.fields)


def with_materials(found: Typed, coupons: pl.DataFrame, match: str, family: Family, place: str) -> Typed:
    """Fill each specimen's blank material properties with the mean of its group of coupons."""
    frame, known = found.frame, coupons["coupon_group"].unique().to_list()
    if match not in frame:
        if len(known) > 1:
            mend = f"Map a column to {match}."
            raise BetaphiError(f"specimens have no {match} to find their coupons by", place=place, mend=mend)
        frame = frame.with_columns(pl.lit(known[0]).alias(match))
    groups = frame[match].cast(pl.String)
    for name in MATERIAL_FIELDS:
        if name in family.fields and coupons[name].count():
            means = coupons.group_by("coupon_group").agg(pl.col(name).mean())
            taken = groups.replace_strict(
                means["coupon_group"], means[name], default=None, return_dtype=pl.Float64
            )
            frame = frame.with_columns((frame[name].fill_null(taken) if name in frame else taken).alias(name))
    strangers = {group: suggest(group, known) for group in groups.drop_nulls().unique() if group not in known}
    rows = groups.is_in(pl.Series(list(strangers), dtype=pl.String).implode()).arg_true()
    problems = [
        Problem(index, match, f"no coupon is of group '{groups[index]}'", strangers[groups[index]])
        for index in rows
    ]
    return Typed(frame, found.problems + problems)
