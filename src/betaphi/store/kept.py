"""The unit in which a formula is given a campaign's own column: one that it shows, or else none."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from betaphi import units
from betaphi.corrections import corrected
from betaphi.errors import BetaphiError
from betaphi.formulas.uses import Use, uses
from betaphi.intake.kept_units import SYSTEM, Kept, common_unit, is_unread, named_unit, scale
from betaphi.messages import series
from betaphi.rules.model import Part, Rule
from betaphi.schema.family import Family, extra_id

Wanted = tuple[str, str]  # a column's name, and the unit to give it in; "" for as it is written


@dataclass(frozen=True)
class Held:
    """One of a campaign's own columns, as the store holds it."""

    campaign: str
    name: str
    numeric: bool
    stem: str  # its name without the unit
    units: tuple[str, ...]  # of its numbers; "" among them if some rows give none

    @property
    def place(self) -> str:
        return f'{self.campaign}, column "{self.name}"'

    def how_to_state(self, unit: str) -> str:
        return (
            f'In the campaign.toml of {self.campaign}, write "{self.name}" = "-:{unit}" under [data.columns].'
        )

    def refusal(self, unit: str, target: str) -> BetaphiError:
        mend = self.how_to_state("UNIT") + ' For none, write "-:-".'
        if not units.is_known(unit):
            spelling = units.bare_ton(unit) or unit
            mend = f'In its campaign.toml, write "{spelling}" = "UNIT" under [data.units], as --unit does.'
            mend += f' If it is none, write "{self.name}" = "-:-" under [data.columns].'
        return BetaphiError(units.refusal(unit, target), place=self.place, mend=mend)

    def factors(self, target: str) -> dict[str, float]:
        found = {unit: 1.0 if unit == target else scale(unit, target) for unit in self.units if unit}
        for unit in (unit for unit, factor in found.items() if factor is None):
            raise self.refusal(unit.removeprefix(SYSTEM), target)
        if "" in self.units and set(found.values()) != {1}:
            mend = 'If the unit above holds, write fill_down = ["THE COLUMN OF UNITS"] under [data] in its campaign.toml.'
            raise BetaphiError(
                f"some rows give no unit, and others {series(list(found))}", place=self.place, mend=mend
            )
        return {unit: factor for unit, factor in found.items() if factor}

    def usual_factors(self, family: Family) -> dict[str, float | None]:
        """For where no formula shows a unit. A number that cannot be brought to that of the rest has none."""
        written = spellings([self])
        unit = "" if written == [named_unit(self.name)] else common_unit(family, written)
        return {each: scale(each, unit) if unit and each != unit else 1.0 for each in written}


def units_of(column: Kept) -> list[str]:
    if column.numbers is None or column.units is None or not column.spellings:
        return []
    return column.spellings + [""] * (column.units.count() < column.numbers.count())


def by_name(columns: Iterable[Held]) -> dict[str, Held]:
    """Each is found by its header, and by that without its unit if no other is."""
    named = {each.name: each for each in columns}
    stems = Counter(each.stem for each in named.values())
    return {each.stem: each for each in named.values() if each.stem and stems[each.stem] == 1} | named


def find(held: Mapping[str, Held], name: str) -> Held | None:
    found = held.get(name)
    return found if found is None or found.name == name or corrected("kept-units") else None


def spellings(columns: Iterable[Held]) -> list[str]:
    return list(dict.fromkeys(unit for each in columns for unit in each.units if unit))


def field_units(family: Family, held: Iterable[Mapping[str, Held]]) -> dict[str, str]:
    """By id, the unit of each of a family's quantities, and the one that suits each of some campaigns' own columns."""
    found = {ref.id: family.quantity(ref.id).unit for ref in family.names.values()}
    for columns in held:
        found |= {
            extra_id(name): common_unit(family, spellings([each]))
            for name, each in columns.items()
            if each.units
        }
    return found


def shown_units(found: Iterable[Use], written: Sequence[str], own: str) -> list[str]:
    """The units that a formula shows that it expects. One that converts a column itself expects it as written."""
    shown: dict[str, str] = {}
    for use in found:
        target = use.unit or (use.ratio_to if use.ratio_to and scale(written[0], use.ratio_to) else "")
        factor = scale(written[0], target or own) if target or own else None
        if factor and not written[1:] and not written[0].startswith(SYSTEM) and use.converts(factor):
            target = written[0]
        elif not (
            0.5 <= use.multiplier <= 2 and (factor or not use.numbers or not units.is_known(written[0]))
        ):
            continue
        if target and units.is_known(target):
            shown.setdefault(
                next((each for each in shown if units.conversion(each, target) == 1), target), target
            )
    return list(shown)


def as_corrected(columns: Sequence[Held], decide: Callable[[], str]) -> str:
    """The unit that `decide` gives, if every column converts to it."""
    try:
        unit = decide()
        changed = bool(unit) and any(set(each.factors(unit).values()) - {1} for each in columns)
    except BetaphiError:
        if corrected("kept-units"):
            raise
        return ""
    return unit if not changed or corrected("kept-units") else ""


def wanted_by(rule: Rule, held: Mapping[str, Held]) -> dict[str, Wanted]:
    wanted: dict[str, Wanted] = {}
    for part in rule.parts:
        for name, header in part.spec.headers.items():
            if (column := find(held, header)) and column.units:
                unit = as_corrected([column], partial(_of_rule, rule, part, name, held))
                if (
                    units.conversion(wanted.setdefault(extra_id(header), (header, unit))[1], unit) != 1
                    and unit
                ):
                    mend = "Give it one unit under [columns], wherever it is named."
                    raise BetaphiError(f"it reads '{header}' in two units", place=rule.id, mend=mend)
    return wanted


def _of_rule(rule: Rule, part: Part, name: str, held: Mapping[str, Held]) -> str:
    declared, header = part.spec.columns[name], part.spec.headers[name]
    if not isinstance(declared, str):
        return declared.unit
    column, steps = held[header], {ref.id: step.unit for ref, step in part.steps}
    read = {each: held[each] for each in part.spec.headers.values() if each in held}
    known, written = field_units(rule.family, [read]) | steps, spellings([column])
    known |= {
        extra_id(each.column): each.unit for each in part.spec.columns.values() if not isinstance(each, str)
    }
    own = common_unit(rule.family, written)
    found = [
        use
        for id, node in part.definitions.items()
        for use in uses(node, extra_id(header), steps.get(id, ""), known, part.definitions)
    ]
    shown = shown_units(found, written, own)
    if len(shown) == 1:
        return shown[0]
    if written == [own] and is_unread(own):
        raise column.refusal(own, "")
    settled = written[1:] or column.name != header or written == [own] or scale(written[0], own) == 1
    if own and not shown and settled:
        return own
    said = series([each.removeprefix(SYSTEM) for each in written])
    cause = f"{column.place} is in {said}, and the rule does not show which unit it needs"
    entry = f'{name} = {{ column = "{header}", unit = "{own or "UNIT"}" }}'
    mend = f"Under [columns], write {entry}, with the unit that its formulas take."
    raise BetaphiError(
        cause, place=part.id, mend=mend if own else f"{mend} Or has it none? {column.how_to_state('-')}"
    )
