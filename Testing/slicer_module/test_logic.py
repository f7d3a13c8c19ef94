import csv
import importlib.resources
import sys
import types

import numpy as np
import pytest
import SimpleITK as sitk
import slicer
import vtk
from scipy.spatial.transform import Rotation

import wesd
from host import nodes
from support import exact, shapes

UNIT = (1, 1, 1)
SIZE = {"normalize": "none", "modes": 30}


def box(*size):
    return np.ones(size, bool)


def box_wesd(a, b, spacings=(UNIT, UNIT)):
    first, second = (
        exact.discrete_box(size, h, 30) for size, h in zip((a, b), spacings, strict=True)
    )
    return pytest.approx(np.linalg.norm(1 / first - 1 / second), abs=1e-9)


def column(node, name):
    array = node.GetTable().GetColumnByName(name)
    return [array.GetValue(row) for row in range(array.GetNumberOfValues())]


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


def test_the_table_and_charts_are_filled_and_reused(logic, scene):
    users_table = nodes.add("Table", "WESD results")
    node = nodes.segmentation(
        {"a": box(4, 5, 6), "far": box(3, 3, 12), "near": box(4, 5, 7), "none": box(2, 2, 2) * 0}
    )
    result = logic.compare((node, "a"), node, **SIZE)
    table = result.tableNode
    assert column(table, "name") == ["near", "far", "none"]
    assert column(table, "wesd")[0] == box_wesd((4, 5, 6), (4, 5, 7)) and np.isnan(
        column(table, "wesd")[2]
    )
    assert (table.GetColumnTitle("wesd"), table.GetColumnUnitLabel("wesd")) == ("WESD", "mm²")
    assert all(
        table.GetColumnDescription(table.GetColumnName(k))
        for k in range(table.GetNumberOfColumns())
    )
    bars, spectra = result.chartNodes
    assert column(bars.GetNthPlotSeriesNode(1).GetTableNode(), "y") == [
        result.table.rows[1]["nwesd"]
    ]
    assert column(spectra.GetNthPlotSeriesNode(0).GetTableNode(), "y") == pytest.approx(
        exact.discrete_box((4, 5, 6), UNIT, 30)
    )
    count = scene.GetNumberOfNodes()
    again = logic.compare((node, "a"), node, **SIZE)
    assert (again.tableNode, again.chartNodes, scene.GetNumberOfNodes()) == (
        table,
        result.chartNodes,
        count,
    )
    assert logic.compareAll(node, name="other", **SIZE).tableNode is not table
    assert users_table.GetNumberOfColumns() == 0


def test_only_new_content_is_solved(logic):
    labels = np.zeros((12, 6, 8))
    labels[:4], labels[5:] = 1, 2
    node = nodes.labelmap(labels)
    assert logic.compareAll(node).solved == 2
    assert logic.compareAll(node, p=3, normalize="first").solved == 0
    slicer.util.arrayFromVolume(node)[11] = 0
    slicer.util.arrayFromVolumeModified(node)
    result = logic.compare((node, 1), (node, 2))
    assert (result.solved, result.table.rows[0]["voxels"]) == (1, 6 * 6 * 8)
    assert logic.compareAll(node, method="subvoxel").solved == 2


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


def test_frames_match_by_id_then_name_and_gaps_have_reasons(logic):
    def frame(*named, ids):
        return nodes.segmentation(
            [(name, box(4, 5, n) * bool(n > 1)) for name, n in named], ids=ids
        )

    _, _, browser = nodes.sequence({t: nodes.labelmap(box(2, 2, 2)) for t in range(0, 70, 10)})
    frames, proxy, _ = nodes.sequence(
        {
            0: frame(("lv", 6), ids=["a"]),
            10: frame(("renamed", 7), ids=["a"]),
            20: frame(("other", 3), ("lv", 9), ids=["x", "y"]),
            30: frame(("lv", 3), ("lv", 4), ids=["v", "w"]),
            50: frame(("lv", 1), ids=["a"]),
            60: frame(("lv", 6), ids=["a"]),
        },
        browser,
    )
    browser.SetSelectedItemNumber(1)
    browser.SetSaveChanges(frames, True)
    before = nodes.state()
    result = logic.compareFrames(proxy, "lv", modes=30)
    assert result.table.column("wesd") == [
        0,
        *(box_wesd((4, 5, 6), (4, 5, n)) for n in (7, 9)),
        None,
        None,
        None,
        0,
    ]
    reasons = ["named 'renamed'", "", "alone has its name", "nothing at this frame", "is empty"]
    assert all(
        reason in notes
        for reason, notes in zip(reasons, result.table.column("notes")[1:], strict=False)
    )
    assert column(result.tableNode, "peak") == ["", "", "yes", "", "", "", ""]
    (chart,) = result.chartNodes
    assert chart.GetXAxisTitle() == "time (ms)"
    assert column(chart.GetNthPlotSeriesNode(0).GetTableNode(), "x") == list(range(0, 70, 10))
    assert (frames.GetNumberOfDataNodes(), browser.GetSelectedItemNumber()) == (6, 1)
    assert before.items() <= nodes.state().items()


def test_label_map_frames_follow_the_proxys_transform_even_when_it_moves(logic):
    _, proxy, browser = nodes.sequence({t: nodes.labelmap(box(4, 5, 6)) for t in range(3)})
    _, moving, _ = nodes.sequence(
        {t: nodes.linear(np.diag([t + 1, 1, 1])) for t in range(3)}, browser
    )
    moving.SetAndObserveTransformNodeID(nodes.linear(np.diag([1, 2, 1])).GetID())
    proxy.SetAndObserveTransformNodeID(moving.GetID())
    table = logic.compareFrames(proxy, reference="previous", modes=30).table
    assert table.column("volume") == pytest.approx([480, 720])
    assert table.rows[1]["wesd"] == box_wesd((4, 5, 6), (4, 5, 6), [(1, 2, 2), (1, 2, 3)])


def test_edits_that_never_reached_the_sequence_are_noted(logic):
    _, proxy, _ = nodes.sequence({t: nodes.labelmap(box(4, 5, 6)) for t in range(2)})
    assert "not saved" not in logic.compareFrames(proxy, modes=5).table.rows[0]["notes"]
    slicer.util.updateVolumeFromArray(proxy, np.ones((4, 5, 9), np.uint8))
    assert "not saved" in logic.compareFrames(proxy, modes=5).table.rows[0]["notes"]


def test_a_4d_file_becomes_a_sequence_in_the_right_place(logic, tmp_path):
    array = np.zeros((3, 9, 10, 11), np.uint8)
    array[0, 1:5, 2:7, 3:9], array[2, :4, :5, :7], array[:, 7:, 7:, 7:] = 1, 1, 2
    image = sitk.GetImageFromArray(array, False)
    image.SetOrigin((10, 20, 30, 0))
    sitk.WriteImage(image, str(tmp_path / "heart.nii.gz"))
    proxy = logic.loadSequence(tmp_path / "heart.nii.gz")
    bounds = [0] * 6
    proxy.GetSegmentation().GetSegment("Segment_1").GetBounds(bounds)
    assert bounds == pytest.approx([-18.5, -12.5, -26.5, -21.5, 30.5, 34.5])
    nodes.save_and_reopen(tmp_path / "scene.mrb")
    (proxy,) = slicer.util.getNodesByClass("vtkMRMLSegmentationNode")
    assert logic.compareFrames(proxy, "label 1", modes=30).table.column("wesd") == [
        0,
        None,
        box_wesd((4, 5, 6), (4, 5, 7)),
    ]
    with pytest.raises(wesd.WESDError, match="not part of a sequence"):
        logic.compareFrames(nodes.labelmap(box(2, 2, 2)))


def test_export_keeps_every_digit_and_name_after_the_scene_is_reopened(logic, tmp_path):
    name = '=é "x";\t<&>:%20'
    expected = logic.compareAll(
        nodes.segmentation({"a": box(4, 5, 6), name: box(4, 5, 7)}), **SIZE
    ).table.rows[0]
    nodes.save_and_reopen(tmp_path / "scene.mrb")
    logic.exportCsv(tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8") as stream:
        (row,) = csv.DictReader(stream)
    assert (float(row["wesd"]), row["name"]) == (expected["wesd"], "'" + name)
    assert column(slicer.util.getNode("WESD results"), "wesd") == pytest.approx(
        [expected["wesd"]], rel=1e-5
    )


def test_an_eigenfunction_volume_lies_on_its_segment(logic):
    node = nodes.segmentation({"a": np.pad(box(5, 7, 9), (3, 0))}, (3, 2, 1))
    node.SetAndObserveTransformNodeID(nodes.linear([[0, -1, 0], [1, 0, 0], [0, 0, 1]]).GetID())
    first, _ = logic.eigenfunctions(node, [1, 2]).volumeNodes
    values, matrix = slicer.util.arrayFromVolume(first), vtk.vtkMatrix4x4()
    first.GetIJKToRASMatrix(matrix)
    peak = np.unravel_index(values.argmax(), values.shape)[::-1]
    assert matrix.MultiplyPoint([*peak, 1])[:3] == pytest.approx([-12, 7, 15])


def test_the_self_test_passes_and_leaves_the_scene_as_it_was():
    from WESDModule import WESDModuleTest

    nodes.labelmap(box(2, 2, 2))
    before, test = nodes.state(), WESDModuleTest()
    test.runTest()
    assert test.displayed == "Test passed" and nodes.state() == before


def test_startup_registers_samples_and_a_plugin_that_is_off(logic):
    from WESDModule import WESDModule

    module = WESDModule(types.SimpleNamespace())
    assert module.parent.categories == ["Shape Analysis"]
    slicer.app.startup_handlers.pop()()
    samples = sys.modules["SampleData"].SampleDataLogic.sources
    assert len(logic.shapes(samples["Brain structures"](None))) == 18
    assert [shape.name for shape in logic.shapes(samples["Synthetic beating ventricle"](None))] == [
        "cavity",
        "myocardium",
    ]

    plugin = sys.modules["SegmentStatistics"].SegmentStatisticsLogic.registeredPlugins.pop()()
    plugin.parameterNode = parameters = nodes.add("ScriptedModule")
    node = nodes.segmentation({"ball": shapes.ellipsoid((12, 12, 12)), "empty": box(1, 1, 1) * 0})
    parameters.SetParameter("Segmentation", node.GetID())
    assert plugin.computeStatistics("id0") == {}
    for key in plugin.keys:
        parameters.SetParameter(f"{type(plugin).__name__}.{key}.enabled", "True")
        assert plugin.getMeasurementInfo(key)["description"]
    first, second = exact.ball(12, 2)
    expected = {
        "first_eigenvalue": first,
        "spectral_roundness": 1,
        "eigenvalue_ratio": second / first,
    }
    assert plugin.computeStatistics("id0") == pytest.approx(expected, rel=0.01)
    assert plugin.computeStatistics("id1") == {}
