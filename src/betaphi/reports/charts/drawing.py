"""Charts and equations as SVG, drawn offline."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from betaphi import files
from betaphi.errors import UsageError
from betaphi.reports.charts.svg import compact
from betaphi.reports.document import Document, Figure

Charts = dict[int, str]  # the SVG of each figure, by its id()

_PAGE = "#set page(width: auto, height: auto, margin: (x: 1pt, y: 4pt), fill: none)\n#set text(size: 12pt)\n"


def chart_svg(chart: dict[str, Any] | str) -> str:
    """Of Vega-Lite. One that is SVG already stays as it is."""
    if isinstance(chart, str):
        return chart
    import vl_convert

    return compact(vl_convert.vegalite_to_svg(chart, allowed_base_urls=[]))


def charts_of(document: Document) -> Charts:
    return {id(block): chart_svg(block.chart) for block in document.body if isinstance(block, Figure)}


def width_of(svg: str) -> float:
    """Of a chart, in pixels."""
    return float(svg.split(' width="', 1)[1].partition('"')[0])


def with_font(svg: str, font: str) -> str:
    return re.sub(r'(<[^<>]* font-family=")[^"]*', rf"\g<1>{font}", svg)


def write_chart(path: Path, chart: dict[str, Any] | str) -> None:
    import vl_convert

    if path.suffix.lower() not in (".svg", ".png"):
        raise UsageError(
            "a plot is an SVG or a PNG file", place=str(path), mend="End its name with .svg or .png."
        )
    svg = chart_svg(chart)
    files.write_whole(path, svg if path.suffix.lower() == ".svg" else vl_convert.svg_to_png(svg, scale=2))


def equation_svgs(maths: Sequence[str]) -> tuple[list[str], str]:
    """A picture of each equation, and the glyphs that they share."""
    import typst

    if not maths:
        return [], ""
    source = _PAGE + "\n#pagebreak()\n".join(f"$ {each} $" for each in maths)
    pages: Any = typst.compile(source.encode("utf-8"), format="svg", ignore_system_fonts=True)
    glyphs: dict[str, None] = {}
    pictures = []
    for page in [pages] if isinstance(pages, bytes) else pages:
        svg = page.decode("utf-8")
        glyphs |= dict.fromkeys(re.findall(r"<symbol .*?</symbol>", svg, re.DOTALL))
        svg = re.sub(
            r'<defs.*?</defs>| xmlns(:\w+)?="[^"]*"| fill="#000000" fill-rule="nonzero"',
            "",
            svg,
            flags=re.DOTALL,
        )
        pictures.append(re.sub(r"(\.\d{3})\d+", r"\1", svg))
    return pictures, "".join(glyphs)
