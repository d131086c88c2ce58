"""The sections that compare a study with its last release."""

from itertools import groupby

from betaphi.releases.diff import Change, Difference
from betaphi.reports.document import Block, Code, Heading, Paragraph, Span, Table, Text, Verdict, Xref
from betaphi.reports.wording import BETA, DASH, PHI, cell, fixed, symbol

_MOST_TESTS = 40
_FILES = "changed files"
_FIGURES: dict[str, Text] = {"n": "n", "mean": "Mean", "cov": "COV", "phi": PHI, "beta": BETA}


def changes_section(found: Difference) -> list[Block]:
    parts = {
        name: [each for each in found.changes if each.part == name]
        for name in ("tests", "files", "coefficients", "statistics")
    }
    summary: list[Span] = [found.summary()]
    if parts["files"]:
        summary += [" ", Xref(_FILES), ", at the end, lists the files."]
    blocks: list[Block] = [Heading(f"Changes since {found.before}"), Paragraph(summary)]
    if tests := parts["tests"]:
        rows: list[list[Text]] = [
            [each.subject or DASH, each.name or DASH, each.change, each.note or ""]
            for each in tests[:_MOST_TESTS]
        ]
        caption = "Tests that changed." + (
            f" These are the first {_MOST_TESTS}." if len(tests) > _MOST_TESTS else ""
        )
        blocks.append(Table(caption, ["Campaign", "Specimen", "Change", "Detail"], rows, words=4))
    if parts["coefficients"]:
        rows = [
            [each.subject, symbol(each.name), _move(each), cell(each.before, 4), cell(each.after, 4)]
            for each in parts["coefficients"]
        ]
        blocks.append(
            Table(
                "Each coefficient's move, against its earlier 95% interval.",
                ["Refit", "Coefficient", "Move", "Before", "After"],
                rows,
                words=3,
            )
        )
    rows = []
    for subject, group in groupby(
        (each for each in parts["statistics"] if each.name in _FIGURES), lambda each: each.subject
    ):
        figures = {each.name: each for each in group}
        rows.append([subject, *(_pair(figures.get(name)) for name in _FIGURES)])
    return (
        [*blocks, Table("The figures, before and after.", ["Rule and group", *_FIGURES.values()], rows)]
        if rows
        else blocks
    )


def changed_files_section(found: Difference) -> list[Block]:
    """It can run to pages, so it closes the report."""
    rows: list[list[Text]] = [
        [each.name, each.change, _lines(each)] for each in found.changes if each.part == "files"
    ]
    table = Table("Files that changed.", ["File", "Change", "Lines"], rows, words=3, label=_FILES)
    return [Heading(f"Files changed since {found.before}"), table] if rows else []


def _lines(change: Change) -> list[Span]:
    return [span for line in (change.note or "").splitlines() for span in (Code(line), " ")]


def _move(change: Change) -> Text:
    text = change.change + (f" ({change.note.removeprefix('earlier 95% interval ')})" if change.note else "")
    return Verdict(text, "bad") if change.change == "beyond its interval" else text


def _pair(change: Change | None) -> str:
    if change is None:
        return DASH
    before, after = (
        fixed(value, {"n": 0, "beta": 2}.get(change.name, 3)) for value in (change.before, change.after)
    )
    return after if before == after else f"{before} → {after}"
