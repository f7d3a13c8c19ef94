"""What went wrong for a radiologist's real cases, each as its kind."""

import contextlib

import numpy as np
import qt
import SimpleITK as sitk
import slicer
import vtk

from .person import (
    BRAINS,
    COHORT,
    FOLDER,
    HEART,
    apply,
    click,
    idle,
    panel,
    press,
    screen,
    settle,
    start_with,
    wait_until,
)


def _balls(*radii):
    """A label for each radius. One of 0 is left out."""
    z, y, x = np.ogrid[-20:20, -20:20, -20:60]
    balls = ((z**2 + y**2 + (x - 40 * k) ** 2 < r**2) * (k + 1) for k, r in enumerate(radii))
    return sum(balls).astype(np.uint8)


def _file(name, values):
    sitk.WriteImage(sitk.GetImageFromArray(values, False), str(FOLDER / name))
    return str(FOLDER / name)


def _load(name, *radii):
    return slicer.util.loadSegmentation(_file(name, _balls(*radii)))


def _open():
    slicer.util.selectModule("WESDModule")
    idle(0.4)
    panel().ui.modesSpin.value = 20


@contextlib.contextmanager
def _small_screen():
    window = slicer.util.mainWindow()
    window.showNormal()
    idle()
    window.resize(1366, 740)
    idle(0.5)
    try:
        yield
    finally:
        window.showMaximized()
        idle(0.5)


def check_two_patients_files_and_a_tumour_that_is_gone():
    for patient in (93, 86):
        _load(f"{patient}_midRT_mask.nii.gz", 0, 8)
        _load(f"{patient}_preRT_mask_registered.nii.gz", 7, 10)
    _open()
    click("timeRadio")
    changes = apply().table.column("volume_change")
    assert changes[:3] == [0, -1, 0] and abs(changes[3] - (0.8**3 - 1)) < 0.02
    assert "gone at visit midRT" in panel().ui.answerLabel.text
    assert not panel().ui.warningLabel.visible


def check_apply_and_the_whole_answer_are_in_view_on_a_small_screen():
    with _small_screen():
        start_with(HEART)
        ui = panel().ui
        ui.modesSpin.value = 20
        click("timeRadio")
        click("applyButton", may_scroll=False)
        wait_until(lambda: panel().job is None)
        for is_folded in (True, False):
            ui.expertSection.collapsed = is_folded
            idle(0.5)
            label = ui.answerLabel
            flags = int(qt.Qt.TextWordWrap)
            needed = label.fontMetrics().boundingRect(0, 0, label.width, 0, flags, label.text)
            assert label.height >= needed.height(), "the answer is cut off"
            assert not is_folded or label.visibleRegion().boundingRect().height() == label.height
        ui.expertSection.collapsed = True


def check_edit_this_one_and_update():
    scans = {}
    for number, radius in enumerate((8, 9, 14), 1):
        scan = slicer.util.loadVolume(_file(f"case{number}_ct.nii.gz", _balls(radius, 6) * 50))
        scans[_load(f"case{number}_seg.nii.gz", radius, 6)] = scan
    _open()
    record = apply()
    row = record.table.column("source").index("case2_seg.nii.gz")
    screen().choose(row)
    click("editButton")
    editor = slicer.modules.SegmentEditorWidget.editor
    node, red = editor.segmentationNode(), slicer.app.layoutManager().sliceWidget("Red")
    segment = node.GetSegmentation().GetSegment(editor.currentSegmentID())
    assert (node.GetName(), segment.GetName()) == (
        "case2_seg.nii.gz",
        record.table.rows[row]["name"],
    )
    assert editor.sourceVolumeNode() is scans[node] and red.visible
    assert red.mrmlSliceCompositeNode().GetBackgroundVolumeID() == scans[node].GetID()
    assert [other for other in scans if other.GetDisplayVisibility()] == [node]

    editor.setActiveEffectByName("Margin")
    editor.activeEffect().setParameter("MarginSizeMm", -2)
    editor.activeEffect().self().onApply()
    editor.setActiveEffectByName("")
    slicer.util.selectModule("WESDModule")
    wait_until(lambda: panel().ui.staleBox.visible)
    assert all(other.GetDisplayVisibility() for other in scans)
    idle()
    before = record.table.column("volume")
    assert sum(apply("updateButton").table.column("volume")) < sum(before)
    assert not panel().ui.staleBox.visible


def check_moving_subjects_between_groups_marks_the_test():
    subjects = start_with(COHORT)
    panel().ui.modesSpin.value = 20
    click("groupsRadio")
    apply()
    slicer.util.selectModule("Data")
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    patients = tree.GetItemParent(tree.GetItemByDataNode(subjects[-1]))
    tree.SetItemParent(tree.GetItemByDataNode(subjects[0]), patients)
    slicer.util.selectModule("WESDModule")
    wait_until(lambda: panel().ui.staleBox.visible)
    assert panel().ui.groupSizesLabel.text.count(": 9") == 1
    click("checkRadio")
    assert "flagged" in apply().table.rows[0]


def check_a_right_click_compares_two_segments():
    node = _load("abdomen.nii.gz", 8, 10)
    _open()
    slicer.util.selectModule("Data")
    idle(0.5)
    module = slicer.modules.data.widgetRepresentation()
    (view,) = [v for v in module.findChildren("qMRMLSubjectHierarchyTreeView") if v.visible]
    tree, segments = slicer.mrmlScene.GetSubjectHierarchyNode(), vtk.vtkIdList()
    tree.GetItemChildren(tree.GetItemByDataNode(node), segments)
    view.setCurrentItems(segments)
    idle()

    def choose_ours():
        menu = qt.QApplication.activePopupWidget()
        ours = [a for a in menu.actions() if a.visible and "WESD" in a.text]
        menu.setActiveAction(ours[0] if ours else None)
        press(menu, qt.Qt.Key_Return if ours else qt.Qt.Key_Escape)

    qt.QTimer.singleShot(1000, choose_ours)
    view.customContextMenuRequested(
        view.visualRect(view.selectionModel().selectedRows()[0]).center()
    )
    assert slicer.util.selectedModule() == "WESDModule"
    wait_until(lambda: panel().job is None)
    settle()
    assert "larger" in panel().ui.answerLabel.text and len(screen().record.table) == 1


def check_add_data_opens_a_4d_label_map():
    path = _file("beat.nii.gz", np.array([_balls(radius) for radius in (10, 7, 9)]))
    files = slicer.app.coreIOManager()
    assert files.fileType(_file("still.nii.gz", _balls(5))) != files.fileType(path)
    slicer.util.loadNodeFromFile(path, files.fileType(path))
    _open()
    click("timeRadio")
    assert apply().table.column("peak") == [False, True, False]


def check_the_report_has_pictures_and_keeps_names_as_text():
    start_with(BRAINS)[0].SetName("<script>")
    panel().ui.modesSpin.value = 20
    record = apply()
    slicer.modules.WESDModuleWidget.logic.saveReport(FOLDER / "report.html")
    page = (FOLDER / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") >= 3 and "&lt;script&gt;" in page and "<script>" not in page
    assert f"{record.table.rows[-1]['nwesd']:.3f}" in page


def check_a_batch_runs_in_the_console():
    import wesd

    files = [_file(f"s{radius}.nii.gz", _balls(radius)) for radius in (6, 7)]
    wesd.batch(files, FOLDER / "study", modes=5)
    assert all(wesd.Cohort.load(FOLDER / "study").every_spectrum())
