import numpy as np
import pytest

import wesd
from support import exact
from support.shapes import EMPTY, UNIT, box_shape
from wesd.comparisons import plan


def test_a_row_carries_the_closed_form_distance_and_its_context():
    (row,) = wesd.compare_pair(
        box_shape(8, 9, 10), box_shape(6, 9, 14, spacing=(1, 1, 2)), modes=50, normalize="none"
    )
    spectra = (
        exact.discrete_box((8, 9, 10), UNIT, 50),
        exact.discrete_box((6, 9, 14), (1, 1, 2), 50),
    )
    assert (row["wesd"], row["nwesd"]) == pytest.approx(
        exact.paper_distances(*spectra, (720, 1512), 2, 3)
    )
    expected = {
        "ref_volume": 720,
        "volume": 1512,
        "voxels": 756,
        "islands": 1,
        "modes": 50,
        "p": 2,
        "status": "ok",
    }
    assert {key: row[key] for key in expected} == expected
    assert "grids differ" in row["notes"]


def test_a_bad_shape_fails_alone_and_each_spectrum_is_solved_once(monkeypatch):
    solved, solve = [], plan.solve
    monkeypatch.setattr(plan, "solve", lambda *given: solved.append(given) or solve(*given))
    padded = wesd.Shape(np.pad(np.ones((5, 6, 7)), 2), UNIT, "copy")
    table = wesd.compare_all([box_shape(5, 6, 7), EMPTY, box_shape(6, 6, 6), padded], modes=20)
    assert len(solved) == 2
    assert table.column("status") == ["error", "ok", "ok", "error", "error", "ok"]
    assert table.rows[0]["wesd"] is None and "is empty" in table.rows[0]["notes"]
    assert table.rows[2]["wesd"] == 0


def test_an_unexpected_failure_is_a_row_too(monkeypatch):
    def solve(problem, *_):
        raise MemoryError

    monkeypatch.setattr(plan, "solve", solve)
    assert (
        "Memory ran out"
        in wesd.compare_pair(box_shape(3, 3, 3), box_shape(3, 3, 4)).rows[0]["notes"]
    )


def test_a_comparison_is_2d_only_when_every_shape_is_flat():
    flat = [box_shape(9, 1, 12, spacing=(1, 7, 2)), box_shape(1, 12, 9, spacing=(3, 2, 1))]
    (row,) = wesd.compare_all(flat)
    assert (row["dim"], row["p"], row["volume"]) == (2, 1.5, 216) and row["wesd"] < 1e-12
    mixed = wesd.compare_all([*flat, box_shape(5, 5, 5)])
    assert mixed.column("dim") == [3, 3, 3] and "flat" in mixed.rows[0]["notes"]
    assert wesd.compare_all(flat, dim=3).rows[0]["dim"] == 3
    assert "no thickness" in wesd.compare_pair(box_shape(9, 9), box_shape(5, 5, 5)).rows[0]["notes"]


def test_frames_count_size_mark_the_peak_and_leave_gaps():
    sizes = {0: 9, 1: 7, 2: 5, 4: 8}
    frames = [box_shape(n, n, n, name="cavity", frame=f) for f, n in sizes.items()]
    frames += [box_shape(4, 5, 6, name="still", frame=f) for f in range(5)]
    table = wesd.compare_frames(frames, modes=30)
    assert set(table.column("normalize")) == {"none"}
    assert [(row["name"], row["frame"]) for row in table if row["peak"]] == [("cavity", 2)]
    assert table.rows[3]["status"] == "partial" and "gone" in table.rows[3]["notes"]
    previous = wesd.compare_frames(frames, "previous", modes=30)
    assert [(row["ref_frame"], row["frame"], row["status"]) for row in previous.rows[:4]] == [
        (0, 1, "ok"),
        (1, 2, "ok"),
        (2, 3, "partial"),
        (3, 4, "partial"),
    ]
    with pytest.raises(wesd.WESDError, match="from 0 to 4"):
        wesd.compare_frames(frames, 9)


def test_an_unknown_option_is_refused():
    with pytest.raises(wesd.WESDError, match="'normalise'"):
        wesd.compare_all([box_shape(3, 3), box_shape(3, 4)], normalise="none")
