import math

from bearings import RATIOS, scaled
from pytest import approx


def test_fe_results_carry_the_models_own_error_and_tests_do_not(lab):
    lab.campaign(
        "real",
        [
            {"bearing_length_mm": 10 * n, "load_kn": n * ratio, "FE": n}
            for n, ratio in enumerate((0.8, 0.9, 1.0, 0.9), 5)
        ],
    )
    model = lab.rule("model", "Pn = X", tail="[columns]\nX = 'FE'")
    rule = scaled(lab, kind="fe")
    plain, carried = (
        lab.json("audit", rule, "--campaign", "lab", "--campaign", "real", *flags)
        for flags in ((), ("--fe-model", model))
    )
    spread = math.sqrt(
        0.1**2 + 0.05**2 + 0.21**2 + 7 / 6 * 5 / 3 * plain[0]["cov"] ** 2 + 3.75 * (0.02 / 3) / 0.81
    )
    assert carried[0]["beta"] == approx(math.log(1.52 * 1.1 * RATIOS.mean() * 0.9 / 0.8) / spread)
    assert carried[1] == plain[1]
