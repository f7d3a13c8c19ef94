"""Opens Segment Editor on a result's segment, over its own scan."""

from __future__ import annotations

import numpy as np
import slicer
from slicer.i18n import tr as _

from wesd.base.errors import WESDError

from ..scene.geometry import inner_point
from ..scene.label_editing import EditedLabelMap
from ..scene.scans import blank_scan, scan_of
from ..scene.segments import Segment, is_segmentation, shape_nodes
from ..scene.sequences import browser_of
from ..scene.showing import centre_slices
from ..type_aliases import Node
from ..views.timers import single_shot

# In mm: a small segment is shown with this much around it.
_LEAST_SIZE = 50.0
_EDITS = ("SourceRepresentationModified", "SegmentModified", "SegmentRemoved")


class Editing:
    """Other subjects often lie in the same place, so they are hidden until the user is back."""

    def __init__(self) -> None:
        self._hidden: list[Node] = []
        self._copy: EditedLabelMap | None = None
        self._writing = single_shot(self._write)

    def begin(self, segment: Segment, point: list[float] | None = None) -> None:
        """``point`` is where the slices go, by default into the segment."""
        node, key = segment.owner, segment.key
        if node is None or (browser_of(node) and not is_segmentation(node)):
            # An edit would go into whichever frame is on show by then.
            raise WESDError(
                _(
                    "Segment Editor cannot edit a sequence of label maps. If it came from a 4D "
                    "file, open that with Load 4D file, which gives segmentations."
                )
            )
        scan = scan_of(node)
        if not is_segmentation(node):
            self._copy = EditedLabelMap(node)
            node, key = self._copy.node, self._copy.keys.get(key, "")
            for name in _EDITS:
                event = getattr(slicer.vtkSegmentation, name)
                node.AddObserver(event, lambda *_: self._writing.start(100))
        scan = scan or blank_scan(node)
        displays = (n.GetDisplayNode() for n in shape_nodes() if is_segmentation(n) and n != node)
        self._hidden += [display for display in displays if display and display.GetVisibility()]
        for display in self._hidden:
            display.SetVisibility(False)
        node.CreateDefaultDisplayNodes()
        node.SetDisplayVisibility(True)
        # The editor starts from what the slices show, and keeps what it had the last time.
        slicer.util.setSliceViewerLayers(background=scan, foreground=None, label=None)
        settings = _editor_settings()
        with slicer.util.NodeModify(settings):
            settings.SetAndObserveSegmentationNode(node)
            settings.SetAndObserveSourceVolumeNode(scan)
        slicer.util.selectModule("SegmentEditor")
        # It has just taken the segmentation's reference volume, which may be a label map.
        settings.SetAndObserveSourceVolumeNode(scan)
        slicer.util.setSliceViewerLayers(background=scan)
        if key:
            settings.SetSelectedSegmentID(key)
        shape = segment.shape()
        size = max(*np.multiply(shape.mask.shape, shape.spacing), _LEAST_SIZE)
        centre_slices(point or inner_point(shape), size)

    def end(self) -> None:
        while self._hidden:
            self._hidden.pop().SetVisibility(True)
        if copy := self._copy:
            self._copy = None
            copy.close()
            if copy.labels.GetScene():
                slicer.util.setSliceViewerLayers(label=copy.labels)

    def _write(self) -> None:
        if self._copy:
            self._copy.write()


def _editor_settings() -> Node:
    """The node that the Segment Editor module keeps its choices in."""
    kind, tag = "vtkMRMLSegmentEditorNode", "SegmentEditor"
    node = slicer.mrmlScene.GetSingletonNode(tag, kind)
    if node is None:
        node = getattr(slicer, kind)()
        node.SetSingletonTag(tag)
        node = slicer.mrmlScene.AddNode(node)
    return node
