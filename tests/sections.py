"""The bundled shapes as outlines, and random ones. All are synthetic."""

import math
from functools import cache

import numpy as np
from support import ROOT

from betaphi.formulas import on_numpy
from betaphi.layout import Layout
from betaphi.mechanics.sections.outline import Outline
from betaphi.mechanics.sections.quantities import outline_of
from betaphi.schema.family import load_family

SHAPES = ("channel", "zed", "hat", "box", "built-up-i")
_FIELDS = ("depth_mm", "flange_mm", "lip_mm", "thickness_mm", "inside_radius_mm", "lip_angle_deg")


@cache
def _shapes():
    return {shape.id: shape for shape in load_family(Layout(ROOT), "compression").shapes}


def section(shape, d, bf, lip, t, ri, angle=90):
    """An Outline, or the Fault that stops one."""
    values = {
        name: np.array(float(value)) for name, value in zip(_FIELDS, (d, bf, lip, t, ri, angle), strict=True)
    }
    found = _shapes()[shape]
    return outline_of(found.plan, tuple(float(on_numpy.evaluate(node, values)) for node in found.sizes))


def random_sections(shape, count, seed=0):
    """From stocky to very slender, narrow to wide, and a fifth of them plain. Each comes with its sizes."""
    rng, found = np.random.default_rng(seed), []
    while len(found) < count:
        t = rng.uniform(0.6, 3.2)
        d = t * math.exp(rng.uniform(math.log(30), math.log(300)))
        bf = d * math.exp(rng.uniform(math.log(0.15), math.log(1.2)))
        lip = bf * rng.uniform(0.1, 0.55) * (rng.random() > 0.2)
        sizes = d, bf, lip, t, t * rng.uniform(0.5, 4) * (rng.random() > 0.2), rng.choice([90, 90, 50])
        if isinstance(outline := section(shape, *sizes), Outline):
            found.append((sizes, outline))
    return found
