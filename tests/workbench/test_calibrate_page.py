"""Nothing stands on the Calibrate page beside choices that did not give it."""

from serving import serving
from support import GRIFFITH


def test_a_result_or_a_saved_study_goes_when_its_choices_change(page, served, lab):
    page.set_default_timeout(90_000)
    with serving(lab.workspace) as client:
        served.append(client.address)
        page.goto(f"{client.address}calibrate?campaign={GRIFFITH}")
        page.get_by_role("combobox", name="Rule").select_option("web-crippling/alsanat-fastened")
        page.locator("#then .command", has_text="alsanat-fastened").wait_for()

        held, value = page.get_by_label("CR", exact=True), page.get_by_label("Hold CR at")
        value.fill("0.2")
        assert held.is_checked()
        held.uncheck()
        assert value.input_value() == ""
        value.fill("0.2")
        page.get_by_role("button", name="Refit the coefficients").click()
        page.locator("#result .command", has_text="--fix CR=0.2").wait_for()
        page.get_by_label("Further quantities").fill("N / h")
        page.keyboard.press("Tab")
        assert page.locator("#result").inner_text() == ""

        page.get_by_label("Short name").fill("ours")
        page.get_by_label("Replace my study").check()
        page.get_by_role("button", name="Save the study").click()
        page.get_by_text("Saved as").wait_for()
        assert not page.get_by_label("Replace my study").is_checked()
        page.get_by_label("Only the tests where").fill("N < 120")
        assert page.locator("#saved").inner_text() == ""
        page.reload()
        assert not page.get_by_label("Replace my study").is_checked()
