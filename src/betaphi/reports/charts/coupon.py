"""A coupon's curve as a plot."""

import numpy as np

from betaphi.coupons.properties import Coupon
from betaphi.mechanics import Numbers
from betaphi.reports.charts.parts import COLOURS, CONFIG, Chart

_NAMES = ["Measured", "True", "Ramberg-Osgood", "0.2% offset"]
_MOST_POINTS = 800


def _line(name: str, strain: Numbers, stress: Numbers) -> list[dict[str, float | str]]:
    keep = np.unique(np.linspace(0, len(strain) - 1, min(len(strain), _MOST_POINTS)).astype(int))
    return [
        {"curve": name, "n": int(n), "x": round(100 * float(strain[n]), 5), "y": round(float(stress[n]), 2)}
        for n in keep
    ]


def _view(title: str, values: list[dict[str, float | str]]) -> Chart:
    by_curve = {"field": "curve", "type": "nominal"}
    return {
        "title": title,
        "width": 300,
        "height": 240,
        "data": {"values": values},
        "mark": {"type": "line", "strokeWidth": 1.5},
        "encoding": {
            "x": {"field": "x", "type": "quantitative", "title": "Strain (%)", "scale": {"nice": False}},
            "y": {"field": "y", "type": "quantitative", "title": "Stress (MPa)"},
            "order": {"field": "n"},
            "color": by_curve | {"scale": {"domain": _NAMES, "range": [*COLOURS[:3], "#555555"]}},
            "strokeDash": by_curve | {"scale": {"domain": _NAMES, "range": [[1, 0], [1, 0], [5, 3], [2, 2]]}},
        },
    }


def coupon_chart(coupon: Coupon) -> Chart:
    modulus, proof, true = coupon.elastic_modulus_mpa, coupon.yield_stress_mpa, coupon.true_curve()
    early = slice(int(np.argmax(np.append(coupon.strain, np.inf) > 2 * (0.002 + proof / modulus))))
    stress = proof * np.concatenate([np.linspace(0, 0.8, 30), np.linspace(0.8, 1, 100)])
    law = stress / modulus + 0.002 * (stress / proof) ** coupon.ramberg_osgood_n
    ends = np.array([0, 1.1 * proof])
    start = _line("Measured", coupon.strain[early], coupon.stress[early]) + _line(
        "Ramberg-Osgood", law, stress
    )
    whole = _line("Measured", coupon.strain, coupon.stress) + _line(
        "True", true["true_strain"], true["true_stress_mpa"]
    )
    views = [
        _view(
            f"E = {modulus / 1000:.1f} GPa, 0.2% proof stress {proof:.0f} MPa, n = {coupon.ramberg_osgood_n:.1f}",
            start + _line("0.2% offset", 0.002 + ends / modulus, ends),
        ),
        _view(
            f"Tensile strength {coupon.ultimate_stress_mpa:.0f} MPa at {coupon.ultimate_strain_percent:.1f}%",
            whole,
        ),
    ]
    return {"hconcat": views, "config": CONFIG, "background": "white"}
