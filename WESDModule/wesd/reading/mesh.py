"""Closed surface meshes, through VTK."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..errors import WESDError
from ..extras import require
from ..shape import Shape
from ..surfaces import triangles_of, voxelise
from .common import LPS_TO_RAS, Options

_READERS = {
    ".stl": ("vtkIOGeometry", "vtkSTLReader"),
    ".obj": ("vtkIOGeometry", "vtkOBJReader"),
    ".ply": ("vtkIOPLY", "vtkPLYReader"),
    ".vtk": ("vtkIOLegacy", "vtkPolyDataReader"),
    ".vtp": ("vtkIOXML", "vtkXMLPolyDataReader"),
}


def read(path: Path, options: Options) -> list[Shape]:
    points, triangles = triangles_of(_load(path))
    with path.open("rb") as stream:
        # Slicer's convention: LPS unless the header says otherwise.
        if b"SPACE=RAS" not in stream.read(1024):
            points = points @ LPS_TO_RAS[:3, :3]
    spacing = None if options.spacing is None else options.spacing_for(3)
    shape = voxelise(points, triangles, spacing)
    return [Shape(shape.mask, shape.spacing, "1", 1, affine=shape.affine, notes=shape.notes)]


def _load(path: Path) -> Any:
    module, name = _READERS[path.suffix.lower()]
    core = require("vtkmodules.vtkCommonCore", "vtk")
    reader = getattr(require(f"vtkmodules.{module}", "vtk"), name)()
    if path.suffix.lower() == ".stl":
        _check_stl_length(path)
    reader.SetFileName(str(path))
    # VTK prints its complaints and returns what it has; the surface is checked afterwards.
    shown = core.vtkObject.GetGlobalWarningDisplay()
    core.vtkObject.GlobalWarningDisplayOff()
    try:
        reader.Update()
    finally:
        core.vtkObject.SetGlobalWarningDisplay(shown)
    surface = reader.GetOutput()
    if surface is None or not surface.GetNumberOfPolys() + surface.GetNumberOfStrips():
        raise WESDError(
            "it holds no surface, or is truncated. Export a closed mesh of polygons, "
            "or a label map as NRRD."
        )
    return surface


def _check_stl_length(path: Path) -> None:
    """VTK allocates for as many triangles as a binary header claims."""
    with path.open("rb") as stream:
        start = stream.read(84)
    claimed = int(np.frombuffer(start, "<u4", 1, 80)[0])
    if not start.lstrip().lower().startswith(b"solid") and 84 + 50 * claimed > path.stat().st_size:
        raise EOFError("the triangles end early")
