"""A coupon's curve as a plot."""

import numpy as np

from betaphi.coupons.properties import EXPONENT, MODULUS, STRAIN, ULTIMATE, YIELD, Coupon
from betaphi.mechanics import Numbers
from betaphi.reports.charts.parts import COLOURS, CONFIG, Chart

_NAMES = ["Measured", "True", "Ramberg-Osgood", "0.2% offset"]
_MOST_POINTS, _MOST_MARKED = 800, 60


def _line(name: str, strain: Numbers, stress: Numbers) -> list[dict[str, float | str]]:
    keep = np.unique(np.linspace(0, len(strain) - 1, min(len(strain), _MOST_POINTS)).astype(int))
    return [
        {"curve": name, "n": int(n), "x": round(100 * float(strain[n]), 5), "y": round(float(stress[n]), 2)}
        for n in keep
    ]


def _view(title: str, values: list[dict[str, float | str]], marked: bool) -> Chart:
    by_curve = {"field": "curve", "type": "nominal"}
    measured = {"filter": {"field": "curve", "equal": "Measured"}}
    dashes = by_curve | {"scale": {"domain": _NAMES, "range": [[1, 0], [1, 0], [5, 3], [2, 2]]}}
    lines = {"mark": {"type": "line", "strokeWidth": 1.5}, "encoding": {"strokeDash": dashes}}
    points = {
        "transform": [measured],
        "mark": {"type": "circle", "size": 24, "opacity": 1},
        "encoding": {"color": {"value": COLOURS[0]}},
    }
    return {
        "title": title,
        "width": 300,
        "height": 240,
        "data": {"values": values},
        "layer": [lines, points] if marked else [lines],
        "encoding": {
            "x": {"field": "x", "type": "quantitative", "title": "Strain (%)", "scale": {"nice": False}},
            "y": {"field": "y", "type": "quantitative", "title": "Stress (MPa)"},
            "order": {"field": "n"},
            "color": by_curve | {"scale": {"domain": _NAMES, "range": [*COLOURS[:3], "#555555"]}},
        },
    }


def _start(coupon: Coupon) -> tuple[str, list[dict[str, float | str]]]:
    """The elastic range and the knee, with only such lines as the points support."""
    modulus, proof, exponent = (coupon.values.get(name) for name in (MODULUS, YIELD, EXPONENT))
    reach = 2 * (0.002 + proof / modulus) if proof and modulus else 0.01
    beyond = int(np.argmax(np.append(coupon.strain, np.inf) > reach))
    early = slice(beyond if proof and beyond > _MOST_MARKED else max(beyond + 1, 2))
    values = _line("Measured", coupon.strain[early], coupon.stress[early])
    if not modulus:
        return "Too few points for E or a proof stress", values
    ends = np.array([0, 1.1 * (proof or coupon.stress[early].max())])
    values += _line("0.2% offset", 0.002 + ends / modulus, ends)
    said = [f"E = {modulus / 1000:.1f} GPa" + " (given)" * coupon.modulus_given]
    said.append(f"0.2% proof stress {proof:.0f} MPa" if proof else "no proof stress")
    if proof and exponent:
        stress = proof * np.concatenate([np.linspace(0, 0.8, 30), np.linspace(0.8, 1, 100)])
        values += _line("Ramberg-Osgood", stress / modulus + 0.002 * (stress / proof) ** exponent, stress)
        said.append(f"n = {exponent:.1f}")
    return ", ".join(said), values


def coupon_chart(coupon: Coupon) -> Chart:
    true, marked = coupon.true_curve(), len(coupon.stress) <= _MOST_MARKED
    whole = _line("Measured", coupon.strain, coupon.stress) + _line(
        "True", true["true_strain"], true["true_stress_mpa"]
    )
    title = (
        f"Tensile strength {coupon.values[ULTIMATE]:.0f} MPa at {coupon.values[STRAIN]:.1f}%"
        if ULTIMATE in coupon.values
        else "It ends before it yields"
    )
    views = [_view(*_start(coupon), marked), _view(title, whole, marked)]
    return {"hconcat": views, "config": CONFIG, "background": "white"}
