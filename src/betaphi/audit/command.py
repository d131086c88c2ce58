"""The `audit` command: which rules, which view of them, and how much to say of each group."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from betaphi import messages
from betaphi.audit.assumptions import Assumptions, warn_of_remarks
from betaphi.audit.measure import Audit, GroupAudit, audit_rule
from betaphi.audit.methods import side_by_side
from betaphi.audit.ranking import history, on_common_tests, ranks
from betaphi.errors import BetaphiError, UsageError
from betaphi.rules.model import Rule
from betaphi.schema.family import Family
from betaphi.selection.groups import (
    FATE,
    POSITION,
    USED,
    report_rows,
    warn_of_bare_fe,
)
from betaphi.selection.session import Session
from betaphi.selection.specimens import Selection, Specimens, select
from betaphi.selection.twice import warn_of_doubles
from betaphi.stats.en1990 import UNVERIFIED


@dataclass(frozen=True)
class View:
    by: Sequence[str] = ()
    diagnostics: bool = False
    reliability: bool = False
    rank: bool = False
    history: bool = False


def audit(
    session: Session, ids: Sequence[str], selection: Selection, view: View, assumptions: Assumptions
) -> list[dict[str, Any]]:
    """A record for each rule and group."""
    if view.rank and view.history:
        raise UsageError("--rank and --history are two views", mend="Choose one.")
    pairs = chosen(
        session,
        ids,
        selection,
        lambda family: [*view.by, *(family.spec.governing * view.diagnostics)],
    )
    records = []
    for _, family in groupby(pairs, lambda pair: pair[0].family.id):
        rules, (specimens, *_) = zip(*family, strict=True)
        labelled = view.diagnostics or view.reliability
        audits = [
            audit_rule(specimens, rule, view.by, assumptions.resolve(session, rule), labelled)
            for rule in rules
        ]
        for each in audits:
            report_rows(session, each.rule.id, each.rows)
            warn_of_bare_fe(session, each.rows, each.preset)
        warn_of_doubles(session, (each.rows for each in audits))
        audits = [each for each in audits if ids or (each.rows[FATE] == USED).any()]
        for each in audits:
            warn_of_remarks(session, each.rule, each.preset)
        if view.rank and audits:
            audits = on_common_tests(audits, specimens, view.by)
        if view.history:
            audits = [history(each, specimens, view.by) for each in audits]
        places = ranks(audits) if view.rank else None
        for number, each in enumerate(audits):
            for place, record in enumerate(_records(each, specimens, view)):
                records.append(record if places is None else record | {"rank": places.get((number, place))})
    if not records:
        raise BetaphiError(
            "no rule applies to a measured specimen of this selection", mend="Widen the selection."
        )
    return records


def _records(audit: Audit, specimens: Specimens, view: View) -> list[dict[str, Any]]:
    governing = audit.rule.family.spec.governing
    given = specimens.inputs(audit.rule) if view.reliability else None

    def further(each: GroupAudit) -> dict[str, Any]:
        found: dict[str, Any] = {}
        if view.diagnostics:
            from betaphi.audit.diagnosis import diagnose

            found |= diagnose(
                each.observations, each.accuracy, audit.preset, governing, specimens.selection.cluster
            ).record()
        if given is not None:
            specimens.session.warn(messages.Caveat("", f"unverified: {UNVERIFIED}", standing=True))
            found |= side_by_side(
                audit.rule, each.observations, given[each.group.rows[POSITION]], each.accuracy, audit.preset
            ).record()
        return found

    return audit.records(further)


def chosen(
    session: Session, ids: Sequence[str], selection: Selection, values: Callable[[Family], Sequence[str]]
) -> list[tuple[Rule, Specimens]]:
    """The named rules, or else every rule of the selected families, each with its family's specimens."""
    rules = [session.library.rule(id) for id in ids]
    if not rules:
        measured = {each.family.id for each in session.campaigns(selection.campaigns) if each.spec.measured}
        rules = [rule for rule in session.rules(measured) if not rule.is_factor]
    families = {rule.family.id: rule.family for rule in rules}
    selected: dict[str, Specimens] = {}
    refusals = []
    for id, family in families.items():
        try:
            selected[id] = select(
                session, family, _of_family(session, selection, id, len(families)), values(family)
            )
        except BetaphiError as refusal:
            if ids:
                raise
            refusals.append((id, refusal))  # A filter on one family's fields says nothing of the others.
    if refusals and not selected:
        raise min(refusals, key=lambda pair: isinstance(pair[1], UsageError))[1]
    for id, reason in refusals:
        messages.note(f"The {id} rules are left out. {reason}")
    return [(rule, selected[rule.family.id]) for rule in rules if rule.family.id in selected]


def _of_family(session: Session, selection: Selection, family: str, families: int) -> Selection:
    """Where rules of several families are audited at once, each takes its own of the named campaigns."""
    own = tuple(id for id in selection.campaigns if session.campaign(id, family).family.id == family)
    return replace(selection, campaigns=own) if own and families > 1 else selection
