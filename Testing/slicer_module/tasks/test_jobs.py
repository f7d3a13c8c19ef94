"""Lesions, scoring and checking, on shapes whose answers are known."""

import numpy as np
import pytest

from host import nodes
from support import study_forms
from support.boxes import box
from support.cohorts import MODES


def placed(*boxes):
    """Each box is (label, first column, length)."""
    labels = np.zeros((8, 8, 110), np.uint8)
    for label, start, length in boxes:
        labels[2:6, 2:6, start : start + length] = label
    return labels


def as_segments(labels, name):
    masks = {f"Segment_{label}": labels == label for label in np.unique(labels)[1:]}
    return nodes.segmentation(masks, name=name)


def on_show(user):
    record = user.screen.record
    return record.items[record.target(user.screen.row).shape]


def test_each_lesion_has_its_fate_and_its_place(quick, scene):
    as_segments(placed((1, 2, 10), (1, 20, 5), (1, 100, 4)), "P14_T2_MASK")
    as_segments(placed((1, 2, 4), (1, 20, 5), (1, 35, 4)), "P14_T1_MASK")
    quick.click("lesionsRadio")
    result = quick.apply()
    later = {row["fate"]: k for k, row in enumerate(result.table) if row["visit"] == "T2"}
    volumes = {fate: result.table.rows[k]["volume"] for fate, k in later.items()}
    assert volumes == {"grew": 160, "steady": 80, "gone": 0, "new": 64}
    assert result.summary.column("count") == [3, 3] and "1 is gone" in quick.ui.answerLabel.text
    gone, new = (quick.screen.record.target(later[fate]).lesion for fate in ("gone", "new"))
    assert gone.inside is None and 35 <= gone.before[0][0] < 39 and 100 <= new.inside[0] < 104
    quick.screen.choose(later["new"])
    quick.screen.wait()
    assert scene.GetFirstNodeByName("WESD gone").GetDisplayVisibility(), "whichever is chosen"


def test_a_prediction_is_paired_by_name_and_the_worst_comes_first(quick):
    nodes.labelmap(placed((1, 2, 8), (2, 22, 8)), name="case_pred.nii.gz")
    as_segments(placed((1, 2, 8), (2, 20, 8), (3, 40, 4)), "case_gt.nii.gz")
    quick.click("evaluateRadio")
    assert quick.ui.truthCombo.currentText == "case_gt"
    table = quick.apply().table
    assert table.column("name") == [f"Segment_{k}" for k in (3, 2, 1)] and table.column("dice") == [
        0,
        0.75,
        1,
    ]
    assert table.rows[1]["nwesd"] == 0, "the right form in the wrong place"
    assert on_show(quick).owner == "case_pred.nii.gz", "it is the prediction that is to be edited"


def test_folders_of_cases_are_paired_and_none_is_dropped(logic):
    truth = [as_segments(placed((1, 2, 4 + k)), f"case{k}.nii.gz") for k in (1, 2, 3)]
    found = [as_segments(placed((1, 2, 6)), f"case{k}.nii.gz_1") for k in (2, 1)]
    table = logic.evaluate(truth, found, modes=10, method="voxel").table
    assert {row["subject"]: row["dice"] for row in table} == pytest.approx(
        {"case3": 0, "case1": 10 / 11, "case2": 1}
    )


def test_a_bad_segmentation_comes_first_with_its_reason(quick):
    for number in range(8):
        masks = {"rod": box(4, 4, 8 + number % 4), "cube": box(5, 5, 5 + number % 3)}
        for mask in masks.values():
            mask[0, number % 4, : 1 + number // 4] = False
        nodes.segmentation(masks if number else {"rod": masks["rod"]}, name=f"s{number}_seg.nrrd")
    quick.click("checkRadio")
    first = quick.apply().table.rows[0]
    assert (first["subject"], first["name"], first["flagged"]) == ("s0", "cube", True)
    assert first["reason"] in quick.ui.rowLabel.text and on_show(quick).owner == "s0_seg.nrrd"


def test_a_left_organ_is_compared_with_the_right_one_at_once(quick):
    names = {"kidney_left": 6, "liver": 12, "kidney_right": 8}
    nodes.segmentation({name: box(4, 5, length) for name, length in names.items()})
    assert quick.apply().table.column("name") == ["kidney_right"]
    assert all(text in quick.ui.answerLabel.text for text in ("0.12 mL", "0.16 mL", "33% larger"))


@pytest.mark.parametrize("seed", range(len(study_forms.VISIT_NAMES)))
def test_scene_nodes_give_the_answers_that_files_give(seed, logic, tmp_path):
    """The library's tests show the same of folders, patterns, manifests and saved spectra."""
    import wesd
    from wesd.base.progress import Progress
    from wesd.comparisons.plan import Plan
    from wesd.spectra.spectrum import solve
    from WESDModuleLib.jobs import spectrum_cache
    from WESDModuleLib.scene.contents import SceneContents
    from WESDModuleLib.scene.visits import Visits

    study, made = study_forms.random_study(seed), {}
    paths = study_forms.write_label_maps(study, tmp_path)
    for position in np.random.default_rng(seed).permutation(len(paths)):
        scan = list(paths)[position]
        labels = study.label_map(*scan)
        masks = {name: labels == label for label, name in study_forms.STRUCTURES.items()}
        made[nodes.segmentation(masks, name=paths[scan].name)] = scan
    shapes = [s for path in paths.values() for s in wesd.read(path, names=study_forms.STRUCTURES)]
    cohort = wesd.Cohort.from_shapes(shapes, modes=MODES)
    # Starting workers for each patient would take most of the time.
    problems = Plan(logic.shapes(list(made)), (), cohort.settings).problems
    spectrum_cache.keep({key: solve(problem, 1, Progress()) for key, problem in problems.items()})

    changes = {}
    for subject, own in SceneContents().patients.items():
        visits = Visits(own).in_order()
        for row in logic.compareFrames(visits, modes=MODES).table:
            changes[subject, made[visits[row["frame"]]][1], row["name"]] = row["volume_change"]
    assert changes == pytest.approx(study.volume_changes())

    groups = {name: [n for n in made if study.groups[made[n][0]] == name] for name in "ab"}
    tables = (
        logic.compareGroups(groups, permutations=99, modes=MODES).table,
        cohort.compare_groups([study.groups[s] for s in cohort._index.subjects], permutations=99),
    )
    columns = ("subjects", "p_value", "effect_size")
    ours, theirs = ({(r["name"], c): r[c] for r in table for c in columns} for table in tables)
    assert ours == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("names", "are_readers"),
    [(("case7_reader1", "case7_reader2"), True), (("case7", "case8"), False)],
)
def test_only_one_subjects_outlines_get_the_readers_yardstick(logic, names, are_readers):
    first, second = (
        nodes.segmentation({"liver": box(6, 7, 8 + k)}, name=name) for k, name in enumerate(names)
    )
    answer = logic.compare(first, second).answer
    assert "such pairs" in answer and ("radiologists" in answer) == are_readers
