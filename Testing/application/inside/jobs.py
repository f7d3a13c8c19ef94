"""What went wrong for a radiologist's real cases, each as its kind."""

import numpy as np
import qt
import slicer
import vtk
from slicer.util import arrayFromVolume

from .person import (
    BRAINS,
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
from .setting import balls, load_balls, open_panel, small_screen, write_file


def check_two_patients_files_and_a_tumour_that_is_gone():
    for patient in (93, 86):
        load_balls(f"{patient}_midRT_mask.nii.gz", 0, 8)
        load_balls(f"{patient}_preRT_mask_registered.nii.gz", 7, 10)
    open_panel()
    click("timeRadio")
    changes = apply().table.column("volume_change")
    assert changes[:3] == [0, -1, 0] and abs(changes[3] - (0.8**3 - 1)) < 0.02
    assert "gone at visit midRT" in panel().ui.answerLabel.text
    assert not panel().ui.warningLabel.visible


def check_apply_and_the_whole_answer_are_in_view_on_a_small_screen():
    with small_screen():
        start_with(HEART)
        ui = panel().ui
        ui.modesSpin.value = 20
        click("timeRadio")
        click("applyButton", may_scroll=False)
        wait_until(lambda: panel().job is None)
        settle()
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
        scan = slicer.util.loadVolume(write_file(f"case{number}_ct.nii.gz", balls(radius, 6) * 50))
        scans[load_balls(f"case{number}_seg.nii.gz", radius, 6)] = scan
    open_panel()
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

    _shrink(editor)
    slicer.util.selectModule("WESDModule")
    wait_until(lambda: panel().ui.staleBox.visible)
    assert all(other.GetDisplayVisibility() for other in scans)
    idle()
    before = record.table.column("volume")
    assert sum(apply("updateButton").table.column("volume")) < sum(before)
    assert not panel().ui.staleBox.visible


def check_edit_this_one_changes_a_label_map():
    files = [write_file(f"case{r}_seg.nii.gz", balls(r, 6) * 3) for r in (8, 9)]
    maps = [slicer.util.loadLabelVolume(file) for file in files]
    open_panel()
    record = apply()
    row, before = record.table.rows[screen().row], [arrayFromVolume(m).copy() for m in maps]
    click("editButton")
    editor = slicer.modules.SegmentEditorWidget.editor
    assert editor.sourceVolumeNode().GetName() == "No scan"
    segmentation = editor.segmentationNode().GetSegmentation()
    assert segmentation.GetSegment(editor.currentSegmentID()).GetName() == row["name"]
    idle(1)
    assert not screen().outputs.stale

    def changed():
        return [set(old[old != arrayFromVolume(m)]) for m, old in zip(maps, before, strict=True)]

    _shrink(editor)
    wait_until(lambda: screen().outputs.stale)
    label = {int(row["name"].split()[1])}
    assert changed() == [label if m.GetName() == row["source"] else set() for m in maps]
    editor.undo()
    wait_until(lambda: not any(changed()))
    _shrink(editor)
    slicer.util.selectModule("WESDModule")
    wait_until(lambda: panel().ui.staleBox.visible)
    idle()
    assert not slicer.util.getNodesByClass("vtkMRMLSegmentationNode")
    assert sum(apply("updateButton").table.column("volume")) < sum(record.table.column("volume"))


def check_a_label_map_and_its_import_are_edited_over_their_scan():
    """Segment Editor would take the label map itself, as the segmentation's reference volume."""
    scan = slicer.util.loadVolume(write_file("case1_ct.nii.gz", balls(8, 6) * 50))
    labels = slicer.util.loadLabelVolume(write_file("case1_seg.nii.gz", balls(8, 6)))
    for is_imported in (False, True):
        if is_imported:
            node = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLSegmentationNode", "case1_seg")
            node.SetReferenceImageGeometryParameterFromVolumeNode(labels)
            slicer.modules.segmentations.logic().ImportLabelmapToSegmentationNode(labels, node)
        open_panel()
        logic, own = slicer.modules.WESDModuleWidget.logic, node if is_imported else labels
        logic.show(logic.compareAll(own, modes=20))
        settle()
        click("editButton")
        assert slicer.modules.SegmentEditorWidget.editor.sourceVolumeNode() is scan
        red = slicer.app.layoutManager().sliceWidget("Red").mrmlSliceCompositeNode()
        assert red.GetBackgroundVolumeID() == scan.GetID()
        open_panel()


def _shrink(editor):
    editor.setActiveEffectByName("Margin")
    editor.activeEffect().setParameter("MarginSizeMm", -2)
    editor.activeEffect().self().onApply()
    editor.setActiveEffectByName("")


def check_moving_subjects_between_groups_marks_the_test():
    tree, subjects = slicer.mrmlScene.GetSubjectHierarchyNode(), []
    folders = [tree.CreateFolderItem(tree.GetSceneItemID(), name) for name in ("NOR", "HCM")]
    for number in range(6):
        subjects.append(tree.GetItemByDataNode(load_balls(f"p{number}.nii.gz", 5 + number)))
        tree.SetItemParent(subjects[-1], folders[number % 2])
    open_panel()
    click("groupsRadio")
    apply()
    slicer.util.selectModule("Data")
    tree.SetItemParent(subjects[0], folders[1])
    slicer.util.selectModule("WESDModule")
    wait_until(lambda: panel().ui.staleBox.visible)
    assert panel().ui.groupSizesLabel.text == "HCM: 4, NOR: 2"
    click("checkRadio")
    assert "flagged" in apply().table.rows[0]


def check_a_right_click_compares_two_segments():
    node = load_balls("abdomen.nii.gz", 8, 10)
    open_panel()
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
    assert "2.1 mL" in panel().ui.answerLabel.text and len(screen().record.table) == 1


def check_add_data_opens_a_4d_label_map():
    path = write_file("beat.nii.gz", np.array([balls(radius) for radius in (10, 7, 9)]))
    files = slicer.app.coreIOManager()
    assert files.fileType(write_file("still.nii.gz", balls(5))) != files.fileType(path)
    slicer.util.loadNodeFromFile(path, files.fileType(path))
    open_panel()
    click("timeRadio")
    assert apply().table.column("peak") == [False, True, False]


def check_the_report_has_pictures_and_keeps_names_as_text():
    start_with(BRAINS)[0].SetName("<script>")
    panel().ui.modesSpin.value = 20
    record = apply()
    slicer.modules.WESDModuleWidget.logic.saveReport(FOLDER / "report.html")
    page = (FOLDER / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") >= 3 and "&lt;script&gt;" in page and "<script>" not in page
    assert f"{record.table.rows[-1]['nwesd']:.3f}" in page and "are from &lt;script&gt;" in page


def check_a_batch_runs_in_the_console():
    import wesd

    files = [write_file(f"s{radius}.nii.gz", balls(radius)) for radius in (6, 7)]
    wesd.batch(files, FOLDER / "study", modes=5)
    assert all(wesd.Cohort.load(FOLDER / "study").every_spectrum())


def check_the_panel_lets_go_of_a_closed_scenes_tree():
    """Otherwise Slicer takes a new node for an old one that had the same address."""
    load_balls("one.nii.gz", 5)
    open_panel()
    tree = vtk.vtkWeakReference()
    tree.Set(slicer.mrmlScene.GetSubjectHierarchyNode())
    slicer.mrmlScene.Clear(False)
    assert tree.Get() is None
