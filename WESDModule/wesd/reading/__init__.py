"""Files to shapes. Each format's module offers ``read(path, options)``."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..shapes.shape import Shape
from .options import Options

_FORMATS = {
    "nifti": (".nii.gz", ".nii"),
    "itk": (".nrrd", ".nhdr", ".mha", ".mhd", ".gipl.gz", ".gipl"),
    "freesurfer": (".mgz", ".mgh"),
    "npy": (".npy",),
    "picture": (".png", ".bmp", ".tif", ".tiff"),
    "mesh": (".stl", ".obj", ".ply", ".vtk", ".vtp"),
    "dicom_seg": (".dcm",),
}
_TAKE_SPACING = ("npy", "picture", "mesh")


def read(
    path: PathLike,
    *,
    spacing: ArrayLike | None = None,
    threshold: float | None = None,
    names: PathLike | Mapping[int, str] | None = None,
    background: float | str | None = None,
    stack: str | None = None,
) -> list[Shape]:
    """Read a file's segments, cropped, in order of segment and then of frame.

    A segment that is absent from a frame is there as an empty shape.

    Parameters
    ----------
    spacing : mm per voxel, one number or one per array axis, for files that have none
        (.npy, pictures and meshes)
    threshold : makes one shape of the voxels at or above this value, for fractional maps
        and intensity images
    """
    path = Path(path)
    if not path.is_file():
        problem = "it is a folder" if path.is_dir() else "there is no such file"
        raise WESDError(f"Cannot read {path}: {problem}. Give the path of a label map.")
    kind = format_of(path)
    if kind is None:
        endings = ", ".join(ending for endings in _FORMATS.values() for ending in endings)
        raise WESDError(f"Cannot read {path}: its format is unknown. Use one of {endings}.")
    try:
        reader = importlib.import_module(f"{__name__}.{kind}")
        options = Options(spacing, threshold, names, background, stack)
        options.check()
        shapes = reader.read(path, options)
    except WESDError as error:
        raise WESDError(f"Cannot read {path}: {error}") from error
    except MemoryError as error:
        raise WESDError(f"Cannot read {path}: memory ran out. Crop or split it.") from error
    except PermissionError as error:
        raise WESDError(f"Cannot read {path}: permission denied. Check its owner.") from error
    except Exception as error:
        # Each library has its own exceptions for a broken file.
        detail = (str(error).strip().splitlines() or [type(error).__name__])[-1].strip(" .")
        raise WESDError(
            f"Cannot read {path}: it is damaged, truncated or not what its name says ({detail}). "
            "Copy or export it again."
        ) from error
    if not shapes:
        raise WESDError(f"{path} is empty: no voxel is labelled. Choose a file with segments.")
    unused = spacing is not None and kind not in _TAKE_SPACING
    notes = ("The file's own spacing is used, not the one given.",) if unused else ()
    return [replace(shape, source=str(path), notes=(*shape.notes, *notes)) for shape in shapes]


def format_of(path: Path) -> str | None:
    for kind, endings in _FORMATS.items():
        if path.name.lower().endswith(endings):
            return kind
    try:
        with path.open("rb") as stream:
            # DICOM files often have no ending.
            return "dicom_seg" if stream.read(132)[128:] == b"DICM" else None
    except OSError:
        return None


def is_companion(path: Path) -> bool:
    """Whether the file holds only the voxels of a header beside it, which is the one to read."""
    stem = path.name.lower().removesuffix(".gz")
    ending = Path(stem).suffix
    base = path.name[: len(stem) - len(ending)]
    headers = (".hdr", ".hdr.gz", ".mhd", ".nhdr")
    return ending in (".img", ".raw", ".zraw") and any(
        path.with_name(base + case).is_file() for end in headers for case in (end, end.upper())
    )
