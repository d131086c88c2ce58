"""A campaign's coupons, and the material properties that its specimens take from them."""

from dataclasses import replace

import polars as pl

from betaphi import files, messages
from betaphi.campaigns.campaign import Campaign
from betaphi.campaigns.problems import DataError, locate
from betaphi.campaigns.spec import Coupons, Curve
from betaphi.campaigns.typed import Typed, absent, checked, declared_mapping, typed, with_values
from betaphi.errors import BetaphiError, suggest
from betaphi.intake.vocabulary import Vocabulary
from betaphi.schema.family import Family, coupon_family
from betaphi.schema.validation import Problem
from betaphi.tables.table import Table, read_table

# What a specimen may take from its coupons, where its family has the field.
MATERIAL_FIELDS = ("elastic_modulus_mpa", "yield_stress_mpa", "ultimate_stress_mpa", "ramberg_osgood_n")
_NEEDED = (
    "yield_stress_mpa",
    "elastic_modulus_mpa",
)  # by nearly every rule, though a family may not require them


def read_coupons(campaign: Campaign) -> pl.DataFrame:
    """The table of coupons, and a row for each measured curve."""
    family, spec = coupon_family(), campaign.spec
    frames = [pl.DataFrame(schema=family.dtypes)]
    if spec.coupons:
        table = read_table(campaign.file(spec.coupons.file), spec.coupons, Vocabulary(family).knows)
        frames.append(coupon_table(table, spec.coupons, campaign.place))
    frames += [_curve_row(campaign, curve) for curve in spec.curves]
    return pl.concat(frames, how="diagonal_relaxed")


def _curve_row(campaign: Campaign, curve: Curve) -> pl.DataFrame:
    from betaphi.coupons.curve import modulus_of
    from betaphi.coupons.exports import read_curve

    path, fields = campaign.file(curve.file), coupon_family().fields
    modulus = modulus_of(curve.modulus, f"{campaign.place}, modulus of {curve.file}", BetaphiError)
    # A campaign's values must not move under it, so a figure from few points is kept, and warned of.
    found = read_curve(path, curve, curve.columns, modulus, rough=True)
    for doubt in found.doubts:
        messages.warn(f"{files.shown(path)}: {doubt}")
    note = found.note() if found.lacking or found.modulus_given else None
    values = {name: value for name, value in found.values.items() if name in fields}
    return pl.DataFrame([{"coupon": curve.file, "coupon_group": curve.group, "note": note} | values])


def coupon_table(table: Table, spec: Coupons, place: str) -> pl.DataFrame:
    family = coupon_family()
    mapping = declared_mapping(table, spec, family, place)
    found = with_values(typed(table, mapping, family), spec.set, family, place)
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
    _require_materials(frame, groups, coupons, family, place)
    strangers = {group: suggest(group, known) for group in groups.drop_nulls().unique() if group not in known}
    rows = groups.is_in(pl.Series(list(strangers), dtype=pl.String).implode()).arg_true()
    problems = [
        Problem(index, match, f"no coupon is of group '{groups[index]}'", strangers[groups[index]])
        for index in rows
    ]
    return replace(found, frame=frame, problems=found.problems + problems)


def _require_materials(
    frame: pl.DataFrame, groups: pl.Series, coupons: pl.DataFrame, family: Family, place: str
) -> None:
    """Refuse where specimens look to a curve for a property that it does not support, and nothing else gives it."""
    noted = coupons.drop_nulls("note").select("coupon", "coupon_group", "note").rows()
    for name in (name for name in (*_NEEDED, *MATERIAL_FIELDS) if noted and name in family.fields):
        from betaphi.coupons.properties import reason_in

        field = family.fields[name]
        if field.default is not None or field.formula or not (field.required or name in _NEEDED):
            continue
        wanting = set(groups.filter(frame[name].is_null()) if name in frame else groups)
        for coupon, group, note in noted:
            if group in wanting and (reason := reason_in(note, name)):
                given = (
                    "Give the curve a modulus (--modulus to `coupon`, or modulus = 205000 under [[curves]])"
                )
                first = given if "no modulus is given" in reason else "Add a fuller curve"
                raise BetaphiError(
                    f"the specimens of group '{group}' need {name}, which {coupon} does not give: {reason}",
                    place=place,
                    mend=f"{first}, or give the specimens their own.",
                )
