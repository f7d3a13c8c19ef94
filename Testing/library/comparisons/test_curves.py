from dataclasses import replace

import numpy as np
import pytest

import wesd
from support import exact, shapes
from support.shapes import EMPTY, UNIT, box_shape
from wesd.base.note import has_code, notes_in
from wesd.base.progress import Progress
from wesd.base.settings import Settings
from wesd.comparisons.charts import curve_charts
from wesd.comparisons.plan import Plan, attempt, tracks_of
from wesd.comparisons.results import curves_result, pairs_result
from wesd.comparisons.wording import Timeline

SIZES = [(8, 8, 8), (8, 8, 6), (8, 5, 5), (8, 8, 7)]


def balls():
    return [wesd.Shape(shapes.ellipsoid((r,) * 3), UNIT, "ball") for r in (16, 14, 11.8)]


def test_form_and_volume_change_have_their_closed_forms():
    table = wesd.compare_frames([box_shape(*size, name="box") for size in SIZES], modes=20)
    spectra = [wesd.Spectrum(exact.discrete_box(s, UNIT, 20), np.prod(s), 3) for s in SIZES]
    for row, spectrum in zip(table, spectra, strict=True):
        assert row["volume_change"] == pytest.approx(spectrum.volume / 512 - 1)
        for column, normalize in (("nwesd", "none"), ("nwesd_form", "volume")):
            expected = wesd.compare(spectra[0], spectrum, normalize=normalize).nwesd
            assert row[column] == pytest.approx(expected, abs=1e-9)
    change, volume = curve_charts(table)
    assert [list(s.y) for s in change.series] == [table.column("nwesd"), table.column("nwesd_form")]
    assert volume.series[0].y[2] == pytest.approx(100 * (200 / 512 - 1))


def test_a_ball_that_only_shrinks_keeps_its_form():
    table = wesd.compare_frames(balls(), method="robust", modes=40)
    assert max(table.column("nwesd_form")) < 0.003 and table.rows[2]["nwesd"] > 0.1
    assert table.rows[2]["volume_change"] == pytest.approx(-0.6, abs=0.005)
    (note,) = table.notes
    assert note.startswith("ball: At frame 2") and "-60%" in note
    assert note.index("volume") < note.index("form alone") < note.index("together")


def test_the_voxel_method_says_that_its_form_holds_size():
    assert "size in voxels" in wesd.compare_frames(balls(), modes=40).rows[2]["notes"]


def test_a_cancelled_run_marks_no_peak():
    tracks = [tracks_of([box_shape(*size) for size in part])[0] for part in (SIZES[:2], SIZES)]
    plan = Plan.frames(tracks, 0, Settings(10, normalize="none"))
    solved = {
        key: attempt(problem, 1, Progress())
        for key, problem in plan.problems.items()
        if problem.mask.size != 200
    }
    table = plan.table(plan.rows(plan.entries(solved)))
    assert not any(table.column("peak")) and "no peak" in table.notes[0]
    assert table.column("status").count("cancelled") == 1


def answer_to(frames, reference=0, timeline=None, **settings):
    settings = Settings(**{"modes": 10, "normalize": "none"} | settings)
    plan = Plan.frames(tracks_of(frames), reference, settings)
    return curves_result(plan, plan.solved(1, Progress()), timeline=timeline)


def test_a_peak_among_failed_frames_names_them():
    broken = replace(EMPTY, error="Its file is damaged.")
    table = wesd.compare_frames([box_shape(8, 8, 8), broken, box_shape(8, 5, 5), broken], modes=10)
    assert table.column("peak") == [False, False, True, False]
    assert "no distance at frames 1 and 3" in table.rows[2]["notes"]
    assert "no distance at frames 1 and 3" in table.notes[-1]
    assert table.rows[1]["nwesd_form"] is table.rows[1]["volume_change"] is None


def test_a_structure_that_is_gone_is_the_first_finding_and_no_error():
    frames = [box_shape(8, 8, 8, name="tumour"), box_shape(8, 5, 5), EMPTY]
    result = answer_to(frames, timeline=Timeline(["pre", "mid", "post"], noun="visit"))
    gone = result.table.rows[2]
    assert (gone["volume"], gone["volume_change"], gone["status"]) == (0, -1, "partial")
    assert result.focus == 2 and result.charts[1].series[-1].y[-1] == -100
    assert result.answer.startswith("tumour: It is gone at visit post (-100%, from 0.512 mL)")
    assert "not drawn" in result.answer and "At visit mid" in result.answer
    assert "frame" not in " ".join([result.answer, *result.notes])


def test_a_structure_that_appears_is_told_as_new():
    result = answer_to([EMPTY, EMPTY, box_shape(8, 5, 5)])
    assert result.table.column("volume") == [0, 0, 200] and result.focus == 2
    assert result.table.column("volume_change") == [None] * 3
    assert "It is new at frame 2 (0.2 mL)" in result.answer


def test_size_and_form_that_cancel_are_not_given_as_shares():
    # Both boxes have nearly the same first eigenvalue, though the cube is far smaller.
    result = answer_to([box_shape(6, 12, 12), box_shape(9, 9, 8)], modes=5)
    row = result.table.rows[1]
    assert row["nwesd"] < row["nwesd_form"] and "partly cancel" in result.answer
    assert "-25% (from 0.864 mL to 0.648 mL)" in result.answer and "of it" not in result.answer


@pytest.mark.parametrize(
    ("shift", "noted"), [((5, 0, 0), ""), ((30, 0, 0), "30 mm away"), ((7, 7, 7), "12 mm away")]
)
def test_one_label_in_two_places_gets_a_note(shift, noted):
    moved = np.eye(4)
    moved[:3, 3] = shift
    frames = [box_shape(8, 8, 8, affine=affine) for affine in (np.eye(4), moved)]
    cell = wesd.compare_frames(frames, modes=5).rows[1]["notes"]
    assert has_code(notes_in(cell), "other_place") == bool(noted) and noted in cell


def test_pairs_open_on_the_most_different_and_give_both_volumes():
    boxes = [box_shape(*size) for size in ((8, 8, 8), (20, 8, 4), (8, 8, 7))]
    plan = Plan.against(boxes[0], boxes[1:], Settings())
    result = pairs_result(plan, plan.solved(1, Progress()))
    assert result.focus == 0 and result.charts[0].band.high > 0
    assert "between (8, 8, 8) (0.512 mL) and (20, 8, 4) (0.64 mL)" in result.answer
    assert "second is 25% larger" in result.answer and "95% of such pairs" in result.answer
    few = Plan.against(boxes[0], boxes[1:], Settings(modes=10))
    result = pairs_result(few, few.solved(1, Progress()))
    assert result.charts[0].band is None and "such pairs" not in result.answer
