import pytest

from host import nodes, scenes
from support.boxes import box


def shown_length(user):
    user.idle()
    user.wait_until(lambda: not user.screen.busy)
    return scenes.outlined_size()[0]


def test_a_point_of_the_map_leads_to_its_segment(quick):
    scenes.subjects()
    quick.choose("taskCombo", "map")
    row = next(r for r in quick.apply().table if r["item"] == "Patient 3: rod")
    assert set(quick.cells("Group")) == {"rod", "cube"}
    quick.plot().click(row["x"], row["y"])
    assert shown_length(quick) == pytest.approx(23, abs=1.5)
    quick.click("wholeSubjectsCheck")
    assert quick.apply().table.column("group") == ["Controls"] * 4 + ["Patients"] * 4


def test_the_worst_outlier_comes_first_and_is_the_one_shown(quick):
    scenes.subjects()
    nodes.segmentation({"right cube": box(3, 3, 60), "rod": box(4, 4, 9)}, name="odd")
    quick.choose("taskCombo", "outliers")
    quick.apply()
    assert quick.cells("Shape")[0] == "odd: right cube"
    assert shown_length(quick) == pytest.approx(60, abs=2)
    quick.choose("taskCombo", "groups separate")
    quick.apply()
    assert "chance" in quick.cells("Ranked by") and "chance" in quick.ui.answerLabel.text


def test_groups_come_from_folders_or_names(quick):
    scenes.subjects()
    quick.click("groupsRadio")
    assert quick.ui.groupSizesLabel.text == "Controls: 4, Patients: 4"
    p_values = {row["name"]: row["p_value"] for row in quick.apply().table}
    # Of the 70 ways to split eight subjects in two fours, two are this one.
    assert p_values["rod"] == pytest.approx(2 / 70, abs=0.006) and p_values["left cube"] > 0.9
    quick.choose("subjectGroupCombo", "name")
    assert quick.ui.groupSizesLabel.text == "Control: 4, Patient: 4"


def test_a_saved_cohort_brings_its_settings_and_gives_a_sentence(quick, tmp_path):
    scenes.subjects()
    nodes.segmentation({"rod": box(3, 3, 60)}, name="new")
    quick.choose("taskCombo", "unusual")
    quick.choose("nodeCombo", "new")
    assert quick.apply().table.rows[0]["subjects"] == 4, "one folder, until the user ticks"
    quick.click("allButton")
    (in_scene,) = quick.apply().table
    quick.answer_dialog("saveCohortButton", tmp_path / "cohort")
    assert len(quick.finish().table) == 16
    quick.ui.modesSpin.value = 50
    quick.answer_dialog("openCohortButton", tmp_path / "cohort.jsonl")
    (row,) = quick.apply().table
    assert (row["percentile"], row["subjects"], row["modes"]) == (100, 8, 10)
    assert row["mean_wesd"] == in_scene["mean_wesd"] and row["finding"] in quick.ui.answerLabel.text
    (tmp_path / "cohort.jsonl").write_text("not a cohort")
    assert quick.apply() is None and "cohort.jsonl" in quick.ui.statusLabel.text


def test_each_eigenfunction_has_a_row_that_shows_it(quick):
    scenes.three_boxes()
    quick.choose("taskCombo", "eigenfunctions")
    assert len(quick.apply().volumeNodes) == 3 and quick.cells("Mode") == ["1", "2", "3"]
    quick.plot().click(0.1, 3)
    assert quick.table.currentIndex().row() == 2 and shown_length(quick) == pytest.approx(
        6, abs=1.5
    )
