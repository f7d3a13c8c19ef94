import numpy as np
import pytest

import wesd
from support import exact, shapes
from support.shapes import EMPTY, UNIT, box_shape
from wesd.base.progress import Progress
from wesd.base.settings import Settings
from wesd.comparisons.charts import sequence_charts
from wesd.comparisons.plan import Plan, attempt, tracks_of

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
    change, volume = sequence_charts(table)
    assert [list(s.y) for s in change.series] == [table.column("nwesd"), table.column("nwesd_form")]
    assert volume.series[0].y[2] == pytest.approx(100 * (200 / 512 - 1))


def test_a_ball_that_only_shrinks_keeps_its_form():
    table = wesd.compare_frames(balls(), method="robust", modes=40)
    assert max(table.column("nwesd_form")) < 0.003 and table.rows[2]["nwesd"] > 0.1
    assert table.rows[2]["volume_change"] == pytest.approx(-0.6, abs=0.005)
    (note,) = table.notes
    assert note.startswith("ball: At frame 2") and "-60%" in note
    assert "size is 99%" in note or "size is 100%" in note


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


def test_a_peak_among_failed_frames_names_them():
    frames = [box_shape(8, 8, 8), EMPTY, box_shape(8, 5, 5), EMPTY]
    table = wesd.compare_frames(frames, modes=10)
    assert table.column("peak") == [False, False, True, False]
    assert "Frames 1, 3 are missing" in table.rows[2]["notes"]
    assert "Frames 1, 3 are missing" in table.notes[-1]
    assert table.rows[1]["nwesd_form"] is table.rows[1]["volume_change"] is None
