from dataclasses import replace

import numpy as np
import pytest

import wesd
from support import studies
from support.mistakes import mistaken
from support.shapes import UNIT, ellipsoid
from wesd.analyses.check import check_cohort, scores
from wesd.analyses.check.gross import fault_summary, gross_faults
from wesd.analyses.check.peers import peers_in
from wesd.base.settings import Settings
from wesd.cohorts.index import CohortIndex
from wesd.shapes.shape import cropped

SETTINGS = Settings(modes=10)
# Each structure's radii and place. Labels 1 and 2 are two sides.
ANATOMY = {
    "1": ((7, 5, 4), (-20, 0, 0)),
    "2": ((7, 5, 4), (20, 0, 0)),
    "3": ((9, 4, 3), (0, 30, 0)),
}


def drawn(subject, name, size=1.0):
    random = np.random.default_rng([subject, int(name)])
    radii, place = ANATOMY[name]
    head = np.random.default_rng(subject).normal(size, 0.03 * size)
    affine = np.eye(4)
    affine[:3, 3] = random.normal(place, 1) + 7 * subject
    mask = ellipsoid(random.normal(radii, 0.12) * head, offset=random.random())
    return cropped(wesd.Shape(mask, UNIT, name, int(name), source=f"s{subject}", affine=affine))


def solved(*shapes, **columns):
    entries = wesd.Cohort.from_shapes(shapes, modes=SETTINGS.modes)._entries
    return {(e.source, e.name): replace(e, extra={"subject": e.source} | columns) for e in entries}


@pytest.fixture(scope="module")
def clean():
    return solved(*(drawn(subject, name) for subject in range(24) for name in ANATOMY))


def checked(entries):
    return check_cohort(wesd.Cohort([entry for entry in entries if entry], SETTINGS))


def flags(entries):
    result = checked(entries.values())
    return {(row["subject"], row["name"]): row for row in result if row["flagged"]}


def faults(entries):
    return {key: row["faults"] for key, row in flags(entries).items() if row["faults"]}


def test_a_clean_cohort_has_a_row_for_each_shape_and_few_flags(clean):
    result = checked(clean.values())
    assert len(result) == 72 and not result.notes and not faults(clean)
    assert len({subject for subject, _ in flags(clean)}) <= 24 / 5
    assert result.table.column("score") == sorted(result.table.column("score"), reverse=True)


@pytest.mark.parametrize(
    ("kind", "words"), [("bite", "smaller"), ("leak", "larger"), ("island", "2 parts")]
)
def test_a_quarter_more_or_less_comes_first_with_its_reason(clean, kind, words):
    wrong = solved(mistaken(drawn(4, "1"), kind, np.random.default_rng(0)))
    entries = list((clean | wrong).values())
    first = checked(entries).table.rows[0]
    assert (first["item"], first["flagged"], first["faults"]) == ("s4: 1", True, "")
    assert words in first["reason"]
    assert entries[first["position"]] is wrong["s4", "1"]
    assert entries[first["typical_position"]].name == "1"


def test_a_missing_structure_has_a_row_of_its_own(clean):
    result = checked((clean | {("s5", "2"): None}).values())
    row = result.table.rows[0]
    assert (row["subject"], row["name"], row["status"]) == ("s5", "2", "missing")
    assert row["reason"] == "It is missing, though 23 of 24 scans have it."
    assert len(result) == 72 and "Missing: “s5: 2”." in result.answer


def test_a_structure_under_another_label_is_missing_and_the_label_is_named(clean):
    renamed = clean | {("s5", "2"): replace(clean["s5", "2"], name="255", label=255)}
    assert "Only this scan has label 255." in flags(renamed)["s5", "2"]["reason"]


def test_scans_of_other_anatomy_lack_nothing(clean):
    kept = {key: e for key, e in clean.items() if (key[1] == "3") == (int(key[0][1:]) < 7)}
    assert not faults(kept)


def test_an_unreadable_file_is_flagged_once(clean):
    broken = replace(clean["s5", "1"], name="", spectrum=None, error="It ends early.")
    found = flags(clean | {("s5", "1"): broken, ("s5", "2"): None, ("s5", "3"): None})
    assert [row["reason"] for (subject, _), row in found.items() if subject == "s5"] == [
        "It failed. It ends early."
    ]


@pytest.mark.parametrize("subjects", [["s3"], ["s3", "s4", "s10", "s11", "s20"]], ids=len)
def test_exchanged_sides_are_found_by_their_places(clean, subjects):
    swapped = {
        (subject, a): replace(clean[subject, b], name=a)
        for subject in subjects
        for a, b in ("12", "21")
    }
    assert faults(clean | swapped) == dict.fromkeys(swapped, "exchanged_sides")


@pytest.mark.parametrize("spacing", [(0.5, 0.5, 0.5), (2, 1, 1)], ids=str)
def test_a_wrong_spacing_is_named_for_the_whole_scan(clean, spacing):
    wrong = solved(*(replace(drawn(9, name), spacing=spacing) for name in ANATOMY))
    assert faults(clean | wrong) == dict.fromkeys(wrong, "wrong_spacing")


def test_finer_voxels_are_no_fault_but_a_shape_of_twice_the_width_is(clean):
    finer = solved(*(replace(drawn(9, name, 1.25), spacing=(0.8,) * 3) for name in ANATOMY))
    large = solved(drawn(2, "3", 2))
    assert faults(clean | finer | large) == {("s2", "3"): "wrong_volume"}


def cut(shape):
    return replace(
        shape, mask=shape.mask[: len(shape.mask) * 2 // 3], margins=((9, 0), (9, 9), (9, 9))
    )


def test_a_cut_shape_is_flagged_unless_most_are_cut(clean):
    assert faults(clean | solved(cut(drawn(6, "3")))) == {("s6", "3"): "cut_off"}
    most = solved(*(cut(drawn(subject, "3")) for subject in range(8)))
    assert all("edge" in row["reason"] and not row["faults"] for row in checked(most.values()))


@pytest.mark.parametrize("step", [1, -1], ids=["as it is", "mirrored"])
def test_both_a_mask_and_its_copy_are_named(clean, step):
    copy = solved(replace(drawn(8, "3"), mask=drawn(7, "3").mask[::step]))
    assert faults(clean | copy) == {("s7", "3"): "copied_mask", ("s8", "3"): "copied_mask"}
    summary = fault_summary(gross_faults(CohortIndex(list((clean | copy).values()))))
    assert [note.code for note in summary] == ["copied_mask"] and "“s8: 3”" in summary[0]


def test_phases_are_judged_apart():
    full = solved(*(drawn(subject, "3") for subject in range(8)), phase="ED")
    small = solved(*(drawn(s, "3", 1.1 if s == 2 else 0.75) for s in range(8)), phase="ES")
    first = checked([*full.values(), *small.values()]).table.rows[0]
    assert (first["subject"], first["among"], first["flagged"]) == ("s2", "label 3, ES", True)


def test_in_a_sequence_a_jump_of_volume_is_gross_and_a_steady_fall_is_not():
    def named(sizes):
        frames = [replace(drawn(0, "3", size), frame=k) for k, size in enumerate(sizes)]
        return [
            row["frame"]
            for row in wesd.check(wesd.Cohort.from_shapes(frames, modes=2))
            if row["faults"]
        ]

    assert named([1.2] * 9 + [1.1, 1, 0.9, 0.85, 0.8]) == []
    assert named([1.2] * 9 + [0.8]) == [9]


@pytest.mark.parametrize(
    ("subjects", "code"), [(1, "cohort_too_small"), (5, "cohort_too_small"), (8, "small_cohort")]
)
def test_a_small_cohort_is_called_too_small(clean, subjects, code):
    result = checked(list(clean.values())[: 3 * subjects])
    assert [note.code for note in result.notes] == [code] and "too small" in result.notes[0]
    assert all((row["score"] is None) == (subjects < 6) for row in result)


def test_the_order_of_the_shapes_changes_no_score(clean):
    entries = list(clean.values())
    shuffled = [entries[k] for k in np.random.default_rng(0).permutation(len(entries))]
    first, second = ({r["item"]: r["score"] for r in checked(own)} for own in (entries, shuffled))
    assert first == pytest.approx(second)


def test_a_rows_distance_is_from_the_other_rows_alone(monkeypatch):
    monkeypatch.setattr(scores, "_TRIMMED", 0)
    monkeypatch.setattr(scores, "_SHRINKAGE", 0)
    rows = np.random.default_rng(0).normal(size=(12, 3))
    offset = rows[0] - rows[1:].mean(axis=0)
    wanted = offset @ np.linalg.inv(np.cov(rows[1:].T) * 10 / 12) @ offset
    assert scores._mahalanobis(rows)[0] == pytest.approx(wanted)


def test_a_far_island_does_not_hide_exchanged_sides(clean):
    left, right = drawn(3, "1"), drawn(3, "2")
    mask = np.pad(left.mask, ((0, 90), (0, 0), (0, 0)))
    mask[-1, 0, 0] = True
    swapped = solved(replace(left, name="2", mask=mask), replace(right, name="1"))
    assert faults(clean | swapped) == dict.fromkeys(swapped, "exchanged_sides")


def ventricle(subject, slices=8, thickness=10, margin=0):
    """Half an ellipsoid with its base in the first slice. The volumes span a factor of three."""
    z, y, x = np.ogrid[:slices, -12:13, -12:13]
    mask = (z / 7.5) ** 2 + (y**2 + (x - 0.3) ** 2) / (6 + subject / 2.5) ** 2 <= 1
    margins = ((0, margin), (9, 9), (9, 9))
    return wesd.Shape(mask, (thickness, 2, 2), "1", source=f"s{subject}", margins=margins)


def test_a_varied_cohort_tells_a_cut_stack_and_doubled_slices():
    hearts = solved(*map(ventricle, range(12)))
    assert not faults(hearts)
    assert faults(hearts | solved(ventricle(6, slices=6))) == {("s6", "1"): "cut_off"}
    assert not faults(hearts | solved(ventricle(6, slices=6, margin=2)))
    assert faults(hearts | solved(ventricle(6, thickness=20))) == {("s6", "1"): "wrong_spacing"}
    # Thick slices are no fault where the shape has the usual size.
    coarse = ventricle(6, thickness=20)
    assert not faults(hearts | solved(replace(coarse, mask=coarse.mask[1::2])))


@pytest.mark.parametrize(
    ("late", "expected"),
    [(12, {"a, frame01": 12, "a, other scans": 12}), (2, {"a, frame01 and other scans": 14})],
)
def test_visits_that_few_share_are_not_passed_off_as_the_commonest(late, expected):
    scans = [(k, "frame01") for k in range(12)] + [(k, f"frame{10 + k % 5}") for k in range(late)]
    entries = [
        studies.entry(k, "a", studies.spectrum_at([k / 9, 1], 1000 + k), visit=visit)
        for k, visit in scans
    ]
    peers = peers_in(CohortIndex(entries), None)
    assert {own.name: len(own.positions) for own in peers} == expected
