"""What `verify` says of a release."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from betaphi.corrections import CORRECTIONS
from betaphi.messages import count, printable, series
from betaphi.releases.agreement import Disagreement, Figure
from betaphi.releases.attribution import Effect
from betaphi.releases.snapshot import PREDICTIONS, RESULTS, ROWS

FIGURE_INDENT = "    "
_FOREMOST = [re.compile(names) for names in ("phi|own_phi|beta", "value|rounded", "n|mean|cov", "low|high")]
_OF_COEFFICIENT = {"value": "", "low": ", low end", "high": ", high end"}


def faults(found: Iterable[Disagreement]) -> Iterator[tuple[str, str]]:
    """The file and the difference."""
    listed = list(found)
    named, seen = Counter(each.figure for each in listed), Counter[Figure]()
    for each in listed:
        figure, (before, after) = each.figure, _values(each)
        if figure.file in (ROWS, PREDICTIONS, RESULTS):
            yield figure.file, f"{_label(each)} is recorded as {before}, and works out as {after}"
        else:
            yield figure.file, f"{_label(each)} = {before} is not what the data gives ({after})"
        seen[figure] += 1
        if seen[figure] == named[figure] < each.rows:
            yield figure.file, f"{figure.name} differs in {count(each.rows - seen[figure], 'more row')}"


def sound(study: str, effects: list[Effect], superseded_by: str | None, is_outdated: bool) -> str:
    """`is_outdated` is whether the study's last release lacks one of these corrections too."""
    superseded = [f"It is superseded by {superseded_by}"] if superseded_by else []
    if not effects:
        return ". ".join(
            ["verified: its files are as published, and its results work out again", *superseded]
        )
    names = series([each.correction for each in effects])
    lines = [
        "verified: its files are as published, and its results work out again as betaphi then worked. "
        f"They are changed by the later correction{'s' * (len(effects) > 1)} {names}."
    ]
    shares = Counter(moved.figure for each in effects for moved in each.moved)
    for each in effects:
        lines.append(f"  {each.correction}: {CORRECTIONS[each.correction]}.")
        said = [f"The study is now refused, so none of its figures stands. {each.refusal}"] * bool(
            each.refusal
        )
        said += [_move(moved, shares[moved.figure] > 1) for moved in sorted(each.moved, key=_rank)]
        lines += [FIGURE_INDENT + printable(text) for text in said]
    verb = "Mend the study, and publish" if effects[0].refusal else "Publish"
    again = [f"{verb} it again with `betaphi publish {study}`"] if is_outdated else []
    return "\n".join([*lines, "  " + ". ".join([*superseded, *again])])


def _rank(moved: Disagreement) -> tuple[bool, bool, int]:
    """The rule that people design with comes first, and the tables last."""
    figure = moved.figure
    place = next((n for n, names in enumerate(_FOREMOST) if names.fullmatch(figure.name)), len(_FOREMOST))
    return figure.file in (ROWS, PREDICTIONS), figure.file == RESULTS, place


def _move(moved: Disagreement, is_shared: bool) -> str:
    file, (before, after) = moved.figure.file, _values(moved, 4)
    place = "" if file == RESULTS else f"{file}, " if moved.row or moved.figure.subject else f"{file}: "
    notes = [f"one of {moved.rows:,} rows"] * (moved.rows > 1) + ["with another correction"] * is_shared
    return f"{place}{_label(moved)} was {before}, now {after}" + (f" ({', '.join(notes)})" if notes else "")


def _label(found: Disagreement) -> str:
    _, subject, name, coefficient = found.figure
    what = coefficient + _OF_COEFFICIENT.get(name, f", {name}") if coefficient else name
    return ": ".join(filter(None, [found.row or subject, what]))


def _values(found: Disagreement, digits: int = 10) -> tuple[str, str]:
    """With more digits where these would not tell them apart."""

    def text(value: Any) -> str:
        return "none" if value is None else f"{value:.{digits}g}" if isinstance(value, float) else str(value)

    before, after = text(found.before), text(found.after)
    return _values(found, digits + 1) if before == after and digits < 17 else (before, after)
