from bearings import audit, rows
from pytest import approx


def test_every_row_is_accounted_for(lab):
    lab.campaign("lab", rows(1, 1, 1, 1, 1, 1, 1))
    lab.write(
        "datasets/lab/errata.toml",
        "[[errata]]\nspecimen='S2'\nfield='load_kn'\nold=10\naction='exclude'\nreason='x'",
    )
    tail = "[[scope]]\ncheck = 'N != 150'\n[[limits]]\ncheck = 'N <= 250'"
    names = ("n", "n_outside_limits", "n_filtered", "n_excluded", "n_not_applicable", "n_dropped_by_limits")
    assert [audit(lab, tail, where="N > 50")[0][name] for name in names] == [4, 2, 1, 1, 1, 0]
    assert [audit(lab, tail, where="N > 50", within_limits=True)[0][name] for name in names] == [
        2,
        0,
        1,
        1,
        1,
        2,
    ]
    said = lab.cli("audit", "web-crippling/mine", "--campaign", "lab", "--where", "N > 50").err
    assert "4 of 7 rows used; 1 removed by the filter; 1 excluded by errata; 1 not applicable" in said


def test_tests_and_fe_results_are_pooled_only_when_asked(lab):
    lab.campaign("lab", rows(1, 1, kind="test") + rows(2, 2, 2, kind="FEA"))
    assert [(row["kind"], row["n"], row["mean"]) for row in audit(lab)] == [("fe", 3, 2), ("test", 2, 1)]
    assert [row["n"] for row in audit(lab, pool=True)] == [5]


def test_rows_that_share_a_test_id_count_once(lab):
    pair = [{"test_id": "A", "bearing_length_mm": N, "load_kn": 10} for N in (40, 60)]
    lab.campaign("lab", pair + rows(1, 1))
    (found,) = audit(lab)
    assert (found["n"], found["n_merged"], found["max"]) == (3, 1, approx(2))


def test_grouping_by_a_formula_and_by_a_labs_own_column(lab):
    lab.campaign("lab", rows(1, 1, **{"Rig no": "A"}) + rows(2, 2, **{"Rig no": "B"}))
    assert [(row["Rig no"], row["mean"]) for row in audit(lab, by="Rig no")] == [("A", 1), ("B", 2)]
    found = audit(lab, by="N / t > 30", where="`Rig no` == 'B'")
    assert [(row["N / t > 30"], row["n"]) for row in found] == [(False, 1), (True, 1)]


def test_a_grouping_keeps_its_values_when_a_figure_has_its_name(lab):
    lab.campaign("lab", rows(0.9, 1.2, 1.05, 0.95, 1.15, b="wide", rank="first"))
    rule = lab.rule("mine", "Pn = C * N / 10", tail="[coefficients]\nnames = ['C']\nrows = [[1.0]]")
    options = {"campaign": "lab", "by": ["b", "rank"], "reliability": True}
    for found in (lab.workspace.audit(rule, rank=True, **options), lab.workspace.fit(rule, **options)):
        assert found.select("by_b", "by_rank").rows() == [("wide", "first")]
        assert "b" in found
