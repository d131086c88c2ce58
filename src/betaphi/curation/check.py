"""The findings on a campaign's data, kept in the store until anything that they rest on changes."""

from collections.abc import Iterable
from pathlib import Path

import polars as pl

from betaphi import files, messages
from betaphi.campaigns.campaign import Campaign
from betaphi.campaigns.load import shown_labels
from betaphi.campaigns.problems import DataError
from betaphi.campaigns.spec import CampaignFile, ErrataFile
from betaphi.curation.judges import judges, outlier_judges
from betaphi.errors import BetaphiError, UsageError, suggest
from betaphi.layout import suites_in
from betaphi.quality.findings import Finding, as_frame, doubted_rows, inspect
from betaphi.quality.signal import Subject
from betaphi.quality.suites import acceptance
from betaphi.quality.suites.admission import SuiteError
from betaphi.schema.family import Family, extra_id
from betaphi.selection.session import Session
from betaphi.selection.twice import links_of

_LIVE = pl.col("excluded").is_null()


def check(session: Session, ids: Iterable[str]) -> pl.DataFrame:
    """What blocks a campaign from loading is a finding too, of severity `error`."""
    frames, checked = [as_frame([])], []
    for id in ids:
        session.layout.find("campaign", id)
        try:
            frames.append(findings(session, session.campaign(id)))
            checked.append(session.campaign(id))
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
            name = acceptance.CHECK if isinstance(error, SuiteError) else "schema"
            frames.append(as_frame([Finding(id, None, None, "error", str(error), name)]))
    _tell_of_suites(session, checked)
    return pl.concat(frames)


def findings(session: Session, campaign: Campaign) -> pl.DataFrame:
    store, family = session.store, campaign.family
    digests = [store.digest(each.id) for each in session.campaigns(family=family.id)]
    digests.append(files.digest_files(_suites(session, campaign.id, family)))
    digest = files.digest(
        *digests, session.overlaps.digest(), *(rule.digest for rule in judges(session, family))
    )
    found = store.findings(campaign.id, digest)
    if found is None:
        messages.progress(f"Checking {campaign.id}")
        subject = _stored_subject(session, campaign)
        listed = inspect(
            campaign.id,
            subject,
            _errata(campaign, subject.rows["specimen"]),
            files.shown(campaign.errata_path),
        )
        store.keep_findings(campaign.id, digest, found := as_frame(listed), doubted_rows(listed))
    return found.select(as_frame([]).columns)


def _stored_subject(session: Session, campaign: Campaign, whole: bool = False) -> Subject:
    """With the columns that are no fields too, if a suite may read them or `whole` asks for them."""
    family, extras = campaign.family, session.store.extra_columns([campaign.id])
    kinds = extras if whole or _suites(session, campaign.id, family) else {}
    texts = [extra_id(name) for name, kind in kinds.items() if kind == "text"]
    rows = session.store.specimens(campaign, [*family.fields, "excluded", *map(extra_id, kinds)], texts)
    return subject_of(session, campaign.id, campaign.spec, family, rows, list(extras), True)


def _suites(session: Session, id: str, family: Family) -> list[Path]:
    """The family's, and those beside the campaign of this id, which one that replaces it keeps."""
    entry = session.layout.entries("campaign").get(id)
    return [*session.layout.suites(family.id).values(), *(suites_in(entry.path.parent) if entry else ())]


def _tell_of_suites(session: Session, campaigns: list[Campaign]) -> None:
    """So that a suite which is misnamed or misplaced is not thought to have passed."""
    families = session.layout.entries("family")
    for path in session.layout.suites().values():
        if (name := path.name.partition(".")[0]) not in families:
            session.warn(
                f"{files.shown(path)} is not run: there is no family '{name}'. {suggest(name, families)}"
            )
    applied = [path for each in campaigns for path in _suites(session, each.id, each.family)]
    if names := [files.shown(path) for path in dict.fromkeys(applied)]:
        messages.note(f"Checked against {messages.series(names)} too.")


def export_suites(session: Session, ids: Iterable[str], folder: Path) -> None:
    """For each campaign, its generated suite and the table that this runs on."""
    from betaphi.quality.suites.export import exported

    homes = [root / home for root in session.layout.roots for home in ("datasets", "schemas")]
    if any(folder.resolve().is_relative_to(home.resolve()) for home in homes):
        cause = "a suite there is someone's acceptance criteria, and is never written over"
        raise UsageError(cause, place=f"--export {folder}", mend="Choose another folder, and copy from it.")
    for id in ids:
        contents, lacking = exported(id, _stored_subject(session, session.campaign(id), whole=True))
        for name, text in contents.items():
            files.write_whole(folder / name, text)
        written = messages.series([files.shown(folder / name) for name in contents])
        messages.note(f"Wrote {written}. The suite cannot express: {'; '.join(lacking)}.")


def _errata(campaign: Campaign, labels: pl.Series) -> ErrataFile:
    """An acceptance may name a specimen as a workbook stores its label: 7 for 007."""
    errata = campaign.errata()
    strange = {each.specimen for each in errata.accept if each.specimen and each.specimen not in labels}
    pairs = shown_labels(campaign) if strange else []
    accept = [
        each.model_copy(update={"specimen": label})
        for each in errata.accept
        for label in {shown for stored, shown in pairs if stored == each.specimen in strange}
        or [each.specimen]
    ]
    return errata.model_copy(update={"accept": accept})


def open_warnings(session: Session, campaigns: Iterable[Campaign]) -> dict[str, list[int]]:
    """By campaign, the rows whose values are in doubt."""
    found = {}
    for campaign in campaigns:
        findings(session, campaign)
        if rows := session.store.doubted_rows(campaign.id):
            found[campaign.id] = rows
    return found


def subject_of(
    session: Session,
    id: str,
    spec: CampaignFile,
    family: Family,
    rows: pl.DataFrame,
    extras: list[str],
    stored: bool = False,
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
    given = [target.partition(":")[0].strip() for target in spec.data.columns.values()] + spec.data.supplied
    mapped = {family.names[name].id for name in given if name in family.names}
    unmapped = [header for header in extras if header not in spec.data.columns]
    targets = {target.partition(":")[0].strip(): header for header, target in spec.data.columns.items()}
    headers = {family.names[name].id: header for name, header in targets.items() if name in family.names}
    links, live = links_of(session, id, family, rows, stored), rows.filter(_LIVE)
    return Subject(
        family,
        live,
        unmapped,
        mapped,
        others,
        outlier_judges(judges(session, family), live),
        id,
        links,
        headers,
        extras,
        _suites(session, id, family),
    )
