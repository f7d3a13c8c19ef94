"""What the views draw is true, and all of their text can be read."""

import itertools
import zlib

import numpy as np
import qt
import slicer
import vtk

from .person import (
    BRAINS,
    FOLDER,
    LESIONS,
    apply,
    click,
    click_cell,
    idle,
    in_3d,
    named,
    screen,
    settle,
    start_with,
    wait_until,
)
from .setting import balls, load_balls, open_panel, small_screen, write_file

LONG = "a_very_long_name_of_a_file_{}_with_its_protocol_and_its_reader_{}.nii.gz"


def _logic():
    return slicer.modules.WESDModuleWidget.logic


def _slice():
    return slicer.app.layoutManager().sliceWidget("WESDSlice")


def _plot_view(tag="WESD"):
    node = slicer.mrmlScene.GetSingletonNode(tag, "vtkMRMLPlotViewNode")
    return slicer.app.layoutManager().viewWidget(node).plotView()


def _pixels(view):
    from WESDModuleLib.views.view_nodes import png_of

    reader, png = vtk.vtkPNGReader(), png_of(view)
    reader.SetMemoryBuffer(png)
    reader.SetMemoryBufferLength(len(png))
    reader.Update()
    scalars = reader.GetOutput().GetPointData().GetScalars()
    return np.array(scalars)[:, :3].reshape(-1, reader.GetOutput().GetDimensions()[0], 3)


def _has_colour(pixels, colour):
    return (abs(pixels - 255 * np.array(colour)).max(axis=-1) < 12).sum() > 20


def _assert_apart(boxes, width, height):
    """Each box is a text, then its left, right, bottom and top."""
    for text, left, right, bottom, top in boxes:
        assert min(left, bottom) >= 0 and right <= width and top <= height, f"{text} is cut off"
    for a, b in itertools.combinations(boxes, 2):
        meet = a[1] < b[2] and b[1] < a[2] and a[3] < b[4] and b[3] < a[4]
        assert not meet, f"{a[0]} is printed over {b[0]}"


def _caption_boxes(renderer):
    for actor in renderer.GetViewProps():
        if actor.IsA("vtkTextActor") and actor.GetInput():
            size, (x, y) = [0.0, 0.0], actor.GetPosition()
            actor.GetSize(renderer, size)
            yield actor.GetInput(), x, x + size[0], y, y + size[1]


def _size(text, style, dpi):
    box = [0] * 4
    vtk.vtkTextRenderer.GetInstance().GetBoundingBox(style, text, box, dpi)
    return box[1] - box[0], box[3] - box[2]


def _chart_boxes(chart, dpi):
    """Of the names under the chart and its titles, each kind on a line of its own."""
    axis = chart.GetAxis(vtk.vtkAxis.BOTTOM)
    labels, places = axis.GetTickLabels(), axis.GetTickScenePositions()
    middle = (axis.GetPoint1()[0] + axis.GetPoint2()[0]) / 2
    texts = [
        (labels.GetValue(k), axis.GetLabelProperties(), places.GetValue(k), 0)
        for k in range(min(labels.GetNumberOfValues(), places.GetNumberOfValues()))
    ]
    texts.append((axis.GetTitle(), axis.GetTitleProperties(), middle, 1))
    texts.append((chart.GetTitle(), chart.GetTitleProperties(), middle, 2))
    for text, style, x, line in texts:
        half = _size(text, style, dpi)[0] / 2
        yield text, x - half, x + half, line, line + 1


def _assert_readable(*tags):
    from WESDModuleLib.views.view_nodes import three_d_view

    settle()
    for view in (three_d_view(), _slice().sliceView()):
        renderer = view.renderWindow().GetRenderers().GetFirstRenderer()
        boxes = list(_caption_boxes(renderer))
        assert boxes, "it has no caption"
        _assert_apart(boxes, *renderer.GetSize())
    for view in map(_plot_view, tags):
        view.renderWindow().Render()
        (width, height), dpi = view.renderWindow().GetSize(), view.renderWindow().GetDPI()
        _assert_apart(list(_chart_boxes(view.chart(), dpi)), width, height)
        up = view.chart().GetAxis(vtk.vtkAxis.LEFT)
        assert max(_size(up.GetTitle(), up.GetTitleProperties(), dpi)) <= height, up.GetTitle()
    table = named("WESDTable")
    row = table.visualRect(table.currentIndex())
    assert row.top() >= 0 and row.bottom() <= table.viewport().height, "its row is out of view"


def check_no_text_is_cut_off_or_overprinted_on_a_small_screen():
    visits = [load_balls(LONG.format(k, zlib.crc32(bytes(k))), 6 + k, 9) for k in range(5)]
    with small_screen():
        open_panel()
        _logic().show(_logic().compareFrames(visits, modes=20))
        _assert_readable("WESD", "WESD2")
        _logic().show(_logic().compare((visits[0], "Segment_1"), visits, modes=20), overlay=False)
        _assert_readable("WESD")
        segmentation = visits[3].GetSegmentation()
        segmentation.GetNthSegment(0).SetName("renamed")
        wait_until(lambda: screen().outputs.stale)
        _assert_readable("WESD")
        assert "OUT OF DATE" in in_3d()[0] and "OUT OF DATE" in named("WESDTableTitle").text
        assert _has_colour(_pixels(_plot_view()), (1, 0.91, 0.89)), "the chart is not tinted"
        screen().change(overlay=True)


def check_registered_visits_stay_where_they_lie_on_their_own_scan():
    from WESDModuleLib.views.shapes.models import CYAN, GOLD

    visits = [load_balls("7_preRT_mask.nii.gz", 10), load_balls("7_midRT_mask.nii.gz", 7)]
    slicer.util.loadVolume(write_file("8_midRT_T2.nii.gz", balls(15)))
    open_panel()
    # At once, before the new slice view's own events have been handled.
    _logic().show(_logic().compareFrames(visits, modes=20))
    settle()
    layers, pixels = _slice().mrmlSliceCompositeNode(), _pixels(_slice().sliceView())
    assert "where they lie" in in_3d()[0] and not screen().fit
    assert _has_colour(pixels, GOLD) and _has_colour(pixels, CYAN), "a contour is missing"
    assert slicer.mrmlScene.GetNodeByID(layers.GetBackgroundVolumeID()).GetName() == "no scan found"
    own = slicer.util.loadVolume(write_file("7_midRT_T2.nii.gz", balls(7)))
    click("fitCheck")
    settle()
    assert "moved by 0 mm" in in_3d()[0] and layers.GetBackgroundVolumeID() == own.GetID()


def check_a_click_goes_to_each_lesion():
    visits = start_with(LESIONS)
    _logic().show(_logic().followLesions(visits, modes=20))
    record = screen().record
    for fate, row in {cells["fate"]: k for k, cells in enumerate(record.table)}.items():
        click_cell(row)
        centre = _slice().mrmlSliceNode().GetSliceToRAS().GetElement(2, 3)
        assert f"Lesion {record.table.rows[row]['lesion']} at" in in_3d()[0], in_3d()[0]
        assert fate in in_3d()[0] and abs(centre - record.targets[row].lesion.centre[2]) < 0.1


def check_the_yardstick_is_shaded_up_to_its_value():
    readers = [load_balls(f"reader{k}.nii.gz", radius) for k, radius in enumerate((9, 10))]
    open_panel()
    _logic().show(_logic().compare(readers[0], readers[1], method="robust"))
    settle()
    view = _plot_view()
    axis, pixels = view.chart().GetAxis(vtk.vtkAxis.BOTTOM), _pixels(view)
    assert "radiologists" in axis.GetTitle()
    (left, bottom), (right, _) = axis.GetPoint1(), axis.GetPoint2()
    shaded = np.flatnonzero(pixels[round(bottom) + 6, round(left) : round(right), 0] < 235)
    assert abs(shaded.max() / (right - left) * axis.GetMaximum() - 0.035) < 0.001


def check_the_layout_to_start_with_stays_the_users():
    from WESDModuleLib.views import layout

    start_with(BRAINS)
    layouts, mine = slicer.app.layoutManager(), slicer.vtkMRMLLayoutNode.SlicerLayoutDual3DView
    layouts.setLayout(mine)
    open_panel()
    apply()
    slicer.util.selectModule("Data")
    assert layouts.layout == mine
    # Shown from the console, it stays on until Slicer saves it and quits.
    _logic().show()
    slicer.util.mainWindow().saveGUIState(True)
    layout.forget_at_quit()
    assert int(qt.QSettings().value("MainWindow/layout")) == mine
    layouts.setLayout(slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpView)
    idle()


def check_a_scene_view_of_the_result_is_restored_after_reopening():
    nodes, layouts = [load_balls(f"{k}.nii.gz", k) for k in (8, 10)], slicer.app.layoutManager()
    open_panel()
    _logic().show(_logic().compare(*nodes, modes=20))
    ours, picture = layouts.layout, vtk.vtkImageData()
    picture.SetDimensions(4, 4, 1)
    picture.AllocateScalars(vtk.VTK_UNSIGNED_CHAR, 3)
    slicer.modules.sceneviews.logic().CreateSceneView("Result", "", 0, picture)
    _logic().restoreLayout()
    idle()
    assert layouts.layout != ours, "leaving the layout restored the Scene View"
    assert slicer.util.saveScene(str(FOLDER / "scene view.mrb"))
    slicer.util.loadScene(str(FOLDER / "scene view.mrb"), {"clear": True})
    slicer.modules.sceneviews.logic().RestoreSceneView(0)
    settle()
    assert layouts.layout == ours and in_3d()[1] == 2
