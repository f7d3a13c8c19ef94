"""Segment Editor takes only segmentations, so a label map is edited through a copy."""

from __future__ import annotations

import itertools

import numpy as np
import slicer
import vtk

from ..type_aliases import ShapeNode
from .geometry import voxels_of
from .labels import without_ending
from .segments import COPY_ATTRIBUTE, segment_names


class EditedLabelMap:
    """``node`` is the copy, and ``keys`` has its segments' IDs by their label values, as text."""

    def __init__(self, labels: ShapeNode) -> None:
        self.labels, self.node = labels, slicer.vtkMRMLSegmentationNode()
        node, names = self.node, segment_names(labels)
        node.SetName(f"{without_ending(labels.GetName())} (edits go into the label map)")
        node.SetAttribute(COPY_ATTRIBUTE, "1")
        node.SetSaveWithScene(False)
        slicer.mrmlScene.AddNode(node)
        node.CreateDefaultDisplayNodes()
        node.GetDisplayNode().SetSaveWithScene(False)
        node.SetAndObserveTransformNodeID(labels.GetTransformNodeID())
        node.SetReferenceImageGeometryParameterFromVolumeNode(labels)
        slicer.vtkSlicerSegmentationsModuleLogic.ImportLabelmapToSegmentationNode(labels, node)
        self.keys = {}
        for key in node.GetSegmentation().GetSegmentIDs():
            segment = node.GetSegmentation().GetSegment(key)
            self.keys[str(segment.GetLabelValue())] = key
            segment.SetName(names[str(segment.GetLabelValue())])
        self._written = self._merged()

    def write(self) -> None:
        """Only the voxels that were edited since the last call change in the label map."""
        if self.node.GetScene() and self.labels.GetScene():
            merged = self._merged()
            if (edited := merged != self._written).any():
                values = slicer.util.arrayFromVolume(self.labels)
                if (merged[edited].astype(values.dtype) != merged[edited]).any():
                    # A new segment's value does not fit the type of the voxels.
                    slicer.util.updateVolumeFromArray(self.labels, values.astype(np.int32))
                voxels_of(self.labels.GetImageData())[edited] = merged[edited]
                slicer.util.arrayFromVolumeModified(self.labels)
                self._written = merged

    def close(self) -> None:
        self.write()
        if self.node.GetScene():
            slicer.mrmlScene.RemoveNode(self.node)

    def _merged(self) -> np.ndarray:
        """On the label map's grid. A new segment takes the lowest value that is free."""
        values = {key: int(value) for value, key in self.keys.items()}
        free = (value for value in itertools.count(1) if str(value) not in self.keys)
        order = self.node.GetSegmentation().GetSegmentIDs()
        for key in order:
            if key not in values:
                values[key] = next(free)
                self.keys[str(values[key])] = key
        image, matrix = self.labels.GetImageData(), vtk.vtkMatrix4x4()
        grid, places = slicer.vtkOrientedImageData(), slicer.vtkOrientedImageData()
        self.labels.GetIJKToRASMatrix(matrix)
        grid.SetImageToWorldMatrix(matrix)
        grid.SetExtent(image.GetExtent())
        self.node.GenerateMergedLabelmapForAllSegments(places, 0, grid)
        table = np.array([0, *map(values.get, order)], np.int32)
        return table[voxels_of(places)]
