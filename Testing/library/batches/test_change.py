"""Each visit against its baseline, and each 4D file's curves."""

import numpy as np
import pytest

import wesd
from support.cohorts import MODES, batch, box_distance, boxes, in_process, table, write


def beat(*lengths):
    frames = [boxes({1: length, 2: 9}) for length in lengths]
    return np.array(frames)


@pytest.fixture
def visits(tmp_path):
    lines = ["file,Patient ID,Session"]
    for length, (subject, visit) in enumerate([("a", 10), ("b", 10), ("a", 2), ("b", 11)], 3):
        write(tmp_path / f"{length}.nii", boxes({1: length}))
        lines.append(f"{length}.nii,{subject},V{visit}")
    (tmp_path / "m.csv").write_text("\n".join(lines))
    return tmp_path / "m.csv"


def test_each_visit_meets_its_own_subjects_first(visits, tmp_path, run):
    with in_process():
        assert run("batch", visits, "-o", tmp_path / "out", "--modes", MODES, "--baseline")[0] == 0
    later, start, _, other = table(tmp_path / "out/change.csv")
    assert [later[name] for name in ("subject", "visit", "ref_visit")] == ["a", "V10", "V2"]
    assert float(later["wesd"]) == pytest.approx(box_distance(5, 3, sized=True))
    assert float(later["volume_change"]) == pytest.approx(-0.4)
    assert float(start["wesd"]) == 0 and float(other["volume_change"]) == pytest.approx(0.5)
    shapes = [wesd.read(tmp_path / name)[0] for name in ("5.nii", "3.nii")]
    (form,) = wesd.compare_pair(*shapes, modes=MODES)
    assert float(later["nwesd_form"]) == pytest.approx(form["nwesd"])


def test_a_subject_without_the_named_baseline_has_reasons(visits, tmp_path):
    assert batch(visits, tmp_path / "out", baseline="v2").failed_pairs == 2
    rows = table(tmp_path / "out/change.csv")
    assert all(("no visit 'v2'" in row["notes"]) == (row["subject"] == "b") for row in rows)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"baseline": "V3"}, "no visit 'V3'"),
        ({"baseline": "first", "each_file": "subject"}, "several visits"),
        ({"visit": "wave"}, "no column 'wave'"),
        ({"reference_frame": "last"}, "reference frame"),
        ({"pairs": ["lr"]}, "pair cannot be"),
        ({"pairs": [(1, 1)]}, "two different"),
    ],
)
def test_a_question_without_an_answer_is_refused_before_any_work(visits, tmp_path, options, cause):
    with pytest.raises(wesd.WESDError, match=cause):
        batch(visits, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("listed", [("1/2/2020", "2/1/2020"), ("late", "early")])
def test_visits_in_no_certain_order_get_a_note(visits, tmp_path, listed):
    visits.write_text("file,subject,visit\n3.nii,a,{}\n4.nii,a,{}".format(*listed))
    batch(visits, tmp_path / "out", baseline="first")
    _, row = table(tmp_path / "out/change.csv")
    assert row["ref_visit"] == listed[0] and "first listed" in row["notes"]


@pytest.mark.parametrize("reference", [0, 2, "previous"])
def test_curves_are_those_of_a_sequence(tmp_path, reference):
    paths = [write(tmp_path / f"in/{n}.nii", beat(8, n, 6)) for n in (3, 7)]
    summary = batch(tmp_path / "in", out := tmp_path / "out", reference_frame=reference)
    expected = [
        row
        for path in paths
        for row in wesd.compare_frames(wesd.read(path), reference, modes=MODES)
    ]
    for row, other in zip(table(out / "curves.csv"), expected, strict=True):
        for name in ("frame", "ref_frame", "nwesd", "nwesd_form", "volume_change"):
            assert float(row[name]) == pytest.approx(other[name])
        assert row["peak"] == str(other["peak"])
    assert any("ignore size, also between frames" in note for note in summary.notes)
    sized = batch(tmp_path / "in", out, normalize="none")
    assert not any("between frames" in note for note in sized.notes)


def test_each_curve_has_its_peak_or_the_reason_for_none(tmp_path):
    write(tmp_path / "in/gap.nii", beat(8, 0, 4, 6))
    write(tmp_path / "in/late.nii", beat(0, 5, 4))
    batch(tmp_path / "in", tmp_path / "out")
    gap, still, late, _ = table(tmp_path / "out/peaks.csv")
    assert (gap["frame"], gap["peak"]) == ("2", "True") and "at frame 1;" in gap["notes"]
    assert float(gap["wesd"]) == pytest.approx(box_distance(8, 4, sized=True))
    assert still["peak"] == "False" and "no peak" in still["notes"]
    assert (late["peak"], late["status"]) == ("False", "partial")


def test_frames_that_a_manifest_picks_are_visits(tmp_path):
    write(tmp_path / "beat.nii", beat(8, 6, 4))
    (manifest := tmp_path / "m.csv").write_text(
        "file,subject,label,Frame,phase\n"
        "beat.nii,a,1,2,ES\nbeat.nii,a,1,0,ED\nbeat.nii,a,1,3,late\n"
    )
    summary = batch(manifest, tmp_path / "out", baseline="first")
    systole, _, beyond = table(tmp_path / "out/change.csv")
    assert float(systole["volume_change"]) == -0.5 and "from 0 to 2" in beyond["notes"]
    assert summary.shapes == 3 and "curves.csv" not in summary.files


@pytest.mark.parametrize("left", [{2: 5}, {}])
@pytest.mark.parametrize("segments", [(), (1,)])
def test_a_structure_that_is_gone_is_a_finding_and_no_failure(tmp_path, left, segments):
    for name, lengths in (("p_pre", {1: 6}), ("p_post", left)):
        write(tmp_path / f"in/{name}.nii", boxes(lengths))
    summary = batch(tmp_path / "in", tmp_path / "out", baseline="first", segments=segments)
    rows = {
        row["name"]: row for row in table(tmp_path / "out/change.csv") if row["visit"] == "post"
    }
    assert float(rows["1"]["volume_change"]) == -1
    assert (summary.failed_shapes, summary.failed_pairs) == (0, 0)
    told = {note.code: note for note in summary.notes}
    assert "p, post, 1" in told["gone"] and ("new" in told) == bool(left and not segments)


@pytest.mark.parametrize("later", ["bad.nii,", "a.nii,2", "a.nii,2+3"])
def test_a_structure_that_was_not_read_is_not_called_gone(tmp_path, later):
    write(tmp_path / "a.nii", boxes({1: 6, 2: 5}))
    (tmp_path / "bad.nii").write_text("damaged")
    (tmp_path / "m.csv").write_text(f"file,segment,subject,visit\na.nii,,p,1\n{later},p,2")
    batch(tmp_path / "m.csv", tmp_path / "out", baseline="first")
    (row,) = (
        r for r in table(tmp_path / "out/change.csv") if (r["visit"], r["name"]) == ("2", "1")
    )
    assert (row["status"], row["volume_change"]) == ("error", "")
