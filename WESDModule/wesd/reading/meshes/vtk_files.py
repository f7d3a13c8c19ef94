"""Surface meshes and VTK's images, through VTK."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import WESDError
from ...base.extras import require
from ...shapes.shape import Shape
from ...shapes.surfaces import triangles_of
from ..common import LPS_TO_RAS, Damaged
from ..options import Options
from ..raster import Raster, placed
from ..size_limits import check_size
from ..stacks import SEVERAL_VALUES
from .mesh import check_claimed_sizes, check_ply_length, check_stl_length, shape_inside

_READERS = {
    ".stl": ("vtkIOGeometry", "vtkSTLReader"),
    ".obj": ("vtkIOGeometry", "vtkOBJReader"),
    ".ply": ("vtkIOPLY", "vtkPLYReader"),
    ".vtk": ("vtkIOLegacy", "vtkDataSetReader"),
    ".vtp": ("vtkIOXML", "vtkXMLPolyDataReader"),
    ".vti": ("vtkIOXML", "vtkXMLImageDataReader"),
}


def load(path: Path, options: Options) -> Raster | list[Shape]:
    data, complaints = _dataset(path)
    if data is not None and data.IsA("vtkImageData"):
        if complaints:
            raise Damaged("VTK could not read all of its voxels")
        return _raster(data)
    if data is not None and not data.IsA("vtkPolyData"):
        skin = require("vtkmodules.vtkFiltersGeometry", "vtk").vtkDataSetSurfaceFilter()
        if complaints or not data.IsA("vtkUnstructuredGrid"):
            raise WESDError("it is truncated, or a curved grid. Export an image or a surface.")
        skin.SetInputData(data)
        skin.Update()
        data = skin.GetOutput()
    if data is None or not data.GetNumberOfPolys() + data.GetNumberOfStrips():
        raise WESDError(
            "it holds no surface, or is truncated. Export a closed mesh of polygons, "
            "or a label map as NRRD."
        )
    points, triangles = triangles_of(data)
    return shape_inside(
        points if _is_ras(path, data) else points @ LPS_TO_RAS[:3, :3], triangles, options
    )


def _dataset(path: Path) -> tuple[Any, str]:
    module, name = _READERS[path.suffix.lower()]
    reader = getattr(require(f"vtkmodules.{module}", "vtk"), name)()
    if path.suffix.lower() == ".stl":
        check_stl_length(path)
    if path.suffix.lower() == ".ply":
        check_ply_length(path.read_bytes())
    if path.suffix.lower() in (".vtk", ".vti", ".vtp"):
        check_claimed_sizes(path)
    reader.SetFileName(str(path))
    with _complaints() as window:
        reader.Update()
    return reader.GetOutput(), window.GetOutput()


@contextmanager
def _complaints() -> Iterator[Any]:
    """VTK prints what goes wrong, and returns what it has."""
    core = require("vtkmodules.vtkCommonCore", "vtk")
    window, usual = core.vtkStringOutputWindow(), core.vtkOutputWindow.GetInstance()
    shown, verbosity = (
        core.vtkObject.GetGlobalWarningDisplay(),
        core.vtkLogger.GetCurrentVerbosityCutoff(),
    )
    core.vtkOutputWindow.SetInstance(window)
    core.vtkObject.GlobalWarningDisplayOn()
    core.vtkLogger.SetStderrVerbosity(core.vtkLogger.VERBOSITY_OFF)
    try:
        yield window
    finally:
        core.vtkLogger.SetStderrVerbosity(verbosity)
        core.vtkObject.SetGlobalWarningDisplay(shown)
        core.vtkOutputWindow.SetInstance(usual)


def _is_ras(path: Path, surface: Any) -> bool:
    """Slicer's convention: LPS unless the header or the field data say otherwise."""
    field = surface.GetFieldData().GetAbstractArray("SPACE")
    if field is not None and field.GetNumberOfValues():
        return bool(field.GetValue(0) == "RAS")
    with path.open("rb") as stream:
        return bool(re.search(rb"\bSPACE=RAS(?![A-Za-z])", stream.read(1024)))


def _raster(image: Any) -> Raster:
    on_cells = not image.GetPointData().GetNumberOfArrays()
    arrays = image.GetCellData() if on_cells else image.GetPointData()
    scalars = arrays.GetScalars() or (
        arrays.GetArray(0) if arrays.GetNumberOfArrays() == 1 else None
    )
    if scalars is None:
        raise WESDError(
            f"it has {arrays.GetNumberOfArrays()} arrays and marks none as its scalars; it may be "
            "truncated. Save it with the labels as its only array."
        )
    sizes = np.array(image.GetDimensions())
    shape = tuple(np.maximum(sizes - on_cells, 1)[::-1].tolist())
    count = scalars.GetNumberOfComponents()
    check_size(shape, count, 1)
    values = require("vtkmodules.util.numpy_support", "vtk").vtk_to_numpy(scalars)
    turn = np.reshape(image.GetDirectionMatrix().GetData(), (3, 3))
    steps = turn * image.GetSpacing()
    first = np.array(image.GetExtent()[::2]) + 0.5 * on_cells * (sizes > 1)
    to_ras, sized = placed(steps.T, image.GetOrigin() + steps @ first)
    volumes = np.moveaxis(values.reshape(*shape, count), -1, 0).copy()
    return Raster(volumes, shape, count, to_ras, sized, stack=SEVERAL_VALUES)
