"""Edit this one, up to where Segment Editor takes over."""

import numpy as np
import slicer

from host import nodes


def test_an_edit_of_a_label_map_reaches_it_and_marks_the_result(quick, scene, monkeypatch):
    opened, layers = [], {}
    monkeypatch.setattr(slicer.util, "selectModule", opened.append, raising=False)
    monkeypatch.setattr(slicer.util, "setSliceViewerLayers", layers.update, raising=False)
    values = np.zeros((8, 9, 24), np.uint8)
    values[1:7, 1:8, 1:9], values[1:6, 1:7, 12:22] = 3, 7
    labels = nodes.labelmap(values, (1, 1, 1))
    before = quick.apply().table.rows[quick.screen.row]

    quick.click("editButton")
    quick.idle(0.5)
    settings = scene.GetSingletonNode("SegmentEditor", "vtkMRMLSegmentEditorNode")
    copy, key = settings.GetSegmentationNode(), settings.GetSelectedSegmentID()
    segment = copy.GetSegmentation().GetSegment(key)
    assert opened == ["SegmentEditor"] and segment.GetName() == before["name"]
    assert settings.GetSourceVolumeNode() and not quick.ui.staleBox.visible

    image, label = copy.GetBinaryLabelmapInternalRepresentation(key), segment.GetLabelValue()
    k, j, i = np.argwhere(values == label)[0]
    image.SetScalarComponentFromDouble(i, j, k, 0, 0)
    image.Modified()
    quick.idle(1)
    values[k, j, i] = 0
    assert np.array_equal(slicer.util.arrayFromVolume(labels), values)
    assert quick.ui.staleBox.visible

    quick.module.enter()
    assert not slicer.util.getNodesByClass("vtkMRMLSegmentationNode") and layers["label"] is labels
    after = quick.apply("updateButton").table.rows[quick.screen.row]
    assert after["volume"] == before["volume"] - 1
