"""Shapes with many nearly equal parts, whose eigenvalues cluster."""

import numpy as np


def comb(teeth):
    """Square teeth, each on a neck one pixel wide."""
    mask = np.zeros((7 * teeth, 20), bool)
    mask[:, :8] = mask[3::7, 8:14] = mask[np.arange(7 * teeth) % 7 < 6, 14:] = True
    return mask


def body_with_hair():
    mask = np.zeros((40, 13, 13), bool)
    mask[:8] = mask[:, ::2, ::2] = True
    return mask
