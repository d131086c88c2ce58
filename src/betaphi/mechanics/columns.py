"""Elastic buckling of a whole column."""

import numpy as np

from betaphi.mechanics import Numbers

__all__ = ["least_buckling_stress"]


def least_buckling_stress(
    about_1: Numbers, about_2: Numbers, torsional: Numbers, uo_over_ro: Numbers, vo_over_ro: Numbers
) -> Numbers:
    """The least root of the cubic for flexural-torsional buckling, for a section of any symmetry or none.

    It takes the stresses for flexure about each principal axis and for twist alone, and the shear centre's
    offsets along those axes over the polar radius about it.
    """
    stresses = np.stack([about_1, about_2, torsional], axis=-1)
    sound = np.asarray(((stresses > 0) & np.isfinite(stresses)).all(axis=-1))
    scale = np.where(sound[:, None], stresses, 1.0) ** -0.5
    work = np.tile(np.eye(3), (len(about_1), 1, 1))
    work[:, 0, 2] = work[:, 2, 0] = np.where(np.isfinite(uo_over_ro), uo_over_ro, 1)
    work[:, 1, 2] = work[:, 2, 1] = np.where(np.isfinite(vo_over_ro), vo_over_ro, 1)
    greatest = np.linalg.eigvalsh(work * scale[:, :, None] * scale[:, None, :])[:, -1]
    return np.where(sound & (uo_over_ro**2 + vo_over_ro**2 < 1), 1 / greatest, np.nan)
