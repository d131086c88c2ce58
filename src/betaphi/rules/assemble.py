"""From a rule as it is written to the whole rule, with each included part set in its place."""

from typing import Any

from betaphi.errors import BetaphiError
from betaphi.layout import RULE_PARTS, Layout
from betaphi.rules.spec import Include, RuleFile, RulePart, WrittenRule
from betaphi.schema.includes import Included, Includes, Placed, place_of

# The lists that a part may add to, each with the word for one of its entries.
_LISTS = {"steps": "step", "scope": "scope", "limits": "limit", "unverified": "unverified", "curves": "curve"}


def assemble(written: WrittenRule, layout: Layout, place: str) -> tuple[RuleFile, list[Included]]:
    """The rule with no include left in it, and the parts that it was put together from."""
    includes = Includes(layout, RULE_PARTS, place)
    whole: dict[str, Any] = dict(written) | _lists(written, None, includes)
    if not whole["steps"]:
        raise BetaphiError("neither it nor its parts have a step", place=place, mend="Add one.")
    factors = {
        name: assemble(factor, layout, f"{place}, factor {name}") for name, factor in written.factors.items()
    }
    whole["factors"] = {name: spec for name, (spec, _) in factors.items()}
    return RuleFile(**whole), [*includes.parts, *(part for _, parts in factors.values() for part in parts)]


def _lists(spec: RulePart, part: Included | None, includes: Includes) -> dict[str, list[Placed]]:
    """A part's entries stand where it is included. Those for the other lists go ahead of the file's own."""
    ahead: dict[str, list[Placed]] = {key: [] for key in _LISTS}
    own: dict[str, list[Placed]] = {key: [] for key in _LISTS}
    for key, role in _LISTS.items():
        for number, entry in enumerate(getattr(spec, key), 1):
            if not isinstance(entry, Include):
                own[key].append(entry.at(part, number))
                continue
            place = f"{place_of(includes.place, part)}, {role} {number}"
            with includes.opened(entry.include, RulePart, place) as (inner, included):
                brought = _lists(inner, included, includes)
            if brought["steps"] and key != "steps":
                cause = f"the part '{entry.include}' has steps"
                raise BetaphiError(cause, place=place, mend="Include it under [[steps]], where they belong.")
            if not any(brought.values()):
                cause = f"the part '{entry.include}' is empty"
                raise BetaphiError(cause, place=place, mend="Restore it, or remove the include.")
            for other, entries in brought.items():
                (own if other == key else ahead)[other] += entries
    return {key: ahead[key] + own[key] for key in _LISTS}
