"""PNG, BMP and JPEG, through Pillow: silhouettes and 2D label maps."""

from __future__ import annotations

import math
import struct
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence, UnidentifiedImageError

from ...base.arrays import Integers
from ...base.errors import WESDError
from ...base.limits import MAX_PICTURE_PIXELS
from ...base.note import Note
from ..common import Damaged, sizes_text
from ..options import Options
from ..plausibility import border
from ..raster import UNSIZED, Raster, placed
from ..size_limits import TooLarge, check_memory, check_size
from .palette import TRANSPARENT, Palette, is_blended

# What programs write when they know no better. None of them is a calibration.
_PRINT_DPI = (1, 25.4, 72, 75, 96, 100, 120, 144, 150, 180, 200, 240, 300, 350, 400, 600, 1200)
_ONE_BYTE_MODES = ("1", "L", "P")
_TOO_MANY_PIXELS = f"it is over the limit of {MAX_PICTURE_PIXELS:,} pixels. Crop or scale it down."

Plane = tuple[np.ndarray, Palette]


def load(path: Path, options: Options) -> Raster:
    try:
        # Pillow only warns of the lost pages of a truncated file.
        with warnings.catch_warnings(), _opened(path) as image:
            warnings.filterwarnings("error", "(?i).*(corrupt|truncated)")
            # A camera's JPEG may carry a preview as a second picture.
            lossy = image.format in ("JPEG", "MPO")
            pages = [image] if lossy else ImageSequence.Iterator(image)
            count = 1 if lossy else getattr(image, "n_frames", 1)
            check_pixels(image.size, count, 1 if image.mode in _ONE_BYTE_MODES else 8, path)
            values, palette = stacked([_plane(path, page, options) for page in pages])
            dpi = [float(value) for value in image.info.get("dpi", ())]
    except Image.DecompressionBombError as error:
        raise TooLarge(_TOO_MANY_PIXELS) from error
    except UnidentifiedImageError as error:
        raise Damaged("no picture's header") from error
    values = values[0] if len(values) == 1 else values
    raster = Raster(
        values[None], values.shape, sized=UNSIZED, palette=replace(palette, lossy=lossy)
    )
    if scale := _itk_scale(path):
        to_ras, sized = placed(np.diag(scale), ())
        return replace(raster, to_ras=to_ras, sized=sized)
    if dpi and all(dpi) and not is_for_print(dpi) and options.spacing is None:
        note = (
            f"Its {sizes_text(dpi)} dots per inch are passed over: pixels are 1 mm. See --spacing."
        )
        return replace(raster, notes=[Note(note, "resolution_ignored")])
    return raster


def _opened(path: Path) -> Image.Image:
    # Our own limit is lower than the one of which Pillow warns.
    warnings.simplefilter("ignore", Image.DecompressionBombWarning)
    return Image.open(path)


def check_pixels(size: Sequence[int], pages: int, pixel_bytes: int, path: Path) -> None:
    """Pictures are unpacked whole, however empty they are."""
    check_size((pages, *size))
    if math.prod(size) > MAX_PICTURE_PIXELS:
        raise TooLarge(_TOO_MANY_PIXELS)
    check_memory(math.prod(size) * pages * pixel_bytes, path.stat().st_size)


def is_for_print(dpi: Sequence[float]) -> bool:
    return any(np.allclose(dpi, usual, 0.015, 0) for usual in _PRINT_DPI)


def stacked(planes: Sequence[Plane]) -> Plane:
    """One array in which a value means the same in every plane."""
    palettes = [palette for _, palette in planes]
    palette = replace(
        palettes[0],
        white=max(palette.white for palette in palettes),
        transparent=any(palette.transparent for palette in palettes),
        lossy=any(palette.lossy for palette in palettes),
    )
    arrays = [values for values, _ in planes]
    if len(planes) == 1:
        return arrays[0][None], palette
    if all(own.is_grey for own in palettes):
        return np.stack(arrays), palette
    if all(own.table is not None for own in palettes):
        table = np.full(256, -1, np.int32)
        for values, own in planes:
            used = np.unique(values[values >= 0])
            if ((table[used] >= 0) & (table[used] != own.colours(used))).any():
                break
            table[used] = own.colours(used)
        else:
            return np.stack(arrays), replace(palette, table=table.clip(0))
    colours = np.stack([np.where(v < 0, TRANSPARENT, own.colours(v)) for v, own in planes])
    if (colours[colours >= 0] % 0x010101).any():
        return colours, replace(palette, table=None, in_colour=True, white=255)
    return colours // 0x010101, replace(palette, table=None, in_colour=False, white=255)


def from_samples(samples: np.ndarray, options: Options) -> Plane:
    """From grey or RGB along the last axis, each with or without alpha."""
    white = 255 if samples.dtype.itemsize == 1 else 65535
    has_alpha = samples.shape[-1] in (2, 4)
    colour = samples[..., : samples.shape[-1] - has_alpha]
    if all((channel == colour[..., 0]).all() for channel in np.moveaxis(colour, -1, 0)[1:]):
        plane = colour[..., 0], Palette(white)
    else:
        plane = packed(colour), Palette(in_colour=True)
    return _with_alpha(plane, samples[..., -1], options) if has_alpha else plane


def packed(rgb: np.ndarray) -> Integers:
    """Colours as 0xRRGGBB."""
    if rgb.dtype.kind not in "iu":
        raise WESDError("its colours are fractions. Save it as grey label values.")
    colours = np.zeros(rgb.shape[:-1], np.int32)
    for channel in np.moveaxis(rgb >> 8 if rgb.max() > 255 else rgb, -1, 0):
        colours <<= 8
        colours |= channel.astype(np.uint8)
    return colours


def _plane(path: Path, image: Image.Image, options: Options) -> Plane:
    if image.mode in ("I", "F") or image.mode.startswith("I;16"):
        return np.asarray(image), Palette(65535)
    if image.format == "PNG" and ";16" in str(getattr(image, "tile", "")):
        # Pillow keeps only the high byte of these, where small labels are all 0.
        import SimpleITK as sitk

        return from_samples(sitk.GetArrayFromImage(sitk.ReadImage(str(path))), options)
    is_opaque = image.mode in ("1", "L", "RGB") and "transparency" not in image.info
    if is_opaque and image.mode != "RGB":
        return np.asarray(image.convert("L")), Palette()
    if image.mode != "P":
        return from_samples(np.asarray(image if is_opaque else image.convert("RGBA")), options)
    table, entries = np.zeros(256, np.int32), np.reshape(image.getpalette() or [0] * 3, (-1, 3))
    table[: len(entries)] = packed(entries)
    alpha = np.asarray(image.convert("RGBA").getchannel("A"))
    return _with_alpha((np.asarray(image), Palette(table=table)), alpha, options)


def _with_alpha(plane: Plane, alpha: np.ndarray, options: Options) -> Plane:
    """What is transparent is background. If the rest is not flat labels, alpha is the shape."""
    values, palette = plane
    if 2 * int(alpha.min()) >= alpha.max() and (alpha.max() or np.ptp(values)):
        return plane
    outline = alpha, Palette(255 if alpha.dtype.itemsize == 1 else 65535)
    is_cut_out = 2 * np.median(border(alpha)) < alpha.max()
    if options.threshold is not None:
        return outline if is_cut_out else plane
    is_single = alpha.ndim == 2
    is_soft = is_single and is_blended(*outline, int(alpha.min()))
    visible = alpha > (alpha.max() // 2 if is_soft else alpha.min())
    values = np.where(visible, values.astype(np.int32, copy=False), TRANSPARENT)
    if is_single and is_blended(values, palette, TRANSPARENT):
        return (visible * np.uint8(255), Palette()) if is_cut_out else plane
    return values, replace(palette, transparent=True)


def _itk_scale(path: Path) -> list[float]:
    """ITK, and so Slicer, keeps a PNG's pixel size in the sCAL chunk, in mm whatever its unit."""
    with path.open("rb") as stream:
        if not stream.read(8).startswith(b"\x89PNG"):
            return []
        while len(lead := stream.read(8)) == 8:
            length, kind = struct.unpack(">I4s", lead)
            if kind == b"sCAL":
                return [float(size) for size in stream.read(length)[1:].split(b"\0")]
            if kind == b"IDAT":
                break
            stream.seek(length + 4, 1)
    return []
