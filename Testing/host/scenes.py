"""Small scenes for the tests of the panel, and what is on show of them."""

import numpy as np
import slicer

from support.boxes import box

from . import nodes

# Two segments over five frames. The first changes most at frame 2, the second at frame 3.
LENGTHS = {"wall": (6, 7, 12, 8, 6), "cavity": (9, 9, 8, 4, 8)}


def three_boxes(name="boxes"):
    masks = {"a": box(4, 5, 6), "far": box(3, 3, 22), "near": box(4, 5, 7)}
    return nodes.segmentation(masks, name=name)


def frame(number, name="frame"):
    masks = {segment: box(4, 5, lengths[number]) for segment, lengths in LENGTHS.items()}
    return nodes.segmentation(masks, name=name)


def beat():
    """Returns the proxy and the browser. Frames are 100 ms apart."""
    return nodes.sequence({100 * number: frame(number) for number in range(5)})[1:]


def subjects(count=4):
    """Two folders of subjects. The patients' "rod" is long; "left cube" is alike in both."""
    tree, groups = slicer.mrmlScene.GetSubjectHierarchyNode(), {}
    for group, length in (("Controls", 8), ("Patients", 20)):
        folder = tree.CreateFolderItem(tree.GetSceneItemID(), group)
        for number in range(count):
            masks = {"rod": box(4, 4, length + number), "left cube": box(5, 5, 5 + number)}
            node = nodes.segmentation(masks, name=f"{group[:-1]} {number}")
            tree.CreateItem(folder, node)
            groups.setdefault(group, []).append(node)
    return groups


def outlined_size():
    """In mm along R, A and S: of the segment that the views show, where it lies. None if none."""
    for model in slicer.util.getNodesByClass("vtkMRMLModelNode"):
        if model.GetName() == "WESD outline" and model.GetDisplayVisibility():
            return np.ptp(np.reshape(model.GetPolyData().GetBounds(), (3, 2)), axis=1)
    return None


def into_dicom_study(node, patient, date):
    """Where Slicer's DICOM module puts what it loads."""
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    subject = tree.CreateSubjectItem(tree.GetSceneItemID(), patient)
    study = tree.CreateStudyItem(subject, date)
    tree.SetItemAttribute(subject, "DICOM.PatientID", patient)
    tree.SetItemAttribute(study, "DICOM.StudyDate", date)
    tree.CreateItem(study, node)
    return node
