"""A study's report: the answer, then the evidence, then the limits of that evidence."""

from collections import Counter

from betaphi.messages import count, series
from betaphi.releases.diff import Difference
from betaphi.reports.document import Block, Document
from betaphi.reports.sections.audit import audit_section
from betaphi.reports.sections.changes import changed_files_section, changes_section
from betaphi.reports.sections.comparison import compare_section, example_section
from betaphi.reports.sections.data import data_section
from betaphi.reports.sections.equations import equations_section
from betaphi.reports.sections.finding import finding
from betaphi.reports.sections.improvement import improvement_section
from betaphi.reports.sections.method import limits_section, method_section
from betaphi.reports.sections.refit import fit_section
from betaphi.reports.sections.reproduction import reproduction_section
from betaphi.reports.wording import paragraphs
from betaphi.studies.results import StudyResult

_NOUNS = {"test": "test", "fe": "finite element result"}


def compose(study: StudyResult, status: str = "Draft", changes: Difference | None = None) -> Document:
    body: list[Block] = paragraphs(study.spec.text)
    if changes and not changes.is_empty:
        body += changes_section(changes)
    for audit in study.audits:
        body += audit_section(audit)
    for number, fit in enumerate(study.fits):
        body += fit_section(number, fit)
    for improved in study.improvements:
        body += improvement_section(improved)
    for comparison in study.comparisons:
        body += compare_section(comparison)
    for example in study.examples:
        body += example_section(example)
    for section in (limits_section, reproduction_section, equations_section, data_section, method_section):
        body += section(study)
    if changes and not changes.is_empty:
        body += changed_files_section(changes)
    sizes: Counter[str] = Counter()
    for each in study.data:
        for kind, number in each.column("kind").value_counts(sort=True).rows():
            sizes[_NOUNS.get(kind, "row") if each.campaign.spec.measured else "section"] += number
    sizes.subtract({_NOUNS[kind]: number for kind, number in study.linked_away.items()})
    held = series([count(number, noun) for noun, number in sizes.items()])
    if study.linked_away:
        held += f", not counting {count(sum(study.linked_away.values()), 'repeat')}"
    about = [study.family.spec.title, held, status]
    return Document(study.spec.title, " · ".join(filter(None, about)), finding(study), body)
