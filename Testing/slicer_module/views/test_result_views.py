import itertools
import zipfile

import pytest
import slicer

from host import nodes, scenes
from support.boxes import box, column
from wesd import WESDError

FEW = {"modes": 10}


def test_the_layout_has_four_kinds_of_view_and_gives_way_again(quick, scene, tmp_path):
    scenes.three_boxes()
    quick.layouts.setLayout(mine := quick.layouts.node.SlicerLayoutDual3DView)
    quick.apply()
    quick.apply()
    kinds = ["vtkMRMLViewNode", "vtkMRMLPlotViewNode", "vtkMRMLSliceNode", "wesdtable"]
    assert sorted(quick.layouts.views()) == sorted(kinds)
    assert scene.WriteToMRB(str(tmp_path / "a.mrb"))
    assert b"currentViewArrangement" not in zipfile.ZipFile(tmp_path / "a.mrb").read("a/a.mrml")
    quick.click("layoutButton")
    assert quick.layouts.layout == mine and quick.layouts.node.GetSaveWithScene()
    quick.click("layoutButton")
    assert quick.table.isVisible()


def test_a_run_that_ends_in_another_module_waits_for_the_user(quick):
    scenes.three_boxes()
    mine = quick.layouts.layout
    quick.click("applyButton")
    quick.module.exit()
    quick.finish()
    assert quick.layouts.layout == mine and scenes.outlined_size() is None
    quick.module.enter()
    assert quick.layouts.layout != mine and quick.cells("Segment") == ["near", "far"]
    scenes.beat()
    quick.click("timeRadio")
    quick.click("applyButton")
    quick.module.exit()
    quick.finish()
    assert quick.layouts.layout == mine


def test_the_users_layout_is_back_while_another_module_is_open(quick):
    scenes.three_boxes()
    mine = quick.layouts.layout
    quick.apply()
    quick.click_cell(0)
    ours = quick.layouts.layout
    quick.module.exit()
    assert quick.layouts.layout == mine != ours
    quick.module.enter()
    assert quick.layouts.layout == ours and quick.screen.row == 0
    quick.click("layoutButton")
    quick.module.exit()
    quick.module.enter()
    assert quick.layouts.layout == mine, "the user had left it"


def test_the_console_shows_a_result_with_one_call(quick, logic):
    node, mine = scenes.three_boxes(), quick.layouts.layout
    first = logic.compare((node, "a"), node, name="mine", **FEW)
    quick.idle()
    assert quick.layouts.layout == mine
    logic.show(first, row=1)
    assert quick.cells("Segment") == ["near", "far"] and scenes.outlined_size()[0] > 15
    assert "far" in quick.ui.answerLabel.text
    logic.compare((node, "far"), (node, "a"), name="mine", **FEW)
    quick.idle()
    assert quick.cells("Segment") == ["a"], "the views follow their nodes"
    for arguments, reason in (((first,), "replaced"), (("no",), "no result"), (("mine", 1), "row")):
        with pytest.raises(WESDError, match=reason):
            logic.show(*arguments)
    logic.restoreLayout()
    assert quick.layouts.layout == mine


def test_few_columns_are_on_view_and_all_one_click_away(quick):
    long_name = "a segment whose name is longer than the others" * 5
    scenes.three_boxes()
    quick.apply()
    nodes.segmentation({"a": box(4, 5, 6), long_name: box(2, 2, 2) * 0}, name="second")
    result = quick.apply()
    assert quick.headings() == [
        "Segment",
        "From",
        "nWESD",
        "Volume (mL)",
        "Reference volume (mL)",
        "Notes",
    ]
    assert quick.cells("nWESD")[-1] == "" and quick.cells("Notes")[-1] == "error"
    assert quick.table.rowHeight(len(result.table) - 1) > quick.table.rowHeight(0), "it is wrapped"
    quick.click_cell(len(result.table) - 1)
    assert "empty" in quick.widget("WESDRowNotes").toPlainText()
    quick.click("WESDAllColumns")
    assert quick.headings() == [column.heading for column in result.table.columns]
    assert not any("nan" in text for name in quick.headings() for text in quick.cells(name))


def test_no_two_columns_of_a_sequence_share_a_title(quick, logic):
    sequence, *_ = nodes.sequence({k: scenes.frame(k) for k in range(2)})
    sequence.SetIndexName("frame")
    result = logic.compareFrames(sequence, **FEW)
    titles = [column.title.casefold() for column in result.table.columns]
    assert len(set(titles)) == len(titles)
    logic.show(result)
    assert "Sequence index" not in "".join(quick.headings())


def test_of_ten_thousand_rows_only_those_in_view_are_made(quick, logic, monkeypatch):
    from WESDModuleLib.views import table_cells

    sizes = itertools.islice(itertools.cycle([(4, 5, 6), (4, 5, 7)]), 143)
    node = nodes.segmentation({f"s{k}": box(*size) for k, size in enumerate(sizes)})
    quick.module.exit()
    result = logic.compareAll(node, **FEW)
    made, text = [], table_cells.ListCells.text
    monkeypatch.setattr(table_cells.ListCells, "text", lambda *cell: made.append(1) or text(*cell))
    logic.show(result)
    quick.click("WESDAllColumns")
    quick.idle()
    assert quick.table.model().rowCount() == result.tableNode.GetNumberOfRows() == 10_153
    assert 0 < len(made) < 5000


def test_charts_get_back_what_slicer_loses_on_saving_and_opening(quick, logic):
    result = logic.compareFrames(scenes.beat()[0], **FEW)
    chart = result.chartNodes[0]
    first = chart.GetNthPlotSeriesNode(0)
    data = first.GetTableNode()
    data.RemoveAllColumns()
    chart.RemovePlotSeriesNodeID(first.GetID())
    logic.show()
    assert chart.GetNthPlotSeriesNode(0) is first
    assert column(data, "y") == result.table.column("nwesd")[:5]


def test_the_models_go_when_their_result_is_deleted(quick, logic, scene):
    result = logic.compareAll(scenes.three_boxes(), **FEW)
    logic.show(result)
    assert slicer.util.getNodesByClass("vtkMRMLModelNode")
    scene.RemoveNode(result.tableNode)
    quick.idle()
    assert not slicer.util.getNodesByClass("vtkMRMLModelNode")


def test_a_result_of_a_later_release_is_refused_by_name(quick, logic):
    node = logic.compareAll(scenes.three_boxes(), **FEW).tableNode
    node.SetAttribute("WESD.Result", '{"version": 99}')
    quick.idle()
    assert "later release" in quick.ui.warningLabel.text
    assert slicer.util.getNode("WESD results").GetNumberOfRows() == 3
