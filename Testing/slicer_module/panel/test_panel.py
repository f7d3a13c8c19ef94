import csv

import pytest
import slicer

from host import nodes, scenes
from support import data, shapes
from support.boxes import box, column


def test_one_against_many_is_answered_charted_and_exported(quick, tmp_path):
    scenes.three_boxes()
    nodes.labelmap(box(4, 5, 6) * 3, name="copy")
    quick.choose("nodeCombo", "boxes")
    quick.tick("copy")
    result, ui = quick.apply(), quick.ui
    assert result.table.column("name") == ["label 3", "near", "far"]
    assert "nWESD is 0.000 between a of boxes (0.12 mL) and label 3 of copy" in ui.answerLabel.text
    assert "Size is ignored" not in ui.answerLabel.text, "the voxel method does not ignore it"
    assert quick.plot().node.GetPlotChartNode() is result.chartNodes[0]
    quick.choose("chartCombo", "Spectra")
    assert quick.plot().node.GetPlotChartNode() is result.chartNodes[1]
    quick.answer_dialog("exportButton", tmp_path / "out.v2")
    with (tmp_path / "out.v2.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    assert [float(row["nwesd"]) for row in rows] == result.table.column("nwesd")
    assert list(rows[0]) == [column.name for column in result.table.columns]
    quick.answer_dialog("exportButton", tmp_path / "out.v2")
    assert "exists" in ui.statusLabel.text, "the dialog has not asked about that file"
    quick.answer_dialog("exportButton", tmp_path / "no" / "out.csv")
    assert "Cannot write" in ui.statusLabel.text


def test_differing_grids_offer_the_robust_method_in_one_click(quick):
    for name, spacing in (("thin", (1, 1, 1)), ("thick", (3, 1, 1))):
        nodes.segmentation({"ball": shapes.ellipsoid((14, 12, 10), spacing)}, spacing, name)
    (first,) = quick.apply().table
    assert "grids differ" in quick.ui.notesLabel.text
    (second,) = quick.apply("robustButton").table
    assert second["method"] == "robust" and second["nwesd"] < first["nwesd"] / 3
    assert "Size is ignored" in quick.ui.answerLabel.text and not quick.ui.robustButton.visible


def test_a_result_is_old_once_the_inputs_change_or_a_run_is_refused(quick):
    scenes.subjects()
    quick.apply()
    assert quick.ui.resultsSection.text == "Result"
    quick.choose("taskCombo", "outliers")
    assert "Old" in quick.ui.resultsSection.text and quick.cells("nWESD")
    quick.choose("groupCombo", "Segmentation")
    assert quick.apply() is None and "6" in quick.ui.statusLabel.text
    assert "Old" in quick.ui.resultsSection.text and not quick.table.isVisible()
    assert quick.plot().node.GetPlotChartNode() is None and scenes.outlined_size() is None
    quick.click("layoutButton")
    assert len(quick.cells("nWESD")) == 15 and "Old" in quick.ui.resultsSection.text


def test_curves_fill_in_and_a_cancel_leaves_no_peak(user):
    frames = [box(4, 5, 6), box(4, 5, 7), box(110, 120, 130)]
    _, _, browser = nodes.sequence({k: nodes.segmentation({"a": m}) for k, m in enumerate(frames)})
    user.ui.methodCombo.currentIndex = 2
    user.click("timeRadio")
    user.click("applyButton")
    user.wait_until(lambda: "nWESD" in user.headings() and user.cells("nWESD")[0])
    assert user.module.panel.job and user.cells("Notes")[2] == "Waiting"
    curve = user.plot().node.GetPlotChartNode().GetNthPlotSeriesNode(0).GetTableNode()
    assert column(curve, "y")[0] == 0
    user.click("cancelButton")
    result = user.finish()
    assert result.cancelled and not any(result.table.column("peak"))
    user.click_cell(1)
    user.idle()
    assert browser.GetSelectedItemNumber() == 1 and user.cells("nWESD")[2] == ""
    assert "Cancelled" in user.ui.answerLabel.text and "most" not in user.ui.answerLabel.text
    assert "Cancelled" in user.widget("WESDTableTitle").text()


def test_closing_the_scene_ends_a_run(user, scene):
    nodes.segmentation({"small": box(4, 5, 6), "large": box(110, 120, 130)}, name="boxes")
    user.ui.methodCombo.currentIndex = 2
    user.click("applyButton")
    assert not user.ui.applyButton.enabled
    user.wait_until(lambda: user.ui.progressBar.value > 0)
    scene.Clear(False)
    assert user.finish() is None and not user.ui.progressBar.visible
    assert not user.ui.resultsSection.visible and user.ui.comparedTree.topLevelItemCount == 0


def assert_restored(user):
    user.idle(0.3)
    ui = user.ui
    assert (ui.modesSpin.value, ui.largestIslandCheck.checked) == (25, True)
    assert ui.segmentCombo.currentText == "near" and "Voxel" in ui.methodCombo.currentText
    assert ui.nodeCombo.currentText == "boxes" and ui.resultsSection.visible
    if not user.table.isVisible():
        user.click("layoutButton")
    user.wait_until(lambda: scenes.outlined_size() is not None)
    assert user.cells("Segment") == ["far"] and scenes.outlined_size()[0] > 15
    (row,) = user.apply().table
    assert (row["ref_name"], row["name"], row["modes"]) == ("near", "far", 25)
    tables = slicer.util.getNodesByClass("vtkMRMLTableNode")
    assert sum("results" in node.GetName() for node in tables) == 1


def test_settings_and_results_come_back_with_the_scene(quick, scene, tmp_path):
    scenes.three_boxes()
    nodes.segmentation({"x": box(2, 2, 2)}, name="last")
    quick.choose("nodeCombo", "boxes")
    quick.choose("segmentCombo", "near")
    quick.tick("boxes", "a")
    quick.ui.modesSpin.value, quick.ui.largestIslandCheck.checked = 25, True
    quick.apply()
    assert scene.WriteToMRB(str(tmp_path / "scene.mrb"))
    scene.Clear(False)
    quick.idle()
    assert quick.ui.modesSpin.value == 200 and not quick.table.isVisible()
    assert scene.ReadFromMRB(str(tmp_path / "scene.mrb"), True)
    quick.idle(0.3)
    assert quick.table.isVisible(), "it was on view when the scene was saved"
    assert_restored(quick)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_scene_of_each_version_still_opens(quick, scene, version):
    """The files are never regenerated: they stand for what users have saved."""
    assert scene.ReadFromMRB(str(data.STORED / f"scene-v{version}.mrb"), True)
    assert_restored(quick)


def test_a_users_name_is_never_taken_for_markup(quick):
    from PySide6.QtCore import Qt

    names = "status obstacle answer warning stale doubt row design notes".split()  # noqa: SIM905
    labels = [quick.widget(f"{name}Label") for name in names] + [quick.widget("WESDTableTitle")]
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}
    scenes.three_boxes("<b>")
    quick.choose("taskCombo", "every pair")
    quick.apply()
    assert "&lt;b&gt;" in quick.table.model().index(0, 1).data(Qt.ItemDataRole.ToolTipRole)


def test_a_bad_file_is_reported_in_the_panel(user, tmp_path):
    user.click("timeRadio")
    user.answer_dialog("loadButton", tmp_path / "nothing.nii")
    assert "no such file" in user.ui.statusLabel.text


@pytest.mark.shared
@pytest.mark.parametrize(("subject", "peak"), [(2, 6), (4, 5), (10, 7)])
def test_real_hearts_peak_at_end_systole(user, subject, peak):
    user.click("timeRadio")
    user.choose("methodCombo", "Voxel (as published)")
    path = data.DATA / f"cardiac_york/labelmaps/york{subject:02}_4d.nii.gz"
    user.answer_dialog("loadButton", path)
    (row,) = [row for row in user.apply().table if row["peak"] and row["name"] == "label 1"]
    assert row["frame"] == peak and (subject != 2 or round(row["nwesd"], 4) == 0.2010)
