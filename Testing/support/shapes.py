"""Generated shapes."""

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

import wesd

UNIT = (1, 1, 1)


def coordinates(reach, spacing, offset=0.3):
    """Voxel centres in mm, shaped (dim, ...), set off so that no plane is one of symmetry."""
    axes = [(np.arange(-int(reach / h) - 2, int(reach / h) + 3) + offset) * h for h in spacing]
    return np.array(np.meshgrid(*axes, indexing="ij"))


def ellipsoid(radii, spacing=None, offset=0.3):
    points = coordinates(max(radii), spacing or (1,) * len(radii), offset)
    return ((points.T / radii) ** 2).sum(axis=-1).T < 1


def shell(outer, inner, spacing=(1, 1, 1), offset=0.3):
    radius = np.linalg.norm(coordinates(outer, spacing, offset), axis=0)
    return (radius < outer) & (radius > inner)


def rotated_box(sides, spacing):
    turn = Rotation.from_euler("xyz", [20, 35, 50], degrees=True).as_matrix()
    points = np.tensordot(turn, coordinates(np.linalg.norm(sides) / 2, spacing), 1)
    return (abs(points.T) < np.array(sides) / 2).all(axis=-1).T


def blob(seed, shape=(14, 15, 16), smoothness=2.0, filled=0.5):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).random(shape), smoothness)
    return noise > np.quantile(noise, 1 - filled)


def beads(count, size=6, neck=4):
    """Equal cubes on a thin string: clusters of ``count`` nearly equal eigenvalues."""
    bead = np.zeros((size + neck, size, size), bool)
    bead[:size] = bead[:, size // 2, size // 2] = True
    return np.concatenate([bead] * count)


def box_shape(*size, spacing=UNIT, **named):
    return wesd.Shape(np.ones(size, bool), spacing[: len(size)], **{"name": str(size)} | named)


EMPTY = wesd.Shape(np.zeros((3, 3, 3)), UNIT, "empty")


def population(name="body"):
    random = np.random.default_rng(0)
    masks = [ellipsoid(random.normal((7, 5, 4), 0.15)) for _ in range(12)]
    masks += [ellipsoid((14, 2.5, 2.5)), np.zeros((2, 2, 2))]
    members = [wesd.Shape(mask, UNIT, name, source=f"case{k}") for k, mask in enumerate(masks)]
    return wesd.Cohort.from_shapes(members, modes=30)
