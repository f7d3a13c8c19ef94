import numpy as np
import SimpleITK as sitk
import slicer

from host import nodes


def test_a_loaded_sequence_is_in_the_slices_and_the_toolbar(user, logic, tmp_path):
    view = nodes.add("Slice")
    array = np.zeros((2, 9, 10, 11), np.uint8)
    array[:, 1:6, 2:7, 3:8] = 1
    image = sitk.GetImageFromArray(array, False)
    image.SetOrigin((500, 600, 700, 0))
    sitk.WriteImage(image, str(tmp_path / "heart.nii.gz"))
    proxy = logic.loadSequence(tmp_path / "heart.nii.gz")
    assert [view.GetSliceToRAS().GetElement(row, 3) for row in range(3)] == [-505, -604, 703]
    assert 5 < min(view.GetFieldOfView()[:2]) < 50
    assert slicer.modules.sequences.browsers_shown[-1].GetSequenceNode(proxy)


def test_the_folder_is_one_even_when_renamed_and_reopened(scene, tmp_path):
    from WESDModuleLib.scene.folder import put_in_folder

    def folder_of(name):
        tree = scene.GetSubjectHierarchyNode()
        return tree.GetItemParent(tree.GetItemByDataNode(scene.GetFirstNodeByName(name)))

    put_in_folder(nodes.add("Table", "first"))
    scene.GetSubjectHierarchyNode().SetItemName(folder_of("first"), "mine now")
    nodes.save_and_reopen(tmp_path / "scene.mrb")
    put_in_folder(nodes.add("Table", "second"))
    assert scene.GetSubjectHierarchyNode().GetItemName(folder_of("second")) == "mine now"
