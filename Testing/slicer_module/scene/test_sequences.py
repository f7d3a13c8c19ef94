import numpy as np
import pytest
import SimpleITK as sitk
import slicer

import wesd
from host import nodes
from support.boxes import box, box_wesd, column


def test_frames_match_by_id_then_name_and_gaps_have_reasons(logic):
    def frame(*named, ids):
        return nodes.segmentation(
            [(name, box(4, 5, n) * bool(n > 1)) for name, n in named], ids=ids
        )

    _, _, browser = nodes.sequence({t: nodes.labelmap(box(2, 2, 2)) for t in range(0, 70, 10)})
    frames, proxy, _ = nodes.sequence(
        {
            0: frame(("lv", 6), ids=["a"]),
            10: frame(("renamed", 7), ids=["a"]),
            20: frame(("other", 3), ("lv", 9), ids=["x", "y"]),
            30: frame(("lv", 3), ("lv", 4), ids=["v", "w"]),
            50: frame(("lv", 1), ids=["a"]),
            60: frame(("lv", 6), ids=["a"]),
        },
        browser,
    )
    browser.SetSelectedItemNumber(1)
    browser.SetSaveChanges(frames, True)
    before = nodes.state()
    result = logic.compareFrames(proxy, "lv", modes=30)
    assert result.table.column("wesd") == [
        0,
        *(box_wesd((4, 5, 6), (4, 5, n)) for n in (7, 9)),
        None,
        None,
        None,
        0,
    ]
    notes = result.table.column("notes")
    assert "named 'renamed'" in notes[1] and "nothing at this frame" in notes[4]
    changes = result.table.column("volume_change")
    assert changes[3:6] == [None, None, -1], "only an empty segment is known to be gone"
    assert column(result.tableNode, "peak") == ["", "", "yes", "", "", "", ""]
    chart = result.chartNodes[0]
    assert chart.GetXAxisTitle() == "time (ms)"
    assert column(chart.GetNthPlotSeriesNode(0).GetTableNode(), "x") == list(range(0, 70, 10))
    assert (frames.GetNumberOfDataNodes(), browser.GetSelectedItemNumber()) == (6, 1)
    assert before.items() <= nodes.state().items()


def test_label_map_frames_follow_the_proxys_transform_even_when_it_moves(logic):
    _, proxy, browser = nodes.sequence({t: nodes.labelmap(box(4, 5, 6)) for t in range(3)})
    _, moving, _ = nodes.sequence(
        {t: nodes.linear(np.diag([t + 1, 1, 1])) for t in range(3)}, browser
    )
    moving.SetAndObserveTransformNodeID(nodes.linear(np.diag([1, 2, 1])).GetID())
    proxy.SetAndObserveTransformNodeID(moving.GetID())
    table = logic.compareFrames(proxy, reference="previous", modes=30).table
    assert table.column("volume") == pytest.approx([480, 720])
    assert table.rows[1]["wesd"] == box_wesd((4, 5, 6), (4, 5, 6), [(1, 2, 2), (1, 2, 3)])


def test_edits_that_never_reached_the_sequence_are_noted(logic):
    _, proxy, _ = nodes.sequence({t: nodes.labelmap(box(4, 5, 6)) for t in range(2)})
    assert "not saved" not in logic.compareFrames(proxy, modes=5).table.rows[0]["notes"]
    slicer.util.updateVolumeFromArray(proxy, np.ones((4, 5, 9), np.uint8))
    assert "not saved" in logic.compareFrames(proxy, modes=5).table.rows[0]["notes"]


def test_a_4d_file_becomes_a_sequence_in_the_right_place(logic, tmp_path):
    array = np.zeros((3, 9, 10, 11), np.uint8)
    array[0, 1:5, 2:7, 3:9], array[2, :4, :5, :7], array[:, 7:, 7:, 7:] = 1, 1, 2
    image = sitk.GetImageFromArray(array, False)
    image.SetOrigin((10, 20, 30, 0))
    sitk.WriteImage(image, str(tmp_path / "heart.nii.gz"))
    proxy = logic.loadSequence(tmp_path / "heart.nii.gz")
    bounds = [0] * 6
    proxy.GetSegmentation().GetSegment("Segment_1").GetBounds(bounds)
    assert bounds == pytest.approx([-18.5, -12.5, -26.5, -21.5, 30.5, 34.5])
    nodes.save_and_reopen(tmp_path / "scene.mrb")
    (proxy,) = slicer.util.getNodesByClass("vtkMRMLSegmentationNode")
    assert logic.compareFrames(proxy, "label 1", modes=30).table.column("wesd") == [
        0,
        None,
        box_wesd((4, 5, 6), (4, 5, 7)),
    ]
    with pytest.raises(wesd.WESDError, match="not part of a sequence"):
        logic.compareFrames(nodes.labelmap(box(2, 2, 2)))
