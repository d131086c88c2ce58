"""A document as a Word file, with Word's own headings, tables, captions and equations."""

import io
import zipfile
from datetime import UTC, datetime
from importlib import resources
from typing import Any

from betaphi.formulas.notation import stated
from betaphi.reports.charts import drawing
from betaphi.reports.document import Block, Bullets, Document, Equation, Figure, Heading, Paragraph, Table
from betaphi.reports.forms import omml
from betaphi.reports.forms.word_columns import PADDING, Fit, fit_columns
from betaphi.reports.forms.word_text import Prose, field, field_mark, paragraph, run

_MADE = datetime(2000, 1, 1, tzinfo=UTC)  # fixed, so that the same study gives the same bytes
_LINE, _TALLEST = 482, 620  # points, on A4 with margins of 20 mm
_ABOUT, _NUMBER = 140, 32  # points: the columns beside an equation
_EM = 13  # points, with room for LibreOffice, which sets equations larger and cuts off what does not fit
_KEPT_ROWS = 14  # a table of no more rows stays on one page
_KEEP = "<w:keepNext/>"
_BULLET = '<w:numPr><w:ilvl w:val="0"/><w:numId w:val="2"/></w:numPr>'  # LibreOffice can miss a style's own


def to_docx(document: Document, charts: drawing.Charts | None = None) -> bytes:
    import docx
    from docx.shared import Mm

    file: Any = docx.Document()
    file.styles.element[:] = _parsed(_template("word-styles.xml"))
    file.part.numbering_part.element[:] = _parsed(_template("word-numbering.xml"))
    file.settings.element[:] = _parsed(_template("word-settings.xml"))
    # The library's blank file comes with a picture of itself and a second copy of its styles.
    for relations in (file.part.rels, file.part.package.rels):
        for key, relation in list(relations.items()):
            if relation.reltype.endswith(("/thumbnail", "/stylesWithEffects", "/customXml")):
                del relations[key]
    about = file.core_properties
    about.title = "".join(filter(str.isprintable, document.title))[:255]
    about.author = about.last_modified_by = about.comments = ""
    about.created = about.modified = _MADE
    page = file.sections[0]
    page.page_width, page.page_height, page.bottom_margin = Mm(210), Mm(297), Mm(24)
    page.left_margin = page.right_margin = page.top_margin = Mm(20)
    foot = run("Research output, and no substitute for the standard") + "<w:r><w:tab/></w:r>"
    page.footer.part.element[:] = _parsed(paragraph(foot + run("Page ") + field("PAGE", "1"), "Footer"))
    body = _Body(document, drawing.charts_of(document) if charts is None else charts, file.part)
    file.element.body[:0] = _parsed(body.whole())
    file.save(saved := io.BytesIO())
    return _undated(saved)


def _template(name: str) -> str:
    return resources.files("betaphi.reports.forms").joinpath("templates", name).read_text(encoding="utf-8")


def _parsed(xml: str) -> list[Any]:
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls

    parsed = parse_xml(f"<w:body {nsdecls('w', 'm')}>{xml}</w:body>")
    return [each for each in parsed if isinstance(each.tag, str)]


def _undated(saved: io.BytesIO) -> bytes:
    made = io.BytesIO()
    with zipfile.ZipFile(saved) as dated, zipfile.ZipFile(made, "w") as undated:
        for name in dated.namelist():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            undated.writestr(entry, dated.read(name), zipfile.ZIP_DEFLATED)
    return made.getvalue()


def _cell(content: str, width: float, properties: str = "") -> str:
    return f'<w:tc><w:tcPr><w:tcW w:w="{width * 20:.0f}" w:type="dxa"/>{properties}</w:tcPr>{content}</w:tc>'


def _row(cells: str, properties: str = "<w:cantSplit/>") -> str:
    return f"<w:tr><w:trPr>{properties}</w:trPr>{cells}</w:tr>"


def _grid(style: str, widths: list[float], rows: list[str]) -> str:
    columns = "".join(f'<w:gridCol w:w="{width * 20:.0f}"/>' for width in widths)
    margins = "".join(f'<w:{side} w:w="{PADDING * 20}" w:type="dxa"/>' for side in ("left", "right"))
    return (
        f'<w:tbl><w:tblPr><w:tblStyle w:val="{style}"/><w:tblW w:w="{sum(widths) * 20:.0f}" w:type="dxa"/>'
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar><w:tblLook w:val="0620"/>'
        f"</w:tblPr><w:tblGrid>{columns}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


class _Body:
    """A document's parts as WordprocessingML."""

    def __init__(self, document: Document, charts: drawing.Charts, part: Any) -> None:
        self.document, self.charts, self.part, self.prose = document, charts, part, Prose(document)

    def whole(self) -> str:
        document = self.document
        made = [paragraph(run(document.title), "Title"), paragraph(run(document.subtitle), "Subtitle")]
        made += [self.block(block, "Finding") for block in document.finding]
        made += [self.contents(), paragraph("", "Gap")]
        for block, following in zip(document.body, [*document.body[1:], None], strict=False):
            made.append(self.block(block))
            if isinstance(block, Equation) and not isinstance(following, Equation):
                made.append(paragraph("", "Gap"))
        return "".join(made)

    def contents(self) -> str:
        """With links and no page numbers, which only Word could work out."""
        headings = [each for each in self.document.body if isinstance(each, Heading) and each.level == 1]
        links = [
            f'<w:hyperlink w:anchor="{self.prose.anchor(heading)}">{run(str(number))}<w:r><w:tab/></w:r>'
            f"{run(heading.text)}</w:hyperlink>"
            for number, heading in enumerate(headings, 1)
        ]
        if links:
            links[0] = field_mark("begin", r'TOC \o "1-1" \n \h') + field_mark("separate") + links[0]
            links[-1] += field_mark("end")
        return "".join(paragraph(link, "TOC1") for link in links)

    def block(self, block: Block, style: str = "") -> str:
        match block:
            case Heading(text, level):
                return paragraph(self.prose.marked(block, run(text)), f"Heading{level}")
            case Paragraph(text, minor):
                return paragraph(self.prose.runs(text), style or ("Note" if minor else "BodyText"))
            case Bullets(items, minor):
                style = f"{style}Bullet" if style else "NoteBullet" if minor else "ListBullet"
                bullet = _BULLET + ('<w:ind w:left="480" w:hanging="280"/>' if "Finding" in style else "")
                return "".join(paragraph(self.prose.runs(item), style, bullet) for item in items)
            case Equation():
                return self.equation(block)
            case Figure():
                return self.figure(block)
        return self.table(block)

    def equation(self, block: Equation) -> str:
        """In a row with no rules, which is how Word keeps a number beside a displayed equation."""
        row, room = stated(block.name, block.formula), _LINE - _NUMBER
        left = '<m:oMathParaPr><m:jc m:val="left"/></m:oMathParaPr>'
        maths = "".join(
            paragraph(f"<m:oMathPara>{left}{omml.to_omml(line)}</m:oMathPara>", "Equation")
            for line in omml.lines(row, (room - 2 * PADDING) / _EM)
        )
        about, middle = paragraph(run(block.about), "EquationNote"), '<w:vAlign w:val="center"/>'
        if omml.width(row) * _EM < room - _ABOUT - 2 * PADDING:
            cells = _cell(maths, room - _ABOUT, middle) + _cell(about, _ABOUT, middle)
        else:
            cells = _cell(maths + (about if block.about else ""), room, f'<w:gridSpan w:val="2"/>{middle}')
        number = paragraph(run("(") + self.prose.number(block) + run(")"), "EquationNumber")
        return _grid(
            "TableNormal", [room - _ABOUT, _ABOUT, _NUMBER], [_row(cells + _cell(number, _NUMBER, middle))]
        )

    def figure(self, block: Figure) -> str:
        import vl_convert
        from docx.shared import Pt

        svg = self.charts[id(block)]
        png = io.BytesIO(vl_convert.svg_to_png(svg, scale=2.5))
        picture = self.part.new_pic_inline(png, Pt(min(0.64 * drawing.width_of(svg), _LINE)), None)
        if (excess := picture.extent.cy / Pt(_TALLEST)) > 1:
            picture = self.part.new_pic_inline(png, int(picture.extent.cx / excess), None)
        name = self.document.name(block)
        picture.docPr.set("id", name.split()[1])
        picture.docPr.set("name", name)
        picture.docPr.set("descr", "".join(filter(str.isprintable, self.document.plain(block.caption))))
        shown = paragraph(f"<w:r><w:drawing>{picture.xml}</w:drawing></w:r>", "Figure")
        return shown + paragraph(
            self.prose.caption(block), "Caption", '<w:spacing w:before="80" w:after="280"/>'
        )

    def table(self, table: Table) -> str:
        first, *others = fit_columns(self.document, table, _LINE)
        made = paragraph(self.prose.caption(table), "Caption", _KEEP) + self.columns(table, first)
        for fit in others:
            continued = self.prose.reference(table) + run(", further columns.")
            made += paragraph(continued, "Caption", _KEEP) + self.columns(table, fit)
        notes = "".join(paragraph(self.prose.runs(note), "TableNote") for note in table.notes)
        return made + notes + paragraph("", "Gap")

    def columns(self, table: Table, fit: Fit) -> str:
        sides = {x: f'<w:jc w:val="{"left" if x < table.words else "right"}"/>' for x in fit.widths}
        size = None if fit.size == 9 else fit.size
        headers = "".join(
            _cell(
                paragraph(self.prose.runs(table.headers[x], size), "TableHeading", sides[x]),
                width,
                '<w:tcBorders><w:bottom w:val="single" w:sz="4" w:color="1C1F23"/></w:tcBorders>'
                '<w:vAlign w:val="bottom"/>',
            )
            for x, width in fit.widths.items()
        )
        rows = [_row(headers, "<w:cantSplit/><w:tblHeader/>")]
        for y, row in enumerate(table.rows):
            depth, last = table.depth(y), y == len(table.rows) - 1
            keep = _KEEP if (table.notes if last else len(table.rows) <= _KEPT_ROWS or y == 0) else ""
            merge = {0: "<w:vMerge/>", 1: ""}.get(depth, '<w:vMerge w:val="restart"/>')
            rule = '<w:tcBorders><w:top w:val="single" w:sz="2" w:color="CFD4D9"/></w:tcBorders>'
            cells = "".join(
                _cell(
                    paragraph(self.prose.runs(row[x], size), "TableText", keep + sides[x]),
                    width,
                    ("" if x else merge) + (rule if y and depth else ""),
                )
                for x, width in fit.widths.items()
            )
            long = any(len(self.document.plain(cell)) > 400 for cell in row)
            rows.append(_row(cells, "") if long else _row(cells))
        return _grid("ReportTable", list(fit.widths.values()), rows)
