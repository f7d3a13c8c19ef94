"""Names for what the Slicer code passes about. Slicer's classes have no type stubs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

Node: TypeAlias = Any  # vtkMRMLNode
ShapeNode: TypeAlias = Any  # vtkMRMLSegmentationNode or vtkMRMLLabelMapVolumeNode
SequenceNode: TypeAlias = Any  # vtkMRMLSequenceNode
BrowserNode: TypeAlias = Any  # vtkMRMLSequenceBrowserNode
TableNode: TypeAlias = Any  # vtkMRMLTableNode
ChartNode: TypeAlias = Any  # vtkMRMLPlotChartNode
VolumeNode: TypeAlias = Any  # vtkMRMLScalarVolumeNode
Image: TypeAlias = Any  # vtkImageData or vtkOrientedImageData
Matrix: TypeAlias = Any  # vtkMatrix4x4
Segmentation: TypeAlias = Any  # vtkSegmentation
Transform: TypeAlias = Any  # vtkAbstractTransform
Widget: TypeAlias = Any  # A Qt, CTK or Slicer widget, through PythonQt
Logic: TypeAlias = Any  # WESDModuleLogic: the Console, on a base class of Slicer

# A node with a segment's name, ID or label value. A bare node means all its segments.
SegmentChoice: TypeAlias = tuple[ShapeNode, str | int] | ShapeNode
SegmentChoices: TypeAlias = SegmentChoice | Sequence[SegmentChoice]
