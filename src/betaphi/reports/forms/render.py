"""A report in each of the forms that people need, from one document."""

from collections.abc import Collection

from betaphi.errors import UsageError, suggest
from betaphi.reports.charts import drawing
from betaphi.reports.document import Document, Figure, Table
from betaphi.reports.forms.html import to_html
from betaphi.reports.forms.latex import to_latex
from betaphi.reports.forms.pdf import to_pdf
from betaphi.reports.forms.word import to_docx
from betaphi.reports.forms.workbook import to_workbook
from betaphi.studies.results import StudyResult

FORMS = ("html", "pdf", "docx", "paper", "xlsx")


def render(study: StudyResult, document: Document, forms: Collection[str] = FORMS) -> dict[str, bytes]:
    """The content of each file, by its path within the report's folder."""
    for form in forms:
        if form not in FORMS:
            raise UsageError(f"there is no form of report '{form}'", mend=suggest(form, FORMS))
    charts = drawing.charts_of(document) if set(forms) - {"xlsx"} else {}
    made: dict[str, bytes] = {}
    if "html" in forms:
        made["report.html"] = to_html(document, charts).encode("utf-8")
    if "pdf" in forms:
        made["report.pdf"] = to_pdf(document, charts)
    if "docx" in forms:
        made["report.docx"] = to_docx(document, charts)
    if "paper" in forms:
        made |= _for_a_paper(document, charts)
    if "xlsx" in forms:
        made["report.xlsx"] = to_workbook(study, document)
    return made


def _for_a_paper(document: Document, charts: drawing.Charts) -> dict[str, bytes]:
    made = {}
    for block in document.body:
        if isinstance(block, Table | Figure):
            stem = document.name(block).lower().replace(" ", "-")
            if isinstance(block, Table):
                made[f"tables/{stem}.tex"] = to_latex(document, block).encode("utf-8")
            else:
                made[f"figures/{stem}.svg"] = charts[id(block)].encode("utf-8")
    return made
