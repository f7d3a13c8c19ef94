"""Every task, on a sample, with the inputs that the panel starts from."""

import slicer

from .person import (
    BRAINS,
    COHORT,
    HEART,
    LESIONS,
    PREDICTIONS,
    VISITS,
    apply,
    choose,
    click,
    click_cell,
    in_3d,
    named,
    panel,
    start_with,
)


def _run(sample, task):
    start_with(sample)
    if task.endswith("Radio"):
        click(task)
    else:
        choose("taskCombo", task)
    table = apply().table
    assert all(row.get("status", "ok") == "ok" for row in table)
    assert named("WESDTable").visible and named("WESDTable").model().rowCount()
    assert not panel().ui.answerLabel.visibleRegion().isEmpty()
    return table


def check_compare():
    table = _run(BRAINS, "compareRadio")
    assert len(table) == 17 and "caudate" in table.rows[0]["name"]
    text, surfaces = in_3d()
    assert surfaces == 2 and table.rows[-1]["source"] in text and "Fitted" in text


def check_all_pairs():
    assert len(_run(BRAINS, "every pair")) == 18 * 17 / 2


def check_sequence():
    table = _run(HEART, "timeRadio")
    assert [row["frame"] for row in table if row["peak"] and row["name"] == "cavity"] == [4]
    assert "frame 4" in in_3d()[0], "it opens on the peak"
    click_cell(2)
    assert "cavity, frame 2" in in_3d()[0]


def check_visits():
    table = _run(VISITS, "timeRadio")
    assert [row["source"] for row in table if row["peak"]] == ["Visit 4"]
    assert "lesion, Visit 4" in in_3d()[0]


def check_lesions():
    table = _run(LESIONS, "lesionsRadio")
    assert {"new", "gone", "grew", "shrank", "steady", "merged"} <= set(table.column("fate"))


def check_predictions():
    first, *_ = table = _run(PREDICTIONS, "evaluateRadio")
    assert len(table) == 8 and (first["name"], first["outcome"]) == ("tumour", "missed")


def check_unusual():
    assert len(_run(COHORT, "unusual"))


def check_groups():
    table = _run(COHORT, "groupsRadio")
    differs = {row["name"]: row["p_adjusted"] < 0.05 for row in table}
    assert differs == {"nucleus": True, "gland": False, "whole subject": True}


def check_outliers():
    assert len(_run(BRAINS, "outliers")) == 18


def check_map():
    assert len(_run(BRAINS, "map")) == 18


def check_separation():
    assert len(_run(BRAINS, "groups separate")) == 1


def check_coarse_or_fine():
    assert abs(sum(_run(BRAINS, "coarse or fine").column("share")) - 1) < 1e-6


def check_eigenfunctions():
    assert _run(BRAINS, "eigenfunctions").column("mode") == [1, 2, 3]
    layers = slicer.app.layoutManager().sliceWidget("WESDSlice").mrmlSliceCompositeNode()
    assert "mode 1" in slicer.util.getNode(layers.GetForegroundVolumeID()).GetName()
    assert in_3d()[1] == 2


def check_segment_statistics():
    import SegmentStatistics

    logic, key = (
        SegmentStatistics.SegmentStatisticsLogic(),
        "SpectralSegmentStatisticsPlugin.spectral_roundness",
    )
    logic.getParameterNode().SetParameter("Segmentation", start_with(VISITS)[0].GetID())
    logic.getParameterNode().SetParameter(f"{key}.enabled", "True")
    logic.computeStatistics()
    assert 0.9 < logic.getStatistics()["Segment_1", key] < 1
