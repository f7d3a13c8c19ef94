"""Faults that real masks have, and changes of grid, made on purpose."""

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

import wesd


def _like(shape, mask):
    return wesd.Shape(mask, shape.spacing)


def deepest(shape):
    depth = ndimage.distance_transform_edt(np.pad(shape.mask, 1), shape.spacing)
    return np.array(np.unravel_index(depth.argmax(), depth.shape)) - 1


def _cut(shape, centre, width, through=()):
    box = [slice(max(at - width // 2, 0), at - width // 2 + width) for at in centre]
    mask = shape.mask.copy()
    mask[tuple(slice(None) if axis in through else part for axis, part in enumerate(box))] = False
    return _like(shape, mask)


def holed(shape, width, random):
    """A cube, anywhere that it stays closed; or at the deepest point, if there is no such place."""
    room = np.argwhere(ndimage.minimum_filter(shape.mask, width + 2, mode="constant"))
    return _cut(shape, random.choice(room) if len(room) else deepest(shape), width)


def tunnelled(shape, width, random):
    return _cut(shape, deepest(shape), width, [random.integers(shape.mask.ndim)])


def slice_skipped(shape, random):
    kept = random.integers(shape.mask.ndim)
    return _cut(shape, deepest(shape), 1, set(range(shape.mask.ndim)) - {kept})


def _flipped(shape, mask, places):
    mask = mask.copy()
    mask[tuple(places.T)] ^= True
    return _like(shape, mask)


def pinholed(shape, random):
    voxels = np.argwhere(shape.mask)
    return _flipped(shape, shape.mask, random.choice(voxels, len(voxels) // 500, replace=False))


def one_voxel_changed(shape, random):
    """In the shape, on it, or up to three voxels off it."""
    mask = np.pad(shape.mask, 3)
    return _flipped(shape, mask, random.choice(np.argwhere(ndimage.maximum_filter(mask, 7)), 1))


def doubled(shape):
    return _like(shape, np.kron(shape.mask, np.ones((2,) * shape.mask.ndim, bool)))


def strided(shape, strides):
    return wesd.Shape(
        shape.mask[tuple(slice(s // 2, None, s) for s in strides)],
        np.multiply(shape.spacing, strides),
    )


def along(axis, stride):
    return tuple(stride if other == axis else 1 for other in range(3))


def rotated(shape, seed):
    turn, size = (
        Rotation.random(random_state=seed).as_matrix(),
        int(np.linalg.norm(shape.mask.shape)) + 6,
    )
    padded = np.pad(shape.mask, 1).astype(np.uint8)
    offset = np.array(padded.shape) / 2 - turn @ np.full(3, size / 2)
    return wesd.Shape(
        ndimage.affine_transform(padded, turn, offset, (size,) * 3, order=0), shape.spacing
    )
