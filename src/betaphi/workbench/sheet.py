"""What the page shows of a preview: some rows of the sheet, and the first sections."""

from dataclasses import dataclass

from markupsafe import Markup

from betaphi.curation.preview import Preview
from betaphi.errors import BetaphiError
from betaphi.reports.charts.cross_section import section_svg
from betaphi.schema.family import Family
from betaphi.workbench.choices import units_like

_FIRST_ROWS, _MOST_MARKED, _MOST_LINES, _DRAWN = 8, 40, 30, 3


@dataclass(frozen=True)
class Column:
    header: str
    field: str  # as it is matched
    unit: str
    how: str
    units: list[str]  # to choose from
    problems: list[str]

    @property
    def assumed(self) -> str:
        """The unit that it is taken to have, if the file states none."""
        return self.unit.removesuffix(" (assumed)") if self.unit.endswith(" (assumed)") else ""


@dataclass(frozen=True)
class Row:
    number: int
    cells: list[tuple[str, str]]  # the text and the problem of each
    after_gap: bool


@dataclass(frozen=True)
class View:
    columns: list[Column]
    rows: list[Row]
    problems: list[str]
    n_more_problems: int
    asked: list[str]  # the fields that no column gives, and that are needed
    others: list[str]  # the rest that no column gives
    sections: list[tuple[str, Markup | str]]  # each label with its picture, or why there is none


def view_of(found: Preview, family: Family, asked: set[str]) -> View:
    mapping = found.mapping.to_dicts()
    matched = {each["column"]: each for each in reversed(mapping) if each["column"]}
    columns = []
    for header in found.sheet.columns:
        match = matched.get(header, {})
        name = (
            "" if match.get("how", "").startswith(("by --from-label", "by --series")) else match.get("field")
        )
        unit = family.fields[name].unit if name else ""
        concerns = [line for line, headers in found.general.items() if header in headers]
        columns.append(
            Column(
                header, name or "", match.get("unit") or "", match.get("how", ""), units_like(unit), concerns
            )
        )
    given = {each["field"] for each in mapping if not each["how"].startswith("set to")}
    lacking = [name for name in family.fields if name not in given and name not in ("specimen", "test_id")]
    lines = list(dict.fromkeys([*found.general, *(each.message for each in found.problems)]))
    return View(
        columns,
        _rows(found),
        lines[:_MOST_LINES],
        len(lines[_MOST_LINES:]),
        [name for name in lacking if name in asked and name != family.observed],
        [name for name in lacking if name not in asked and name != family.observed],
        _sections(found, family),
    )


def _rows(found: Preview) -> list[Row]:
    """The first rows, and the first of those that have a problem."""
    causes = {(each.row, each.column): each.cause for each in reversed(found.problems)}
    marked = set(sorted({row for row, _ in causes})[:_MOST_MARKED])
    shown = [index for index, row in enumerate(found.rows) if index < _FIRST_ROWS or row in marked]
    return [
        Row(
            number := found.rows[index],
            [
                (text or "", causes.get((number, header), ""))
                for header, text in found.sheet.row(index, named=True).items()
            ],
            place > 0 and index > shown[place - 1] + 1,
        )
        for place, index in enumerate(shown)
    ]


def _sections(found: Preview, family: Family) -> list[tuple[str, Markup | str]]:
    if not found.specimens.height:
        return []
    live = found.specimens.filter(found.specimens["excluded"].is_null())
    drawn: list[tuple[str, Markup | str]] = []
    for row in live.head(_DRAWN).iter_slices(1):
        try:
            drawn.append((row["specimen"][0], Markup(section_svg(family, row))))
        except BetaphiError as error:
            return drawn or [(row["specimen"][0], str(error))]
    return drawn
