import pytest
from bearings import audit, rows

from betaphi import BetaphiError, UsageError


def test_a_slip_in_a_filter_is_never_silent(lab):
    lab.campaign("lab", rows(1, 1, failure_mode="crushing"))
    with pytest.raises(UsageError, match="Did you mean 'ETF'"):
        audit(lab, where="load_case == 'EFT'")
    with pytest.raises(BetaphiError, match="none of the 2 rows passes"):
        audit(lab, where="t > 10")
    said = lab.cli(
        "audit", "web-crippling/mine", "--campaign", "lab", "--where", "failure_mode != 'crushng'"
    ).err
    assert "no row has failure_mode 'crushng'. Did you mean 'crushing'?" in said


def test_a_filter_in_inches_is_pointed_out(lab):
    lab.campaign("lab", rows(1, 1))
    command = ("audit", lab.rule("mine", "Pn = N / 10"), "--campaign", "lab", "--where")
    assert "t is in mm" in lab.cli(*command, "0.07 < t").err
    assert "is in mm" not in lab.cli(*command, "t > 1 and dh == 0").err
    assert "0.07 * 25.4" in lab.cli(*command, "t > 0.07in").err
