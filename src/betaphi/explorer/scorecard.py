"""Each rule of a family against each of its campaigns, on every row."""

from dataclasses import dataclass

from betaphi.audit.measure import Audit
from betaphi.audit.verdict import Verdict
from betaphi.campaigns.campaign import Campaign
from betaphi.rules.model import Rule
from betaphi.schema.family import Family
from betaphi.selection.groups import REPEATED
from betaphi.selection.specimens import Specimens
from betaphi.stats.reliability import Preset


@dataclass(frozen=True)
class Cell:
    verdict: Verdict
    caveat: bool
    n_repeated: int  # counted under another campaign, or once in this


@dataclass(frozen=True)
class Row:
    rule: Rule
    preset: Preset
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


def scored(audit: Audit) -> Row:
    """`audit` is by campaign and kind."""
    cells = {
        (each.group.key["campaign"], each.group.key["kind"]): Cell(
            each.verdict, bool(each.group.rows["caveat"].count()), each.group.left_out[REPEATED]
        )
        for each in audit.groups
    }
    return Row(audit.rule, audit.preset, cells)
