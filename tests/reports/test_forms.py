"""The report as HTML, PDF, LaTeX, SVG and a workbook. All the data here is synthetic."""

import io
import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
import vl_convert
from support import Lab

from betaphi import BetaphiError
from betaphi.formulas.parse import parse
from betaphi.formulas.tree import Ref
from betaphi.layout import Layout
from betaphi.reports.charts.drawing import chart_svg
from betaphi.reports.compose import compose
from betaphi.reports.document import (
    Code,
    Document,
    Equation,
    Figure,
    Heading,
    Paragraph,
    Strong,
    Symbol,
    Table,
    Xref,
)
from betaphi.reports.forms import workbook
from betaphi.reports.forms.latex import PACKAGES, escaped, to_latex
from betaphi.reports.forms.pdf import to_pdf
from betaphi.reports.forms.render import render
from betaphi.selection.session import open_session
from betaphi.studies.run import run_study

MARKUP = '#panic("x") $y$ *b* @c <script>z</script> \\input{none} 5% a_b & ]'
FORMULA, LINK, RICH = "=SUM(1,2)", "https://example.invalid/a", "<r><t>rich</t></r>"
LABELS = [MARKUP, FORMULA, LINK, RICH, "{=1+1}", "S6"]
LOADS = [6.0, 12.4, 17.7, 24.0, 30.6, 35.4]  # kN, against predictions of 5, 10, ... 30


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {' and '.join(programs)}")


@pytest.fixture(scope="module")
def composed(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("forms"))
    rows = [
        {"specimen": label, "series": MARKUP, "note": MARKUP, "bearing_length_mm": 50 * n, "load_kn": load}
        for n, (label, load) in enumerate(zip(LABELS, LOADS, strict=True), 1)
    ]
    lab.campaign("lab", rows)
    lab.edit("datasets/lab/campaign.toml", '"Synthetic test data"', f"'{FORMULA} {MARKUP}'")
    rule = lab.rule(
        "mine",
        "Pn = C * N",
        head=f"title = '{MARKUP}'",
        tail="[phi]\nvalue = 0.8\n[coefficients]\nnames = ['C']\nrows = [[0.1]]",
    )
    lab.write(
        "pipelines/studies/mine.toml",
        f"title = '{FORMULA} {MARKUP}'\ncampaigns = ['lab']\nby = ['series']\nagainst = ['N']\n"
        f"limitations = ['{MARKUP}']\n[[audit]]\ntitle = '{MARKUP}'\nrules = ['{rule}']\ndiagnostics = false\n"
        f"[[fit]]\nrule = '{rule}'\ndiagnostics = false\n",
    )
    with open_session(Layout(lab.root)) as session:
        study = run_study(session, "mine")
        return study, compose(study)


@pytest.fixture(scope="module")
def made(composed):
    return render(*composed)


def records(content, name, top=0):
    headers, *rows = list(openpyxl.load_workbook(io.BytesIO(content))[name].values)[top:]
    return [dict(zip(headers, row, strict=True)) for row in rows]


def read_pdf(content, *options):
    done = subprocess.run(["pdftotext", *options, "-", "-"], input=content, capture_output=True, check=True)
    return done.stdout.decode("utf-8")


def squeezed(text):
    return re.sub(r"[\s\u200b]", "", text)


def pdflatex(folder, tables):
    source = f"\\documentclass{{article}}{PACKAGES}\\begin{{document}}\n"
    source += "\\clearpage\n".join(tables) + "\\end{document}"
    (folder / "paper.tex").write_text(source, encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="latin-1", check=False)
    assert done.returncode == 0 and "too large" not in done.stdout, done.stdout
    return read_pdf((folder / "paper.pdf").read_bytes())


def test_the_files_are_numbered_as_in_the_report(made):
    named = re.findall(r"<strong>(Table|Figure) (\d+)\.</strong>", made["report.html"].decode("utf-8"))
    paths = {f"tables/table-{n}.tex" if kind == "Table" else f"figures/figure-{n}.svg" for kind, n in named}
    assert {"tables/table-1.tex", "figures/figure-1.svg"} <= paths
    assert set(made) == paths | {"report.html", "report.pdf", "report.docx", "report.xlsx"}


def test_only_the_forms_asked_for_are_made_and_a_slip_is_refused(composed):
    assert list(render(*composed, ["xlsx"])) == ["report.xlsx"]
    with pytest.raises(BetaphiError, match="Did you mean 'xlsx'"):
        render(*composed, ["xls"])


def test_the_same_study_gives_the_same_bytes_with_no_date(composed, made):
    assert render(*composed) == made
    assert not re.search(rb"CreationDate|ModDate|CreateDate", made["report.pdf"])
    assert openpyxl.load_workbook(io.BytesIO(made["report.xlsx"])).properties.created.year == 2000


def test_markup_stays_text_in_html_and_svg(made):
    page = made["report.html"].decode("utf-8")
    assert "<script" not in page and "&lt;script&gt;z" in page
    figure = ElementTree.fromstring(made["figures/figure-1.svg"])
    assert squeezed(MARKUP) in squeezed("".join(figure.itertext()))
    assert not [each for each in figure.iter() if each.tag.endswith("script")]


@needs("pdftotext")
def test_the_pdf_leads_with_its_finding_and_markup_stays_text(made):
    text = read_pdf(made["report.pdf"], "-raw")
    assert squeezed(text).startswith(squeezed(f"{FORMULA} {MARKUP}"))
    assert text.index("meets the target") < text.index("Table 1.")
    for part in (f"Source: {FORMULA} {MARKUP}", f"[1] {MARKUP}", f"• {MARKUP}", RICH, "Page 1 of"):
        assert squeezed(part) in squeezed(text)


@needs("pdftotext")
def test_wide_and_long_things_stay_on_the_page_and_references_lead_to_them():
    headers = [f"H{x}" for x in range(30)]
    table = Table("Wide.", headers, [[f"{y}.{x:03}" for x in range(30)] for y in range(150)], label="t")
    terms = parse(" + ".join(map(str, range(1000, 1060))), {}, "here")
    long = Equation(Ref("y", "number", "y"), terms, "", label="e")
    body = [Heading("Part"), Paragraph("w" * 300), long, table]
    content = to_pdf(Document("Title", "", [Paragraph(["See ", Xref("t"), " and ", Xref("e")])], body))
    pages = read_pdf(content, "-raw").split("\f")[:-1]
    assert "SeeTable1andEq.1" in squeezed(pages[0]) and "1059(1)" in squeezed(pages[0])
    assert len(pages) > 1 and all("H29" in page for page in pages) and "149.029" in pages[-1]
    assert ["continued" in page for page in pages] == [False] + [True] * (len(pages) - 1)
    right_margin = (210 - 20) / 25.4 * 72
    assert max(map(float, re.findall(r'xMax="([\d.]+)"', read_pdf(content, "-bbox")))) < right_margin + 1
    assert len(re.findall(rb"/Subtype\s*/Link", content)) == 3  # with one from the contents


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("ϕ β ▼ −1 × √", r"$\phi$ $\beta$ $\blacktriangledown$ $-$1 $\times$ $\surd$"),
        ("\\input{x} 5% #$&_", r"\textbackslash{}input\{x\} 5\% \#\$\&\_"),
        ("^^5c\n\n[1]", r"\textasciicircum{}\textasciicircum{}5c {[}1{]}"),
        ("Dubină, mm⁴, a--b", r"Dubin\u{a}, mm$^{4}$, a-{}-b"),
        ("同", "{[}U+540C{]}"),
    ],
)
def test_text_becomes_latex_that_prints_it(text, latex):
    assert escaped(text) == latex


@needs("pdflatex", "pdftotext")
def test_pdflatex_takes_every_table_and_any_character(made, tmp_path):
    every = [chr(code) for code in (*range(0x250), *range(0x370, 0x400), *range(0x2010, 0x2090), 0x25BC)]
    rows = [
        [each, Strong(each), Code(each), Symbol("ϕ", each)]
        for each in ("".join(every[at : at + 12]) for at in range(0, len(every), 12))
    ]
    table = Table("Every character.", ["[a]", "*", MARKUP, "ϕ β"], rows, notes=[MARKUP])
    tables = [content.decode("ascii") for name, content in made.items() if name.endswith(".tex")]
    text = pdflatex(tmp_path, [*tables, to_latex(Document("", "", [], [table]), table)])
    assert "\\input{none}" in text and "<script>z</script>" in text and "continued" in text


def test_the_workbook_holds_the_figures_as_numbers(made):
    content, ratios = made["report.xlsx"], [load / (5 * n) for n, load in enumerate(LOADS, 1)]
    (audit,) = records(content, "Audit")
    assert (audit["n"], audit["mean"]) == (6, pytest.approx(sum(ratios) / 6))
    (coefficient,) = records(content, "Coefficients")
    assert coefficient["before"] == 0.1 and coefficient["to_use"] == 0.12
    predicted = [each["predicted"] for each in records(content, "Predictions")]
    assert predicted == pytest.approx([6, 12, 18, 24, 30, 36, 5, 10, 15, 20, 25, 30])
    assert [each["load_kn"] for each in records(content, "Specimens")] == LOADS
    opening = [line for (line,) in openpyxl.load_workbook(io.BytesIO(content))["Finding"].values]
    assert "meets the target" in opening[2] and any("no substitute" in line for line in opening)


def test_the_workbook_has_no_formula_or_link(made):
    content = made["report.xlsx"]
    assert [each["specimen"] for each in records(content, "Specimens")] == LABELS
    assert f"{FORMULA} {MARKUP}" in [each["value"] for each in records(content, "Sources")]
    with zipfile.ZipFile(io.BytesIO(content)) as parts:
        assert not [name for name in parts.namelist() if re.search(rb"<f[ >]|hyperlink", parts.read(name))]


def test_a_sheet_that_is_cut_short_says_so(composed, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 8)
    content = workbook.to_workbook(*composed)
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert "first 8 of 12 rows" in book["Predictions"]["A1"].value
    assert any("first 8 of 12 rows" in line for (line,) in book["Finding"].values)
    assert len(records(content, "Predictions", top=1)) == 8


def test_a_smaller_chart_keeps_every_point_in_its_place(composed):
    chart = next(block.chart for block in composed[1].body if isinstance(block, Figure))
    whole, small = vl_convert.vegalite_to_svg(chart, allowed_base_urls=[]), chart_svg(chart)
    before = re.findall(r'<path transform="translate\(([\d.]+),([\d.]+)\)" d="M[\d.]+,0A', whole)
    after = re.findall(r'<use [^>]* x="([\d.]+)" y="([\d.]+)"', small)
    assert len(after) == len(LOADS) and len(small) < len(whole) / 2
    assert [float(n) for point in after for n in point] == pytest.approx(
        [float(n) for point in before for n in point], abs=0.06
    )


def test_a_chart_with_a_colour_scale_is_the_same_each_time():
    chart = {
        "data": {"values": [{"a": 1}, {"a": 2}]},
        "mark": "rect",
        "encoding": {"color": {"field": "a", "type": "quantitative"}},
    }
    svg = chart_svg(chart)
    (name,) = re.findall(r"url\(#([^)]+)\)", svg)
    assert f'<linearGradient id="{name}"' in svg and svg == chart_svg(chart)
