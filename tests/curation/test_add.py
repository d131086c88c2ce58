import pytest
from support import OUTSIDE, needs_outside_data, run_guide

RULE = "web-crippling/aisi-s100-16"
CSV = """Label,Case,Fastened,Depth,t (in),r,N,fy,Pt,Rig
A-a,ETF,F,200,0.08,3,50,350,8.1,north
A-b,ETF,F,201,0.08,3,50,350,8.1,north
B,ETF,Y,200,0.08,3,100,350,9.4,south
C,ITF,yes,200,0.08,3,100,350,26,south
"""
SET = ("--set", "section=C", "--set", "lip=15", "--set", "material=steel")


def add(lab, *flags, content=CSV, id="lab"):
    return lab.cli(
        "add", lab.write("in/tests.csv", content), "--family", "web-crippling", "--campaign", id, *SET, *flags
    )


def tree(lab):
    return {path.relative_to(lab.root).parts[0] for path in lab.root.rglob("*")}


def test_add_keeps_the_file_shows_the_mapping_and_audits(lab):
    result = add(lab, "--source", "Report 1")
    assert result.code == 0
    assert (lab.root / "datasets/lab/tests.csv").read_bytes() == CSV.encode()
    assert "mm (assumed)" in result.out and RULE in result.out and "[shared-load]" in result.err
    found = lab.workspace.audit(RULE, campaign="lab", by="Rig", where='Rig != "east"')
    assert found.select("Rig", "n").rows() == [("north", 2), ("south", 2)]
    assert lab.workspace.explain(RULE, "B", campaign="lab").to_dict()["inputs"]["t"] == 2.032


def test_a_dry_run_previews_and_writes_nothing(lab):
    result = add(lab, "--dry-run")
    assert result.code == 0 and RULE in result.out and "[shared-load]" in result.err
    assert tree(lab) == {"in"}


def test_every_problem_is_reported_and_nothing_is_written(lab):
    result = add(
        lab,
        content=CSV.replace("9.4", "x").replace("201", "2").replace("ITF", "ITX").replace(",N,", ",Plate,"),
    )
    assert result.code == 1 and tree(lab) == {"in"}
    for part in (
        "4 problems",
        'row 3, column "Depth": 2 is outside',
        "row 4, column \"Pt\": 'x'",
        "Did you mean 'ITF'",
        '"Plate"',
    ):
        assert part in result.err


def test_exclude_invalid_admits_the_rest_and_records_errata(lab):
    assert add(lab, "--exclude-invalid", content=CSV.replace("9.4", "x").replace("201", "2")).code == 0
    found = lab.workspace.predict(RULE, campaign="lab")
    assert found["status"].to_list() == ["ok", "excluded", "excluded", "ok"]
    assert "'x' is not a number" in found["reason"][2]


def test_a_campaign_is_replaced_only_when_asked_and_the_old_one_is_kept(lab):
    add(lab)
    changed = CSV.replace("9.4", "9.9")
    assert "--replace" in add(lab, content=changed).err
    assert add(lab, "--replace", content=changed.replace("26", "x")).code == 1
    assert lab.workspace.predict(RULE, campaign="lab")["observed"][2] == 9.4
    assert add(lab, "--replace", content=changed).code == 0
    assert lab.workspace.predict(RULE, campaign="lab")["observed"][2] == 9.9
    assert (lab.root / "build/replaced/lab-1/tests.csv").read_bytes() == CSV.encode()


def test_group_duplicates_counts_a_pair_once(lab):
    assert "shared-load" not in add(lab, "--group-duplicates").err
    assert lab.workspace.audit(RULE, campaign="lab")["n"][0] == 3


def test_series_may_be_a_column_or_part_of_one(lab):
    add(lab, "--series", "Label", "--series-pattern", "^[^-]+")
    assert lab.workspace.audit(RULE, campaign="lab", by="series")["series"].to_list() == ["A", "B", "C"]


def test_specimens_take_their_material_from_a_table_of_coupons(lab):
    coupons = lab.write(
        "in/coupons.csv",
        "Coupon;Group;fy (ksi);E (GPa)\n1;north;50,5;200\n2;north;49,5;204\n3;south;40;199\n",
    )
    content = CSV.replace(",fy", "").replace(",350", "")
    assert add(lab, "--coupons", coupons, "--map", "Rig=coupon_group", content=content).code == 0
    given = lab.workspace.explain("web-crippling/asnzs1664-1997", "A-a", campaign="lab").to_dict()["inputs"]
    assert (given["fy"], given["E"]) == pytest.approx((344.738, 202000))


@pytest.mark.parametrize("id", ["../out", "/tmp/x", "a/b", "a\\b", "..", ".hidden", "", "CON", "C:x"])
def test_a_campaign_id_cannot_name_a_path(lab, id):
    assert add(lab, id=id).code == 2
    assert tree(lab) == {"in"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--map", "Dept=d"), "Did you mean 'Depth'"),
        (("--map", "Depth=dept_mm"), "Did you mean 'depth_mm'"),
        (("--map", "Pt=load_kn:mm"), "'mm' cannot be converted to kN"),
        (("--set", "load_case=ITF"), "would change nothing"),
        (("--set", "E=203"), "set elastic_modulus_mpa: 203 is outside"),
        (("--decimal", ";"), "--decimal"),
    ],
)
def test_a_mistake_in_a_flag_is_named(lab, flags, message):
    result = add(lab, *flags)
    assert result.code != 0 and message in result.err


def test_a_new_limit_state_needs_only_a_schema_a_rule_and_add(lab):
    lab.write(
        "joints.csv",
        "Joint,t (mm),Bolt (mm),fu (MPa),Load (kN)\nA,1,10,400,12\nB,2,10,400,26.4\nC,1,12,500,16.2\nD,2,12,500,36\n",
    )
    run_guide(lab, "add-a-family.md")
    (found,) = lab.json("audit", "lap-joint/bearing")
    assert (found["n"], found["mean"], found["min"], found["max"]) == pytest.approx((4, 1, 0.9, 1.1))


@needs_outside_data
def test_beshara_and_schuster(lab):
    flags = ("--family", "web-crippling", "--map", "D=depth_mm", "--map", "d=lip_mm", "--set", "fastened=yes")
    result = lab.cli("add", OUTSIDE / "Beshara_Schuster_2000.csv", "--campaign", "b", *flags)
    assert "72 pairs" in result.err and "[duplicate-label]" in result.err
    found = lab.workspace.audit(RULE, campaign="b", by=["section", "load_case"])
    assert found["mean"].to_list() == pytest.approx([1.029, 1.015, 1.014, 1.027], abs=0.0005)
    assert found["cov"].to_list() == pytest.approx([0.118, 0.126, 0.130, 0.182], abs=0.0005)
    lab.cli(
        "add",
        OUTSIDE / "Beshara_Schuster_2000.csv",
        "--campaign",
        "b",
        "--replace",
        "--group-duplicates",
        *flags,
    )
    assert lab.workspace.audit(RULE, campaign="b")["n"][0] == 72


@needs_outside_data
def test_a_users_rule_on_the_columns_of_1037_tests(lab):
    file = OUTSIDE / "CFS_Built-up_Columns_ML_Dataset.csv"
    lab.workspace.add(file, "compression", "c", series="Test_ID", series_pattern="^[^_]+")
    curve = "Pn = Pne if sqrt(Pne / Pcr) <= 0.776 else (1 - 0.15 * u) * u * Pne"
    rule = lab.rule(
        "mine", "u = (Pcr / Pne)**0.4", curve, family="compression", tail="[columns]\nPcr = 'P(crl,crd)'"
    )
    (found,) = lab.json("audit", rule, "--campaign", "c")
    assert (found["n"], found["mean"], found["cov"]) == pytest.approx((1037, 1.048, 0.289), abs=0.0005)


def test_a_campaign_added_twice_says_so_before_the_findings_on_its_rows(cases):
    for id in ("first", "second"):
        result = cases.cli("add", cases.root / "files/replicates.csv", "--family", "slab", "--campaign", id)
    for said in (result.err, cases.cli("check", "second").out.replace("\n  ", " ")):
        findings = [line for line in said.splitlines() if line.endswith("[copied-row]")]
        assert "19 rows" in findings[0] and "would count twice" in findings[0] and len(findings) > 1
