"""The section that sets each printed number beside ours."""

from collections import Counter
from itertools import groupby

from betaphi.curation.reproduce import Comparison
from betaphi.messages import count, series
from betaphi.reports.document import Block, Heading, Paragraph, Table, Text, Verdict
from betaphi.reports.wording import cell
from betaphi.studies.results import StudyResult

_MOST_EXAMPLES = 3


def reproduction_section(study: StudyResult) -> list[Block]:
    blocks = [block for found in study.reproduced.values() for block in reproduction(found)]
    text = (
        "Each number that the source prints was recomputed from its data. A match lies within the printed "
        "rounding and the stated tolerance. An explained number has a recorded reason, tied to the size of its gap. "
        "A discrepancy is one of the copy that we have."
    )
    return [Heading("Reproducing the source"), Paragraph(text), *blocks] if blocks else []


def reproduction(found: list[Comparison]) -> list[Block]:
    if not found:
        return []
    rows: list[list[Text]] = []
    tolerances: dict[str, list[str]] = {}
    for name, part in groupby(found, lambda each: each.cell.table.name):
        cells = list(part)
        counts = Counter(each.status for each in cells)
        open_ones = Verdict(str(counts["unexplained"]), "bad" if counts["unexplained"] else "neutral")
        rows.append(
            [
                name,
                cells[0].cell.table.title,
                *(f"{n:,}" for n in (len(cells), counts["match"], counts["explained"])),
                open_ones,
            ]
        )
        for text in dict.fromkeys(filter(None, map(_tolerance, cells))):
            tolerances.setdefault(text, []).append(name)
    notes = [f"{series(names)}: a tolerance of {text}" for text, names in tolerances.items()]
    headers = ["Table", "Holds", "Numbers", "Match", "Explained", "Unexplained"]
    blocks: list[Block] = [
        Table(f"The printed results of {found[0].campaign}.", headers, rows, words=2, notes=notes)
    ]
    reasons: dict[str, list[Comparison]] = {}
    for each in found:
        if each.status != "match":
            reasons.setdefault(
                (each.note or "") if each.status == "explained" else "Unexplained.", []
            ).append(each)
    lines: list[list[Text]] = [
        [reason, _examples(cells), f"{len(cells):,}"] for reason, cells in reasons.items()
    ]
    if lines:
        blocks.append(
            Table(
                "Where the source and betaphi differ.", ["Reason", "Widest gaps", "Numbers"], lines, words=2
            )
        )
    return blocks


def _tolerance(each: Comparison) -> str:
    recipe = each.cell.recipe
    sizes = [cell(recipe.tolerance)] if recipe.tolerance else []
    sizes += [f"{100 * recipe.relative_tolerance:g}%"] if recipe.relative_tolerance else []
    return f"{' plus '.join(sizes)}. {recipe.tolerance_reason}" if sizes else ""


def _examples(cells: list[Comparison]) -> str:
    widest = sorted(cells, key=lambda each: -abs((each.gap or 0) / (each.cell.printed.value or 1)))
    shown = [
        f"{each.cell.table.name}, {each.cell.row}, {each.cell.column}: printed {each.cell.printed.text}, "
        + ("we have no value" if each.computed is None else f"ours {cell(each.computed, 4)}")
        for each in widest[: _MOST_EXAMPLES if len(cells) <= _MOST_EXAMPLES else 2]
    ]
    return "; ".join(shown) + (
        f"; and {count(len(cells) - len(shown), 'other')}" if len(cells) > len(shown) else ""
    )
