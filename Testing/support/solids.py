"""Ellipsoids and ellipses on any grid, with the exact values of their measures."""

import numpy as np
from scipy.special import ellipe, elliprg

import wesd


def sampled(radii, steps, turn=None, offset=0.3):
    """Column ``a`` of ``steps`` is a voxel's step in the world, and of ``turn`` an axis."""
    dim = len(radii)
    steps = np.diag(steps).astype(float) if np.ndim(steps) == 1 else np.asarray(steps, float)
    turn = np.eye(dim) if turn is None else turn
    reach = (max(radii) * np.linalg.norm(np.linalg.inv(steps), axis=1)).astype(int) + 2
    indices = np.moveaxis(np.indices(2 * reach + 1), 0, -1) - reach + offset
    mask = ((indices @ steps.T @ turn / radii) ** 2).sum(axis=-1) < 1
    affine = np.eye(4)
    affine[:dim, :dim] = steps
    return wesd.Shape(mask, tuple(np.linalg.norm(steps, axis=0)), affine=affine)


def exact(radii, turn=None):
    """The radii are in falling order. The axial diameter is for slices across the world's z."""
    a, b = radii[:2]
    values = {"elongation": b / a, "diameter": 2 * a, "solidity": 1}
    if len(radii) == 2:
        area, perimeter = np.pi * a * b, 4 * a * ellipe(1 - (b / a) ** 2)
        circularity = np.sqrt(4 * np.pi * area) / perimeter
        return values | {"volume": area, "surface_area": perimeter, "sphericity": circularity}
    turn = np.eye(3) if turn is None else turn
    inverse_squares = np.array(radii, float) ** -2
    volume = 4 / 3 * np.pi * np.prod(radii)
    area = 3 * volume * elliprg(*inverse_squares)
    section = (turn * inverse_squares @ turn.T)[:2, :2]
    return values | {
        "volume": volume,
        "surface_area": area,
        "sphericity": (36 * np.pi * volume**2) ** (1 / 3) / area,
        "flatness": radii[2] / a,
        "axial_diameter": 2 / np.sqrt(np.linalg.eigvalsh(section)[0]),
    }
