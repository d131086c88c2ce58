"""Adding a campaign, and the first look at it: its findings, and how the standards fare."""

import dataclasses
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from betaphi import files, messages
from betaphi.audit.assumptions import Assumptions, warn_of_remarks
from betaphi.audit.measure import Audit, judge
from betaphi.campaigns import folder
from betaphi.campaigns.draft import Draft, Request, draft_campaign
from betaphi.campaigns.drafting.remembered import remembered
from betaphi.campaigns.drafting.request import Earlier
from betaphi.campaigns.problems import DataError
from betaphi.campaigns.spec import CampaignFile, ErrataFile
from betaphi.curation.check import findings, subject_of
from betaphi.curation.judges import MOST_SECTIONS, judges, sections_to_solve
from betaphi.errors import BetaphiError, UsageError
from betaphi.layout import Layout, store_path
from betaphi.quality.findings import as_frame, inspect
from betaphi.rules.evaluate import predict
from betaphi.rules.library import Library
from betaphi.schema.family import Family
from betaphi.selection.groups import FATE, USED, account, report_rows
from betaphi.selection.nominal import with_nominal
from betaphi.selection.records import frame_of
from betaphi.selection.session import Session, open_session
from betaphi.selection.specimens import SELECTED, Selection, value_id
from betaphi.selection.twice import warn_of_new_doubles
from betaphi.store.predictions import coded

_MOST_SKIPPED_SHOWN = 10


@dataclass(frozen=True)
class Added:
    campaign: str
    folder: Path | None  # None after a dry run
    rows: int
    excluded: int
    mapping: pl.DataFrame  # column, field, unit, and how each was settled
    findings: pl.DataFrame
    audit: pl.DataFrame
    warnings: tuple[str, ...] = ()  # on how the file was read


def add(
    layout: Layout, id: str, family_id: str, request: Request, dry_run: bool, replace: bool, like: str = ""
) -> Added:
    layout.require_root()
    family = Library(layout).family(family_id)
    folder.target(layout, id, replace)
    messages.progress(f"Reading {request.file.name}")
    request = with_earlier(layout, request, family.id, like)
    if dry_run:
        request = dataclasses.replace(request, parse=remembered)
    try:
        draft = draft_campaign(request, family)
    except DataError as error:
        for warning in error.warnings:
            messages.warn(warning)
        raise
    _tell(draft)
    if not (dry_run or draft.spec.source.citation):
        messages.note("No --source is given. Add a citation to campaign.toml before you publish.")
    rows, mapping, warnings, place = draft.specimens.frame, draft.mapping, tuple(draft.warnings), None
    spec, unmapped, contents = draft.spec, draft.specimens.unmapped, draft.contents
    del draft  # With a million rows, the text of its cells is most of the memory in use.
    size, excluded = rows.height, rows["excluded"].count()
    in_memory = dry_run and not store_path(layout.root).exists()
    with ExitStack() as outermost, open_session(layout, in_memory) as session:
        if dry_run:
            found = as_frame(
                inspect(id, subject_of(session, id, spec, family, rows, unmapped), ErrataFile(), "")
            )
        else:
            session.require_lock()
            place = folder.target(layout, id, replace)  # again, now that no other command can take it
            folder.install(layout, place, contents)
            outermost.enter_context(_already_added(place))
            del rows  # The store reads the files for itself, and the two are not held at once.
            found = findings(session, campaign := session.campaign(id))
            rows = session.store.specimens(campaign, [*family.fields, "excluded"])
        warn_of_new_doubles(session, id, family, rows, stored=not dry_run)
        audits = _first_audit(session, id, spec, family, rows)
    records = frame_of(row for each in audits for row in each)
    return Added(id, place, size, excluded, mapping, found, records, warnings)


@contextmanager
def _already_added(place: Path) -> Iterator[None]:
    """Whatever goes wrong from here on, the user must know that the campaign is in."""
    done = f"{place.name} was added in {files.shown(place)}, but the first look at it did not finish"
    mend = f"Do not add it again: run `betaphi check {place.name}`."
    try:
        yield
    except BetaphiError as error:
        raise BetaphiError(f"{done}. {error}", mend=mend) from error
    except BaseException:
        messages.warn(f"{done}. {mend}")
        raise


def _tell(draft: Draft) -> None:
    table = draft.specimens.table
    for row, text in table.skipped[:_MOST_SKIPPED_SHOWN]:
        messages.note(f"Row {row} holds no specimen, and is passed over: {text[:100]}")
    if len(table.skipped) > _MOST_SKIPPED_SHOWN:
        messages.note(f"So are {len(table.skipped) - _MOST_SKIPPED_SHOWN:,} more rows.")
    for note in draft.notes:
        messages.note(note)
    for warning in draft.warnings:
        messages.warn(warning)
    if not any(each.field == "specimen" for each in draft.matches):
        messages.warn(
            "No column holds the specimens' labels, so each is named by its row. See --map 'COLUMN=specimen'."
        )


def with_earlier(layout: Layout, request: Request, family: str, like: str) -> Request:
    """With the campaign whose mapping it asks to reuse, and those whose mappings to offer."""
    earlier = _like(layout, like, family) if like else None
    return dataclasses.replace(request, like=earlier, earlier=earlier_campaigns(layout, family))


def earlier_campaigns(layout: Layout, family: str) -> list[Earlier]:
    """The workspace's own campaigns of a family, the latest first. Only their campaign.toml is read."""
    specs = {}
    for id, entry in layout.entries("campaign").items():
        with suppress(BetaphiError):  # One that is broken has no mapping to offer.
            if (
                entry.origin != "bundled"
                and (spec := files.read_toml(entry.path, CampaignFile)).family == family
            ):
                specs[id] = spec
    return [
        Earlier(id, specs[id].data)
        for id in sorted(specs, key=lambda id: str(specs[id].added or ""), reverse=True)
    ]


def _like(layout: Layout, id: str, family: str) -> Earlier:
    spec = files.read_toml(layout.find("campaign", id).path, CampaignFile)
    if spec.family != family:
        raise UsageError(
            f"{id} holds {spec.family} tests, not {family}", place="--like", mend="Name another."
        )
    return Earlier(id, spec.data)


def _first_audit(
    session: Session, id: str, spec: CampaignFile, family: Family, rows: pl.DataFrame
) -> list[list[dict[str, object]]]:
    """Each standard that applies, or each rule if none does, by whichever required choices vary."""
    by = [
        name
        for name, field in family.fields.items()
        if field.required and field.values and rows[name].n_unique() > 1
    ]
    frame = rows.select(
        "kind",
        "test_id",
        *(pl.col(name).alias(value_id(name)) for name in {*by, "series"}),
        campaign=pl.lit(id),
    )
    frame = with_nominal(frame.with_columns(pl.lit(True).alias(SELECTED)), family, {id: spec})
    frame = frame.with_columns(pl.col(pl.String).cast(pl.Categorical))
    rules = []
    for rule in judges(session, family):
        if (sections := sections_to_solve(rule, rows)) <= MOST_SECTIONS:
            rules.append(rule)
        else:
            messages.note(
                f"{rule.id} is left out of this first audit, as it has {sections:,} distinct sections to "
                f"solve. To run it: betaphi audit {rule.id} --campaign {id}"
            )
    found = []
    for standard in (True, False):
        for rule in (rule for rule in rules if rule.is_standard == standard):
            predicted = frame.hstack(coded(predict(rule, rows).drop("specimen", "ratio")))
            audit: Audit = judge(rule, predicted, Selection(), by, Assumptions().resolve(session, rule))
            if (audit.rows[FATE] == USED).any():
                report_rows(session, rule.id, audit.rows)
                warn_of_remarks(session, rule, audit.preset)
                found.append(audit.records())
            elif standard:
                messages.note(f"{rule.id}: {account(audit.rows)}")
            del predicted, audit  # before the next rule's are made
        if found:
            break
    return found
