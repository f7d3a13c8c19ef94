"""Edits to a label map's copy go into the label map, and nothing else changes."""

import numpy as np
import slicer

from host import nodes


def test_edits_reach_the_label_map_under_its_own_values(scene):
    from WESDModuleLib.scene.geometry import voxels_of
    from WESDModuleLib.scene.label_editing import EditedLabelMap
    from WESDModuleLib.scene.segments import LABELMAP, shape_nodes

    values = np.zeros((6, 7, 20), np.uint8)
    values[1:5, 2:6, 2:6], values[1:5, 2:6, 8:12], values[1:5, 2:6, 14:18] = 7, 1, 200
    labels = nodes.labelmap(values, (3, 2, 1))
    labels.SetOrigin(5, -6, 7)
    labels.SetAndObserveTransformNodeID(nodes.linear(np.diag([-1, 2, 1])).GetID())
    copy, untouched = EditedLabelMap(labels), labels.GetImageData().GetMTime()
    copy.write()
    assert shape_nodes() == [labels] and labels.GetImageData().GetMTime() == untouched

    segmentation = copy.node.GetSegmentation()
    segmentation.RemoveSegment(copy.keys["1"])
    layer = segmentation.GetSegment(copy.keys["7"]).GetRepresentation(LABELMAP)
    voxels_of(layer)[0] = 0
    # A new segment takes the place of the last one.
    added = slicer.vtkSegment()
    added.DeepCopy(segmentation.GetSegment(copy.keys["200"]))
    segmentation.AddSegment(added)
    copy.close()
    values[1], values[values == 1], values[values == 200] = 0, 0, 2
    assert np.array_equal(slicer.util.arrayFromVolume(labels), values)
    assert not slicer.util.getNodesByClass("vtkMRMLSegmentationNode")


def test_a_new_label_that_does_not_fit_widens_the_voxels(scene):
    from WESDModuleLib.scene.label_editing import EditedLabelMap

    values = np.arange(256).reshape(4, 8, 8)
    labels = nodes.labelmap(values, (1, 1, 1))
    copy, added = EditedLabelMap(labels), slicer.vtkSegment()
    segmentation = copy.node.GetSegmentation()
    segmentation.SeparateSegmentLabelmap(copy.keys["9"])
    added.DeepCopy(segmentation.GetSegment(copy.keys["9"]))
    segmentation.AddSegment(added)
    copy.close()
    assert np.array_equal(slicer.util.arrayFromVolume(labels), np.where(values == 9, 256, values))
