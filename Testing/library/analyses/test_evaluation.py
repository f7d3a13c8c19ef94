"""Scoring predictions: what is paired with what, and the conventions for what is missing."""

import json

import numpy as np
import pytest
import SimpleITK as sitk

import wesd
from support import shapes
from wesd.analyses.evaluation import pair_cases
from wesd.batches.evaluate_files import evaluate


def labels(shift=0, first=1, second=2):
    """Two boxes of 8 x 8 x 8; the second is moved by ``shift`` voxels."""
    array = np.zeros((12, 12, 32), np.uint8)
    array[2:10, 2:10, 2:10] = first
    array[2:10, 2:10, 14 + shift : 22 + shift] = second
    return array


def save(path, array, spacing=(1.5, 1, 1)):
    path.parent.mkdir(parents=True, exist_ok=True)
    image = sitk.GetImageFromArray(array)
    image.SetSpacing(spacing)
    sitk.WriteImage(image, str(path))
    return path


def scored(truth, prediction, **options):
    result = evaluate(truth, prediction, **{"nwesd": False} | options)
    return {(row["subject"], row["name"]): row for row in result}, result


def in_memory(truth, prediction, **options):
    rows, result = scored(truth, prediction, spacing=1, **options)
    return {name: row for (_, name), row in rows.items()}, result


@pytest.fixture
def folders(tmp_path):
    cases = {
        "shifted": (labels(), labels(2)),
        "lacks": (labels(), labels(second=0)),
        "adds": (labels(second=0), labels()),
        "blank": (labels(), 0 * labels()),
        "healthy": (0 * labels(), 0 * labels()),
        "unpredicted": (labels(), None),
        "stray": (None, labels()),
        "damaged": (labels(), labels()),
    }
    for name, arrays in cases.items():
        for side, array in zip(("truth", "pred"), arrays, strict=True):
            if array is not None:
                save(tmp_path / side / f"{name}_7.nii.gz", array)
    (tmp_path / "pred/damaged_7.nii.gz").write_bytes(b"no image")
    return tmp_path / "truth", tmp_path / "pred"


def test_whatever_is_missing_has_a_row_and_counts_in_the_summary(folders):
    rows, result = scored(*folders, workers=1)
    expected = {
        ("shifted_7", "2"): ("compared", 0.75, "ok"),
        ("lacks_7", "2"): ("missed", 0, "ok"),
        ("adds_7", "2"): ("extra", 0, "ok"),
        ("blank_7", "2"): ("missed", 0, "ok"),
        ("healthy_7", ""): ("both empty", None, "ok"),
        ("unpredicted_7", "2"): ("no prediction", 0, "error"),
        ("damaged_7", "2"): ("no prediction", 0, "error"),
        ("stray_7", "2"): ("not scored", None, "error"),
    }
    for key, values in expected.items():
        assert tuple(rows[key][name] for name in ("outcome", "dice", "status")) == values, key
    assert rows["lacks_7", "2"]["volume_difference"] == -1
    assert rows["shifted_7", "2"]["hausdorff"] == pytest.approx(3)
    worse, better = result.summary
    counts = [worse[name] for name in ("cases", "missed", "extra", "both_empty", "not_scored")]
    assert worse["name"] == "2" and counts == [8, 4, 1, 1, 1]
    assert (worse["dice"], better["dice"]) == pytest.approx((0.75 / 6, 3 / 6))
    assert worse["mean_surface_distance"] is None
    dice = [value for value in result.table.column("dice") if value is not None]
    assert dice == sorted(dice) and "unpredicted_7" in result.answer


def test_the_shell_writes_rows_summary_and_plot_and_fails_for_a_missing_case(run, folders):
    out = folders[0].parent
    status, *_ = run(
        *("evaluate", *folders, "--modes", 8, "--workers", 1, "--tolerance", 3),
        *("-o", out / "rows.json", "--summary", out / "summary.csv", "--store", out / "store"),
    )
    rows = [row for row in json.loads((out / "rows.json").read_text()) if row["nwesd"] is not None]
    assert status == 1 and len((out / "summary.csv").read_text().splitlines()) == 3
    assert [(row["nwesd"], row["surface_dice"]) for row in rows] == [(0, pytest.approx(1))] * 4
    assert len(list((out / "store").rglob("*.json"))) == 1


def test_nwesd_tells_a_wrong_form_from_a_wrong_place():
    ball, rod = (np.pad(shapes.ellipsoid(r), 17 - 2 * max(r) // 2) for r in ((6,) * 3, (12, 4, 4)))
    (moved,) = evaluate(ball * 1, np.roll(ball, 3, 0) * 1, spacing=1, modes=20)
    (stretched,) = evaluate(ball * 1, rod * 1, spacing=1, modes=20)
    assert abs(moved["dice"] - stretched["dice"]) < 0.1
    assert (moved["nwesd"], moved["centre_distance"]) == pytest.approx((0, 3))
    assert stretched["nwesd"] > 0.03 and "more elongated" in stretched["form_difference"]


@pytest.mark.parametrize("options", [{"ignore": 9}, {"names": {1: "a", 2: "b", 9: "ignore"}}])
def test_ignored_voxels_are_left_out_of_both(options):
    truth, prediction = labels(), labels()
    truth[:, :, 22:] = 9
    prediction[2:10, 2:10, 22:27], prediction[0, 0, 30] = 2, 5
    rows, _ = in_memory(truth, prediction, **options)
    found = sorted((row["outcome"], row["dice"], row["hausdorff"]) for row in rows.values())
    assert found == [("both empty", None, None), ("compared", 1, 0), ("compared", 1, 0)]
    assert in_memory(truth, prediction)[0]["2"]["dice"] == pytest.approx(16 / 21)


def test_a_union_needs_only_one_of_its_parts():
    rows, _ = in_memory(labels(), labels(second=0), segments=["1+2"])
    assert rows["1+2"]["dice"] == pytest.approx(2 / 3)


def test_mistyped_labels_are_told():
    with pytest.raises(wesd.WESDError, match="No case has a segment '7'"):
        in_memory(labels(), labels(), segments=[1, 7])
    assert in_memory(labels(), labels(), ignore=[7])[1].notes[0].code == "nothing_ignored"


def test_255_is_scored_against_1_but_class_2_is_not():
    truth = labels(second=0)
    rows, _ = in_memory(truth, truth * 255)
    assert rows["1"]["dice"] == 1 and "names differ" in rows["1"]["notes"]
    assert in_memory(truth, truth * 255, segments=[1])[0]["1"]["dice"] == 1
    rows, result = in_memory(truth, truth * 2)
    assert (rows["1"]["outcome"], rows["2"]["outcome"]) == ("missed", "extra")
    assert [note.code for note in result.notes] == ["no_shared_name"]


def test_a_lost_header_is_a_doubt_that_like_settles(tmp_path, rows):
    truth = save(tmp_path / "truth/a.nii.gz", labels())
    bare = save(tmp_path / "pred/a.nii.gz", labels(), (1, 1, 1))
    assert "lost_header" in [note.code for note in scored(truth, bare)[1].notes]
    assert "may be lost" in rows("compare", truth, bare, "--modes", 5)[0]["notes"]
    assert "of frame 1 may be lost" in rows("sequence", truth, bare, "--modes", 5)[1]["notes"]
    result = scored(truth.parent, bare.parent, like=truth.parent)[1]
    assert result.table.column("dice") == [1, 1] and not result.notes


def test_frames_are_scored_one_by_one():
    def frames(*shifts):
        return [wesd.Shape(labels(s) == 2, (1, 1, 1), "a", frame=k) for k, s in enumerate(shifts)]

    result = evaluate(frames(0, 0), frames(0, 4), nwesd=False)
    assert [(row["frame"], row["dice"]) for row in result] == [(1, 0.5), (0, 1)]


def test_a_folder_of_structures_is_scored_against_a_label_map(tmp_path):
    for case in ("s01", "s02"):
        save(tmp_path / f"truth/{case}.nii.gz", labels())
        for name, label in (("liver", 1), ("spleen", 2)):
            save(tmp_path / f"pred/{case}/{name}.nii.gz", np.uint8(labels(2) == label))
    rows, _ = scored(tmp_path / "truth", tmp_path / "pred", names={1: "liver", 2: "spleen"})
    assert {key: row["dice"] for key, row in rows.items()} == {
        (case, name): dice
        for case in ("s01", "s02")
        for name, dice in (("liver", 1), ("spleen", 0.75))
    }


def test_a_batchs_folder_stands_for_its_masks(tmp_path):
    for case in ("a1", "a2"):
        save(tmp_path / f"truth/{case}.nii.gz", labels())
        save(tmp_path / f"pred/{case}.nii.gz", labels(2))
    wesd.batch(tmp_path / "pred", tmp_path / "study", modes=3, workers=1)
    assert (
        scored(tmp_path / "truth", tmp_path / "study")[0]
        == scored(tmp_path / "truth", tmp_path / "pred")[0]
    )


@pytest.mark.parametrize(
    ("truth", "prediction", "expected"),
    [
        ("case_1 case_2 case_10", "Case_10 case_1", [[1], [], [0]]),
        ("label0001 label0002 label0011", "img_2_0000 img_11_0000", [[], [0], [1]]),
        ("n01_1 n02_1", "n02_2 n01_2", [[1], [0]]),
        ("case_000 case_001", "case_001_0000", [[], [0]]),
        ("case_001_seg", "case_001_pred", [[0]]),
        ("B_1/B_1_seg B_2/B_2_seg c/segmentation", "c B_2 B_1", [[2], [1], [0]]),
        ("a/x_seg b/x_seg", "x", [[], []]),
        ("case_1 case_2", "case_3 case_4", [[], []]),
    ],
)
def test_cases_are_paired_by_name_and_never_by_position(truth, prediction, expected):
    sides = ([(name, None) for name in names.split()] for names in (truth, prediction))
    assert pair_cases(*sides)[0] == expected


@pytest.mark.parametrize("options", [{"tolerance": -1}, {"tolerance": "1"}, {"tolerence": 1}])
def test_bad_options_are_refused(options):
    with pytest.raises(wesd.WESDError, match="toler"):
        in_memory(labels(), labels(), **options)


@pytest.mark.parametrize("where", ["data", "predicted"])
def test_the_ignore_label_of_a_dataset_json_is_found(tmp_path, where):
    truth = labels()
    truth[:6] = 3
    save(tmp_path / "data/labelsTr/a.nrrd", truth)
    save(tmp_path / "predicted/a.nrrd", labels())
    table = {"labels": {"background": 0, "both": [1, 2], "core": 2, "ignore": 3}}
    (tmp_path / where / "dataset.json").write_text(json.dumps(table))
    rows, result = scored(tmp_path / "data/labelsTr", tmp_path / "predicted", workers=1)
    assert {key: row["dice"] for key, row in rows.items()} == {("a", "1"): 1, ("a", "2"): 1}
    assert "ignored_by_dataset" in [note.code for note in result.notes]


def test_a_false_positive_counts_in_the_mean_of_masks_of_255(tmp_path):
    for case, value in (("a", 255), ("b", 0)):
        save(tmp_path / f"truth/{case}.nrrd", labels(first=value, second=0))
        save(tmp_path / f"predicted/{case}.nrrd", labels(second=0))
    _, result = scored(tmp_path / "truth", tmp_path / "predicted", workers=1)
    assert [(row["name"], row["dice"]) for row in result.summary] == [("255", 0.5)]


def test_lone_structures_of_different_names_are_paired_with_a_doubt():
    sides = ([wesd.Shape(labels() > 0, (1, 1, 1), name)] for name in ("tumour", "cyst"))
    assert [note.severity for note in scored(*sides)[1].notes] == ["doubt"]


def test_exchanged_labels_are_named_beside_their_dice_of_0():
    rows, result = in_memory(labels(), labels(1, first=2, second=1))
    assert [row["dice"] for row in rows.values()] == [0, 0]
    assert "prediction's label 2 lies where the truth's label 1 does" in rows["1"]["notes"]
    assert "labels_differ" in [note.code for note in result.notes]
    assert not in_memory(labels(), labels(8))[1].notes


def test_a_file_for_each_structure_gives_no_name_to_label_1(tmp_path):
    save(tmp_path / "truth/case1.nii.gz", labels())
    save(tmp_path / "pred/case1/liver.nii.gz", labels(second=0))
    save(tmp_path / "pred/case1/spleen.nii.gz", labels(first=0, second=1))
    rows, _ = scored(tmp_path / "truth", tmp_path / "pred")
    outcomes = {name: row["outcome"] for (_, name), row in rows.items()}
    assert outcomes == {"1": "missed", "2": "missed", "liver": "extra", "spleen": "extra"}
    assert "spleen lies where the truth's label 2 does" in rows["case1", "2"]["notes"]
    rows, _ = scored(tmp_path / "truth", tmp_path / "pred", names={1: "liver", 2: "spleen"})
    assert [row["dice"] for row in rows.values()] == [1, 1]
