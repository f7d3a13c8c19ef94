"""Rows, points, bars and buttons lead where they point."""

import qt
import slicer

from .person import (
    BRAINS,
    HEART,
    apply,
    choose,
    click,
    click_cell,
    click_chart,
    idle,
    in_3d,
    named,
    panel,
    press,
    screen,
    settle,
    start_with,
    wait_until,
)


def _shows(table, row):
    chosen = table.rows[row]
    assert screen().row == row, f"row {screen().row} was chosen, not {row}"
    assert f"{chosen['name']}, {chosen['source']}" in in_3d()[0]


def check_bars_rows_and_keys():
    start_with(BRAINS)
    table = apply().table
    # The first click on a new chart, then neighbours.
    for row in (9, 10, 16):
        click_chart(table.rows[row]["nwesd"] / 2, row + 1)
        _shows(table, row)
    click_cell(3)
    _shows(table, 3)
    press(named("WESDTable"), qt.Qt.Key_Down)
    settle()
    _shows(table, 4)
    click("sideRadio")
    settle()
    _shows(table, 4)
    assert "Ghost" not in in_3d()[0]
    click("overlayRadio")


def check_a_cell_of_the_matrix():
    start_with(BRAINS)
    choose("taskCombo", "every pair")
    table = apply().table
    click_cell(2, 9)
    row = table.rows[screen().row]
    assert {(row["name"], row["source"]), (row["ref_name"], row["ref_source"])} == {
        ("left putamen", "donor9861"),
        ("right putamen", "donor10021"),
    }
    assert "mirrored" in in_3d()[0]


def check_points_on_two_curves_and_playing():
    start_with(HEART)
    (browser,) = slicer.util.getNodesByClass("vtkMRMLSequenceBrowserNode")
    assert slicer.modules.sequences.toolBar().visible
    click("timeRadio")
    table = apply().table
    for name, frame in (("cavity", 3), ("myocardium", 6), ("cavity", 5)):
        (row,) = (row for row in table if (row["name"], row["frame"]) == (name, frame))
        click_chart(frame, row["nwesd"])
        assert browser.GetSelectedItemNumber() == frame and f"{name}, frame {frame}" in in_3d()[0]
    seen = set()
    browser.SetPlaybackItemSkippingEnabled(False)
    browser.SetPlaybackActive(True)
    wait_until(lambda: seen.add(in_3d()[0]) or len(seen) > 4)
    browser.SetPlaybackActive(False)
    settle()
    frame = browser.GetSelectedItemNumber()
    assert f"cavity, frame {frame} " in in_3d()[0] and table.rows[screen().row]["frame"] == frame


def check_cancel_names_no_peak():
    start_with(HEART)
    click("timeRadio")
    # No other check has solved these, so none is cached.
    panel().ui.modesSpin.value = 190
    click("applyButton")
    wait_until(lambda: panel().ui.progressBar.value > 100)
    click("cancelButton")
    wait_until(lambda: panel().job is None)
    settle()
    table = screen().record.table
    assert "cancelled" in table.column("status") and not any(table.column("peak"))
    click_cell(1)
    assert "Cancelled" in panel().ui.answerLabel.text


def check_the_users_nodes_views_and_layout_stay_theirs():
    nodes, layouts = start_with(BRAINS), slicer.app.layoutManager()
    layouts.setLayout(slicer.vtkMRMLLayoutNode.SlicerLayoutConventionalView)
    nodes[0].CreateClosedSurfaceRepresentation()
    idle()
    # Slicer numbers its 3D widgets in no fixed order, so the first may be ours.
    camera = slicer.mrmlScene.GetSingletonNode("1", "vtkMRMLCameraNode")
    red = layouts.sliceWidget("Red").mrmlSliceNode()

    def state():
        times = [(node.GetMTime(), node.GetDisplayNode().GetMTime()) for node in nodes]
        return times, camera.GetPosition(), red.GetSliceOffset(), layouts.layout

    before = state()
    apply()
    click_cell(5)
    assert in_3d()[1] == 2
    tree, items = slicer.mrmlScene.GetSubjectHierarchyNode(), []
    tree.GetItemChildren(tree.GetSceneItemID(), items)
    assert sorted(map(tree.GetItemName, items)) == sorted(["WESD", *(n.GetName() for n in nodes)])
    click("layoutButton")
    assert state() == before


def check_a_run_that_ends_elsewhere_changes_no_layout():
    start_with(BRAINS)
    layouts = slicer.app.layoutManager()
    panel().ui.modesSpin.value = 20
    before = layouts.layout
    panel().ui.applyButton.click()
    slicer.util.selectModule("SegmentEditor")
    wait_until(lambda: panel().job is None)
    idle()
    assert layouts.layout == before
