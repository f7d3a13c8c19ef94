"""Between VTK's images and transforms and the library's arrays and affines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import slicer
import vtk
from vtk.util import numpy_support

from wesd.base.arrays import Floats
from wesd.base.errors import WESDError
from wesd.base.limits import NO_EDGE
from wesd.base.note import Note
from wesd.reading.common import Geometry
from wesd.shapes.shape import Shape, cropped

from ..type_aliases import (
    BrowserNode,
    Image,
    Matrix,
    Node,
    ShapeNode,
    Transform,
)

# Turns an affine of (i, j, k) into one of (k, j, i), and back.
REVERSED_AXES = [2, 1, 0, 3]


def to_array(matrix: Matrix) -> Floats:
    return np.array([[matrix.GetElement(row, column) for column in range(4)] for row in range(4)])


def to_matrix(array: Floats) -> Matrix:
    matrix = vtk.vtkMatrix4x4()
    matrix.DeepCopy(np.ravel(array).tolist())
    return matrix


def voxels_of(image: Image) -> np.ndarray:
    """A (k, j, i) view, which is empty if the image is."""
    scalars = image and image.GetPointData().GetScalars()
    if scalars is None or min(image.GetDimensions()) < 1:
        return np.zeros((0, 0, 0), np.uint8)
    if scalars.GetNumberOfComponents() > 1:
        raise WESDError("The volume has several values per voxel. Convert it to a label map.")
    return numpy_support.vtk_to_numpy(scalars).reshape(image.GetDimensions()[::-1])


def image_of(array: np.ndarray, image: Image, corner: tuple[int, ...] = (0, 0, 0)) -> Image:
    """Copy a (k, j, i) array into the image, with its first voxel at that (k, j, i) index."""
    spans = zip(corner[::-1], array.shape[::-1], strict=True)
    image.SetExtent([end for start, size in spans for end in (start, start + size - 1)])
    image.GetPointData().SetScalars(numpy_support.numpy_to_vtk(array.ravel(), deep=True))
    return image


def shape_on(image: Image, value: int, ijk_to_ras: Matrix) -> Shape:
    """The image's voxels of that value, as a cropped shape. Its extent need not start at 0."""
    voxels = voxels_of(image)
    # Slice by slice, since a mask of a whole CT scan takes a noticeable time even to allocate.
    filled = [k for k, plane in enumerate(voxels) if (plane == value).any()]
    first, end = (filled[0], filled[-1] + 1) if filled else (0, 0)
    affine = to_array(ijk_to_ras)
    affine[:, 3] = affine @ np.add(
        [*(image.GetExtent()[::2] if image else (0, 0, 0)), 1], [0, 0, first, 0]
    )
    geometry, margins = Geometry.from_ijk(affine), ((first, len(voxels) - end), (0, 0), (0, 0))
    mask = voxels[first:end] == value
    return cropped(Shape(mask, geometry.spacing, affine=geometry.affine, margins=margins))


def shape_of_oriented(image: Image, value: int) -> Shape:
    matrix = vtk.vtkMatrix4x4()
    image.GetImageToWorldMatrix(matrix)
    return shape_on(image, value, matrix)


def grid_of(node: Node) -> Floats | None:
    """The voxels of a volume, or those that a segmentation was drawn on; None if there are none.

    The first three columns are the voxel's edges in RAS, and the others two opposite corners.
    """
    matrix, extent = vtk.vtkMatrix4x4(), [0] * 6
    if node.IsA("vtkMRMLSegmentationNode"):
        converter = slicer.vtkSegmentationConverter
        name = converter.GetReferenceImageGeometryParameterName()
        text = node.GetSegmentation().GetConversionParameter(name)
        if not text or not converter.DeserializeImageGeometry(text, matrix, extent):
            return None
    elif node.GetImageData() is None:
        return None
    else:
        node.GetIJKToRASMatrix(matrix)
        extent = node.GetImageData().GetExtent()
    affine = to_array(matrix)[:3]
    return np.column_stack([affine[:, :3], affine @ [*extent[::2], 1], affine @ [*extent[1::2], 1]])


def within_grid(shape: Shape, grid: Floats | None) -> Shape:
    """The shape with its margins in the image that it was drawn on, as ``grid_of`` gives that.

    Slicer crops a segmentation's own arrays, so without such an image it counts as cropped tightly.
    """
    assert shape.affine is not None
    if grid is None or not np.allclose(shape.affine[:3, 2::-1], grid[:, :3], 0, 1e-4):
        return replace(shape, margins=None)
    first, last = np.linalg.solve(shape.affine[:3, :3], grid[:, 3:] - shape.affine[:3, 3:]).T
    before, after = -first.round(), last.round() + 1 - shape.mask.shape
    if min(*before, *after) < 0:
        # It reaches beyond that image, so it was drawn on another.
        return replace(shape, margins=None)
    return replace(shape, margins=tuple(zip(map(int, before), map(int, after), strict=True)))


def parent_transforms(
    node: ShapeNode, browser: BrowserNode = None, index_value: str = ""
) -> list[Transform]:
    """From the nearest outwards. Those that the browser animates are taken at the index."""
    found = []
    while node := node and node.GetParentTransformNode():
        source = node
        if sequence := browser and browser.GetSequenceNode(node):
            source = sequence.GetDataNodeAtValue(index_value, False)
        if source is None or source.GetTransformToParent() is None:
            raise WESDError(f"The transform {node.GetName()} is missing here. Fill it in.")
        found.append(source.GetTransformToParent())
    return found


def chained(transforms: Sequence[Transform]) -> Transform:
    chain = vtk.vtkGeneralTransform()
    chain.PostMultiply()
    for transform in transforms:
        chain.Concatenate(transform)
    return chain


def transformed(shape: Shape, transform: Transform) -> Shape:
    """A linear transform changes only the geometry; any other resamples the voxels."""
    assert shape.affine is not None
    linear = vtk.vtkTransform()
    if slicer.vtkMRMLTransformNode.IsGeneralTransformLinear(transform, linear):
        geometry = Geometry.from_ijk(to_array(linear.GetMatrix()) @ shape.affine[:, REVERSED_AXES])
        return replace(shape, spacing=geometry.spacing, affine=geometry.affine)
    if not shape.mask.size:
        return shape
    margin = 2
    image = slicer.vtkOrientedImageData()
    image_of(np.pad(shape.mask, margin).astype(np.uint8), image, (-margin,) * 3)
    image.SetImageToWorldMatrix(to_matrix(shape.affine[:, REVERSED_AXES]))
    slicer.vtkOrientedImageDataResample.TransformOrientedImage(image, transform)
    warped = shape_of_oriented(image, 1)
    note = Note("It was resampled through a non-linear transform.", "resampled", "info")
    # Where the edge of its image now lies is not known.
    return replace(warped, notes=(note,), margins=(NO_EDGE,) * 3)


def inner_point(shape: Shape) -> list[float] | None:
    """The RAS position of a voxel of the shape near its middle."""
    if shape.affine is None or not shape.mask.any():
        return None
    index, rest = [], shape.mask
    for _ in range(3):
        filled = np.flatnonzero(rest.reshape(len(rest), -1).any(axis=1))
        index.append(filled[len(filled) // 2])
        rest = rest[index[-1]]
    return (shape.affine @ [*index, 1])[:3].tolist()
