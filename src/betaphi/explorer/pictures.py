"""The drawings of the specimen view: one for each distinct section, and for each distinct signature curve."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import polars as pl

from betaphi import messages
from betaphi.explorer.columns import packed
from betaphi.explorer.specimens import Shown
from betaphi.mechanics.sections.buckling import Member
from betaphi.reports.charts.cross_section import section_panel
from betaphi.reports.charts.scene import FONT, STYLES, Picture
from betaphi.reports.charts.signature import buckling_picture
from betaphi.rules.cross_section import CrossSection, cross_sections
from betaphi.rules.model import Rule
from betaphi.rules.signature import Reading, readings

T = TypeVar("T", bound=Hashable)
MOST_SECTIONS = 1_000  # of a family
MOST_CURVES = 200  # of a family, since each must be solved
MOST_PLOTS = 400  # of a rule: a curve has one for each hole, modulus and given load
_ELSEWHERE = "The command betaphi explain --plot FILE draws any."


class Pictures:
    """Of one family. Under a cap, tests come before FE results, and the campaigns take turns."""

    def __init__(self, held: Shown) -> None:
        self.held, family = held, held.specimens.campaigns[0].family
        given = held.specimens.inputs(None, [*family.fields, "campaign"])[held.rows]
        self.sections = cross_sections(family, given)
        turn = pl.int_range(pl.len()).over("campaign", "kind")
        self.order = given.select(pl.arg_sort_by(pl.col("kind") == "fe", turn, maintain_order=True))[:, 0]
        self.solved: set[Member] = set()

    def of_sections(self) -> dict[str, Any]:
        drawn: set[CrossSection] = set()

        def draw(section: CrossSection | str) -> Picture:
            if isinstance(section, str):
                return Picture([], [f"The section is not drawn: {section}."])
            if len(drawn) >= MOST_SECTIONS:
                return Picture([], [f"The site draws only {MOST_SECTIONS:,} sections a family. {_ELSEWHERE}"])
            drawn.add(section)
            return Picture([[section_panel(section)]], list(section.notes))

        return {"styles": STYLES, "font": FONT} | self._data(self.sections, draw)

    def of_buckling(self, rule: Rule) -> dict[str, Any] | None:
        asked = readings(rule, self.held.specimens.inputs(rule)[self.held.rows], self.sections)
        drawn: set[tuple[Reading, ...]] = set()

        def draw(each: tuple[Reading, ...]) -> Picture:
            members = {job.member for reading in each for _, job in reading.asked}
            if each and (len(drawn) >= MOST_PLOTS or len(self.solved | members) > MOST_CURVES):
                cap = f"{MOST_CURVES} signature curves a family, in {MOST_PLOTS} plots a rule"
                return Picture([], [f"The site draws only {cap}, and this is not one. {_ELSEWHERE}"])
            self.solved |= members
            drawn.update([each] if each else [])
            return buckling_picture(each)

        if not any(asked):
            return None
        messages.progress(f"Drawing the signature curves of {rule.id}")
        return self._data(asked, draw)

    def _data(self, subjects: Sequence[T], draw: Callable[[T], Picture]) -> dict[str, Any]:
        """Each panel is held once, however many pictures share it."""
        panels: dict[tuple[Any, ...], int] = {}
        pictures: dict[tuple[Any, ...], int] = {}
        codes: dict[T, int] = {}
        for subject in dict.fromkeys(subjects[row] for row in self.order):
            picture = draw(subject)
            own = [(each.width, each.height, tuple(each.items)) for row in picture.rows for each in row]
            numbers = tuple(panels.setdefault(each, len(panels)) for each in own)
            codes[subject] = pictures.setdefault((numbers, tuple(picture.notes)), len(pictures))
        column = packed(pl.Series([codes[subject] for subject in subjects]))
        return {"panels": list(panels), "pictures": list(pictures), "column": column}
