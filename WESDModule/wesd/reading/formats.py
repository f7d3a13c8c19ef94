"""Which module reads a file, and what the user is told when it fails."""

from __future__ import annotations

import gzip
import importlib
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..base.errors import WESDError
from ..shapes.shape import Shape
from .common import Damaged
from .options import Options
from .pointers import unfetched
from .raster import Raster, shapes_in

_FORMATS = {
    "volumes.nifti": (".nii.gz", ".nii", ".hdr", ".hdr.gz"),
    "volumes.nrrd": (".nrrd", ".nhdr"),
    "volumes.metaimage": (".mha", ".mhd"),
    "volumes.gipl": (".gipl.gz", ".gipl"),
    "volumes.minc": (".mnc", ".mnc.gz", ".mnc2"),
    "volumes.mgh": (".mgz", ".mgh"),
    "volumes.npy": (".npy",),
    "images.picture": (".png", ".bmp", ".jpg", ".jpeg"),
    "images.tiff": (".tif", ".tiff"),
    "meshes.vtk_files": (".stl", ".obj", ".ply", ".vtk", ".vtp", ".vti"),
    "meshes.brain_surface": (".gii", ".gii.gz"),
    "dicom.dataset": (".dcm",),
    "bundle": (".mrb", ".vtm"),
}
# The files that can hold a sequence and that are read with only the packages that Slicer ships.
SEQUENCE_ENDINGS = (
    *(
        end
        for kind in ("nifti", "nrrd", "metaimage", "gipl", "mgh")
        for end in _FORMATS[f"volumes.{kind}"]
    ),
)
# Formats whose files often have no ending: (offset, bytes).
_SIGNATURES = {"dicom.dataset": (128, b"DICM"), "meshes.brain_surface": (0, b"\xff\xff\xfe")}
_HEADERS_OF = {".img": (".hdr", ".hdr.gz", ".mhd", ".nhdr")} | dict.fromkeys(
    (".raw", ".zraw"), (".mhd", ".nhdr")
)


def format_of(path: Path) -> str | None:
    for kind, endings in _FORMATS.items():
        if path.name.lower().endswith(endings):
            return kind
    start = _start(path)
    return next((k for k, (at, mark) in _SIGNATURES.items() if start.startswith(mark, at)), None)


def stem_of(name: str) -> str:
    """A file's name without the endings that tell its format."""
    return re.sub(r"(?i)(\.seg|\.seq)?\.\w+(\.gz)?$", "", name)


def is_companion(path: Path) -> bool:
    """Whether the file holds only the voxels of a header beside it, which is the one to read."""
    return _header_of(path) is not None


def dicom_image_series(path: Path) -> tuple[str, str] | None:
    """The modality and series UID of a DICOM file that holds no shapes, such as a CT slice."""
    if format_of(path) != "dicom.dataset":
        return None
    from .dicom.dataset import series_without_shapes

    return series_without_shapes(path)


def read_file(path: Path, options: Options) -> list[Shape]:
    with explained(path):
        found = load(path, options)
        return shapes_in(found, options) if isinstance(found, Raster) else found


def load(path: Path, options: Options) -> Raster | list[Shape]:
    path = _header_of(path) or path
    if reason := unfetched(path):
        raise WESDError(reason)
    if path.is_symlink() and not path.exists():
        raise WESDError(f"it is a link to {os.readlink(path)}, which is missing. Repair the link.")
    if not path.is_file():
        raise WESDError("there is no such file. Give the path of a label map.")
    kind = format_of(path)
    if kind is None:
        if path.suffix.lower() in _HEADERS_OF:
            headers = ", ".join(_HEADERS_OF[path.suffix.lower()])
            raise WESDError(f"it holds only voxels. Give its header ({headers}).")
        known = (end for kind, ends in _FORMATS.items() if kind != "bundle" for end in ends)
        raise WESDError(f"its format is unknown. Use one of {', '.join(known)}.")
    if not path.stat().st_size:
        raise Damaged("it has no bytes")
    return importlib.import_module(f"{__package__}.{kind}").load(path, options)


@contextmanager
def explained(source: object) -> Iterator[None]:
    """Turns any failure into a refusal that names the file."""
    try:
        yield
    except Exception as error:
        raise WESDError(f"Cannot read {source}: {_explanation(error)}") from error


def _explanation(error: Exception) -> str:
    if isinstance(error, WESDError):
        return str(error)
    if isinstance(error, MemoryError):
        return "memory ran out. Crop or split it."
    if isinstance(error, PermissionError):
        return "permission denied. Check its owner."
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.strerror}. Check the path and the disk."
    detail = (str(error).strip().splitlines() or [type(error).__name__])[-1].strip(" .")[:200]
    if isinstance(error, Damaged | EOFError | zlib.error | gzip.BadGzipFile):
        return (
            f"it is damaged, truncated or not what its name says ({detail}). "
            "Copy or export it again."
        )
    # Libraries raise the same exceptions for a broken file as for a variant that they lack.
    return (
        f"it could not be decoded ({detail}). It may be truncated, or an unusual variant of its "
        "format. Copy it again, or export it as NRRD or NIfTI."
    )


def _header_of(path: Path) -> Path | None:
    stem = path.name.lower().removesuffix(".gz").removesuffix(".bz2")
    ending = Path(stem).suffix
    base = path.name[: len(stem) - len(ending)]
    names = (base + case for end in _HEADERS_OF.get(ending, ()) for case in (end, end.upper()))
    return next(
        (path.with_name(name) for name in names if os.path.lexists(path.with_name(name))), None
    )


def _start(path: Path) -> bytes:
    try:
        # A pipe would wait for ever.
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(132)
    except OSError:
        pass
    return b""
