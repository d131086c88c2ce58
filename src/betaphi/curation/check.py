"""The findings on a campaign's data, kept in the store until anything that they rest on changes."""

from collections.abc import Iterable

import polars as pl

from betaphi import files, messages
from betaphi.campaigns.campaign import Campaign
from betaphi.campaigns.problems import DataError
from betaphi.campaigns.spec import CampaignFile
from betaphi.errors import BetaphiError
from betaphi.quality.findings import Finding, as_frame, doubted_rows, inspect
from betaphi.quality.signal import Subject
from betaphi.rules.model import Rule
from betaphi.schema.family import Family
from betaphi.selection.session import Session

_LIVE = pl.col("excluded").is_null()


def check(session: Session, ids: Iterable[str]) -> pl.DataFrame:
    """What blocks a campaign from loading is a finding too, of severity `error`."""
    frames = [as_frame([])]
    for id in ids:
        session.layout.find("campaign", id)
        try:
            frames.append(findings(session, session.campaign(id)))
        except DataError as error:
            frames.append(
                as_frame(
                    [
                        Finding(id, each.specimen, each.field, "error", each.message, "schema", each.row)
                        for each in error.problems
                    ]
                )
            )
        except BetaphiError as error:
            frames.append(as_frame([Finding(id, None, None, "error", str(error), "schema")]))
    return pl.concat(frames)


def findings(session: Session, campaign: Campaign) -> pl.DataFrame:
    store, family = session.store, campaign.family
    digests = [store.digest(each.id) for each in session.campaigns(family=family.id)]
    digest = files.digest(*digests, *(rule.digest for rule in _judges(session, family)))
    found = store.findings(campaign.id, digest)
    if found is None:
        messages.progress(f"Checking {campaign.id}")
        rows = store.specimens(campaign, [*family.fields, "excluded"])
        subject = subject_of(
            session, campaign.id, campaign.spec, family, rows, list(store.extra_columns([campaign.id]))
        )
        listed = inspect(campaign.id, subject, campaign.errata(), files.shown(campaign.errata_path))
        store.keep_findings(campaign.id, digest, found := as_frame(listed), doubted_rows(listed))
    return found.select(as_frame([]).columns)


def open_warnings(session: Session, campaigns: Iterable[Campaign]) -> dict[str, list[int]]:
    """By campaign, the rows whose values are in doubt."""
    found = {}
    for campaign in campaigns:
        findings(session, campaign)
        if rows := session.store.doubted_rows(campaign.id):
            found[campaign.id] = rows
    return found


def _judges(session: Session, family: Family) -> list[Rule]:
    """The rules that work from the family's fields alone."""
    return [rule for rule in session.rules([family.id]) if not (rule.is_factor or rule.parts[0].spec.columns)]


def subject_of(
    session: Session, id: str, spec: CampaignFile, family: Family, rows: pl.DataFrame, extras: list[str]
) -> Subject:
    columns = [
        name
        for name, field in family.fields.items()
        if field.kind == "number" or name in ("specimen", "material")
    ]
    others = {
        each.id: session.store.specimens(each, [*columns, "excluded"]).filter(_LIVE)
        for each in session.campaigns(family=family.id)
        if each.id != id
    }
    given = [target.partition(":")[0].strip() for target in spec.data.columns.values()] + list(spec.data.set)
    mapped = {family.names[name].id for name in given if name in family.names}
    unmapped = [header for header in extras if header not in spec.data.columns]
    return Subject(family, rows.filter(_LIVE), unmapped, mapped, others, _judges(session, family))
