import csv
from pathlib import Path

import numpy as np
import pytest
import slicer

from host import nodes
from support import data, shapes


def box(*size):
    return np.ones(size, bool)


def three_boxes():
    return nodes.segmentation(
        {"a": box(4, 5, 6), "far": box(3, 3, 22), "near": box(4, 5, 7)}, name="boxes"
    )


def brains():
    from WESDModuleLib.plugins.sample_data import load_brains

    return load_brains()


def shown_chart():
    selection = slicer.app.applicationLogic().GetSelectionNode()
    return slicer.mrmlScene.GetNodeByID(selection.GetActivePlotChartID())


def test_apply_waits_for_inputs_and_says_why(user, scene):
    def obstacle():
        user.idle()
        assert user.ui.applyButton.enabled != user.ui.obstacleLabel.visible
        return user.ui.obstacleLabel.text

    assert "Choose a segmentation" in obstacle() and user.ui.expertSection.collapsed
    scene.RemoveNode(nodes.add("Segmentation"))
    node = three_boxes()
    user.tick("boxes", "a")
    assert "other than the reference" in obstacle()
    user.tick("boxes", "near")
    assert obstacle() == ""
    node.GetSegmentation().RemoveSegment("id2")
    assert "other than the reference" in obstacle()
    user.choose("taskCombo", "sequence")
    assert "not part of a sequence" in obstacle()
    user.choose("taskCombo", "all pairs")
    user.click("allButton")
    user.ui.dimCombo.currentIndex, user.ui.pSpin.value = 2, 1.25
    assert "above 1.5" in obstacle()


def test_one_against_many_shows_a_table_charts_and_exports(user, tmp_path):
    three_boxes()
    nodes.labelmap(box(4, 5, 6) * 3, name="copy")
    user.tick("boxes")
    user.tick("copy")
    result = user.apply()
    assert (
        result.table.column("name") == ["label 3", "near", "far"]
        and result.table.rows[0]["wesd"] == 0
    )
    assert user.layouts.layout == slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpPlotTableView
    assert user.layouts.tableWidget(0).tableView().mrmlTableNode() is result.tableNode
    assert (
        "0 for equal shapes" in user.ui.readingLabel.text
        and "too few voxels" in user.ui.notesText.plainText
    )
    assert shown_chart() is result.chartNodes[0]
    user.choose("chartCombo", "Spectra")
    assert shown_chart() is result.chartNodes[1]
    user.export(tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8") as stream:
        assert [float(row["nwesd"]) for row in csv.DictReader(stream)] == result.table.column(
            "nwesd"
        )
    user.export(tmp_path / "no" / "out.csv")
    assert "Cannot write" in user.ui.statusLabel.text


def test_differing_grids_offer_subvoxel_in_one_click(user):
    for name, spacing in (("thin", (1, 1, 1)), ("thick", (3, 1, 1))):
        nodes.segmentation({"ball": shapes.ellipsoid((14, 12, 10), spacing)}, spacing, name)
    user.tick("thick")
    (first,) = user.apply().table
    assert "grids differ" in user.ui.notesText.plainText
    (second,) = user.apply("subvoxelButton").table
    assert second["method"] == "subvoxel" and second["nwesd"] < first["nwesd"] / 5
    assert "Subvoxel" in user.ui.methodCombo.currentText and not user.ui.subvoxelButton.visible


def test_clicks_on_a_sequences_points_and_rows_move_the_browser(user):
    from WESDModuleLib.plugins.sample_data import load_ventricle

    three_boxes()
    load_ventricle()
    (browser,) = slicer.util.getNodesByClass("vtkMRMLSequenceBrowserNode")
    browser.SetSelectedItemNumber(2)
    user.choose("taskCombo", "sequence")
    user.choose("nodeSelector", "ventricle")
    user.click("allButton")
    result = user.apply()
    assert "cavity changes most at frame 4" in user.ui.readingLabel.text
    assert "Size counts" in user.ui.readingLabel.text and browser.GetSelectedItemNumber() == 2
    user.click_point(shown_chart().GetNthPlotSeriesNode(1), 7)
    assert browser.GetSelectedItemNumber() == 7
    user.click_point(None)
    user.click_point(nodes.add("PlotSeries"), 1)
    assert browser.GetSelectedItemNumber() == 7
    user.choose("againstCombo", "previous")
    again = user.apply()
    assert (again.solved, again.tableNode, browser.GetSelectedItemNumber()) == (
        0,
        result.tableNode,
        7,
    )
    user.click_row(11 + 2)
    assert browser.GetSelectedItemNumber() == 3


def test_a_point_of_the_map_leads_to_its_segment(user, logic):
    first, *_ = brains()
    red = nodes.add("Slice")
    user.choose("taskCombo", "Map")
    user.click("allButton")
    user.apply()
    assert shown_chart().GetNumberOfPlotSeriesNodes() == 6
    user.click_point(shown_chart().GetNthPlotSeriesNode(2), 0)
    assert user.ui.statusLabel.text == "Showing donor9861: left putamen"
    (shape,) = logic.shapes((first, "left putamen"))
    centre = slicer.util.arrayFromVTKMatrix(red.GetSliceToRAS())[:, 3]
    assert shape.mask[tuple(np.linalg.solve(shape.affine, centre)[:3].round().astype(int))]


def test_outliers_scores_contributions_and_eigenfunctions(user):
    brains()
    nodes.segmentation({"rod": box(3, 3, 200)}, name="odd")
    layers = nodes.add("SliceComposite")
    user.choose("taskCombo", "outliers")
    user.click("allButton")
    assert user.apply() is None and "group of 6" in user.ui.statusLabel.text
    user.choose("groupCombo", "one group")
    assert max(user.apply().table, key=lambda row: row["score"])["name"] == "rod"
    user.choose("taskCombo", "groups separate")
    user.choose("groupCombo", "Segment name")
    assert 0 < user.apply().table.rows[0]["dcg"] < 1
    user.choose("taskCombo", "coarse or fine")
    assert "exactly one" in user.ui.obstacleLabel.text
    user.click("noneButton")
    user.tick("odd")
    assert (
        len(user.apply().chartNodes) == 2 and "residual ratio of 0.1" in user.ui.notesText.plainText
    )
    user.choose("taskCombo", "eigenfunctions")
    volumes = user.apply().volumeNodes
    assert layers.GetForegroundVolumeID() == volumes[0].GetID()
    user.click_row(2)
    assert layers.GetForegroundVolumeID() == volumes[2].GetID()


def test_cancel_and_scene_close_end_a_run(user, scene):
    nodes.segmentation({"small": box(4, 5, 6), "large": box(110, 120, 130)}, name="boxes")
    user.tick("boxes")
    for stop in (lambda: user.click("cancelButton"), lambda: scene.Clear(False)):
        user.click("applyButton")
        assert not user.ui.applyButton.enabled
        user.wait_until(lambda: user.ui.progressBar.value > 30)
        stop()
        result = user.finish()
        assert not user.ui.progressBar.visible
        assert result is None or (result.cancelled and "Cancelled" in user.ui.statusLabel.text)
    user.idle()
    assert not user.ui.resultsSection.visible and user.ui.segmentTree.topLevelItemCount == 0


def assert_restored(user):
    user.idle(0.3)
    ui = user.ui
    assert (ui.modesSpin.value, ui.islandCheck.checked, ui.segmentCombo.currentText) == (
        25,
        True,
        "near",
    )
    assert ui.nodeSelector.currentNode().GetName() == "boxes" and ui.resultsSection.visible
    (row,) = user.apply().table
    assert (row["ref_name"], row["name"], row["modes"]) == ("near", "far", 25)
    assert (
        len(
            [n for n in slicer.util.getNodesByClass("vtkMRMLTableNode") if "results" in n.GetName()]
        )
        == 1
    )


def test_settings_and_results_come_back_with_the_scene(user, scene, tmp_path):
    nodes.segmentation({"x": box(2, 2, 2)}, name="first")
    three_boxes()
    user.choose("nodeSelector", "boxes")
    user.choose("segmentCombo", "near")
    user.tick("boxes", "far")
    user.ui.modesSpin.value, user.ui.islandCheck.checked = 25, True
    user.apply()
    assert scene.WriteToMRB(str(tmp_path / "scene.mrb"))
    scene.Clear(False)
    user.idle()
    assert user.ui.modesSpin.value == 200
    assert scene.ReadFromMRB(str(tmp_path / "scene.mrb"), True)
    assert_restored(user)


def test_a_version_1_scene_still_opens(user, scene):
    """The file is never regenerated: it stands for what users have saved."""
    assert scene.ReadFromMRB(str(Path(__file__).parents[2] / "stored" / "scene-v1.mrb"), True)
    assert_restored(user)


def test_a_users_name_is_never_taken_for_markup(user):
    from PySide6.QtCore import Qt

    labels = (user.ui.statusLabel, user.ui.obstacleLabel, user.ui.readingLabel)
    assert {label.textFormat for label in labels} == {Qt.TextFormat.PlainText.value}


def test_a_bad_file_is_reported_in_the_panel(user, tmp_path):
    user.choose("taskCombo", "sequence")
    user.load_sequence(tmp_path / "nothing.nii")
    assert "no such file" in user.ui.statusLabel.text


@pytest.mark.shared
@pytest.mark.parametrize(("subject", "peak"), [(2, 6), (4, 5), (10, 7)])
def test_real_hearts_peak_at_end_systole(user, subject, peak):
    user.choose("taskCombo", "sequence")
    user.load_sequence(data.DATA / f"cardiac_york/labelmaps/york{subject:02}_4d.nii.gz")
    (row,) = [row for row in user.apply().table if row["peak"] and row["name"] == "label 1"]
    assert row["frame"] == peak and (subject != 2 or round(row["nwesd"], 4) == 0.2010)
