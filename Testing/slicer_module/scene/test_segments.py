import importlib.resources

import numpy as np
import pytest
import slicer
import vtk
from scipy.spatial.transform import Rotation

import wesd
from host import nodes
from support import exact, shapes
from support.boxes import SIZE, UNIT, box, box_wesd, column


def test_overlapping_layers_give_what_the_file_gives_and_no_node_changes(logic):
    path = importlib.resources.files("slicerio") / "data" / "SegmentationOverlapping.seg.nrrd"
    node = (
        slicer.app.applicationLogic()
        .GetModuleLogic("Segmentations")
        .LoadSegmentationFromFile(str(path))
    )
    for from_node, from_file in zip(logic.shapes(node), wesd.read(path), strict=True):
        assert from_node.name == from_file.name
        np.testing.assert_array_equal(from_node.mask, from_file.mask)
        np.testing.assert_allclose(from_node.affine, from_file.affine, atol=1e-6)
    before = nodes.state()
    result = logic.compare(
        (node, "ribs"), [(node, "overlapping sphere"), (node, "Segment_2")], modes=30
    )
    assert sorted(column(result.tableNode, "voxels")) == [1216, 19139]
    assert column(result.tableNode, "ref_voxels") == [8487] * 2
    assert before.items() <= nodes.state().items()


def test_names_ids_and_duplicates(logic):
    node = nodes.segmentation(
        [("twin", box(3, 4, 5)), ("twin", box(3, 4, 6)), ("id0", box(3, 4, 7))]
    )
    assert [shape.name for shape in logic.shapes(node)] == ["twin [id0]", "twin [id1]", "id0"]
    assert [logic.shapes((node, text))[0].mask.shape[2] for text in ("id1", "id0")] == [6, 7]
    for choice, cause in [
        ((node, "twin"), "IDs id0, id1"),
        ((node, "liver"), "Choose from: twin"),
        ("liver", "getNode"),
        (node, "3 segments"),
    ]:
        with pytest.raises(wesd.WESDError, match=cause):
            logic.compare(choice, node)


@pytest.mark.parametrize("make", [lambda mask: nodes.segmentation({"a": mask}), nodes.labelmap])
def test_nested_linear_transforms_rotate_and_scale(logic, make):
    moved, turn = make(box(4, 5, 6)), nodes.linear(Rotation.from_euler("xy", [0.3, 1]).as_matrix())
    stretch = nodes.linear(np.diag([3, 1, -1]))
    stretch.SetAndObserveTransformNodeID(turn.GetID())
    moved.SetAndObserveTransformNodeID(stretch.GetID())
    (row,) = logic.compare(make(box(4, 5, 6)), moved, **SIZE).table
    assert row["wesd"] == box_wesd((4, 5, 6), (4, 5, 6), (UNIT, (1, 1, 3)))


def test_a_sheared_ellipsoid_that_is_a_ball_is_measured_as_one(logic):
    shear = np.array([[1, 0, 0.6], [0, 1, 0], [0, 0, 1]])
    points = np.tensordot(shear, shapes.coordinates(25, UNIT)[::-1], 1)
    node = nodes.segmentation({"a": np.linalg.norm(points, axis=0) < 15})
    node.SetAndObserveTransformNodeID(nodes.linear(shear).GetID())
    ball = nodes.labelmap(shapes.ellipsoid((15, 15, 15)))
    assert logic.compare(ball, node, method="subvoxel", modes=30).table.rows[0]["nwesd"] < 0.001
    assert "sheared" in logic.compare(ball, node, modes=30).table.rows[0]["notes"]


def test_a_non_linear_transform_is_applied_to_a_copy(logic):
    node = nodes.segmentation({"a": box(8, 9, 10)})
    node.SetAndObserveTransformNodeID(nodes.spline_that_doubles_x().GetID())
    before = nodes.state()
    (shape,) = logic.shapes(node)
    assert shape.mask.sum() * np.prod(shape.spacing) == pytest.approx(2 * 720, rel=0.06)
    assert "non-linear" in shape.notes[0] and nodes.state() == before


def test_a_surface_gets_a_sensible_grid_and_its_true_spectrum(logic):
    node, sphere = (
        nodes.add("Segmentation"),
        vtk.vtkSphereSource(radius=10, theta_resolution=90, phi_resolution=90),
    )
    sphere.Update()
    node.SetSourceRepresentationToClosedSurface()
    node.AddSegmentFromClosedSurfaceRepresentation(sphere.GetOutput(), "ball")
    node.SetAndObserveTransformNodeID(nodes.linear(2 * np.eye(3)).GetID())
    before = nodes.state()
    found = wesd.spectrum(logic.shapes(node)[0], modes=20, method="subvoxel")
    assert 50_000 < found.voxels < 200_000 and nodes.state() == before
    np.testing.assert_allclose(found.eigenvalues, exact.ball(20, 20), rtol=0.005)


def test_single_slice_drawings_are_compared_in_2d(logic):
    node = nodes.segmentation({"axial": box(1, 8, 9), "coronal": box(8, 1, 12)})
    (row,) = logic.compareAll(node, p=2, **SIZE).table
    assert row["dim"] == 2 and row["wesd"] == box_wesd((8, 9), (8, 12), [(1, 1)] * 2)
