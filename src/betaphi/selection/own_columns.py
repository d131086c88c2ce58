"""The selected campaigns' own columns in filters, groupings and rules, each in one unit throughout."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import polars as pl

from betaphi import units
from betaphi.campaigns.campaign import Campaign
from betaphi.corrections import corrected
from betaphi.errors import BetaphiError
from betaphi.formulas.tree import Node, Op, Ref
from betaphi.formulas.uses import Use, uses
from betaphi.intake.kept_units import SYSTEM, common_unit, is_unread, named_unit, scale
from betaphi.messages import series
from betaphi.rules.model import Rule
from betaphi.schema.family import Family, extra_id
from betaphi.selection.session import Session
from betaphi.store import kept
from betaphi.store.kept import Held


class OwnColumns:
    def __init__(self, session: Session, family: Family, campaigns: list[Campaign]) -> None:
        self._session, self._family, self._campaigns = session, family, campaigns
        self._held = [session.store.held(each.id) for each in campaigns]
        self._wanted: dict[str, kept.Wanted] = {}
        self._texts = {name for held in self._held for name, each in held.items() if not each.numeric}
        self.names = {
            key: Ref(extra_id(name), "text" if name in self._texts else "number", name)
            for held in self._held
            for name, each in held.items()
            for key in (name, f"`{name}`")
            if each.name == name or name not in family.names
        }

    def _columns(self, name: str) -> list[Held]:
        return [column for held in self._held if (column := kept.find(held, name))]

    def bound(self, node: Node, place: str) -> Node:
        """A formula in which each column of numbers stands for itself in the unit that is needed there."""
        if isinstance(node, Op) and node.name in ("and", "or", "not"):
            return replace(node, args=tuple(self.bound(arg, place) for arg in node.args))
        return self._rewritten(node, node, place)

    def _rewritten(self, node: Node, term: Node, place: str) -> Node:
        if isinstance(node, Op):
            return replace(node, args=tuple(self._rewritten(arg, term, place) for arg in node.args))
        if not (isinstance(node, Ref) and node.id.startswith(extra_id("")) and node.kind == "number"):
            return node
        columns = self._columns(node.label)
        if not kept.spellings(columns):
            return node
        found = uses(term, node.id, "", kept.field_units(self._family, self._held), {})
        unit = kept.as_corrected(columns, partial(self._unit, node.label, columns, found, place))
        self._wanted[id := f"{node.id}\0{unit}"] = node.label, unit
        if unit and (foreign := _foreign(columns, unit)) and not named_unit(node.label):
            self._session.warn(f"{place}: {node.label} is converted to {unit}, from {series(foreign)}.")
        return replace(node, id=id)

    def _unit(self, name: str, columns: list[Held], found: list[Use], place: str) -> str:
        """A header that names its unit is in that until it meets a field. Any other name is in the family's."""
        written = kept.spellings(columns)
        own = common_unit(self._family, written)
        shown = kept.shown_units(found, written, own)
        named = written == [named_unit(name)] and scale(written[0], own) not in (1, None)
        if len(shown) > 1 or (named and not shown and not all(use.alone for use in found)):
            cause = f"`{name}` is in {series(written)}, and the formula does not show which unit it needs"
            mend, stem = "Use it in one unit.", columns[0].stem
            if named and not shown:
                mend = f"For it in {own}, write (`{name}` * {scale(written[0], own):.6g})"
                mend += f", or `{stem}`." if stem in self.names and stem not in self._family.names else "."
            raise BetaphiError(cause, place=place, mend=mend)
        unit = shown[0] if shown else written[0] if named else own
        if written == [unit] and is_unread(unit) and not named_unit(name):
            self._session.warn(f"{place}: {name} is read as written, in '{unit}', which is not a known unit.")
        if not unit:
            self._session.warn(
                f"{place}: {name} has no unit of its own, and is read as written, though the rows are in "
                f"{series([each.removeprefix(SYSTEM) for each in written])}. If it has one, name any UNIT of its kind "
                f"and the COLUMN of the rows' units. {columns[0].how_to_state('UNIT@COLUMN')}"
            )
        self._check_unstated(columns, unit)
        return unit

    def _check_unstated(self, columns: list[Held], unit: str) -> None:
        """A column with no unit is taken to be like the others only where those need no converting."""
        for column in (each for each in columns if unit and not each.units):
            if foreign := _foreign(columns, unit):
                cause = f"it has no unit, and another campaign holds it in {series(foreign)}"
                raise BetaphiError(cause, place=column.place, mend=column.how_to_state("UNIT"))
            self._session.warn(
                f"{column.place} has no unit, and is taken to be in {unit}, as in the other campaigns."
            )

    def read(self, columns: Iterable[str]) -> pl.DataFrame:
        """Fields and own columns, as the formulas that have been bound need them."""
        columns, as_text = list(columns), [extra_id(name) for name in self._texts]
        return pl.concat(
            self._session.store.specimens(each, columns, as_text, self._wanted) for each in self._campaigns
        )

    def check(self, rule: Rule) -> None:
        """That every campaign gives a rule its columns in the same unit. One that is only inferred is told."""
        wanted = [kept.wanted_by(rule, held) for held in self._held]
        declared = {
            each.column
            for part in rule.parts
            for each in part.spec.columns.values()
            if not isinstance(each, str)
        }
        for id, (header, unit) in {
            id: pair for each in wanted for id, pair in each.items() if pair[1]
        }.items():
            given = list(dict.fromkeys(each[id][1] for each in wanted if id in each))
            columns = self._columns(header)
            mend = f'Say which it needs under [columns], as in NAME = {{ column = "{header}", unit = "{unit}" }}.'
            try:
                if any(units.conversion(each, unit) != 1 for each in given):
                    raise BetaphiError(
                        f"the campaigns would give it '{header}' in {series(given)}", place=rule.id, mend=mend
                    )
                self._check_unstated(columns, unit)
            except BetaphiError:
                if corrected("kept-units"):
                    raise
            if header not in declared and (foreign := _foreign(columns, unit)):
                self._session.warn(
                    f'{rule.id}: column "{header}" is converted to {unit}, from {series(foreign)}.'
                )


def _foreign(columns: list[Held], unit: str) -> list[str]:
    """The units that are converted on the way to `unit`."""
    return [
        each.removeprefix(SYSTEM)
        for each in kept.spellings(columns)
        if each != unit and scale(each, unit) != 1
    ]
