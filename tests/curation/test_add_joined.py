"""A second file or sheet, set beside the first by label."""

import polars as pl
from pytest import approx
from stubs import add, added, column, loaded, no_first_look, refusal, workbook  # noqa: F401
from support import KIP

RESULTS = "Specimen,fy,fc,P (kN)\nA,300,30,900\nB,300,30,1100\nC,300,30,1300\n"
GEOMETRY = "Label;B (mm);t (mm)\nC;140;4,5\nA;120;3,125\nB;130;4\n"


def join(cases, second=GEOMETRY, *flags, first=RESULTS):
    return add(cases, first, "--join", cases.write("in/geometry.csv", second), *flags)


def test_a_file_is_joined_by_label_with_its_own_decimal_mark_and_kept_as_received(cases):
    added(join(cases, GEOMETRY, "--on", "Specimen"))
    assert (column(cases, "width_mm"), column(cases, "wall_mm")) == ([120, 130, 140], [3.125, 4, 4.5])
    assert (cases.root / "datasets/new/geometry.csv").read_text() == GEOMETRY


def test_a_change_to_the_joined_file_reaches_the_store(cases):
    added(join(cases))
    before = cases.workspace.predict("stub/code", campaign="new")["predicted"]
    cases.edit("datasets/new/geometry.csv", "A;120", "A;125")
    assert (cases.workspace.predict("stub/code", campaign="new")["predicted"] != before).to_list() == [
        True,
        False,
        False,
    ]


def test_unmatched_labels_are_named_on_both_sides(cases):
    second = GEOMETRY.replace("B;130", "b;130") + "Z;150;5\n"
    result = join(cases, second)
    assert result.code == 1 and "new.csv: B." in result.err and "geometry.csv: b and Z." in result.err
    assert "'B' and 'b'" in result.err and "row 3, width_mm: no row of" in result.err
    added(join(cases, second, "--read-as", "Label:b=B"))
    assert column(cases, "width_mm") == [120, 130, 140]


def test_a_problem_and_an_erratum_name_the_joined_cell(cases):
    path, second = cases.write("in/new.csv", RESULTS), cases.write("in/g.csv", GEOMETRY.replace("140", "14O"))
    (problem,) = refusal(cases.workspace.add, path, "stub", "new", join=second).problems
    assert (problem.row, problem.specimen, problem.file_row, problem.column) == (4, "C", 2, "B (mm)")
    assert problem.file.endswith("g.csv")
    cases.workspace.add(path, "stub", "new", join=second, exclude_invalid=True)
    cases.edit("datasets/new/errata.toml", '"exclude"', '"correct"\nnew = 140.5')
    assert column(cases, "width_mm") == [120, 130, 140.5]


def test_labels_that_repeat_need_a_second_column(cases):
    first = "Study,Specimen,fy,fc,P\nx,1,300,30,900\ny,1,300,30,1100\n"
    second = "Study,No,B,t\ny,1,130,4\nx,1,120,3\n"
    assert (
        "labels rows 2 and 3. Give --on again" in join(cases, second, "--on", "Specimen=No", first=first).err
    )
    added(join(cases, second, "--on", "Specimen=No", "--on", "Study", first=first))
    assert column(cases, "width_mm") == [120, 130]


def test_a_header_in_both_tables_is_a_question(cases):
    second = "Specimen,B,t,P (kN)\nA,120,3,1\nB,130,4,2\nC,140,4,3\n"
    assert '"geometry: P (kN)"' in (result := join(cases, second)).err and result.code == 1
    added(join(cases, second, "--map", "geometry: P (kN)=-"))
    assert column(cases, "load_kn") == [900, 1100, 1300]


def test_a_sheet_of_the_same_workbook_is_joined_and_like_joins_it_again(cases):
    def book(width):
        tests = [
            ["Specimen", "Section", "fy", "fc", "P"],
            ["A", "S1", 300, 30, 900],
            ["B", "S1", 300, 40, 990],
        ]
        return workbook(Tests=tests, Sections=[["Section", "B", "t"], ["S1", width, 4]])

    flags = ("--sheet", "Tests", "--join-sheet", "Sections", "--on", "Section")
    assert "only the sheet" not in added(add(cases, book(120), *flags, name="a.xlsx", id="first"))
    assert sorted(path.name for path in (cases.root / "datasets/first").iterdir()) == [
        "a.xlsx",
        "campaign.toml",
    ]
    added(add(cases, book(150), "--like", "first", name="b.xlsx"))
    assert column(cases, "width_mm", "first") + column(cases, "width_mm") == [120, 120, 150, 150]


def test_an_outside_models_predictions_reach_a_release_and_an_export(cases):
    model = cases.write(
        "in/model.csv", "Specimen,ML (kip)\n" + "".join(f"Q{n},{400 + 10 * n}\n" for n in range(1, 17))
    )
    source = cases.root / "datasets/stubs/lab-a.csv"
    cases.workspace.add(source, "stub", "new", join=model, source="Synthetic")
    assert cases.workspace.predict("stub/ml", campaign="new")["predicted"][0] == approx(410 * KIP)
    cases.write(
        "pipelines/studies/s.toml",
        'title = "S"\nfamily = "stub"\ncampaigns = ["new"]\n[[audit]]\nrules = ["stub/ml"]\n',
    )
    added(cases.cli("publish", "s"))
    assert [path.read_bytes() for path in cases.root.glob("reports/s/*/datasets/new/model.csv")] == [
        model.read_bytes()
    ]
    added(cases.cli("export", cases.root / "out"))
    values = pl.read_parquet(cases.root / "out/extra_values.parquet").filter(campaign="new")
    assert values.select("name", "number", "unit").row(0) == ("ML (kip)", 410, "kip")
