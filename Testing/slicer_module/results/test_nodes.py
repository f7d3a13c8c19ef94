import csv
import time

import numpy as np
import pytest
import slicer

from host import nodes
from support import exact
from support.boxes import SIZE, UNIT, box, box_wesd, column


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
    lengths = column(bars.GetNthPlotSeriesNode(0).GetTableNode(), "x")
    assert [x for x in lengths if x > 0] == result.table.column("nwesd")[:2]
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


def test_everything_that_a_run_adds_is_in_one_folder(logic, scene):
    node = nodes.segmentation({"a": box(4, 5, 6), "b": box(4, 5, 7)})
    tree, before = scene.GetSubjectHierarchyNode(), set(scene.GetNodes())
    logic.compareAll(node, **SIZE)
    logic.compare((node, "a"), node, name="other", **SIZE)
    added = [n for n in set(scene.GetNodes()) - before if not n.GetHideFromEditors()]
    parents = {tree.GetItemParent(tree.GetItemByDataNode(node)) for node in added}
    assert len(added) > 6 and [tree.GetItemName(item) for item in parents] == ["WESD"]


def test_curves_of_an_abandoned_run_do_not_say_that_it_goes_on(logic):
    frames = [box(4, 5, 6), box(110, 120, 130)]
    sequence, *_ = nodes.sequence({k: nodes.segmentation({"a": m}) for k, m in enumerate(frames)})
    job = logic.compareFrames(sequence, wait=False)
    while not job.drawn:
        assert not job.poll()
        time.sleep(0.01)
    assert job.outputs.record().state == "running"
    job.abandon()
    assert job.outputs.record().state == "cancelled"
