"""What the 3D view and the slice draw, and what their captions say of it."""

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
VISITS = {"one_subject": True, "over_time": True}


@pytest.fixture
def viewer(scene, monkeypatch):
    """It also keeps its ``failures``, and the last ``words`` of the 3D view and of the slice."""
    from WESDModuleLib.views.shapes import slice_view, view_3d
    from WESDModuleLib.views.shapes.viewer import Viewer

    def keep_words(kind, name):
        def show(self, what, captions, *more):
            viewer.words[name] = " | ".join(caption.text for caption in captions)
            viewer.shown[name] = what
            return real(self, what, captions, *more)

        real = kind.show
        monkeypatch.setattr(kind, "show", show)

    viewer = Viewer(lambda failure: failure and viewer.failures.append(failure))
    viewer.failures, viewer.words, viewer.shown = [], {}, {}
    keep_words(view_3d.View3D, "3d")
    keep_words(slice_view.SliceView, "slice")
    yield viewer
    viewer.close()


def sources(*choices):
    from WESDModuleLib.scene.segments import chosen_segments
    from WESDModuleLib.views.shapes.source import ShapeSource

    return [ShapeSource(segment, segment.title) for segment in chosen_segments(choices)]


def show(viewer, *choices, **options):
    from WESDModuleLib.views.shapes.drawing import PairOptions

    viewer.show_pair(*sources(*choices), PairOptions(**options))


def balls(*radii):
    return nodes.segmentation({f"r{r}": shapes.ellipsoid((r,) * 3) for r in radii})


def cubes(name, *corners, side=10):
    """Cubes on a grid of 60 mm that all such nodes share. Corners are along R, A and S."""
    labels = np.zeros((60, 60, 60), np.uint8)
    for r, a, s in corners:
        labels[s : s + side, a : a + side, r : r + side] = 1
    return nodes.labelmap(labels, name=name)


def model(role):
    """None unless it is on show."""
    node = slicer.mrmlScene.GetFirstNodeByName(f"WESD {role}")
    return node if node and node.GetDisplayVisibility() else None


def distances(role="shape"):
    return slicer.util.arrayFromModelPointData(model(role), "value")


def centre(role):
    return np.reshape(model(role).GetPolyData().GetBounds(), (3, 2)).mean(axis=1)


def test_a_pair_is_drawn_on_our_nodes_in_our_folder_and_views(viewer, scene):
    pair, before = balls(8, 11), nodes.state()
    show(viewer, pair, fit=True)
    assert distances() == pytest.approx(3, abs=0.6) and before.items() <= nodes.state().items()
    legend = slicer.vtkSlicerColorLogic.GetColorLegendDisplayNode(model("shape"))
    assert legend.GetTitleText() == "mm"
    assert model("shape").GetDisplayNode().GetScalarRange() == (-4, 4)
    tree = scene.GetSubjectHierarchyNode()
    for node in slicer.util.getNodesByClass("vtkMRMLModelNode"):
        assert tree.GetItemName(tree.GetItemParent(tree.GetItemByDataNode(node))) == "WESD"
        (view,) = node.GetDisplayNode().GetViewNodeIDs()
        assert "WESD" in view

    show(viewer, pair, fit=True, overlay=False)
    assert distances("reference") == pytest.approx(-3, abs=0.6)
    assert np.linalg.norm(centre("reference") - centre("shape")) > 8 + 11

    show(viewer, pair, fit=True, scale=True)
    assert distances() == pytest.approx(0, abs=0.5) and "scaled by 0.7" in viewer.words["3d"]


@pytest.mark.parametrize(
    ("shift", "options", "fitted", "contour_moves"),
    [
        (4, VISITS, False, False),
        (4, VISITS | {"scale": True}, False, False),
        (4, VISITS | {"fit": True}, True, False),
        (30, VISITS, True, True),
        (30, VISITS | {"fit": False}, False, False),
        (30, {"one_subject": True}, False, False),
        (2, {}, False, False),
        (8, {}, True, True),
    ],
)
def test_shapes_that_share_a_space_stay_where_they_lie(
    viewer, shift, options, fitted, contour_moves
):
    second = cubes("second", (10 + shift, 10, 10))
    show(viewer, cubes("first", (10, 10, 10)), second, **options)
    assert viewer.drawer.fitted == fitted
    assert centre("shape") - centre("reference") == pytest.approx(
        [shift * (not fitted), 0, 0], abs=0.3
    )
    said = f"moved by {shift} mm, turned by 0°" if fitted else "where they lie"
    assert said in viewer.words["3d"]
    assert viewer.shown["slice"] is second and centre("outline")[0] == pytest.approx(14.5 + shift)
    assert centre("reference outline")[0] == pytest.approx(14.5 + shift * contour_moves, abs=0.3)
    assert ("moved here" in viewer.words["slice"]) == contour_moves


@pytest.mark.parametrize(("shift", "said"), [(2.5, "grids differ"), (8.5, "Fitted")])
def test_visits_on_two_grids_may_only_touch_by_chance(viewer, shift, said):
    second = cubes("second", (10, 10, 10))
    second.SetOrigin(shift, 0, 0)
    show(viewer, cubes("first", (10, 10, 10)), second, **VISITS)
    assert said in viewer.words["3d"]


def test_the_slice_goes_through_both_shapes(viewer):
    from WESDModuleLib.views.view_nodes import slice_node

    show(viewer, cubes("first", (10, 10, 10)), cubes("second", (10, 10, 18)), **VISITS)
    assert slice_node().GetSliceToRAS().GetElement(2, 3) in (18, 19)


def test_a_structure_that_is_gone_or_new_is_drawn_alone(viewer):
    from WESDModuleLib.scene.segments import Segment
    from WESDModuleLib.views.shapes.drawing import PairOptions
    from WESDModuleLib.views.shapes.source import ShapeSource

    (drawn,), empty = sources(cubes("drawn", (10, 10, 10))), cubes("empty")
    lacking = ShapeSource(Segment(empty, "", "tumour"), "tumour, empty")
    viewer.show_pair(drawn, lacking, PairOptions(**VISITS))
    assert model("shape") is None and model("reference").GetDisplayNode().GetOpacity() < 1
    assert "Nothing is drawn for tumour, empty" in viewer.words["3d"]
    assert viewer.shown["slice"] is empty, "the scan on which it is gone"
    viewer.show_pair(lacking, drawn, PairOptions(**VISITS))
    assert model("reference") is None and centre("shape") == pytest.approx(14.5, abs=0.1)
    assert "Nothing is drawn for tumour, empty" in viewer.words["3d"] and not viewer.failures


def test_lesions_have_their_fates_colours_and_gone_ones_move_with_the_patient(viewer):
    from WESDModuleLib.results.figures import FATE_COLOURS, rgb
    from WESDModuleLib.results.record import LesionPlace
    from WESDModuleLib.views.shapes.lesions import VisitLesions
    from WESDModuleLib.views.view_nodes import slice_node

    before = sources(cubes("before", (0, 0, 0), (20, 20, 20), side=6))
    now = sources(cubes("now", (5, 0, 0), (40, 40, 40), (40, 0, 40), side=8))
    motion = np.eye(4)
    motion[0, 3] = 5
    places = [
        LesionPlace("grew", (8, 3, 3), (8, 3, 3), [(2, 2, 2)], motion),
        LesionPlace("gone", (27, 22, 22), None, [(22, 22, 22)], motion),
        LesionPlace("new", (43, 43, 43), (43, 43, 43), [], motion),
        LesionPlace("new", (43, 3, 43), (43, 3, 43), [], motion),
    ]
    for chosen in places:
        viewer.show_lesions(VisitLesions(now, before, places, chosen, "Lesion", "January"))
        assert slice_node().GetSliceToRAS().GetElement(2, 3) == pytest.approx(chosen.centre[2])
        assert (model("reference") is not None) == (chosen.fate == "grew")
    expected = {"grew": (8.5, 3.5, 3.5), "gone": (27.5, 22.5, 22.5), "new": (43.5, 23.5, 43.5)}
    for fate, middle in expected.items():
        display = model(fate).GetDisplayNode()
        assert centre(fate) == pytest.approx(middle, abs=0.2)
        assert display.GetColor() == rgb(FATE_COLOURS[fate])
        assert (display.GetOpacity() < 1) == (fate == "gone")
    assert "2 new | 1 grew | 1 gone" in viewer.words["3d"] and "January" in viewer.words["3d"]
    erased = places[2]._replace(inside=(30, 30, 30))
    viewer.show_lesions(VisitLesions(now, before, [erased], erased, "Lesion 3", "January"))
    assert viewer.failures == ["Lesion 3 is not where it was measured."] and model("new") is None


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@example(np.ones((1, 1, 1), bool), np.ones((1, 1, 7), bool))
@example(np.ones((1, 2, 2), bool), np.ones((1, 1, 1), bool))
@given(SPECKS, SPECKS)
def test_specks_lines_and_sheets_are_drawn_too(viewer, first, second):
    node = nodes.segmentation({"a": first, "b": second})
    for fit in (False, True):
        show(viewer, node, fit=fit)
        assert not viewer.failures and np.isfinite(distances()).all()


def test_what_cannot_be_drawn_takes_the_last_picture_away(viewer):
    from WESDModuleLib.views.shapes.drawing import PairOptions

    first, second = sources(node := balls(4, 5))
    viewer.show_pair(first, second, PairOptions())
    node.GetSegmentation().RemoveSegment(second.segment.key)
    viewer.show_pair(first, second, PairOptions())
    assert "r5, segmentation cannot be shown" in viewer.failures[0] and model("shape") is None


def test_frames_stay_in_place_under_one_colour_bar(viewer):
    from WESDModuleLib.scene.sequences import Frames
    from WESDModuleLib.views.shapes.drawing import PairOptions
    from WESDModuleLib.views.shapes.source import ShapeSource

    _, proxy, _ = nodes.sequence(
        {t: nodes.labelmap(box(12, 12, n)) for t, n in enumerate((12, 13, 17))}
    )
    frames = [ShapeSource(Frames(proxy).segment("1", frame), "") for frame in range(3)]
    for frame, longer in ((2, 5), (1, 1), (0, 0)):
        viewer.show_pair(frames[0], frames[frame], PairOptions(**VISITS))
        assert distances().max() == pytest.approx(longer, abs=0.3)
        assert model("shape").GetDisplayNode().GetScalarRange()[1] >= 5


def test_models_are_not_saved_and_come_back(viewer, scene, tmp_path):
    show(viewer, balls(4, 6), fit=True)
    nodes.save_and_reopen(tmp_path / "scene.mrb")
    assert not slicer.util.getNodesByClass("vtkMRMLModelNode")
    show(viewer, scene.GetFirstNodeByName("segmentation"), fit=True)
    assert distances() == pytest.approx(2, abs=0.6)


@pytest.mark.parametrize("thickness", [1, 8])
def test_an_eigenfunction_is_clear_outside_and_has_two_lobes(viewer, logic, thickness):
    mask = box(thickness, 9, 20)
    mask[0, 0, 0] = False
    node = nodes.segmentation({"bar": mask})
    (volume,) = logic.eigenfunctions(node, [2]).volumeNodes
    viewer.show_single(*sources(node), volume)
    length = slicer.util.arrayFromModelPoints(model("lobes"))[:, 0] - 9.5
    assert len(set(np.sign(length * distances("lobes")))) == 1 and distances("lobes").min() < 0
    drawn = volume.GetDisplayNode().GetOutputImageDataConnection().GetProducer()
    drawn.Update()
    alpha = numpy_support.vtk_to_numpy(drawn.GetOutput().GetPointData().GetScalars())[:, 3]
    values = slicer.util.arrayFromVolume(volume).ravel()
    assert (values == 0).any() and not alpha[values == 0].any()
    assert alpha[abs(values) > 0.01 * values.max()].all()
