"""As test_fuzz.py, for parts, shapes, reshaped campaigns, links, suites, flags, exports and whole reports."""

import io
import zipfile

import fuzzing_extras as extras
import numpy as np
import pytest
import tomli_w
import xlsxwriter
from faults import hide_bundled
from fuzzing import ROWS, as_csv, one
from fuzzing_extras import LINKS, PARTS, SHAPE, SHAPED, SUITE, WORKSPACE
from fuzzing_files import RULE, spoilt
from fuzzing_search import fuzz
from hypothesis import strategies as st

from betaphi import BetaphiError
from betaphi.campaigns.campaign import open_campaign
from betaphi.campaigns.load import load_campaign
from betaphi.coupons.exports import read_curve
from betaphi.intake.cells import parse_column
from betaphi.layout import Layout
from betaphi.rules.evaluate import predict
from betaphi.rules.library import Library
from betaphi.schema.spec import Field
from betaphi.tables.reading import Reading
from betaphi.tables.sheets.formats import label
from betaphi.tables.table import parse_table

STUDY = "pipelines/studies/mine.toml"


@pytest.fixture
def joints(lab, monkeypatch):
    hide_bundled(monkeypatch)
    for name, text in WORKSPACE.items():
        if name not in (SHAPE, SUITE):
            lab.write(name, text)
    return lab


def fuzz_files(lab, action, changes, examples):
    """`action` must succeed as the files stand. It is then tried with each change."""
    action()

    def target(change):
        before = (lab.root / change[0]).read_bytes()
        lab.write(*change)
        try:
            action()
        finally:
            lab.write(change[0], before)

    target.__name__ = action.__name__
    fuzz(target, changes, examples)


@pytest.mark.parametrize("names", [PARTS, [SHAPED]], ids=["parts", "reshaping and curves"])
def test_parts_and_campaigns(joints, names):
    def load():
        layout = Layout(joints.root)
        library = Library(layout)
        campaign = open_campaign(library.family, layout, layout.find("campaign", "shaped"))
        assert campaign.digest()
        assert predict(library.rule("joint/parted"), load_campaign(campaign).specimens).height

    fuzz_files(joints, load, spoilt(names, WORKSPACE), 20)


def test_shapes(lab):
    values = {"section": "mine", "d": 100, "bf": 50, "lip": 0, "t": 2, "ri": 2, "L": 900, "K": 1}
    values |= {"material": "steel", "fy": 350, "E": 203000}
    lab.write(SHAPE, WORKSPACE[SHAPE])

    def shape():
        found = lab.workspace.explain("compression/aisi-s100-16-dsm-strips", values=values).predicted
        if found is None:
            raise BetaphiError("the rule does not apply")
        assert 0 < found < np.inf

    fuzz_files(lab, shape, spoilt([SHAPE], WORKSPACE), 3)


def test_links(joints):
    for name, text in extras.COPY.items():
        if not name.endswith(".json"):
            joints.write(name, text)
    assert joints.workspace.overlap(["lab", "copy"], count_once=True).height
    lines = (joints.root / LINKS).read_text(encoding="utf-8").splitlines(keepends=True)

    def links():
        assert 11 <= joints.workspace.audit(RULE, campaign=["lab", "copy"])["n"].item() <= 22

    fuzz_files(joints, links, st.tuples(st.just(LINKS), extras.cut("".join(lines[:3]))), 5)


def test_suites(joints):
    joints.write(SUITE, WORKSPACE[SUITE])

    def suite():
        found = joints.workspace.check("lab")
        if "error" in found["severity"]:
            raise BetaphiError(str(found["message"].to_list()))
        assert "acceptance" in found["check"]  # No two changes mend all that fails.

    fuzz_files(joints, suite, spoilt([SUITE], WORKSPACE), 3)


def test_flags_of_add(joints):
    joints.write("pipelines/reliability/aisi-lrfd.toml", WORKSPACE["pipelines/reliability/ours.toml"])
    path = joints.write("new.csv", extras.LAB_FILE)
    command = ("add", path, "--family=joint", "--campaign=new", "--set=material=steel", "--dry-run")
    assert (result := joints.cli(*command)).code == 0, result.err

    def flags(more):
        result = joints.cli(*command, *more)
        if result.code:
            assert "error" in result.err.lower() and "Traceback" not in result.err
            raise BetaphiError(result.err)

    fuzz(flags, st.lists(extras.FLAGS, min_size=1, max_size=2), 5)


def test_quantities_of_improve(joints):
    rows = [
        [f"J{n}", f"S{n % 4}", "single", "yes", f"{1 + n / 20}", f"{8 + n % 5}", "400", f"{9 + 1.1 * n:.1f}"]
        for n in range(30)
    ]
    joints.write("datasets/lab/data.csv", as_csv([ROWS[0], *rows]))
    (joints.root / "datasets/lab/errata.toml").unlink()

    def using(text):
        assert joints.workspace.improve("joint/parted", campaign="lab", preset="ours", using=[text]).height

    using("db * t / 10")
    fuzz(using, extras.SUMS, 3)


def test_number_formats():
    def number_format(pair):
        code, value = pair
        assert isinstance(label(value, code), str)
        number = 43890.4375 if ":" in value or value.startswith("2020-") else float(value)
        with xlsxwriter.Workbook(stream := io.BytesIO(), {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["Specimen", "P"])
            sheet.write_row(1, 0, [number, number], book.add_format({"num_format": code}))
        table = parse_table(stream.getvalue(), "here", Reading(header_row=1))
        parse_column(table, "Specimen", "specimen", Field(type="text"))
        assert parse_column(table, "P", "P", Field(unit="kN"), "kN").values.is_finite().all()

    fuzz(number_format, extras.NUMBER_FORMATS, 30)


def test_machine_exports(lab):
    def export(content):
        assert np.isfinite(list(read_curve(lab.write("A.csv", content), Reading(), {}).values.values())).all()

    fuzz(export, extras.EXPORTS, 20)


def test_whole_pipeline_to_each_form_of_report(joints):
    def report():
        folder = joints.workspace.run("mine", forms=["html", "pdf", "xlsx", "paper"])[0].report.parent
        assert "<b><b>" not in (folder / "report.html").read_text(encoding="utf-8")
        assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")
        assert zipfile.ZipFile(folder / "report.xlsx").testzip() is None

    def worded(place, text):
        name, old = place
        if name.endswith(".csv"):
            return name, WORKSPACE[name].replace(old, '"' + text.replace('"', '""') + '"')
        return name, WORKSPACE[name].replace(f'"{old}"', tomli_w.dumps({"a": text})[4:].strip())

    names = [name for name in WORKSPACE if name.endswith(".toml") and name not in (SHAPE, SHAPED, *PARTS)]
    places = [(name, "Synthetic") for name in names if '"Synthetic"' in WORKSPACE[name]]
    places += [("datasets/lab/data.csv", "J5"), ("datasets/lab/errata.toml", "A slip"), (STUDY, "A")]
    fuzz_files(joints, report, st.builds(worded, one(places), extras.TEXTS) | spoilt(names, WORKSPACE), 1)
