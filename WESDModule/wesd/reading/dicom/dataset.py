"""DICOM, through pydicom: which kind it is, and what the kinds share."""

from __future__ import annotations

import importlib
import warnings
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import WESDError
from ...base.extras import require
from ...shapes.shape import Shape
from ..common import Damaged
from ..options import Options
from ..size_limits import check_memory

Dataset = Any

_MODULES = {"SEG": "seg", "RTSTRUCT": "rtstruct"}
_DEFLATED, _META_BYTES = b"1.2.840.10008.1.2.1.99", 2**12
_SERIES_UID = 0x0020000E
_UNDEFINED_LENGTH = 0xFFFFFFFF


def load(path: Path, options: Options) -> list[Shape]:
    pydicom = require("pydicom")
    with warnings.catch_warnings():
        # It warns of every value that bends the standard, such as a name that is too long.
        warnings.filterwarnings("ignore", module="pydicom")
        warnings.filterwarnings("error", "(?i).*end of file")
        _check_inflated_size(path)
        # Older planning systems leave out the preamble.
        dataset = pydicom.dcmread(path, force=True)
        for raw in dataset.values():
            if raw.is_raw and _UNDEFINED_LENGTH > raw.length > len(raw.value or b""):
                raise Damaged("it ends inside an element")
        modality = dataset.get("Modality")
        if (
            modality is None
            and "SOPClassUID" not in dataset
            and "DirectoryRecordSequence" not in dataset
        ):
            raise Damaged("no DICOM header")
        if not isinstance(dataset.file_meta.get("TransferSyntaxUID", ""), str):
            raise Damaged("its TransferSyntaxUID is not one value")
        if str(modality) not in _MODULES:
            raise WESDError(
                f"it is DICOM of modality {modality}, not a segmentation (SEG) or a structure set "
                "(RTSTRUCT). Segment it, or convert it in Slicer, first."
            )
        return importlib.import_module(f"{__package__}.{_MODULES[modality]}").read(dataset, options)


def _check_inflated_size(path: Path) -> None:
    """pydicom inflates a deflated file whole, however large it becomes."""
    with path.open("rb") as stream:
        start = stream.read(_META_BYTES)
        if start[128:136] != b"DICM\2\0\0\0" or _DEFLATED not in start:
            return
        stream.seek(144 + int.from_bytes(start[140:144], "little"))
        inflater, size = zlib.decompressobj(-zlib.MAX_WBITS), 0
        with suppress(zlib.error):
            while not inflater.eof and (packed := stream.read(2**12)):
                size += len(inflater.decompress(packed))
                check_memory(size, path.stat().st_size)


def series_without_shapes(path: Path) -> tuple[str, str] | None:
    """Reads only as far as the series UID. None for a SEG, an RTSTRUCT or a damaged file."""
    try:
        with warnings.catch_warnings(), path.open("rb") as stream:
            warnings.simplefilter("ignore")
            _check_inflated_size(path)
            dataset = require("pydicom.filereader").read_partial(
                stream, lambda tag, *_: tag > _SERIES_UID, force=True
            )
            modality = "DICOMDIR" if "DirectoryRecordSequence" in dataset else dataset.Modality
            series = str(dataset.get("SeriesInstanceUID") or "")
    except Exception:
        # Reading the file in earnest will say what is wrong with it.
        return None
    return (str(modality), series) if modality and str(modality) not in _MODULES else None


def numbers_of(dataset: Dataset, name: str, count: int) -> Floats | None:
    """None if the element is missing, empty or unusable."""
    try:
        values = np.array(dataset.get(name), float).ravel()
    except (TypeError, ValueError):
        return None
    return values if len(values) == count and np.isfinite(values).all() else None


def whole_number_of(dataset: Dataset, name: str, default: int | None = None) -> int:
    """Without a default, the element is required."""
    if default is not None and dataset.get(name) in (None, "", 0):
        return default
    if (found := numbers_of(dataset, name, 1)) is None:
        raise Damaged(f"its {name} is missing, or is not one number")
    return int(found[0])


def length_of(dataset: Dataset, name: str) -> float:
    """NaN if there is none. Some scanners give the spacing of slices a sign."""
    values = numbers_of(dataset, name, 1)
    return np.nan if values is None or not values[0] else abs(float(values[0]))
