import numpy as np
import pytest
import slicer
import vtk

from host import nodes
from support.boxes import box


def test_an_eigenfunction_volume_lies_on_its_segment(logic):
    node = nodes.segmentation({"a": np.pad(box(5, 7, 9), (3, 0))}, (3, 2, 1))
    node.SetAndObserveTransformNodeID(nodes.linear([[0, -1, 0], [1, 0, 0], [0, 0, 1]]).GetID())
    first, _ = logic.eigenfunctions(node, [1, 2]).volumeNodes
    values, matrix = slicer.util.arrayFromVolume(first), vtk.vtkMatrix4x4()
    first.GetIJKToRASMatrix(matrix)
    peak = np.unravel_index(values.argmax(), values.shape)[::-1]
    assert matrix.MultiplyPoint([*peak, 1])[:3] == pytest.approx([-12, 7, 15])
