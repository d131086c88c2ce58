"""The report as a Word file. All the data here is synthetic."""

import io
import re
import zipfile

import docx
import pytest
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm

from betaphi.formulas.notation import written
from betaphi.formulas.parse import parse
from betaphi.formulas.tree import Ref
from betaphi.releases.diff import Change, Difference
from betaphi.reports.document import Bullets, Document, Equation, Figure, Heading, Paragraph, Table, Xref
from betaphi.reports.forms.omml import to_omml
from betaphi.reports.forms.word import to_docx
from betaphi.reports.sections.changes import changed_files_section, changes_section

NAMES = {name: Ref(name, "number", name) for name in ("a", "b", "fy", "lip", "phi")}
NAMES["s"] = Ref("s", "text", "s")
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="100" height="2000"><circle r="9"/></svg>'
MARKUP = '</w:t><w:br/> & "x" {SEQ}'


def equation(formula, label=""):
    return Equation(NAMES["phi"], parse(formula, NAMES, "here"), formula, "about it", label)


def opened(*body):
    return docx.Document(io.BytesIO(to_docx(Document("Title", "", [], body))))


def outline(element):
    """Office Math in short: each element with its content in brackets, and upright text in quotes."""
    name = element.tag.partition("}")[2]
    if name == "r":
        text = element.find(qn("m:t")).text
        return text if not text.strip() or element.find(f".//{qn('m:nor')}") is None else f"'{text}'"
    if name == "dPr":
        return "".join(each.get(qn("m:val")) for each in element)
    inner = "".join(map(outline, element))
    return "" if name.endswith("Pr") else inner if name == "oMath" else f"{name}[{inner}]"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a - (b - 1.5)", "a−d[()e[b−1.5]]"),
        ("(a + b) * a", "d[()e[a+b]]\u2009a"),
        ("a * -b", "a\u2009d[()e[−b]]"),
        ("2 * 3 * lip", "2⋅3⋅'lip'"),
        ("(a + 1) / b", "f[num[a+1]den[b]]"),
        ("(-a)**2", "sSup[e[d[()e[−a]]]sup[2]]"),
        ("-a**2", "−sSup[e[a]sup[2]]"),
        ("(a / b)**phi", "sSup[e[d[()e[f[num[a]den[b]]]]]sup[ϕ]]"),
        ("fy + fy**2", "sSub[e[f]sub['y']]+sSubSup[e[f]sub['y']sup[2]]"),
        ("2e-7 * pi", "d[()e[2×sSup[e[10]sup[−7]]]]\u2009π"),
        ("sqrt(abs(a))", "rad[deg[]e[d[||e[a]]]]"),
        ("min(a, floor(b))", "'min'd[()e[a, d[⌊⌋e[b]]]]"),
        ("1 < a <= 2", "1<a≤2"),
        ("(a >= 1 or b != 2) and a == b", "d[()e[a≥1 'or' b≠2]] 'and' a=b"),
        ("s not in ('<x>', 'y')", "'not' d[()e['s'∈d[{}e['<x>', 'y']]]]"),
        ("a if b > 0 else None", "d[{e[m[mr[e[a]e[  'if' b>0]]mr[e['no value']e[  'otherwise']]]]]"),
    ],
)
def test_formulas_become_office_math(formula, expected):
    made = to_omml(written(parse(formula, NAMES, "here")))
    assert outline(parse_xml(f"<w:p {nsdecls('w', 'm')}>{made}</w:p>")[0]) == expected


def test_headings_captions_and_references_are_words_own():
    file = opened(
        Heading("Part"),
        Heading("Less", 2),
        Paragraph(["See ", Xref("t"), " and ", Xref("e")]),
        Table("One.", ["A"], [["x"]]),
        Figure("A dot.", SVG),
        Table("Two.", ["A"], [["x"]], label="t"),
        equation("a / b", "e"),
    )
    styled = [(each.style.name, each.text) for each in file.paragraphs]
    assert {("Heading 1", "Part"), ("Heading 2", "Less")} <= set(styled)
    assert ("Body Text", "See Table\u00a02 and Eq.\u00a01") in styled
    captions = [text for style, text in styled if style == "Caption"]
    assert captions == ["Table 1. One.", "Figure 1. A dot.", "Table 2. Two."]
    codes = [code.split()[:2] for code in file.element.xpath("//w:instrText/text()")]
    assert [name for kind, name in codes if kind == "SEQ"] == ["Table", "Figure", "Table", "Equation"]
    targets = [
        file.element.xpath(f"//w:p[w:bookmarkStart/@w:name='{name}']")[0].text
        for kind, name in codes
        if kind == "REF"
    ]
    assert targets == ["Table 2. Two.", "(1)"]
    assert [outline(each) for each in file.element.xpath("//m:oMath")] == ["ϕ=f[num[a]den[b]]"]
    (picture,) = file.inline_shapes
    assert file.element.xpath("//wp:docPr/@descr") == ["A dot."]
    assert picture.height < Mm(250) and picture.height / picture.width == pytest.approx(20, rel=0.01)
    assert set(file.element.xpath("//w:pStyle/@w:val | //w:rStyle/@w:val")) <= {
        style.style_id for style in file.styles
    }


def test_a_wide_table_is_split_by_columns_and_loses_no_cell():
    rows = [[f"R{y}", *(f"{y}.{x:03}" for x in range(30))] for y in range(3)]
    headers = [f"H{x}" for x in range(31)]
    tables = opened(Table("Wide.", headers, rows)).tables
    assert len(tables) > 1
    for y, expected in enumerate([headers, *rows]):
        parts = [[cell.text for cell in table.rows[y].cells] for table in tables]
        assert {part[0] for part in parts} == {expected[0]}
        assert [text for part in parts for text in part[1:]] == expected[1:]
    for table in tables:
        assert sum(column.width for column in table.columns) < Mm(171)
        assert [bool(row._tr.xpath("w:trPr/w:tblHeader")) for row in table.rows] == [
            True,
            False,
            False,
            False,
        ]
        sides = [table.cell(1, x).paragraphs[0].alignment for x in (0, 1)]
        assert sides == [WD_ALIGN_PARAGRAPH.LEFT, WD_ALIGN_PARAGRAPH.RIGHT]


def test_a_long_equation_runs_on_and_loses_no_term():
    terms = [str(each) for each in range(1000, 1030)]
    lines = [outline(each) for each in opened(equation(" + ".join(terms))).element.xpath("//m:oMath")]
    assert len(lines) > 1 and "".join(lines) == "ϕ=" + "+".join(terms)


def test_text_stays_text_and_the_bytes_are_the_same():
    text = f"{MARKUP}\x00\x0b\ufffe\ud800é"
    body = [Heading(text), Table(text, [text], [[text]], notes=[text]), Figure(text, SVG)]
    document = Document(text + "long" * 99, text, [Bullets([text])], body)
    made = to_docx(document)
    file = docx.Document(io.BytesIO(made))
    assert file.tables[0].cell(1, 0).text == file.paragraphs[1].text == f"{MARKUP}    é"
    assert made == to_docx(document) and file.core_properties.modified.year == 2000
    assert {each.date_time[0] for each in zipfile.ZipFile(io.BytesIO(made)).infolist()} == {1980}


def test_changed_files_are_listed_apart_from_the_changed_findings():
    changes = [Change("files", "rule", "a.toml", "changed", note="+ C = 2")]
    found = Difference(before="ours@1", after="ours@2", tests={}, changes=changes, corrections=[])
    front, back = changes_section(found), changed_files_section(found)
    assert not any(isinstance(block, Table) for block in front) and back[1].rows[0][0] == "a.toml"
    assert re.search("1 file changed. Table 1, at", Document("", "", [], front + back).plain(front[1].text))
