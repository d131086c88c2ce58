"""A section's properties by thin-walled theory, gross or at a hole. Lengths are in mm."""

import math
from functools import lru_cache

import numpy as np

from betaphi.mechanics import Numbers
from betaphi.mechanics.sections.outline import Mesh, Outline, mesh

PROPERTIES = {
    "A": "area",
    "Ix": "second moment about the horizontal axis",
    "Iy": "second moment about the vertical axis",
    "Ixy": "product moment",
    "I1": "greater principal second moment",
    "I2": "lesser principal second moment",
    "alpha": "angle from the x axis to principal axis 1, anticlockwise in degrees",
    "J": "torsion constant",
    "Cw": "warping constant",
    "xo": "shear centre from the centroid, along x",
    "yo": "shear centre from the centroid, along y",
    "uo": "shear centre from the centroid, along principal axis 1",
    "vo": "shear centre from the centroid, along principal axis 2",
    "Sx": "elastic modulus about x, to the farther outer face",
    "Sx_mid": "elastic modulus about x, to the farther midline",
    "Zx": "plastic modulus about x",
}
_PER_BEND = 16


@lru_cache(maxsize=20_000)
def properties(outline: Outline, hole: float = 0.0) -> dict[str, float]:
    """A pair acts as one section. A hole takes area away, but warping still runs across it, as AISI S100 has it."""
    walls = len(outline.walls)
    strips = mesh(outline, [1] * walls, [_PER_BEND] * walls, hole)
    start, end = strips.ends
    widths = np.hypot(*(end - start).T)
    areas, count = widths * strips.t, 2 if outline.paired else 1

    def integral(f: Numbers, g: Numbers) -> float:
        """Over the area, of two quantities that are each linear along a strip, as (2, strips)."""
        return float(areas @ (2 * f[0] * g[0] + 2 * f[1] * g[1] + f[0] * g[1] + f[1] * g[0]) / 6)

    ones, area = np.ones((2, len(areas))), float(areas.sum())
    x, y = np.array([start.T, end.T]).transpose(1, 0, 2)
    x, y = x - (0 if outline.paired else integral(x, ones) / area), y - integral(y, ones) / area
    Ix, Iy, Ixy = integral(y, y), integral(x, x), 0.0 if outline.paired else integral(x, y)
    swept, J = x[0] * y[1] - x[1] * y[0], float(areas @ strips.t**2 / 3)
    if outline.closed:
        enclosed, perimeter = float(swept.sum()) / 2, float(widths.sum())
        swept = swept - 2 * enclosed * widths / perimeter
        J += 0 if hole else 4 * enclosed**2 * outline.t / perimeter
    warping = np.cumsum(swept) - np.array([swept, np.zeros(len(swept))])
    if outline.paired:  # The two are joined where they touch, and warp against each other from there.
        joint = np.argmin(np.hypot(np.abs(x).max(axis=0) * 1e6, y.mean(axis=0)))
        warping -= warping[:, joint].mean()
        xo, yo = 0.0, -integral(warping, x) / Iy
    else:
        warping -= integral(warping, ones) / area
        wx, wy, determinant = integral(warping, x), integral(warping, y), Ix * Iy - Ixy**2
        xo, yo = (Iy * wy - Ixy * wx) / determinant, (Ixy * wy - Ix * wx) / determinant
    warping += yo * x - xo * y
    Ixy = 0.0 if abs(Ixy) < 1e-9 * (Ix + Iy) else Ixy
    angle, spread = math.atan2(-2 * Ixy + 0.0, Ix - Iy) / 2, math.hypot((Ix - Iy) / 2, Ixy)
    xo, yo = (0.0 if abs(each) < 1e-7 else each for each in (xo, yo))
    reach = _reach(strips, y, widths)
    summed = {"A": area, "Ix": Ix, "Iy": Iy, "Ixy": Ixy, "J": J, "Cw": integral(warping, warping)}
    summed |= {"I1": (Ix + Iy) / 2 + spread, "I2": (Ix + Iy) / 2 - spread, "Zx": _plastic_modulus(y, areas)}
    summed |= {"Sx": Ix / reach, "Sx_mid": Ix / float(np.abs(y).max())}
    return {name: count * value for name, value in summed.items()} | {
        "alpha": math.degrees(angle),
        "xo": xo,
        "yo": yo,
        "uo": xo * math.cos(angle) + yo * math.sin(angle),
        "vo": yo * math.cos(angle) - xo * math.sin(angle),
    }


def _reach(strips: Mesh, y: Numbers, widths: Numbers) -> float:
    start, end = strips.ends
    return float((np.abs(y).max(axis=0) + strips.t / 2 * np.abs(end - start)[:, 0] / widths).max())


def _plastic_modulus(y: Numbers, areas: Numbers) -> float:
    """The first moment of area is least about the line that halves it."""
    low, high = y.min(axis=0), y.max(axis=0)
    rise = np.maximum(high - low, 1e-9)
    levels = np.sort(np.concatenate([low, low + rise]))
    below = np.clip((levels[:, None] - low) / rise, 0, 1) @ areas
    axis = float(np.interp(areas.sum() / 2, below, levels))
    crossing = ((axis - low) ** 2 + (high - axis) ** 2) / (2 * rise)
    return float(
        areas
        @ np.where((low < axis - 1e-6) & (axis + 1e-6 < high), crossing, np.abs((low + high) / 2 - axis))
    )
