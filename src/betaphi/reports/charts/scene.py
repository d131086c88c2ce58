"""A drawing as a few paths and words, which become SVG here or in the explorer's page."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from xml.sax.saxutils import escape, quoteattr

from betaphi.reports.charts.parts import COLOURS, CONFIG, INK

FONT = str(CONFIG["font"])
_SOFT, _LINE, _WORDS = "#666666", {"fill": "none", "stroke": INK}, {"fill": INK, "font-size": "11"}
STYLES: dict[str, dict[str, str]] = {
    "wall": _LINE,
    "unknown": _LINE | {"stroke": "#999999", "stroke-dasharray": "4 3"},
    "dimension": _LINE | {"stroke": _SOFT, "stroke-width": "0.6"},
    "frame": _LINE | {"stroke": "#999999", "stroke-width": "0.8"},
    "curve": _LINE | {"stroke-width": "1.5", "stroke-linejoin": "round"},
    "restrained": _LINE | {"stroke-width": "1.5", "stroke-dasharray": "2 2"},
    "unbuckled": _LINE | {"stroke": "#bbbbbb"},
    "buckled": _LINE | {"stroke": COLOURS[0], "stroke-width": "1.6", "stroke-linejoin": "round"},
    "minimum": {"fill": COLOURS[0]},
    "read": {"fill": "white", "stroke": COLOURS[1], "stroke-width": "1.6"},
    "hole": {"fill": COLOURS[2]},
    "given": _LINE | {"stroke": "#a0457c", "stroke-width": "1.2", "stroke-dasharray": "6 3"},
    "title": _WORDS | {"font-size": "12", "font-weight": "bold"},
    "start": _WORDS,
    "middle": _WORDS | {"text-anchor": "middle"},
    "end": _WORDS | {"text-anchor": "end"},
}
Item = tuple[str, str] | tuple[str, str, float] | tuple[str, str, float, float]
LEADING = 14


@dataclass
class Panel:
    """In pixels, with y downward. An item is a style, then a path and perhaps its width, or words and their place."""

    width: int
    height: int
    items: list[Item] = field(default_factory=list)

    def lines(self, style: str, runs: Iterable[Iterable[Sequence[float]]], width: float = 0) -> None:
        path = ""
        for run in runs:
            points = [f"{round(x, 1) + 0:g} {round(y, 1) + 0:g}" for x, y in run]
            closed = len(points) > 2 and points[0] == points[-1]
            path += "M" + " ".join(points[:-1] if closed else points) + "Z" * closed
        if path:
            self.items.append((style, path, round(width, 2)) if width else (style, path))

    def words(self, style: str, text: str, x: float, y: float) -> None:
        self.items.append((style, text, round(float(x), 1), round(float(y), 1)))


@dataclass(frozen=True)
class Picture:
    rows: list[list[Panel]]
    notes: list[str]

    def svg(self) -> str:
        width = max(sum(panel.width for panel in row) for row in self.rows)
        parts, top = [], 0
        for row in self.rows:
            left = 0
            for panel in row:
                parts += [f'<g transform="translate({left},{top})">', *map(_element, panel.items), "</g>"]
                left += panel.width
            top += max(panel.height for panel in row)
        for line in (line for note in self.notes for line in textwrap.wrap(note, int((width - 16) / 5.8))):
            top += LEADING
            parts.append(_element(("start", line, 8, top)))
        size = f'width="{width}" height="{top + 8}"'
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {top + 8}" font-family="{FONT}">'
            f'<rect {size} fill="white"/>{"".join(parts)}</svg>'
        )


def _element(item: Item) -> str:
    style = "".join(f" {name}={quoteattr(value)}" for name, value in STYLES[item[0]].items())
    if len(item) == 4:
        text = escape(re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", item[1]))
        return f'<text x="{item[2]:g}" y="{item[3]:g}"{style}>{text}</text>'
    return f'<path d="{item[1]}"{style}' + (f' stroke-width="{item[2]:g}"/>' if len(item) == 3 else "/>")
