"""Synthetic web crippling tests for the rule Pn = N / 10, whose figures can be worked by hand."""

import numpy as np

PHI = "[phi]\nvalue = 0.8\n"
SCALE = "[coefficients]\nnames = ['c']\nrows = [[1]]\n[phi]\nvalue = 0.8\n"
RATIOS = np.array([0.9, 1.3, 1.05, 0.8, 1.2, 1.1])


def rows(*ratios, **more):
    """For the rule Pn = N / 10, on bearings that differ."""
    return [
        {"bearing_length_mm": 50 * n, "load_kn": 5 * n * ratio} | more for n, ratio in enumerate(ratios, 1)
    ]


def audit(lab, tail=PHI, **options):
    return lab.workspace.audit(
        lab.rule("mine", "Pn = N / 10", tail=tail), campaign="lab", **options
    ).to_dicts()


def scaled(lab, id="lab", ratios=RATIOS, **more):
    """Synthetic tests for Pn = c N / 10, whose best c has a closed form."""
    lab.campaign(
        id,
        [{"bearing_length_mm": 50 * n, "load_kn": 5 * n * ratio} | more for n, ratio in enumerate(ratios, 1)],
    )
    return lab.rule("mine", "Pn = c * N / 10", tail=SCALE)
