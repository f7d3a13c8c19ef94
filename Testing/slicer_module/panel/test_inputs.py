"""The first screen: what is chosen before the user chooses, and why Apply must wait."""

import pytest

from host import nodes, scenes
from support.boxes import box

TASKS = ("unusual", "groups differ", "outliers", "Map", "groups separate", "coarse", "eigen")


def test_apply_waits_for_inputs_and_says_why(user, scene):
    def obstacle():
        user.idle()
        assert user.ui.applyButton.enabled != user.ui.obstacleLabel.visible
        return user.ui.obstacleLabel.text

    assert "Load a segmentation" in obstacle() and user.ui.expertSection.collapsed
    assert user.ui.compareRadio.checked and "Robust" in user.ui.methodCombo.currentText
    scene.RemoveNode(nodes.add("Segmentation"))
    node = scenes.three_boxes()
    assert obstacle() == ""
    user.click("noneButton")
    user.tick("boxes", "a")
    assert "other than the reference" in obstacle()
    user.tick("boxes", "near")
    assert obstacle() == ""
    node.GetSegmentation().RemoveSegment("id2")
    assert "other than the reference" in obstacle()
    user.click("timeRadio")
    assert "no sequence" in obstacle()
    user.choose("overCombo", "visits")
    assert "two visits" in obstacle()
    user.choose("taskCombo", "groups differ")
    assert "two groups" in obstacle() and user.ui.moreRadio.checked
    user.click("pairsRadio")
    user.click("allButton")
    user.ui.dimCombo.currentIndex, user.ui.pSpin.value = 2, 1.25
    assert "above 1.5" in obstacle()


def test_inputs_start_from_the_scene(quick):
    nodes.segmentation({"liver": box(4, 5, 9)}, name="another study")
    scenes.three_boxes("first")
    scenes.three_boxes("second")
    proxy, _ = scenes.beat()
    table = quick.apply().table
    assert set(table.column("ref_source")) == {"first"} and len(table) == 5
    assert set(table.column("source")) == {"first", "second"}
    quick.click("timeRadio")
    assert quick.ui.sequenceCombo.currentText == proxy.GetName()
    assert set(quick.apply().table.column("name")) == set(scenes.LENGTHS)
    quick.choose("taskCombo", "coarse")
    assert set(quick.apply().table.column("share")) == {0}, "the same name in the other node"


def test_visits_are_followed_in_an_order_that_the_user_can_change(quick):
    for number, name in ((2, "Visit 10"), (0, "Visit 1"), (1, "Visit 2"), (3, "Other")):
        scenes.frame(number, name)
    quick.click("timeRadio")
    quick.tick("Other", tree="visitList")
    quick.tick("cavity")
    assert quick.apply().table.column("volume") == [120, 140, 240]
    assert quick.cells("Visit") == ["Visit 1", "Visit 2", "Visit 10"]
    assert "wall changes most at Visit 10" in quick.ui.answerLabel.text
    assert "frame" not in quick.ui.answerLabel.text + quick.ui.notesText.plainText
    visits = quick.widget("visitList")
    visits.setCurrentItem(visits.topLevelItem(2))
    quick.click("earlierButton")
    quick.click("earlierButton")
    assert quick.apply().table.column("volume_change") == pytest.approx([0, -1 / 2, -5 / 12])


def test_the_panel_fits_beside_slicers_own_on_1080_pixels(quick):
    """Slicer's toolbars, logo, help and data probe leave 680, with a sequence loaded."""

    def check():
        quick.idle()
        assert (
            quick.ui.notesText.visible and quick.window.layout().minimumHeightForWidth(420) <= 680
        )

    scenes.frame(0, "Visit 1"), scenes.frame(2, "Visit 2"), scenes.beat()
    quick.apply()
    for task in TASKS:
        quick.choose("taskCombo", task)
        if not quick.ui.obstacleLabel.visible:
            check()
    quick.click("timeRadio")
    for over in ("sequence", "visits"):
        quick.choose("overCombo", over)
        quick.apply()
        check()
