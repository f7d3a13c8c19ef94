"""Draws the panel and its charts without Slicer: xvfb-run python Testing/render_panel.py FOLDER

The panel is the real .ui in offscreen Qt, with stand-ins for Slicer's own widgets. The charts
are the real chart nodes, drawn by vtkChartXY as Slicer's plot view draws them.
"""

import sys
from pathlib import Path

import slicer
import vtk
from PIL import Image

import host
from host.user import User
from support.data import ROOT


def draw_chart(node, path):
    chart, view = vtk.vtkChartXY(), vtk.vtkContextView()
    for number in range(node.GetNumberOfPlotSeriesNodes()):
        series = node.GetNthPlotSeriesNode(number)
        is_bar = series.GetPlotType() == series.PlotTypeScatterBar
        plot = chart.AddPlot(chart.BAR if is_bar else chart.LINE)
        plot.SetInputData(series.GetTableNode().GetTable(), "x", "y")
        plot.SetColorF(*series.GetColor())
        plot.SetLabel(series.GetName())
        plot.SetWidth(series.GetLineWidth())
        plot.GetPen().SetLineType(series.GetLineStyle() != series.LineStyleNone)
        if not is_bar:
            plot.SetMarkerStyle(vtk.vtkPlotPoints.CIRCLE if series.GetMarkerStyle() else 0)
            plot.SetMarkerSize(series.GetMarkerSize())
    chart.SetTitle(node.GetTitle())
    chart.SetShowLegend(node.GetLegendVisibility())
    for place, name in ((vtk.vtkAxis.BOTTOM, "X"), (vtk.vtkAxis.LEFT, "Y")):
        axis = chart.GetAxis(place)
        axis.SetTitle(getattr(node, f"Get{name}AxisTitle")() or "")
        axis.SetLogScale(getattr(node, f"Get{name}AxisLogScale")())
        if not getattr(node, f"Get{name}AxisRangeAuto")():
            axis.SetBehavior(axis.FIXED)
            axis.SetUnscaledRange(*getattr(node, f"Get{name}AxisRange")())
    view.GetScene().AddItem(chart)
    window = view.GetRenderWindow()
    window.SetSize(640, 420)
    window.Render()
    grab = vtk.vtkWindowToImageFilter(input=window)
    vtk.vtkPNGWriter(file_name=str(path), input_connection=grab.GetOutputPort()).Write()


def side_by_side(panel, chart, path):
    left, right = Image.open(panel), Image.open(chart)
    both = Image.new("RGB", (left.width + right.width, max(left.height, right.height)), "white")
    both.paste(left)
    both.paste(right, (left.width, (both.height - right.height) // 2))
    both.save(path)


def main(folder):
    host.start(ROOT / "WESDModule")
    from WESDModuleLib.plugins import sample_data

    def shoot(name, result=None):
        user.idle()
        user.window.grab().save(str(folder / f"panel-{name}.png"))
        for number, node in enumerate(result.chartNodes if result else []):
            draw_chart(node, folder / f"chart-{name}-{number}.png")

    user = User()
    user.ui.expertSection.collapsed = False
    shoot("empty")
    user.ui.expertSection.collapsed = True
    sample_data.load_brains()
    user.choose("segmentCombo", "left putamen")
    user.tick("donor9861")
    shoot("compare", user.apply())
    user.choose("taskCombo", "Map")
    user.click("allButton")
    shoot("map", user.apply())
    user.choose("taskCombo", "coarse or fine")
    user.click("noneButton")
    user.tick("donor9861", "left caudate")
    shoot("modes", user.apply())
    slicer.mrmlScene.Clear(False)
    sample_data.load_ventricle()
    user.choose("taskCombo", "sequence")
    user.click("allButton")
    shoot("sequence", user.apply())
    user.close()
    side_by_side(
        folder / "panel-sequence.png", folder / "chart-sequence-0.png", folder / "panel.png"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
