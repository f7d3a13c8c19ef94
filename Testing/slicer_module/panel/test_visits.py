"""No growth is stated until the visits are known to be one patient's, in their order."""

import pytest

from host import nodes, scenes
from support.boxes import box, column


def visit(name, **lengths):
    return nodes.segmentation({key: box(4, 5, n) for key, n in lengths.items()}, name=name)


def ticked(user):
    user.idle()
    tree = user.widget("visitsTree")
    items = map(tree.topLevelItem, range(tree.topLevelItemCount()))
    return [item.text(0) for item in items if item.checkState(0).value]


def test_one_patient_is_ticked_in_order_and_what_is_gone_is_a_finding(quick):
    for patient in (93, 86):
        visit(f"{patient}_midRT_mask.nii.gz", Segment_2=6)
        visit(f"{patient}_preRT_mask_registered.nii.gz", Segment_1=7, Segment_2=10)
    quick.click("timeRadio")
    assert ticked(quick) == ["86_preRT_mask_registered", "86_midRT_mask"]
    assert quick.apply().table.column("volume_change") == pytest.approx([0, -1, 0, -0.4])
    answer = quick.ui.answerLabel.text
    assert "gone at visit midRT" in answer and "-40%" in answer and "frame" not in answer
    assert "without a result" not in answer
    assert quick.ui.designLabel.text == "2 visits of one patient (86): preRT, then midRT."

    quick.tick("93_midRT_mask")
    quick.idle()
    assert "different patients" in quick.ui.confirmedLabel.text and not quick.ui.applyButton.enabled
    quick.choose("patientCombo", "93")
    assert ticked(quick) == ["93_preRT_mask_registered", "93_midRT_mask"]


def test_an_order_that_nothing_shows_is_put_to_the_user(quick):
    visit("scan B", lesion=8), visit("scan A", lesion=4)
    quick.click("timeRadio")
    assert ticked(quick) == [], "nothing says that these are one patient's"
    quick.tick("scan A"), quick.tick("scan B")
    quick.idle()
    assert "Neither dates nor names" in quick.ui.confirmedLabel.text
    assert not quick.ui.applyButton.enabled
    quick.click("confirmedCheck")
    quick.click("earlierButton")
    assert ticked(quick) == ["scan B", "scan A"] and not quick.ui.applyButton.enabled
    quick.click("confirmedCheck")
    assert quick.apply().table.column("volume_change") == [0, -0.5]


def test_dicom_tells_the_patient_and_spaces_the_chart_by_date(quick):
    for patient, date, length in (("B", "20240105", 5), ("A", "20240310", 8), ("A", "20231231", 4)):
        scenes.into_dicom_study(visit("Segmentation", lesion=length), patient, date)
    scenes.into_dicom_study(visit("Segmentation", lesion=6), "A", "20240110")
    quick.click("timeRadio")
    result = quick.apply()
    assert result.table.column("volume_change") == [0, 0.5, 1]
    curve = result.chartNodes[0].GetNthPlotSeriesNode(0).GetTableNode()
    assert column(curve, "x") == [0, 10, 70]


def test_a_script_keeps_its_order_but_is_told_what_speaks_against_it(logic):
    before, after = visit("baseline", lesion=4), visit("6 months", lesion=6)
    result = logic.compareFrames([after, before], modes=10)
    assert result.table.column("volume_change") == pytest.approx([0, -1 / 3])
    assert any("another order: baseline, then 6 months" in note for note in result.table.notes)
