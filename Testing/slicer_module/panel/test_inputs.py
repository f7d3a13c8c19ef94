"""The first screen: what is chosen before the user chooses, and why Apply must wait."""

from host import nodes, scenes
from support.boxes import box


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
    user.click("groupsRadio")
    assert "two groups" in obstacle()
    user.choose("taskCombo", "every pair")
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
