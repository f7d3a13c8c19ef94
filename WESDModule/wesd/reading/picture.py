"""PNG, BMP and TIFF: silhouettes, 2D label maps, and stacks of pages."""

from __future__ import annotations

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence
from scipy import ndimage

from ..base.arrays import Mask
from ..base.errors import WESDError
from ..shapes.shape import Shape
from .common import Geometry, check_size
from .labels import shapes_of
from .options import Options

_MAX_FLAT_TONES = 64


def read(path: Path, options: Options) -> list[Shape]:
    try:
        # Pillow only warns of the lost pages of a truncated TIFF.
        with warnings.catch_warnings(), Image.open(path) as image:
            warnings.filterwarnings("error", "(?i).*(corrupt|truncated)")
            pages = getattr(image, "n_frames", 1)
            check_size(image.size, pages, 4)
            if pages > 1:
                stack = np.stack([np.asarray(page) for page in ImageSequence.Iterator(image)])
                if stack.ndim > 3:
                    raise WESDError("its pages are in colour. Save them as grey label values.")
                geometry = Geometry.from_spacing(options.spacing_for(3))
                return shapes_of([stack], geometry, options.threshold)
            grey, codes = _tones(image)
    except Image.DecompressionBombError as error:
        raise WESDError(
            f"it is over the limit of {2 * (Image.MAX_IMAGE_PIXELS or 0):,} pixels. Scale it down."
        ) from error
    geometry = Geometry.from_spacing((1, 1) if options.spacing is None else options.spacing_for(2))
    if options.threshold is not None:
        return shapes_of([grey], geometry, options.threshold)
    labels, notes = _interpret(grey, codes)
    return shapes_of([labels], replace(geometry, notes=notes))


def _tones(image: Image.Image) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's brightness, and a code that tells its colour from all others."""
    if image.mode in ("I", "F") or image.mode.startswith("I;16"):
        return np.asarray(image), np.asarray(image)
    pixels = np.asarray(image.convert("RGBA")).astype(np.int32)
    colour, alpha = pixels[..., :3], pixels[..., 3]
    grey = np.asarray(image.convert("RGBA").convert("L")).astype(np.int32)
    codes = grey if (colour == colour[..., :1]).all() else colour @ [65536, 256, 1]
    if image.mode == "P" and codes is not grey:
        codes = np.asarray(image).astype(np.int32)
    if np.median(_border(alpha)) < 128 <= alpha.max():
        return alpha, alpha
    return grey, codes


def _interpret(grey: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """Labels and notes. The commonest colour of the border is the background."""
    if not np.isfinite(grey).all():
        raise WESDError("it holds NaN or infinity. Replace those pixels with 0.")
    border, counts = np.unique(_border(codes), return_counts=True)
    background = border[counts.argmax()]
    notes: tuple[str, ...] = ()
    if counts.max() < 0.75 * counts.sum():
        notes = (
            "The shape fills much of the border; its commonest colour is taken as background.",
        )
    tones = np.unique(codes)
    if len(tones) <= 2:
        return codes != background, notes

    flat = ndimage.minimum_filter(codes, 3) == ndimage.maximum_filter(codes, 3)
    # Counting numbers are labels even when they are thin: no grey edge is that faint.
    if len(tones) <= _MAX_FLAT_TONES and (
        max(tones[-1], grey.max()) < _MAX_FLAT_TONES
        or 2 * len(np.unique(codes[flat])) > len(tones) + 1
    ):
        if background == 0:
            return codes, notes
        ranks = np.searchsorted(tones[tones != background], codes) + 1
        return np.where(codes == background, 0, ranks), (*notes, "Colours are numbered from 1.")
    inside, level = _silhouette(grey, float(np.median(grey[codes == background])))
    return inside, (*notes, f"Its grey edge is cut at {level:g}.")


def _silhouette(grey: np.ndarray, background: float) -> tuple[Mask, float]:
    contrast = abs(grey - background)
    full = contrast.max()
    inside = contrast > full / 2
    edge = ndimage.maximum_filter(inside, 7) & ~ndimage.minimum_filter(inside, 7)
    between = (contrast > 0.15 * full) & (contrast < 0.85 * full)
    if (between & ~edge).sum() > 0.01 * inside.sum() or between.sum() > 0.75 * inside.sum():
        raise WESDError(
            "it has many shades, like a photograph or a scan, so the shape is not clear. "
            "Choose a threshold with --threshold (threshold= in Python)."
        )
    return inside, (background + float(grey.flat[contrast.argmax()])) / 2


def _border(array: np.ndarray) -> np.ndarray:
    return np.concatenate([array[0], array[-1], array[:, 0], array[:, -1]])
