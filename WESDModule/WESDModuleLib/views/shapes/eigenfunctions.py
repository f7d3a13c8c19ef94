"""Eigenfunctions: the colours of their volumes, and their lobes as surfaces."""

from __future__ import annotations

import numpy as np
import vtk
from vtk.util import numpy_support

from wesd.base.arrays import Floats

from ...scene.geometry import REVERSED_AXES, to_array, voxels_of
from ...type_aliases import VolumeNode
from .models import Part, colour_table
from .surfaces import contour, placed, with_axes

# As shares of the peak. In 3D one level shows the lobes; more would hide each other.
_LEVELS = {2: (0.1, 0.3, 0.5, 0.7, 0.9), 3: (0.3,)}


def colour(volume: VolumeNode) -> None:
    """Blue to red, and clear where it is zero, so that the scan shows around the segment."""
    volume.CreateDefaultDisplayNodes()
    display = volume.GetDisplayNode()
    display.SetAutoWindowLevel(False)
    display.SetWindowLevel(2 * float(abs(voxels_of(volume.GetImageData())).max()), 0)
    display.SetInterpolate(False)
    display.SetAndObserveColorNodeID(colour_table(clear_zero=True).GetID())


def lobes(volume: VolumeNode, dim: int) -> tuple[Part, Floats]:
    """Surfaces, or lines, of equal amplitude; and the RAS position of the peak."""
    matrix, values = vtk.vtkMatrix4x4(), voxels_of(volume.GetImageData())
    volume.GetIJKToRASMatrix(matrix)
    affine = to_array(matrix)[:, REVERSED_AXES]
    peak = affine @ [*np.unravel_index(abs(values).argmax(), values.shape), 1]
    field, affine = with_axes(values / abs(values).max(), affine, dim)
    # With a margin of zeros, lobes that touch the edge are closed.
    affine[:3, 3] -= affine[:3, :dim].sum(axis=1)
    levels = [sign * level for level in _LEVELS[dim] for sign in (1, -1)]
    data = contour(np.pad(field, 1), levels)
    amplitudes = numpy_support.vtk_to_numpy(data.GetPointData().GetScalars()).astype(float)
    surface = placed(data, affine, dim)
    if dim == 3:
        negative = amplitudes[surface.cells[:, 0]] < 0
        surface.cells[negative] = surface.cells[negative, ::-1]
    return Part(surface, values=amplitudes, limit=1.1 * max(levels)), peak[:3]
