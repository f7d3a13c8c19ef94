import numpy as np
import pytest
import slicer
from hypothesis import HealthCheck, example, given, settings
from hypothesis.extra.numpy import array_shapes, arrays
from vtk.util import numpy_support

from host import nodes
from support import shapes
from support.boxes import box

SPECKS = arrays(bool, array_shapes(min_dims=3, max_dims=3, max_side=4)).filter(np.any)
OPTIONS = {"overlay": True, "normalize": "none"}


@pytest.fixture
def said():
    return []


@pytest.fixture
def viewer(scene, said):
    from WESDModuleLib.views.shapes.viewer import Viewer

    viewer = Viewer(said.append)
    yield viewer
    viewer.close()


def balls(*radii):
    from WESDModuleLib.scene.segments import chosen_segments

    return chosen_segments(nodes.segmentation({f"r{r}": shapes.ellipsoid((r,) * 3) for r in radii}))


def model(role):
    return slicer.mrmlScene.GetFirstNodeByName(f"WESD {role}")


def gaps(role="shape"):
    return slicer.util.arrayFromModelPointData(model(role), "value")


def test_a_pair_is_drawn_on_our_nodes_in_our_folder_and_views(viewer, scene):
    pair, before = balls(8, 11), nodes.state()
    viewer.show_pair(*pair, **OPTIONS)
    assert gaps() == pytest.approx(3, abs=0.6) and before.items() <= nodes.state().items()
    legend = slicer.vtkSlicerColorLogic.GetColorLegendDisplayNode(model("shape"))
    assert legend.GetTitleText() == "mm" and model("shape").GetDisplayNode().GetScalarRange() == (
        -4,
        4,
    )
    tree = scene.GetSubjectHierarchyNode()
    for node in slicer.util.getNodesByClass("vtkMRMLModelNode"):
        assert tree.GetItemName(tree.GetItemParent(tree.GetItemByDataNode(node))) == "WESD"
        (view,) = node.GetDisplayNode().GetViewNodeIDs()
        assert "WESD" in view

    viewer.show_pair(*pair, overlay=False, normalize="none")
    assert gaps("reference") == pytest.approx(-3, abs=0.6)
    left, right = (slicer.util.arrayFromModelPoints(model(role)) for role in ("reference", "shape"))
    assert np.linalg.norm(left.mean(axis=0) - right.mean(axis=0)) > 8 + 11

    viewer.show_pair(*pair, overlay=True, normalize="volume")
    assert gaps() == pytest.approx(0, abs=0.5)


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@example(np.ones((1, 1, 1), bool), np.ones((1, 1, 7), bool))
@example(np.ones((1, 2, 2), bool), np.ones((1, 1, 1), bool))
@given(SPECKS, SPECKS)
def test_specks_lines_and_sheets_are_drawn_too(viewer, said, first, second):
    from WESDModuleLib.scene.segments import chosen_segments

    viewer.show_pair(*chosen_segments(nodes.segmentation({"a": first, "b": second})), **OPTIONS)
    assert not said and np.isfinite(gaps()).all()


def test_what_cannot_be_drawn_takes_the_last_picture_away(viewer, said):
    first, second = balls(4, 5)
    viewer.show_pair(first, second, **OPTIONS)
    second.node.GetSegmentation().RemoveSegment(second.key)
    viewer.show_pair(first, second, **OPTIONS)
    assert "r5, segmentation cannot be shown" in said[0] and model("shape") is None


def test_frames_stay_in_place_under_one_legend(viewer):
    from WESDModuleLib.scene.sequences import Frames

    _, proxy, _ = nodes.sequence(
        {t: nodes.labelmap(box(12, 12, n)) for t, n in enumerate((12, 13, 17))}
    )
    for frame, longer in ((2, 5), (1, 1), (0, 0)):
        viewer.show_frame(*(Frames(proxy).segment("1", k) for k in (0, frame)), **OPTIONS)
        assert gaps().max() == pytest.approx(longer, abs=0.3)
        assert model("shape").GetDisplayNode().GetScalarRange()[1] >= 5


def test_models_are_not_saved_and_come_back(viewer, scene, tmp_path):
    from WESDModuleLib.scene.segments import chosen_segments

    viewer.show_pair(*balls(4, 6), **OPTIONS)
    nodes.save_and_reopen(tmp_path / "scene.mrb")
    assert not slicer.util.getNodesByClass("vtkMRMLModelNode")
    viewer.show_pair(*chosen_segments(scene.GetFirstNodeByName("segmentation")), **OPTIONS)
    assert gaps() == pytest.approx(2, abs=0.6)


@pytest.mark.parametrize("thickness", [1, 8])
def test_an_eigenfunction_is_clear_outside_and_has_two_lobes(viewer, logic, thickness):
    from WESDModuleLib.scene.segments import one_segment

    mask = box(thickness, 9, 20)
    mask[0, 0, 0] = False
    node = nodes.segmentation({"bar": mask})
    (volume,) = logic.eigenfunctions(node, [2]).volumeNodes
    viewer.show_eigenfunction(volume, one_segment(node))
    length = slicer.util.arrayFromModelPoints(model("lobes"))[:, 0] - 9.5
    assert len(set(np.sign(length * gaps("lobes")))) == 1 and gaps("lobes").min() < 0
    drawn = volume.GetDisplayNode().GetOutputImageDataConnection().GetProducer()
    drawn.Update()
    alpha = numpy_support.vtk_to_numpy(drawn.GetOutput().GetPointData().GetScalars())[:, 3]
    values = slicer.util.arrayFromVolume(volume).ravel()
    assert (values == 0).any() and not alpha[values == 0].any()
    assert alpha[abs(values) > 0.01 * values.max()].all()
