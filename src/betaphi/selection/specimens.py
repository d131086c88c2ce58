"""Choosing specimens, and setting a rule's predictions beside them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from betaphi.campaigns.campaign import Campaign
from betaphi.errors import BetaphiError, UsageError
from betaphi.formulas.parse import parse
from betaphi.formulas.tree import Const, Node, Ref, Value, inputs
from betaphi.overlaps.once import REPORTED_IN, repeats
from betaphi.rules.evaluate import predict
from betaphi.rules.model import Rule
from betaphi.schema.family import Family
from betaphi.schema.spec import Pair
from betaphi.selection.filter_slips import filter_slips
from betaphi.selection.nominal import with_nominal
from betaphi.selection.overrides import overridden
from betaphi.selection.own_columns import OwnColumns
from betaphi.selection.pairing import paired, splits_references
from betaphi.selection.session import Session
from betaphi.store.predictions import COLUMNS, spelt_out

SELECTED = "selected"  # null where the filter lacks a value to decide by
Parts = dict[tuple[str, ...], pl.DataFrame]


@dataclass(frozen=True)
class Selection:
    campaigns: tuple[str, ...] = ()
    where: str = ""
    within_limits: bool = False
    pool: bool = False  # let tests and FE results share a group
    overrides: Mapping[str, Value | Node] = field(default_factory=dict)  # what the rule is told instead
    pair: Pair | None = None  # for a factor alone, in place of its file's
    cluster: str = "series"  # what results that resemble each other have in common


def value_id(text: str) -> str:
    """The column of `Specimens.frame` that holds a formula's value."""
    return f"value:{text}"


@dataclass(frozen=True)
class Specimens:
    """Every row of the selected campaigns, whether the filter keeps it or not."""

    session: Session
    selection: Selection
    campaigns: list[Campaign]
    frame: (
        pl.DataFrame
    )  # campaign, kind, test_id, failure_mode, selected, what is nominal, and the values asked for
    names: dict[str, Ref]  # all that a formula over these specimens may use
    own: OwnColumns
    # The rows of each group, by the columns that group them. Every rule has the same.
    parts: Parts = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def coded(self) -> pl.DataFrame:
        """What an audit needs of `frame`, with its texts as codes, and each row's number and measured value."""
        texts = pl.col(pl.String).exclude(REPORTED_IN)
        observed = self.campaigns[0].family.observed
        measured = pl.concat(self.session.store.specimens(each, [observed]) for each in self.campaigns)
        rows = self.frame.drop("failure_mode").hstack(measured.rename({observed: "observed"}))
        return rows.rechunk().with_columns(texts.cast(pl.Categorical))

    def inputs(
        self, rule: Rule | None, more: Iterable[str] = (), at: pl.Series | None = None
    ) -> pl.DataFrame:
        """What a rule reads, and `more` columns, row for row with `frame`, or `at` some places in it, which ascend."""
        overrides, store, family = self.selection.overrides, self.session.store, self.campaigns[0].family
        more = [*more, "excluded", *(family.fields if overrides else ())]
        if rule:
            self.own.check(rule)
        wanted = [None] * len(self.campaigns) if at is None else self._numbers(at)
        frames = (
            store.inputs(each, rule, more, rows) if rule else store.specimens(each, more, rows=rows)
            for each, rows in zip(self.campaigns, wanted, strict=True)
        )
        return overridden(family, pl.concat(frames), overrides)

    def _numbers(self, places: pl.Series) -> Iterator[list[int]]:
        """For each campaign, the numbers of its rows that are at these places in `frame`."""
        first = 0
        for each in self.campaigns:
            numbers = self.session.store.specimens(each, [])["row"]
            own = places.filter(places.is_between(first, first + len(numbers), closed="left"))
            yield numbers.gather(own - first).to_list()
            first += len(numbers)

    def pairing(self, rule: Rule) -> Pair | None:
        return (self.selection.pair or rule.parts[0].spec.pair) if rule.is_factor else None

    def with_predictions(self, rule: Rule) -> pl.DataFrame:
        return self.frame.hstack(spelt_out(self.predictions(rule)))

    def predictions(self, rule: Rule, columns: Sequence[str] = COLUMNS) -> pl.DataFrame:
        """At least these columns, row for row with `frame`. Reasons and caveats may come as codes."""
        if pair := self.pairing(rule):
            columns = COLUMNS
        if self.selection.overrides:
            found = predict(rule, self.inputs(rule))
        else:
            self.own.check(rule)
            found = pl.concat(self.session.store.predictions(each, rule, columns) for each in self.campaigns)
        return self._paired(rule, pair, spelt_out(found)) if pair else found

    def _paired(self, rule: Rule, pair: Pair, found: pl.DataFrame) -> pl.DataFrame:
        everything = Selection(tuple(each.id for each in self.campaigns))
        asked = {"load": rule.family.observed, "reference": pair.reference} | {
            value_id(each): each for each in pair.same
        }
        keys = select(self.session, rule.family, everything, asked.values()).frame
        if keys[value_id(pair.reference)].dtype != pl.Boolean:
            raise UsageError(
                "it is not a condition",
                place=f"reference '{pair.reference}'",
                mend="Write, say, dh == 0.",
            )
        again = repeats(keys, found["status"] != "excluded", within=True)
        keys = keys.select(
            "campaign", "kind", **{name: pl.col(value_id(text)) for name, text in asked.items()}
        )
        if splits_references(keys, self.frame[SELECTED].fill_null(False)):
            self.session.warn(
                f"{rule.id}: references that the filter leaves out are averaged with those that it keeps. "
                "If they are not alike, add what tells them apart to --same."
            )
        return paired(found, keys, again)


def select(
    session: Session, family: Family, selection: Selection, values: Iterable[str] = (), remind: bool = True
) -> Specimens:
    """`values` are names or formulas, each of which becomes a column."""
    campaigns = session.campaigns(selection.campaigns, family.id)
    if not campaigns:
        raise BetaphiError(
            f"there is no usable campaign of {family.id}", mend="See `betaphi list campaigns`."
        )
    for campaign in campaigns if remind else ():
        session.remind_of_findings(campaign)
    own = OwnColumns(session, family, campaigns)
    names = (
        own.names
        | family.names
        | {
            "campaign": Ref("campaign", "text", "campaign"),
            "row": Ref("row", "number", "row"),
        }
    )
    formulas: dict[str, Node] = {
        value_id(text): own.bound(
            names.get(text) or parse(text, names, f"'{text}'", error=UsageError), f"'{text}'"
        )
        for text in (*values, selection.cluster)
    }
    where = selection.where.strip()
    condition = parse(where, names, "--where", "boolean", UsageError) if where else Const(True)
    formulas[SELECTED] = own.bound(condition, "--where")
    kept = ["campaign", "kind", "test_id", "failure_mode"]
    needed = [*kept, *inputs(family.definitions | formulas, formulas)]
    frame = own.read(needed)
    for slip in filter_slips(formulas[SELECTED], family, frame):
        session.warn(f"--where: {slip}")
    found = frame.select(kept).hstack(family.with_values(frame, formulas))
    found = with_nominal(found, family, {each.id: each.spec for each in campaigns})
    found = session.overlaps.marked(found, frame["row"], campaigns)
    if not found[SELECTED].any():
        cause = f"none of the {found.height:,} rows passes {where}"
        raise BetaphiError(cause, place="--where", mend="Loosen it, or look at the data with `betaphi sql`.")
    return Specimens(session, selection, campaigns, found, names, own)
