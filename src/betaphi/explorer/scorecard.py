"""Each rule of a family against each of its campaigns, on every row."""

from collections.abc import Collection
from dataclasses import dataclass

from betaphi.audit.measure import Audit, GroupAudit
from betaphi.campaigns.campaign import Campaign
from betaphi.rules.model import Rule
from betaphi.schema.family import Family
from betaphi.selection.specimens import Specimens
from betaphi.stats.accuracy import Accuracy


@dataclass(frozen=True)
class Cell:
    accuracy: Accuracy
    unsafe: bool
    n_outside_limits: int
    caveat: bool
    in_release: bool  # the rule is a release, and this campaign was among its data

    @property
    def safe(self) -> bool:
        """A high beta is no endorsement where every specimen is outside limits, or the data supports no phi."""
        found = self.accuracy
        return not self.unsafe and None not in (found.beta, found.phi) and self.n_outside_limits < found.n


@dataclass(frozen=True)
class Row:
    rule: Rule
    cells: dict[tuple[str, str], Cell]  # by campaign and kind


@dataclass(frozen=True)
class Card:
    family: Family
    columns: list[tuple[Campaign, str]]  # each campaign and kind with a measured value
    unmeasured: list[Campaign]
    rows: list[Row]


def blank_card(specimens: Specimens) -> Card:
    family, campaigns = specimens.campaigns[0].family, specimens.campaigns
    given = specimens.inputs(None, ["campaign", "kind", family.observed]).drop_nulls(family.observed)
    measured = set(given.select("campaign", "kind").unique().rows())
    columns = [(each, kind) for kind in ("test", "fe") for each in campaigns if (each.id, kind) in measured]
    return Card(family, columns, [each for each in campaigns if each.id not in dict(measured)], [])


def scored(audit: Audit, released_with: Collection[str]) -> Row:
    """`audit` is by campaign and kind."""

    def cell(each: GroupAudit) -> Cell:
        beta = each.accuracy.beta
        return Cell(
            each.accuracy,
            beta is not None and beta < audit.preset.beta0,
            each.n_outside_limits,
            bool(each.group.rows["caveat"].count()),
            each.group.key["campaign"] in released_with,
        )

    return Row(
        audit.rule,
        {(each.group.key["campaign"], each.group.key["kind"]): cell(each) for each in audit.groups},
    )
