"""No result passes as current once anything that it was made from has changed."""

import csv

import numpy as np
import pytest
import slicer

from host import nodes, scenes
from support import data
from support.boxes import box

FEW = {"modes": 10}


def erase_a_voxel(node, key):
    image = node.GetBinaryLabelmapInternalRepresentation(key)
    image.SetScalarComponentFromDouble(*image.GetExtent()[::2], 0, 0)
    image.Modified()


def move_to_other_folder(node, other):
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    tree.SetItemParent(
        tree.GetItemByDataNode(node), tree.GetItemParent(tree.GetItemByDataNode(other))
    )


def is_marked(user):
    """In the panel, over the table and on the chart, which must agree."""
    user.idle(0.5)
    marks = {
        user.ui.staleBox.visible,
        "Old" in user.ui.resultsSection.text,
        "out of date" in user.widget("WESDTableTitle").text().lower(),
        "out of date" in user.plot().node.GetPlotChartNode().GetTitle().lower(),
    }
    (mark,) = marks
    return mark


def test_every_kind_of_change_is_seen_and_no_other(logic, scene, tmp_path):
    (first, second, third), (patient, *others) = scenes.subjects(3).values()
    subjects = slicer.util.getNodesByClass("vtkMRMLSegmentationNode")
    doubled = nodes.linear(np.diag([2, 1, 1]))
    changes = {
        "rod, Control 1 has changed": lambda: erase_a_voxel(second, "id0"),
        "rod, Control 0 has changed": lambda: first.SetAndObserveTransformNodeID(doubled.GetID()),
        "groups have changed": lambda: move_to_other_folder(third, patient),
        "renamed": lambda: first.GetSegmentation().GetSegment("id0").SetName("bar"),
        "added": lambda: first.GetSegmentation().AddEmptySegment("more"),
        "cannot be found": lambda: scene.RemoveNode(second),
    }
    for reason, change in changes.items():
        logic.embed(subjects, "folder", **FEW)
        scenes.three_boxes("unrelated")
        first.GetSegmentation().GetSegment("id1").SetColor(1, 0, 0)
        first.GetBinaryLabelmapInternalRepresentation("id1").Modified()
        assert logic.outOfDate() == ""
        change()
        assert reason in logic.outOfDate()

    logic.saveCohort([third, patient, *others], cohort := tmp_path / "cohort.jsonl", **FEW)
    logic.placeInCohort((first, "left cube"), cohort)
    assert logic.outOfDate() == ""
    logic.saveCohort([third], cohort, name="other", **FEW)
    assert "cohort" in logic.outOfDate()


def test_an_edit_out_of_sight_marks_everything_and_one_click_solves_only_that(quick, tmp_path):
    node = scenes.three_boxes()
    quick.apply()
    assert not is_marked(quick) and quick.cells("Segment")[quick.screen.row] == "far"
    erase_a_voxel(node, "id2")
    assert is_marked(quick) and "near, boxes has changed" in quick.ui.staleLabel.text
    quick.answer_dialog("exportButton", tmp_path / "old.csv")
    rows = list(csv.DictReader((tmp_path / "old.csv").open(encoding="utf-8")))
    assert "out of date" in quick.ui.statusLabel.text and "near" in rows[0]["out_of_date"]
    quick.answer_dialog("reportButton", tmp_path / "old.html")
    page = (tmp_path / "old.html").read_text(encoding="utf-8")
    assert "out of date" in page and "The segments are from boxes." in page
    assert quick.apply("updateButton").solved == 1 and not is_marked(quick)


def test_an_edit_during_the_run_is_seen(quick):
    node = scenes.three_boxes()
    quick.ui.modesSpin.value = 11
    quick.click("applyButton")
    quick.wait_until(lambda: quick.module.panel.job._pool)
    erase_a_voxel(node, "id1")
    quick.finish()
    assert is_marked(quick)


def test_it_holds_after_reopening_and_an_update_solves_only_what_changed(quick, tmp_path):
    from WESDModuleLib.jobs import spectrum_cache

    scenes.three_boxes().SetAndObserveTransformNodeID(nodes.linear(np.diag([0.9375, 1, 3])).GetID())
    quick.apply()
    nodes.save_and_reopen(tmp_path / "scene.mrb")
    spectrum_cache.spectra.clear()
    assert not is_marked(quick)
    quick.choose("segmentCombo", "near")
    assert is_marked(quick)
    nodes.save_and_reopen(tmp_path / "old.mrb")
    assert is_marked(quick)
    result = quick.apply("updateButton")
    assert (result.solved, set(result.table.column("ref_name"))) == (0, {"near"})


def test_a_result_of_the_last_release_is_marked_too(quick, scene):
    assert scene.ReadFromMRB(str(data.STORED / "scene-v2.mrb"), True)
    quick.idle(0.3)
    if not quick.table.isVisible():
        quick.click("layoutButton")
    assert not is_marked(quick)
    quick.choose("segmentCombo", "a")
    assert is_marked(quick)


def test_a_scripts_result_is_updated_as_the_script_asked(quick, logic):
    proxy, browser = scenes.beat()
    logic.show(logic.compareFrames(proxy, "wall", "previous", name="mine", **FEW))
    browser.SetSelectedItemNumber(3)
    quick.choose("segmentCombo", "cavity")
    assert not is_marked(quick), "neither playing nor the panel's choices are its inputs"
    erase_a_voxel(browser.GetSequenceNode(proxy).GetNthDataNode(1), "id0")
    assert is_marked(quick)
    result = quick.apply("updateButton")
    assert (result.name, result.table.column("ref_frame")) == ("mine", [0, 1, 2, 3])


def test_a_cancel_that_comes_too_late_cuts_nothing_short(logic):
    job = logic.compareAll(nodes.segmentation({"a": box(4, 5, 6), "b": box(4, 5, 7)}), wait=False)
    while not (job._pool and job._pool.done):
        next(job._steps)
    job.cancel()
    assert not job.wait().cancelled and job.outputs.record().state == "done"


@pytest.mark.parametrize("button", ["exportButton", "reportButton"])
def test_what_was_saved_is_not_said_to_the_next_patient(quick, scene, tmp_path, button):
    scenes.three_boxes("<b>x</b>")
    quick.apply()
    quick.answer_dialog(button, tmp_path / "out")
    (file,) = tmp_path.iterdir()
    assert file.name in quick.ui.statusLabel.text
    assert ("<b>x" in file.read_text(encoding="utf-8")) == (file.suffix == ".csv")
    scene.Clear(False)
    assert not quick.ui.statusLabel.visible
