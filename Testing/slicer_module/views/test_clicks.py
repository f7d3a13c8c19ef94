"""Every click leads to what was under it, and the table, charts, shapes and browser agree."""

import pytest

from host import nodes, scenes
from support.boxes import box, column


def tick_texts(axis):
    labels = axis.GetTickLabels()
    return [labels.GetValue(k) for k in range(labels.GetNumberOfValues())]


def marked_x(plot):
    chart = plot.node.GetPlotChartNode()
    mark = chart.GetNthPlotSeriesNode(chart.GetNumberOfPlotSeriesNodes() - 1)
    return set(column(mark.GetTableNode(), "x"))


def test_each_click_on_a_curve_goes_to_its_own_frame(quick):
    _, browser = scenes.beat()
    browser.SetSelectedItemNumber(1)
    quick.click("timeRadio")
    rows = quick.apply().table.rows
    assert browser.GetSelectedItemNumber() == 3, "it opens on the highest peak"
    assert marked_x(quick.plot()) == {300}
    assert "wall: At frame 2" in quick.ui.answerLabel.text
    for number in (2, 8, 4, 6):
        quick.plot().click(100 * (number % 5), rows[number]["nwesd"])
        assert (browser.GetSelectedItemNumber(), quick.screen.row) == (number % 5, number)
        assert quick.table.currentIndex().row() == number and not quick.plot().selections
    quick.plot("WESD2").click(300, 100 * rows[8]["volume_change"])
    assert quick.screen.row == 8
    quick.plot().click(0, 0, drag=30)
    assert quick.screen.row == 8

    browser.SetSelectedItemNumber(4)
    assert quick.table.currentIndex().row() == 9
    assert marked_x(quick.plot()) == marked_x(quick.plot("WESD2")) == {400}
    quick.choose("againstCombo", "before")
    quick.apply()
    quick.click_cell(2)
    assert browser.GetSelectedItemNumber() == 3
    browser.SetSelectedItemNumber(0)
    assert quick.screen.row is None and scenes.outlined_size() is None


def test_bars_have_names_and_the_first_click_hits(quick):
    from WESDModuleLib.views.text import plain

    scenes.three_boxes()
    scenes.three_boxes("$copy$")
    quick.apply()
    quick.plot().draw()
    names = tick_texts(quick.plot().axes()[1])
    owners = zip(quick.cells("From"), quick.cells("Segment"), strict=True)
    assert names == [plain(f"{name} of {owner}") for owner, name in owners]
    assert not quick.plot().chart().GetLegend().GetInline()
    for place in (5, 1, 3):
        quick.plot().click(0.001, place + 0.3)
        assert quick.screen.row == place - 1
    quick.choose("taskCombo", "coarse")
    quick.choose("otherCombo", "boxes: far")
    quick.apply()
    quick.plot().click(7, 0.1)
    assert quick.screen.row == 6
    assert quick.plot().node.GetPlotChartNode().GetNthPlotSeriesNode(0).GetLineWidth() < 1


def test_keys_headings_and_sorting_choose_the_right_row(quick):
    _, browser = scenes.beat()
    quick.click("timeRadio")
    quick.apply()
    quick.click_cell(1, 2)
    quick.press("Down")
    assert browser.GetSelectedItemNumber() == 2
    quick.click_heading(4, across=False)
    assert browser.GetSelectedItemNumber() == 4
    for _ in range(2):
        quick.click_heading(quick.headings().index("Volume (mL)"))
    assert quick.cells("Volume (mL)")[0] == "0.240" and browser.GetSelectedItemNumber() == 4
    quick.click_cell(0)
    assert (quick.screen.row, browser.GetSelectedItemNumber()) == (2, 2)


def test_all_pairs_is_a_matrix_in_the_table_and_the_chart(quick):
    scenes.three_boxes()
    quick.choose("taskCombo", "every pair")
    rows = quick.apply().table.rows

    def chosen():
        return {rows[quick.screen.row][side] for side in ("name", "ref_name")}

    (far,) = (row["nwesd"] for row in rows if (row["ref_name"], row["name"]) == ("a", "far"))
    assert quick.cells("a")[:2] == ["", f"{far:.4f}"] == quick.cells("far")[1::-1]
    quick.click_cell(1, 2)
    assert chosen() == {"far", "near"}
    quick.plot().click(1.3, 1.7)
    assert chosen() == {"a", "far"}
    quick.click_heading(2, across=False)
    assert chosen() == {"a", "near"}
    quick.click("WESDMatrix")
    assert quick.cells("Compared with") == [row["ref_name"] for row in rows]


def test_a_deleted_segment_is_not_drawn(quick):
    import slicer

    labels = nodes.labelmap(box(4, 5, 6) * [1, 1, 1, 2, 2, 2], name="labels")
    quick.apply()
    slicer.mrmlScene.RemoveNode(labels)
    quick.click("sideRadio")
    assert "cannot be found" in quick.ui.warningLabel.text and scenes.outlined_size() is None


@pytest.mark.parametrize("count", [1, 21, 22, 5000])
def test_a_ranking_keeps_both_ends_and_says_what_it_left_out(count):
    from wesd.comparisons.charts import Chart, Series
    from WESDModuleLib.results.figures import ranking

    rows = range(count)
    figure = ranking(Chart("", "", "", "bars", [Series("", rows, rows, rows, [*map(str, rows)])]))
    names, drawn = dict(figure.y_ticks), set(figure.series[0].rows)
    assert {0, count - 1} <= drawn and len(names) <= 21
    assert all(
        names[y] == str(row)
        for y, row in zip(figure.series[0].y, figure.series[0].rows, strict=True)
    )
    assert len(drawn) == count or f"({count - len(drawn):,} more in the table)" in names.values()
