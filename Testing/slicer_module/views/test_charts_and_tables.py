"""What the charts and the table say, and that their text fits a small view."""

import itertools

import pytest
import slicer
import vtk
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from host import nodes, scenes
from support.boxes import box, column
from wesd.base.chart import Band, Chart, Series
from wesd.base.result import Result
from wesd.base.table import Column, Table

NAMES = st.lists(st.text("aW_ 1", min_size=1, max_size=70), min_size=1, max_size=25)
BAND = Band("Two readers", 0, 0.5)


def record_of(chart, rows=(), **more):
    from WESDModuleLib.results.record import Record

    table = Table((Column("name", "Segment", str),), [{"name": name} for name in rows or "a"])
    return Record(Result("Title", "", table, [chart]), **more)


def drawn(user, record):
    """VTK's chart, once the record is on view."""
    from WESDModuleLib.results.nodes import Outputs

    Outputs().write(record, [])
    user.screen.show(Outputs())
    user.plot().draw()
    return user.plot().chart()


def ticks(axis):
    places, labels = axis.GetTickPositions(), axis.GetTickLabels()
    return [(places.GetValue(k), labels.GetValue(k)) for k in range(labels.GetNumberOfValues())]


def widest_line(text, style):
    from WESDModuleLib.views.text import Font

    return max(map(Font(style.GetFontSize()).width, text.split("\n")))


@settings(max_examples=5, deadline=None, suppress_health_check=list(HealthCheck))
@example(["one bar"])
@example(["93_preRT_mask_registered.nii.gz"] * 4)
@given(NAMES)
def test_names_on_an_axis_never_touch_or_leave_the_view(user, names):
    from host.views import SIZE

    rows = range(len(names))
    curve = Chart("t " * 80, "", "", "curve", [Series("s", rows, rows)], x_names=names)
    chart, plot = drawn(user, record_of(curve)), user.plot()
    assert widest_line(chart.GetTitle(), chart.GetTitleProperties()) < SIZE[0]
    across, up = plot.axes()
    ends = [0]
    for place, text in ticks(across):
        half, x = widest_line(text, across.GetLabelProperties()) / 2, plot.pixel(place, 0)[0]
        ends += [x - half, x + half]
    assert ends[1:] and [*ends, SIZE[0]] == sorted([*ends, SIZE[0]])

    drawn(user, record_of(Chart("", "", "", "bars", [Series("s", rows, rows, rows, names)]), names))
    style = up.GetLabelProperties()
    heights = [plot.pixel(0, place)[1] for place, _ in ticks(up)]
    assert heights and all(
        abs(a - b) >= style.GetFontSize() for a, b in itertools.pairwise(heights)
    )
    assert max(widest_line(text, style) for _, text in ticks(up)) < SIZE[0] / 2


def test_visits_stand_at_their_days(user):
    visits = {"names": ["pre", "mid", "late"], "x": [0, 100, 400], "title": "Days", "noun": "visit"}
    curve = Chart("", "Days", "", "curve", [Series("s", visits["x"], [0, 1, 2])])
    drawn(user, record_of(curve, facts={"visits": visits}))
    expected = [(0, "pre\nday 0"), (100, "mid\nday 100"), (400, "late\nday 400")]
    assert ticks(user.plot().axes()[0]) == expected


@pytest.mark.parametrize(("style", "direction"), [("bars", 0), ("points", 1)])
def test_the_yardstick_is_in_view_and_named_even_above_all_values(user, style, direction):
    chart = Chart("", "", "nWESD", style, [Series("s", [1], [0.1], [0], ["a"])], band=BAND)
    shown = drawn(user, record_of(chart))
    items = map(shown.GetItem, range(shown.GetNumberOfItems()))
    (band,) = (item for item in items if item.IsA("vtkBlockItem"))
    sides = band.GetDimensions()
    end = sides[direction] + sides[direction + 2]
    assert band.GetVisible() and end == pytest.approx(user.plot().pixel(0.5, 0.5)[direction], abs=1)
    assert "between two readers" in user.plot().axes()[0].GetTitle().replace("\n", " ")
    line = user.plot().node.GetPlotChartNode().GetNthPlotSeriesNode(1)
    assert column(line.GetTableNode(), "xy"[direction]) == [0.5, 0.5]
    drawn(user, record_of(Chart("", "", "", style, chart.series)))
    assert not band.GetVisible()


def test_an_old_result_is_marked_in_the_chart_the_table_and_the_3d_view(quick):
    labels = nodes.labelmap(box(4, 5, 6) * [1, 1, 1, 2, 2, 2])

    def marks():
        quick.plot().draw()
        chart, title = quick.plot().chart(), quick.widget("WESDTableTitle")
        return {
            "OUT OF DATE" in chart.GetTitle(),
            chart.GetBackgroundBrush().GetColorObject()[2] < 255,
            "OUT OF DATE" in title.text(),
            "background" in title.styleSheet(),
            quick.screen._viewer.drawer.stale,
        }

    quick.apply()
    assert marks() == {False}
    slicer.util.arrayFromVolume(labels)[0, 0, -1] = 0
    slicer.util.arrayFromVolumeModified(labels)
    quick.wait_until(lambda: quick.screen.outputs.stale)
    quick.idle()
    assert marks() == {True}
    quick.apply()
    assert marks() == {False}
    assert [png[:4] for _, png in quick.screen.pictures()] == [b"\x89PNG"] * 2


def test_the_users_choice_of_fit_holds_until_the_next_result(quick):
    scenes.beat()
    quick.click("timeRadio")
    quick.apply()
    quick.screen.wait()
    assert not quick.ui.fitCheck.checked
    quick.screen.change(fit=True)
    quick.click_cell(1)
    quick.screen.wait()
    assert quick.screen._viewer.drawer.fitted and quick.ui.fitCheck.checked
    quick.apply()
    quick.screen.wait()
    assert not quick.screen.fit and not quick.ui.fitCheck.checked


def test_cells_have_the_units_and_names_that_people_read():
    from WESDModuleLib.results.record import Record, ShapeRef
    from WESDModuleLib.views.table_cells import cells_of

    kinds = {"source": (str, ""), "volume": (float, "mm³"), "volume_change": (float, "")}
    kinds |= {"dice": (float, ""), "hausdorff_95": (float, "mm"), "flagged": (bool, "")}
    columns = tuple(Column(name, name, kind, "", unit) for name, (kind, unit) in kinds.items())
    files = ["case_07_gt.nii.gz", "case_12_gt.nii.gz"]
    values = [
        (files[0], 1702.0, -0.2391, 0.84612, 12.04, False),
        (files[1], 39.0, 0.0, 1.0, None, False),
    ]
    table = Table(columns, [dict(zip(kinds, row, strict=True)) for row in values])
    summary = Table(columns[3:4], [{"dice": 0.9}])
    record = Record(Result("", "", table, summary=summary), items=[ShapeRef("a", f) for f in files])

    def texts(cells):
        return [
            [cells.text(*cell) for cell in itertools.product([line], range(cells.size[1]))]
            for line in range(cells.size[0])
        ]

    few = cells_of(record, False, False, False)
    assert few.headings[1] == "volume (mL)" and texts(few) == [
        ["case_07", "1.702", "-23.9%", "0.846", "12.0"],
        ["case_12", "0.039", "0.0%", "1.000", ""],
    ]
    assert texts(cells_of(record, True, False, False))[0][:2] == [files[0], "1702"]
    short = cells_of(record, False, False, True)
    assert texts(short) == [["0.900"]] and short.row_at(0, 0) is None


def test_a_scene_view_keeps_the_users_nodes_and_none_of_ours(scene, quick):
    logic, picture = slicer.vtkSlicerSceneViewsModuleLogic(), vtk.vtkImageData()
    logic.SetMRMLApplicationLogic(slicer.app.applicationLogic())
    logic.SetMRMLScene(scene)
    picture.SetDimensions(4, 4, 1)
    picture.AllocateScalars(vtk.VTK_UNSIGNED_CHAR, 3)
    node = scenes.three_boxes()
    node.CreateDefaultDisplayNodes()
    quick.apply()
    quick.screen.wait()

    def stored():
        return [own.GetName() for own in slicer.util.getNodesByClass("vtkMRMLSequenceNode")]

    logic.CreateSceneView("Result", "", 0, picture)
    assert "SceneViewSequence_WESDSlice" in stored()
    quick.idle()
    assert not any("WESD" in name for name in stored())
    node.SetDisplayVisibility(False)
    assert logic.RestoreSceneView(0) and node.GetDisplayVisibility()
    logic.SetMRMLScene(None)


def test_the_layouts_are_known_before_the_panel_is_opened(scene, user):
    """Or a Scene View of the results would be restored as no views at all."""
    from WESDModuleLib import views

    assert not user.layouts.node.IsLayoutDescription(7352)
    views.register()
    user.layouts.node.SetViewArrangement(7352)
    assert user.layouts.views().count("vtkMRMLPlotViewNode") == 2
