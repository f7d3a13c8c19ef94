"""Nodes for tests, made with Slicer's own calls and none of the module's."""

import numpy as np
import slicer
import vtk
from vtk.util import numpy_support


def add(kind, name=""):
    return slicer.mrmlScene.AddNewNodeByClass(f"vtkMRML{kind}Node", name)


def labelmap(array, spacing=(1, 1, 1), name="labels"):
    """``array`` and ``spacing`` are in (k, j, i) order."""
    node = add("LabelMapVolume", name)
    slicer.util.updateVolumeFromArray(node, array.astype(np.uint8))
    node.SetSpacing(*spacing[::-1])
    return node


def segmentation(masks, spacing=(1, 1, 1), name="segmentation", ids=None):
    """``masks`` is a list of (name, mask), or a dict."""
    node = add("Segmentation", name)
    for number, (title, mask) in enumerate(masks.items() if isinstance(masks, dict) else masks):
        image = slicer.vtkOrientedImageData()
        image.SetDimensions(mask.shape[::-1])
        image.SetSpacing(*spacing[::-1])
        image.GetPointData().SetScalars(
            numpy_support.numpy_to_vtk(mask.astype(np.uint8).ravel(), True)
        )
        segment = slicer.vtkSegment()
        segment.SetName(title)
        segment.AddRepresentation("Binary labelmap", image)
        node.GetSegmentation().AddSegment(segment, ids[number] if ids else f"id{number}")
    return node


def linear(matrix):
    node, full = add("LinearTransform"), np.eye(4)
    full[:3, :3] = matrix
    node.SetMatrixTransformToParent(slicer.util.vtkMatrixFromArray(full))
    return node


def spline_that_doubles_x():
    source, target = vtk.vtkPoints(), vtk.vtkPoints()
    for corner in np.ndindex(2, 2, 2):
        source.InsertNextPoint(np.multiply(corner, 100) - 50)
        target.InsertNextPoint((np.multiply(corner, 100) - 50) * [2, 1, 1])
    spline = vtk.vtkThinPlateSplineTransform()
    spline.SetBasisToR()
    spline.SetSourceLandmarks(source)
    spline.SetTargetLandmarks(target)
    node = add("Transform")
    node.SetAndObserveTransformToParent(spline)
    return node


def sequence(nodes_by_index, browser=None):
    """Moves the nodes into a new sequence. Returns the sequence, its proxy and its browser."""
    frames = add("Sequence", "frames")
    frames.SetIndexName("time")
    frames.SetIndexUnit("ms")
    for index, node in nodes_by_index.items():
        frames.SetDataNodeAtValue(node, str(index))
        slicer.mrmlScene.RemoveNode(node)
    browser = browser or add("SequenceBrowser")
    logic = slicer.app.applicationLogic().GetModuleLogic("Sequences")
    logic.AddSynchronizedNode(frames, None, browser)
    logic.UpdateProxyNodesFromSequences(browser)
    return frames, browser.GetProxyNode(frames), browser


def state():
    """What must not change: every node that is there, and everything in segmentations."""
    found = {}
    for node in slicer.mrmlScene.GetNodes():
        if not node.IsSingleton() and not node.IsA("vtkMRMLSubjectHierarchyNode"):
            found[node.GetID()] = [node.GetMTime()]
        if node.IsA("vtkMRMLSegmentationNode"):
            names = []
            node.GetSegmentation().GetContainedRepresentationNames(names)
            found[node.GetID()] += [names, node.GetSegmentation().GetMTime()]
    return found


def save_and_reopen(path):
    assert slicer.mrmlScene.WriteToMRB(str(path))
    slicer.mrmlScene.Clear(False)
    assert slicer.mrmlScene.ReadFromMRB(str(path), True)
