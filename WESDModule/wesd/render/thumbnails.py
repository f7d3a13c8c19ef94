"""Pictures of masks: the surface from three sides, and a cut that shows what is inside."""

from __future__ import annotations

import io
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, Mask
from ..shapes.shape import Shape

_VIEW_PIXELS = 220
# Around the largest shape, as a fraction of its length.
_MARGIN = 0.12
_BODY, _ISLAND, _HOLE = (112, 160, 214), (240, 140, 40), (210, 30, 40)
# Towards the light: to the left, up, and out of the picture.
_LIGHT = np.array([-0.35, 0.45, 0.82])
_AMBIENT = 0.3
# The axes that run to the right, up and towards the viewer, when the mask's are R, A and S.
_VIEWS = ((0, 2, 1), (1, 2, 0), (0, 1, 2))


def common_width(shapes: Sequence[Shape]) -> float:
    """The width of a view, in mm, that has room for each of these cropped shapes."""
    longest = max(max(np.multiply(shape.mask.shape, shape.spacing)) for shape in shapes)
    return float(longest) * (1 + _MARGIN)


def thumbnail(shape: Shape, width: float) -> bytes:
    """A .png of square views side by side, each ``width`` mm wide. A flat shape has only one."""
    from PIL import Image  # Here, so that only reports and pictures need Pillow.

    mask, spacing = _upright(shape)
    pieces, _ = ndimage.label(mask)
    islands = mask & (pieces != np.bincount(pieces[mask]).argmax())
    if min(mask.shape) == 1:
        views = [_cut(mask, islands, spacing, width)]
    else:
        smooth = ndimage.gaussian_filter(np.pad(mask, 2).astype(np.float32), 1)
        views = [_surface(mask, islands, smooth, spacing, axes, width) for axes in _VIEWS]
        views.append(_cut(mask, islands, spacing, width))
    picture = io.BytesIO()
    Image.fromarray(np.hstack(views)).save(picture, "png", optimize=True)
    return picture.getvalue()


def _upright(shape: Shape) -> tuple[Mask, Floats]:
    """With its axes as near to right, anterior and superior as its affine allows."""
    mask, spacing = shape.mask, np.array(shape.spacing, float)
    if mask.ndim == 2:
        return mask.T[:, ::-1, None], np.append(spacing[::-1], spacing.min())
    if shape.affine is not None:
        directions = shape.affine[:3, :3] / np.linalg.norm(shape.affine[:3, :3], axis=0)
        order = abs(directions).argmax(axis=1)
        if len(set(order)) == 3:
            backwards = np.flatnonzero(directions[range(3), order] < 0)
            return np.flip(mask.transpose(order), tuple(backwards)), spacing[order]
    return mask, spacing


def _surface(
    mask: Mask, islands: Mask, smooth: Floats, spacing: Floats, axes: Sequence[int], width: float
) -> np.ndarray:
    mask, islands, smooth = mask.transpose(axes), islands.transpose(axes), smooth.transpose(axes)
    steps = spacing[list(axes)]
    across, up = np.indices(mask.shape[:2])
    depth = mask.shape[2] - 1 - mask[:, :, ::-1].argmax(axis=2)
    at = np.array([across, up, depth]) + 2
    shifts = np.eye(3, dtype=int)[:, :, None, None]
    normals = np.stack([smooth[tuple(at - s)] - smooth[tuple(at + s)] for s in shifts], -1) / steps
    facing = normals @ _LIGHT / np.linalg.norm(normals, axis=-1).clip(1e-9)
    # An island is too small to shade, and must not be overlooked.
    shaded = (_AMBIENT + (1 - _AMBIENT) * facing.clip(0))[..., None] * _BODY
    colours = np.where(islands.any(axis=2, keepdims=True), _ISLAND, shaded)
    return _framed(np.where(mask.any(axis=2, keepdims=True), colours, 255), steps[:2], width)


def _cut(mask: Mask, islands: Mask, spacing: Floats, width: float) -> np.ndarray:
    """Across its shortest axis in voxels: through most of its holes, or else most of itself."""
    axis = int(np.argmin(mask.shape))
    mask, islands = (np.moveaxis(array, axis, 0) for array in (mask, islands))
    filled = ndimage.binary_fill_holes(mask if len(mask) > 1 else mask[0])
    holes = filled & ~mask
    chosen = (holes if holes.any() else mask).sum(axis=(1, 2)).argmax()
    colours = np.full((*mask.shape[1:], 3), 255)
    for part, colour in ((mask, _BODY), (islands, _ISLAND), (holes, _HOLE)):
        colours[part[chosen]] = colour
    return _framed(colours, np.delete(spacing, axis), width)


def _framed(colours: np.ndarray, steps: Floats, width: float) -> np.ndarray:
    """To scale and centred, with the first axis to the right and the second up."""
    from PIL import Image

    size = (colours.shape[:2] * steps / width * _VIEW_PIXELS).round().clip(1).astype(int)
    image = Image.fromarray(np.rot90(colours).astype(np.uint8))
    enlarged = (size >= colours.shape[:2]).all()
    image = image.resize(
        tuple(size), Image.Resampling.NEAREST if enlarged else Image.Resampling.BOX
    )
    frame = Image.new("RGB", (_VIEW_PIXELS, _VIEW_PIXELS), "white")
    frame.paste(image, tuple((_VIEW_PIXELS - size) // 2))
    return np.asarray(frame)
