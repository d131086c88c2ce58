"""Rules that include shared parts. The specimen has t = 2 and N = 100."""

import shutil

import pytest
from pytest import approx
from support import GRIFFITH, ROOT, run_guide

from betaphi import BetaphiError
from betaphi.explorer.rule_page import rule_document
from betaphi.layout import Layout
from betaphi.reports.document import Equation, Paragraph
from betaphi.rules.library import Library

RULE, FILE = "web-crippling/mine", "pipelines/rules/web-crippling/mine.toml"


def step(name, formula, unit=""):
    return f"[[steps]]\nname = '{name}'\nformula = '{formula}'\nunit = '{unit}'\n"


def include(id, under="steps"):
    return f"[[{under}]]\ninclude = '{id}'\n"


def limit(message, check="t > 5", under="limits"):
    return f"[[{under}]]\ncheck = '{check}'\nmessage = '{message}'\n"


def write(lab, *entries, **parts):
    lab.write(FILE, "[source]\nverified = true\n" + "".join(entries))
    for id, text in parts.items():
        lab.write(f"pipelines/parts/{id}.toml", text)


def explained(lab):
    return lab.workspace.explain(RULE, values={"t": 2, "N": 100})


RESULT = step("Pn", "1", "kN")


@pytest.fixture
def nested(lab):
    write(
        lab,
        step("a", "t + 1") + include("outer") + step("Pn", "a + b + c + e", "kN"),
        outer="title = 'Clause 7'\n" + step("b", "10 * a") + include("inner") + step("e", "10 * c"),
        inner=step("c", "10 * b"),
    )
    return lab


def test_a_part_is_explained_in_its_place(nested):
    found = explained(nested)
    assert list(found.steps.items()) == [("a", 3), ("b", 30), ("c", 300), ("e", 3000), ("Pn", 3333)]


def test_the_explorer_sets_each_step_under_the_file_that_holds_it(nested):
    page = rule_document(Library(Layout(nested.root)).rule(RULE))
    said = [
        block.plain.split()[0] if isinstance(block, Equation) else page.plain(block.text)
        for block in page.body
        if isinstance(block, Equation | Paragraph)
    ]
    own, outer = "From the rule's own file", "From the workspace's part outer. Clause 7"
    assert said[:10] == [own, "a", outer, "b", "From the workspace's part inner", "c", outer, "e", own, "Pn"]


def test_a_part_brings_its_limits_scope_and_notes(lab):
    write(
        lab,
        include("clause") + RESULT + limit("second") + include("table", "limits") + limit("fourth"),
        clause=step("s", "N / t") + limit("first") + limit("long", "s < 60", "scope"),
        table=limit("third") + "[[unverified]]\nnote = 'recalled'\n",
    )
    found = explained(lab)
    assert (found.reason, found.caveat) == ("first; second; third; fourth", "unverified: recalled")
    found = lab.workspace.explain(RULE, values={"t": 1, "N": 100})
    assert (found.predicted, found.reason) == (None, "long")


def test_a_factor_within_a_rule_includes_parts_too(lab):
    factor = "[factors.more]\nfactor = true\n" + include("half", "factors.more.steps")
    write(lab, step("Pn", "N", "kN") + factor, half=step("R", "1 / t"))
    assert explained(lab).predicted == 50


def test_an_edit_to_a_part_reaches_stored_predictions(nested):
    nested.campaign("lab", [{"load_kn": 3333}])
    assert nested.json("audit", RULE, "--campaign", "lab")[0]["mean"] == approx(1)
    nested.edit("pipelines/parts/inner.toml", "10 * b", "20 * b")
    assert nested.json("audit", RULE, "--campaign", "lab")[0]["mean"] == approx(3333 / (3 + 30 + 600 + 6000))


def test_the_workspaces_part_replaces_a_bundled_one_and_list_says_so(lab, bundled):
    rule = "web-crippling/alsanat-unified"
    lab.write("pipelines/parts/web-crippling/all-webs.toml", step("Pn", "Pw / 2", "kN"))
    ours, theirs = (each.explain(rule, "ETF-10030-N25").predicted for each in (lab.workspace, bundled))
    assert ours == approx(theirs / 2)
    origins = dict(lab.workspace.list("rules").select("id", "origin").rows())
    assert origins[rule] == "bundled, with the workspace's parts"
    assert origins["web-crippling/fastening"] == origins["flexure/as4100-2020"] == "bundled"
    assert len(origins) == len(list(ROOT.glob("pipelines/rules/*/*.toml")))


def test_a_saved_refit_holds_its_parts_written_out(lab):
    rule = "web-crippling/alsanat-unified"
    assert lab.cli("fit", rule, "--campaign", GRIFFITH, "--save", "mine").code == 0
    lab.write("pipelines/parts/web-crippling/all-webs.toml", step("Pn", "Pw / 2", "kN"))
    assert lab.json("audit", RULE, "--campaign", GRIFFITH)[0]["mean"] == approx(1, abs=0.05)
    assert lab.workspace.explain(RULE, "ETF-10030-N25", values={"dh": 30}).reason == "the web has a hole"


def test_the_manuals_rule_from_parts_gives_the_strength_worked_by_hand(lab):
    run_guide(lab, "rules.md")
    found = lab.workspace.explain(
        "web-crippling/shared", values={"t": 2, "N": 128, "fy": 300, "dh": 20, "x": 0}
    )
    assert found.predicted == approx(2.5 * 4 * 300 * 64**0.3 / 1000)
    assert found.reason == "N/t is over 60; the web has a hole"


IN_A = r"mine\.toml, part \S*a\.toml"


@pytest.mark.parametrize(
    ("rule", "parts", "message"),
    [
        (include("a"), {"a": step("x", "tt")}, f"{IN_A}, step x: unknown name 'tt'"),
        (include("a"), {"a": step("x", "Pn")}, f"{IN_A}, step x: 'Pn' is used before it is defined"),
        (limit("") + include("a", "limits"), {"a": limit("") + limit("", "tt")}, f"{IN_A}, limit 2: unknown"),
        (include("a") + limit("", "tt"), {"a": limit("") * 3}, r"mine\.toml, limit 1: unknown"),
        (
            include("a"),
            {"a": "[[unverified]]\nnote = ''\nwhen = 't'"},
            f"{IN_A}, unverified 1: t is a number",
        ),
        (
            include("a"),
            {"a": "[[steps]]\nname = 'x'"},
            f"{IN_A}: steps > entry 1: the key 'formula' is missing",
        ),
        (include("a"), {"a": "[phi]\nvalue = 1"}, f"{IN_A}: unknown key 'phi'"),
        (include("a"), {"a": "format = 2"}, f"{IN_A}: has format 2"),
        (include("a"), {"a": "title = "}, f"{IN_A}: is not valid TOML"),
        (include("a"), {"a": ""}, "step 1: the part 'a' is empty"),
        (include("a"), {"a": RESULT}, r"mine\.toml: 'Pn' is defined twice, first in pipelines/parts/a\.toml"),
        (include("a") + "formula = '1'\n", {"a": limit("")}, "steps > entry 1: an include stands alone"),
        (include("a", "limits"), {"a": step("x", "1")}, "limit 1: the part 'a' has steps"),
        (include("a") + include("b"), {"a": include("b"), "b": limit("")}, "step 2: .*'b' is included twice"),
        (include("a"), {"a": include("a")}, rf"{IN_A}, step 1: the part 'a' includes itself \(a > a\)"),
        (include("a"), {"a": include("b"), "b": include("a")}, r"b\.toml, step 1: .*itself \(a > b > a\)"),
        (include("p0"), {f"p{n}": include(f"p{n + 1}") for n in range(30)}, "nested over 20 deep"),
        (include("web-crippling/all-web"), {}, "no part .* Did you mean 'web-crippling/all-webs'"),
        (include("clause.toml"), {"clause": limit("")}, "Did you mean 'clause'"),
        *(
            (include(name), {}, "step 1: .* cannot name a part")
            for name in ("../rules/web-crippling/mine", "a/../../b", "/a", "C:/a", "..\\a", "")
        ),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_a_mistake_is_named_with_its_file_and_place(lab, rule, parts, message):
    write(lab, rule, RESULT, **parts)
    with pytest.raises(BetaphiError, match=message):
        Library(Layout(lab.root)).rule(RULE)


def test_a_rule_of_nothing_but_limits_is_refused(lab):
    write(lab, include("a"), a=limit(""))
    with pytest.raises(BetaphiError, match="neither it nor its parts have a step"):
        explained(lab)


@pytest.mark.parametrize("linked", ["web-crippling/all-webs.toml", "web-crippling"])
def test_a_link_cannot_lead_outside_the_workspace_nor_fall_back_on_the_bundled_part(
    lab, tmp_path_factory, linked
):
    outside = tmp_path_factory.mktemp("outside")
    (outside / "web-crippling").mkdir()
    (outside / "web-crippling/all-webs.toml").write_text(RESULT, encoding="utf-8")
    write(lab, step("Pw", "1") + include("web-crippling/all-webs"))
    link = lab.root / "pipelines/parts" / linked
    link.parent.mkdir(parents=True)
    try:
        link.symlink_to(outside / linked)
    except OSError:
        pytest.skip("this system makes no links")
    with pytest.raises(BetaphiError, match="leads outside the workspace"):
        explained(lab)
    shutil.rmtree(outside)
    with pytest.raises(BetaphiError, match="leads outside the workspace"):
        explained(lab)
