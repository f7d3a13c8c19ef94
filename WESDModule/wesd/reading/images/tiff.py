"""TIFF, through tifffile, with the axes and the calibration of ImageJ and OME."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from PIL import Image

from ...base.errors import WESDError
from ...base.extras import require
from ...base.note import Note
from ..common import Damaged, mm_per, sizes_text, spacing_assumed, stack_assumed
from ..options import Options
from ..plausibility import COUNTING_NUMBERS
from ..raster import Raster, placed
from ..size_limits import check_size
from ..stacks import UNSAID
from . import picture
from .palette import Palette

_WHITE_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR = 0, 2, 3, 5, 6
_JPEG_COMPRESSIONS = (6, 7)
_DESCRIPTION_TAG, _PHOTOMETRIC_TAG = 270, 262
_MM_PER_RESOLUTION_UNIT = {2: 25.4, 3: 10.0, 4: 1.0, 5: 1e-3}
_MAX_CHANNELS = 4


def load(path: Path, options: Options) -> Raster:
    try:
        tifffile = require("tifffile")
    except WESDError:
        # Slicer has no tifffile. Pillow will do where there is nothing for it to get wrong.
        with Image.open(path) as image:
            tags = getattr(image, "tag_v2", {})
            if tags.get(_DESCRIPTION_TAG) or tags.get(_PHOTOMETRIC_TAG) == _WHITE_IS_ZERO:
                raise
        return picture.load(path, options)
    with _complaints_as_errors(tifffile), tifffile.TiffFile(path) as tiff:
        array, axes = _voxels(tiff, path)
        page = tiff.series[0].keyframe
        if page.photometric == _CMYK:
            return picture.load(path, options)
        notes: list[str] = []
        array, axes, palette = _pixel_values(array, axes, tiff, options, notes)
        sizes, class_names = _calibration(tiff, options, notes)
    to_ras, sized = placed(np.diag(sizes), ())
    palette = replace(palette, lossy=page.compression in _JPEG_COMPRESSIONS)
    raster = Raster((), (), 1, to_ras, sized, class_names=class_names, palette=palette, notes=notes)
    return _with_axes(raster, array, axes, options)


@contextmanager
def _complaints_as_errors(tifffile: Any) -> Iterator[None]:
    """tifffile logs lost pages, and goes on without them or with zeros."""
    complaints: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        complaints.append(record.getMessage())
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(keep)
    try:
        yield
    except tifffile.TiffFileError as error:
        raise Damaged(error) from error
    finally:
        logger.removeFilter(keep)
        for text in complaints:
            if "OME series failed to read" in text:
                raise WESDError("its other OME files are missing. Put them beside it.")
            if re.search(r"invalid (page )?offset|corrupted|is missing|failed to reshape", text):
                raise Damaged(text.rpartition("> ")[2])


def _voxels(tiff: Any, path: Path) -> tuple[np.ndarray, str]:
    if not tiff.series:
        raise Damaged("it has no pages")
    series, page = tiff.series[0], tiff.series[0].keyframe
    shape, axes, pages = series.shape, series.axes, None
    if len(tiff.series) > 1:
        # Pages that were appended one by one are each a series.
        pages = [own for own in tiff.pages if not own.keyframe.is_reduced]
        if tiff.is_ome or any(own.shape != page.shape for own in pages) or shape != page.shape:
            raise WESDError(f"it holds {len(tiff.series)} separate images. Save each on its own.")
        shape, axes = (len(pages), *shape), "I" + axes
    area = page.imagelength * page.imagewidth
    size = (page.imagelength, page.imagewidth)
    picture.check_pixels(size, math.prod(shape) // max(area, 1), series.dtype.itemsize, path)
    try:
        array = series.asarray() if pages is None else np.stack([own.asarray() for own in pages])
    except (ValueError, ImportError, NotImplementedError) as error:
        if "imagecodecs" not in str(error):
            raise
        array = np.stack(list(_decoded_by_pillow(path, pages or series.pages)))
    kept = [k for k, size in enumerate(shape) if size > 1 or axes[k] in "YX"]
    return array.reshape([shape[k] for k in kept]), "".join(axes[k] for k in kept)


def _decoded_by_pillow(path: Path, pages: Any) -> Iterator[np.ndarray]:
    """For LZW, fax and JPEG, which tifffile leaves to a large package of codecs."""
    try:
        image = Image.open(path)
    except Image.UnidentifiedImageError:
        require("imagecodecs")
        raise
    with image:
        for page in pages:
            image.seek(page.index)
            plane, kind = np.asarray(image), page.keyframe
            if kind.photometric == _WHITE_IS_ZERO and image.mode in ("1", "L"):
                plane = ~plane
            if image.mode == "L" and kind.bitspersample < 8:
                plane = plane // (255 // (2**kind.bitspersample - 1))
            yield (np.moveaxis(plane, -1, 0) if kind.axes[0] == "S" else plane).astype(kind.dtype)


def _pixel_values(
    array: np.ndarray, axes: str, tiff: Any, options: Options, notes: list[str]
) -> tuple[np.ndarray, str, Palette]:
    """One value for each pixel: the stored one, however a viewer is asked to show it."""
    page = tiff.series[0].keyframe
    if "S" in axes:
        is_colour = page.photometric in (_RGB, _YCBCR)
        if is_colour and tiff.is_shaped and "axes" not in tiff.shaped_metadata[0]:
            # tifffile tags any array as colours whose first or last axis is three or four long.
            is_faint = array.max() < COUNTING_NUMBERS and np.ptp(array, axes.index("S")).any()
            if options.stack is None and (is_faint or axes[-1] != "S"):
                taken = "slices, although tagged as colours" if is_faint else "colours"
                notes.append(
                    stack_assumed(f"Its planes are taken as {taken}. Settle it with --stack.")
                )
            if is_faint or (options.stack is not None and axes[-1] != "S"):
                is_colour, axes = False, "Q" * (len(axes) - 2) + "YX"
        elif not is_colour:
            is_colour = tuple(page.extrasamples) in ((1,), (2,))
        if is_colour:
            values, palette = picture.from_samples(np.moveaxis(array, axes.index("S"), -1), options)
            return values, axes.replace("S", ""), palette
        axes = axes.replace("S", "Q")
    # ImageJ's palettes, and any stack's, are only a way to show the values.
    is_palette = page.photometric == _PALETTE and axes == "YX" and not tiff.is_imagej
    if is_palette and page.colormap is not None and array.dtype == np.uint8:
        return array, axes, Palette(table=np.resize(picture.packed(page.colormap.T), 256))
    if array.dtype == bool:
        return array.astype(np.uint8), axes, Palette(1)
    return array, axes, Palette(255 if array.dtype.itemsize == 1 else 65535)


def _with_axes(raster: Raster, array: np.ndarray, axes: str, options: Options) -> Raster:
    """Arranged as (time, channel, z, y, x), of which any but the last two may be missing."""
    axes, notes = re.sub("[^TCZYX]", "Q", axes), list(raster.notes)
    if axes == "CYX" and options.stack is None:
        # Programs that are not told the axes call the third one channels.
        as_slices = len(array) > _MAX_CHANNELS or np.array(options.spacing).size == 3
        axes = "ZYX" if as_slices else axes
        taken = "slices" if as_slices else "classes"
        text = f"Its {len(array)} channels are taken as {taken}. Settle it with --stack."
        notes.append(stack_assumed(text))
    if "Z" not in axes and "Q" in axes:
        axes = "Z".join(axes.rsplit("Q", 1))
    others = re.sub("[ZYX]", "", axes)
    if len(others) > 1 and sorted(others) != ["C", "T"]:
        raise WESDError(f"its axes are {axes}. Save it with at most time, channels, z, y and x.")
    array = array.transpose([axes.index(axis) for axis in "TQCZYX" if axis in axes])
    shape = array.shape[len(others) :]
    volumes = array.reshape(-1, *shape)
    check_size(shape, len(volumes))
    return replace(
        raster,
        volumes=volumes,
        shape=shape,
        count=len(volumes),
        stack={"T": "time", "C": "classes"}.get(others, UNSAID),
        channels=array.shape[1] if len(others) == 2 else 1,
        notes=notes,
    )


def _calibration(tiff: Any, options: Options, notes: list[str]) -> tuple[list[float], list[str]]:
    """The mm along x, y and z, NaN where the file is silent; and the channels' names."""

    def mm(unit: object) -> float:
        # ImageJ writes the micro sign as an escape.
        name = re.sub(r"\\u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), str(unit))
        if mm_per(name) is None and not re.fullmatch("pixels?|px|None|", name):
            text = f"Its unit {name!r} is unknown, so its calibration is passed over."
            notes.append(Note(text, "unit_unknown"))
        return mm_per(name) or math.nan

    if (
        tiff.is_ome
        and (pixels := ElementTree.fromstring(tiff.ome_metadata).find(".//{*}Pixels")) is not None
    ):
        sizes = [
            float(pixels.get(f"PhysicalSize{axis}", "nan"))
            * mm(pixels.get(f"PhysicalSize{axis}Unit", "um"))
            for axis in "XYZ"
        ]
        return sizes, [channel.get("Name", "") for channel in pixels.findall("{*}Channel")]
    tags = tiff.series[0].keyframe.tags
    ratios = [tags.valueof(f"{axis}Resolution", (0, 0)) for axis in "XY"]
    steps = [units / dots if dots and units else math.nan for dots, units in ratios]
    if {"unit", "spacing"} & (tiff.shaped_metadata or [{}])[0].keys():
        # The resolution tags are then probably in the writer's own unit, and not per inch.
        if options.spacing is None:
            text = "Its unit and spacing are its writer's own fields, which TIFF does not define"
            notes.append(spacing_assumed(text))
        return [math.nan] * 3, []
    own = tiff.imagej_metadata or {}
    if "unit" in own:
        # ImageJ leaves out a slice spacing of 1.
        steps.append(abs(float(own.get("spacing", 1))))
        if "spacing" not in own and own.get("slices", 1) > 1 and options.spacing is None:
            text = "It gives no slice spacing, which to ImageJ means 1 unit. See --spacing."
            notes.append(Note(text, "thickness_guessed"))
        units = [own.get(key, own["unit"]) for key in ("unit", "yunit", "zunit")]
        factors = {unit: mm(unit) for unit in dict.fromkeys(units)}
        return [step * factors[unit] for step, unit in zip(steps, units, strict=True)], []
    factor = _MM_PER_RESOLUTION_UNIT.get(tags.valueof("ResolutionUnit", 2), math.nan)
    dpi = [25.4 / (step * factor) for step in steps]
    if not picture.is_for_print(dpi):
        if options.spacing is None and math.isnan(factor) and steps[0] > 0 and steps[0] != steps[1]:
            notes.append(spacing_assumed(f"Its pixels of {sizes_text(steps)} have no unit"))
        return [step * factor for step in steps] + [math.nan], []
    if options.spacing is None and not np.allclose(dpi, 25.4):
        text = (
            f"Its {dpi[0]:.0f} dots per inch are taken as a print size, so pixels are 1 mm; "
            "Slicer would use them. See --spacing."
        )
        notes.append(Note(text, "resolution_ignored"))
    return [math.nan] * 3, []
