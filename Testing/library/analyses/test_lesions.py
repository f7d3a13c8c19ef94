"""Following lesions, against patients whose lesions' fates are known."""

from dataclasses import replace

import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given, settings
from hypothesis import strategies as st

import wesd
from support import patients
from support.data import SHARED
from support.patients import drawn
from wesd.analyses.lesions import Rules, Visit, follow_lesions
from wesd.base.note import notes_in
from wesd.batches.lesion_files import lesions
from wesd.shapes.sample_cases import lesion_visits

A, B, C, D = (0, 0, 0), (50, 10, 0), (10, 45, 20), (-20, 10, 50)
STILL = [(A, 9), (B, 8), (C, 7)]


def visit(*balls, shift=(0, 0, 0)):
    return [drawn((np.add(centre, shift), radius)) for centre, radius in balls]


def followed(*visits, **options):
    return lesions(list(visits), modes=5, **options)


def fates(result, frame=1):
    return {row["lesion"]: row["fate"] for row in result if row["frame"] == frame}


def codes(row):
    return {note.code for note in notes_in(row["notes"])}


def save(path, array):
    image = sitk.GetImageFromArray(array.astype(np.uint8))
    image.SetSpacing((1, 1, 2))
    sitk.WriteImage(image, str(path))
    return path


def cubes(*sides):
    """Cubes in a row, numbered from 1; one of side 0 is left out."""
    array = np.zeros((12, 14, 20 * len(sides)), np.uint8)
    for k, side in enumerate(sides):
        array[1 : 1 + side, 1 : 1 + side, 20 * k + 1 : 20 * k + 1 + side] = k + 1
    return array


@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from([(0, 0), (25, 5), (40, 15), (400, 10)]))
def test_generated_patients_are_matched_rightly_or_in_doubt(seed, movement):
    known = patients.patient(seed, 9, *movement)
    found = follow_lesions([Visit("a", known.before), Visit("b", known.after)])
    verdicts = list(patients.verdicts(known, found))
    assert all(right or doubted for right, doubted in verdicts)
    assert sum(right and not doubted for right, doubted in verdicts) >= 6


def test_the_movement_is_estimated_and_told():
    result = followed(visit(*STILL, (D, 5)), visit(*STILL, shift=(18, -24, 0)))
    assert fates(result) == {1: "steady", 2: "steady", 3: "steady", 4: "gone"}
    gone = result.table.rows[result.focus]
    assert [gone[axis] for axis in "ras"] == pytest.approx(np.add(D, (18, -24, 0)), abs=0.5)
    assert (gone["volume"], gone["volume_change"], gone["doubtful"]) == (0, -1, False)
    assert "moved by 30 mm and turned by 0°, as estimated from 3 lesions" in result.notes[0]
    assert "1 lesion is gone (-100%)" in result.answer and "undrawn" in result.answer


def test_measures_and_burden_have_their_closed_forms():
    result = followed(visit((A, 10), (B, 9)), visit((A, 10 * 2 ** (1 / 3)), (B, 9 / 2 ** (1 / 3))))
    assert fates(result) == {1: "grew", 2: "shrank"}
    grew = result.table.rows[2]
    expected = {"volume": 8378, "volume_change": 1, "diameter": 25.2, "diameter_change": 0.26}
    assert {name: grew[name] for name in expected} == pytest.approx(expected, rel=0.1)
    assert grew["nwesd_form"] < 0.01
    assert result.summary.column("burden") == pytest.approx([7242, 9905], rel=0.03)
    assert result.summary.column("count") == [2, 2]
    assert set(fates(followed(*[visit((A, r)) for r in (10, 11)], steady_ratio=1.2)).values()) == {
        "grew"
    }


def test_lesions_are_matched_by_place_and_not_by_number():
    before, after = cubes(0, 8, 6), cubes(4, 8, 6)
    result = followed(np.where(before, before - 1, 0), after, spacing=1)
    assert fates(result) == {1: "steady", 2: "steady", 3: "new"}
    assert result.table.column("volume_change")[2:4] == [0, 0]
    assert "label_changed" in codes(result.table.rows[2])


def test_merged_and_split_lesions_keep_the_burden_whole():
    apart = visit((A, 7), ((0, 16, 0), 5), (B, 8))
    joined = [drawn((A, 8), ((0, 8, 0), 5), ((0, 16, 0), 6)), *visit((B, 8))]
    result = followed(apart, joined, apart)
    assert fates(result) == {1: "steady", 2: "merged", 3: "merged"}
    assert fates(result, 2) == {1: "steady", 2: "split", 4: "split"}
    for summary in result.summary:
        own = [
            row["volume"] for row in result if row["frame"] == summary["frame"] and row["volume"]
        ]
        assert (len(own), sum(own)) == (summary["count"], summary["burden"])
    together = joined[0].mask.sum() / (apart[0].mask.sum() + apart[1].mask.sum()) - 1
    assert result.table.rows[4]["volume_change"] == pytest.approx(together)


def test_a_lesion_that_returns_keeps_its_number_and_slow_growth_is_told():
    visits = [visit(*STILL[1:], (A, r), shift=(r - 9,) * 3) for r in (9, 10.3, 11.8)]
    visits[0] += visit((D, 5))
    visits[2] += visit((D, 5), shift=(2.8,) * 3)
    result = followed(*visits)
    assert (fates(result)[4], fates(result, 2)[4], fates(result, 2)[1]) == ("gone", "new", "steady")
    assert "changed_in_all" in codes(result.table.rows[8])
    assert result.table.rows[8]["total_change"] == pytest.approx((11.8 / 9) ** 3 - 1, rel=0.1)


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ([(A, 6)], [((30, 0, 0), 6)], ["steady"]),
        ([(A, 6)], [((150, 0, 0), 6)], ["gone", "new"]),
        ([(A, 6), (B, 5)], [((20, 20, 0), 6), ((70, 30, 0), 5)], ["steady", "steady"]),
    ],
)
def test_few_lesions_in_other_places_are_in_doubt(before, after, expected):
    result = followed(visit(*before), visit(*after))
    assert list(fates(result).values()) == expected
    assert all(row["doubtful"] for row in result if row["frame"])
    assert result.notes[0].severity == "doubt"
    stated = followed(visit(*before), visit(*after), aligned=True)
    assert set(fates(stated).values()) == {"gone", "new"}


def test_two_lesions_that_fit_alike_are_in_doubt_and_the_rest_are_not():
    result = followed(visit(*STILL, (D, 3)), visit(*STILL, ((-20, 6, 50), 3), ((-20, 14, 50), 3)))
    rows = [row for row in result if row["frame"]]
    assert [row["doubtful"] for row in rows] == [False] * 3 + [True] * 2


def test_a_new_lesion_beside_a_gone_one_is_new_where_the_others_stand_still():
    result = followed(visit(*STILL, (D, 4)), visit(*STILL, (np.add(D, (0, 25, 0)), 4)))
    assert list(fates(result).values())[3:] == ["gone", "new"]


def test_a_lesion_beyond_a_shorter_scan_is_not_plainly_gone():
    whole = cubes(8, 7, 6, 5)
    *others, last = (row for row in followed(whole, whole[:, :, :55], spacing=1) if row["frame"])
    assert last["fate"] == "gone" and last["doubtful"] and "outside_image" in codes(last)
    assert not any(row["doubtful"] for row in others)


def test_a_speck_belongs_to_its_lesion_and_small_parts_can_be_left_out():
    array = cubes(8, 2) > 0
    array[10, 3, 3] = True
    (shape,) = wesd.read(array, spacing=1)
    for least, voxels, left_out in ((0, [513, 8], 0), (9, [513], 1)):
        found = follow_lesions([Visit("a", [shape])], rules=Rules(min_volume=least))
        assert [lesion.shape.mask.sum() for lesion in found.lesions] == voxels
        assert found.left_out == {0: left_out}


def test_flat_images_have_areas():
    result = followed(cubes(5, 9)[1], cubes(9, 9)[1], spacing=2)
    assert result.table.column("volume") == [324, 100, 324, 324]
    assert fates(result) == {1: "steady", 2: "grew"} and "total area" in result.answer


def test_a_manifest_follows_each_patient_and_one_bad_file_fails_alone(tmp_path, rows):
    arrays = {"a0": cubes(8, 6), "a1": cubes(0, 0), "b0": cubes(8, 0), "b2": cubes(8, 5)}
    for name, array in arrays.items():
        save(tmp_path / f"{name}.nii.gz", array)
    (tmp_path / "b1.nii.gz").write_bytes(b"no image")
    lines = ["a1,a,post", "a0,a,pre", "b2,b,12 months", "b0,b,baseline", "b1,b,6 months"]
    text = "\n".join(["file,subject,visit", *(line.replace(",", ".nii.gz,", 1) for line in lines)])
    (tmp_path / "m.csv").write_text(text)
    found = rows("lesions", tmp_path / "m.csv", "--modes", 5, "--workers", 1, status=1)
    assert [(row["subject"], row["frame"], row["fate"]) for row in found] == [
        *[("a", 0, "baseline")] * 2,
        *[("a", 1, "gone")] * 2,
        *[("b", 0, "baseline"), ("b", 2, "steady"), ("b", 2, "new"), ("b", 1, None)],
    ]
    assert "b1.nii.gz" in found[-1]["notes"]
    wesd.batch(tmp_path / "m.csv", tmp_path / "study", modes=3, workers=1, segments=[2])
    again = lesions(tmp_path / "study", modes=5, workers=1)
    assert again.table.column("fate") == ["baseline", "gone", "new", None]


def test_an_alphabetical_order_yields_to_the_names_and_another_does_not(tmp_path):
    mid, post, pre = (
        save(tmp_path / f"86_{name}_mask.nii.gz", cubes(side))
        for name, side in (("midRT", 6), ("postRT", 4), ("preRT", 9))
    )
    for given_as, expected in (([mid, pre], "shrank"), ([post, mid], "grew")):
        result = followed(*given_as)
        assert fates(result) == {1: expected} and result.notes[0].code == "visit_order_conflict"
    assert "doubt" not in [note.severity for note in followed(pre, mid).notes]
    other = save(tmp_path / "93_midRT_mask.nii.gz", cubes(6))
    assert followed(pre, other).notes[0].code == "patients_mixed"


@pytest.mark.parametrize("files", [("84", "86"), ("liver", "spleen")])
def test_each_folder_can_be_a_visit(tmp_path, files):
    for folder, side in (("north", 9), ("east", 5)):
        (tmp_path / folder).mkdir()
        save(tmp_path / folder / f"{files[0]}.nii.gz", cubes(side, 0))
        save(tmp_path / folder / f"{files[1]}.nii.gz", cubes(0, 7) > 0)
    result = followed(tmp_path / "north", tmp_path / "east", workers=1)
    assert [row["fate"] for row in result if row["frame"]] == ["shrank", "steady"]
    assert "in the order given: north, east" in result.design


def test_the_frames_of_one_file_are_visits():
    frames = [replace(shape, frame=k) for k, r in enumerate((5, 8)) for shape in visit((A, r))]
    assert fates(followed(frames)) == {1: "grew"}


def test_the_sample_patient_shows_what_it_is_meant_to():
    visits = [wesd.read(array, spacing=(2, 1, 1)) for array in lesion_visits().values()]
    found = follow_lesions([Visit("", shapes) for shapes in visits]).lesions
    assert [lesion.fate for lesion in found if lesion.frame == 2] == [
        *("shrank", "steady", "grew", "merged", "merged", "grew")
    ]


@pytest.mark.parametrize(
    ("options", "count", "message"),
    [
        ({"steady_ratio": 0.25}, 2, "factor above 1"),
        ({"min_volume": -1}, 2, "least volume"),
        ({"segments": ["liver"]}, 2, "No visit has a lesion in liver"),
        ({}, 1, "No patient has two visits"),
        ({}, 0, "No patient has two visits"),
    ],
)
def test_bad_input_is_refused(options, count, message):
    with pytest.raises(wesd.WESDError, match=message):
        followed(*[visit((A, 3))] * count, **options)


def test_noise_is_refused_with_its_remedy():
    noise = np.zeros((30, 30, 30), bool)
    noise[::2, ::2, ::2] = True
    result = followed(visit((A, 3)), [wesd.Shape(noise, (1, 1, 1))])
    assert "3,375 separate parts" in result.table.rows[-1]["notes"]


@pytest.mark.shared
def test_a_real_patient_who_is_not_registered():
    folder = SHARED / "studies/lesions/head_neck"
    visits = [Visit(v, wesd.read(folder / f"2_{v}RT_mask.nii.gz")) for v in ("pre", "mid")]
    found = follow_lesions(visits)
    assert [lesion.fate for lesion in found.lesions[3:]] == ["split", "shrank", "steady", "split"]
    assert found.motions[1].shift == pytest.approx(19, abs=2)
