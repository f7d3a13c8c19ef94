"""NRRD, MetaImage and GIPL, through SimpleITK."""

from __future__ import annotations

import gzip
import math
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from ..base.errors import WESDError
from ..shapes.shape import Shape
from .common import LPS_TO_RAS, Geometry, check_size
from .labels import shapes_of
from .options import Options
from .seg_nrrd import is_segmentation, segments_of
from .text_header import TextHeader

_GIPL_HEADER_BYTES = 256


def read(path: Path, options: Options) -> list[Shape]:
    name = path.name.lower()
    notes: list[str]
    if name.endswith((".gipl", ".gipl.gz")):
        image, keys = _load_gipl(path)
        unit, notes = 1.0, []
    else:
        image, keys = _load(
            path, "NrrdImageIO" if name.endswith((".nrrd", ".nhdr")) else "MetaImageIO"
        )
        header = TextHeader(path)
        header.verify_checksum()
        unit, notes = header.unit()
    geometry = _geometry(image, unit, notes)
    array = sitk.GetArrayViewFromImage(image)
    components, rank = image.GetNumberOfComponentsPerPixel(), image.GetDimension()
    if rank > 4 or (rank == 4 and components > 1):
        raise WESDError("it has more than four axes. Export one label map per frame.")
    stack = np.moveaxis(array, -1, 0) if components > 1 else array if rank == 4 else array[None]
    if is_segmentation(keys):
        return segments_of(stack, keys, geometry, options.threshold)
    is_sequence = name.endswith((".seq.nrrd", ".seq.nhdr")) or any(
        re.fullmatch(r"axis \d index (type|values)", key) for key in keys
    )
    if components > 1 and not is_sequence:
        raise WESDError(
            f"it has {components} values per voxel, and does not say whether they are colours, "
            "layers or times. Export a label map; if they are times, name the file .seq.nrrd."
        )
    return shapes_of(stack, geometry, options.threshold)


def _load(path: Path, image_io: str) -> tuple[sitk.Image, dict[str, str]]:
    reader = sitk.ImageFileReader()
    reader.SetImageIO(image_io)
    reader.SetFileName(str(path))
    with _complaints_as_errors():
        reader.ReadImageInformation()
        size = reader.GetSize()
        bits = re.search(r"\d+", sitk.GetPixelIDValueAsString(reader.GetPixelID()))
        frames = math.prod(size[3:]) * reader.GetNumberOfComponents()
        check_size(size[:3], frames, int(bits[0]) // 8 if bits else 8)
        image = reader.Execute()
    return image, {key: image.GetMetaData(key) for key in image.GetMetaDataKeys()}


def _load_gipl(path: Path) -> tuple[sitk.Image, dict[str, str]]:
    """From a plain copy: ITK wants a lower-case ending, and does not notice truncation."""
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "image.gipl")
        opener = gzip.open if path.name.lower().endswith(".gz") else open
        with opener(path, "rb") as source, plain.open("wb") as target:
            header = source.read(_GIPL_HEADER_BYTES)
            sizes = np.frombuffer(header, ">u2", 4).clip(1).tolist()
            check_size(sizes[:3], sizes[3], 1)
            target.write(header)
            shutil.copyfileobj(source, target)
        image, keys = _load(plain, "GiplImageIO")
        if plain.stat().st_size < _GIPL_HEADER_BYTES + sitk.GetArrayViewFromImage(image).nbytes:
            raise EOFError("the voxels end early")
    return image, keys


@contextmanager
def _complaints_as_errors() -> Iterator[None]:
    """MetaIO reports failures on the process's stderr, and after some of them goes on."""
    with tempfile.TemporaryFile() as log, ExitStack() as restore:
        try:
            saved = os.dup(2)
        except OSError:
            pass  # A windowed program may have no stderr.
        else:
            restore.callback(os.close, saved)
            restore.callback(os.dup2, saved, 2)
            os.dup2(log.fileno(), 2)
        try:
            yield
        finally:
            log.seek(0)
            if found := re.search(rb"Uncompress failed|data not read completely", log.read()):
                raise EOFError(found[0].decode())


def _geometry(image: sitk.Image, unit: float, notes: list[str]) -> Geometry:
    axes = image.GetDimension()
    rank = min(axes, 3)
    steps = np.reshape(image.GetDirection(), (axes, axes)) * image.GetSpacing()
    if steps[rank:, :rank].any():
        raise WESDError("its time axis is not the last. Export it with the axes x, y, z, time.")
    to_lps = np.eye(4)
    to_lps[:rank, :rank] = steps[:rank, :rank] * unit
    to_lps[:rank, 3] = np.multiply(image.GetOrigin()[:rank], unit)
    return Geometry.from_ijk(LPS_TO_RAS @ to_lps, rank, notes)
