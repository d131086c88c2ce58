"""The pictures of the specimen view and of a worked example. Every specimen is synthetic."""

import pytest
from browsing import explore, write_site
from support import ROOT, Lab

from betaphi.explorer import pictures

STUD = {"section": "channel", "depth_mm": 200, "flange_mm": 75, "lip_mm": 20, "thickness_mm": 1.5}
STUD |= {"inside_radius_mm": 3, "elastic_modulus_mpa": 203000, "material": "steel", "load_kn": 50}
RULE = "compression/strips"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("pictures"))
    for path in (*(ROOT / "schemas").rglob("*.toml"), ROOT / "pipelines/reliability/aisi-lrfd.toml"):
        lab.write(path.relative_to(ROOT), path.read_bytes())
    derived = """[derived.drawn]\nformula = 'E * of_section("Pcrl", nu, 0) / 1000'\n"""
    lab.write("schemas/compression.toml", (ROOT / "schemas/compression.toml").read_text("utf-8") + derived)
    lab.rule("strips", "Pn = drawn", family="compression", tail="[phi]\nvalue = 0.85")
    rows = [{"kind": "fe", "depth_mm": 150}, {}, {"load_kn": 51}, {"section": "other"}]
    lab.campaign("studs", [{"kind": "test"} | row for row in rows], base=STUD, family="compression")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pictures, "MOST_CURVES", 1)
        write_site(lab, "site")
    return lab


def opened(page, lab, label, kind="test"):
    explore(page, lab, {"family": "compression", "rule": RULE, "kind": kind})
    page.click(f"#list button:text-is('{label}')")
    page.wait_for_selector(f"#detail h2:text-is('{label}')")
    return page.locator("#picture svg").count(), page.text_content("#picture")


def test_a_specimen_shows_its_section_curve_and_shape_or_why_not(page, lab):
    count, text = opened(page, lab, "S3")
    assert count == 3 and f"{lab.workspace.explain(RULE, 'S3').predicted:.4g} kN at" in text
    count, text = opened(page, lab, "S1", "fe")  # The tests took the one curve that is allowed.
    assert count == 1 and "d\u00a0=\u00a0150" in text and "draws only 1 signature curve" in text


def test_equal_sections_are_held_once(lab):
    sections, steps = (
        next(lab.root.glob(f"site/data/{role}-*")).read_text() for role in ("sections", "steps")
    )
    assert sections.count('["wall",') == 2 and "no shape for the section 'other'" in sections
    assert steps.count("Signature curve in") == 1


def test_a_worked_example_has_the_picture_or_the_reason(lab):
    examples = "".join(f"[[example]]\nrule = '{RULE}'\nspecimen = '{label}'\n" for label in ("S2", "S4"))
    lab.write("pipelines/studies/ours.toml", f"title = 'Studs'\ncampaigns = ['studs']\n{examples}")
    assert lab.cli("run", "ours").code == 0
    html = next((lab.root / "build").rglob("report.html")).read_text("utf-8")
    assert html.count("Signature curve in compression") == 1
    assert "The section is not drawn: there is no shape" in html
