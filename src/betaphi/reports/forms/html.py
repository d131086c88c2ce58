"""A document as one HTML file that needs nothing else."""

from functools import cache

import jinja2
from markupsafe import Markup

from betaphi.reports.charts import drawing
from betaphi.reports.document import Document, Equation, spans


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("betaphi.reports.forms"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"kind": lambda item: type(item).__name__, "spans": spans, "identity": id}
    environment.filters["width"] = drawing.width_of
    return environment


def to_html(document: Document, charts: drawing.Charts | None = None) -> str:
    equations = [block for block in document.body if isinstance(block, Equation)]
    drawn, glyphs = drawing.equation_svgs([block.maths for block in equations])
    pictures = {id(block): Markup(svg) for block, svg in zip(equations, drawn, strict=True)}
    charts = drawing.charts_of(document) if charts is None else charts
    pictures |= {key: Markup(svg) for key, svg in charts.items()}
    return (
        templates()
        .get_template("report.html")
        .render(document=document, pictures=pictures, glyphs=Markup(glyphs))
    )
