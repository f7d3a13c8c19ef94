import json

import numpy as np
import pytest

FEW = "--spacing", 1, "--modes", 5, "--format", "json"


def save(folder, **lengths):
    for name, length in lengths.items():
        np.save(folder / f"{name}.npy", np.pad(np.ones((length, 4, 3), np.uint8), 1))
    return [folder / f"{name}.npy" for name in lengths]


@pytest.mark.parametrize("as_folder", [False, True])
def test_the_alphabet_does_not_turn_shrinking_into_growth(tmp_path, run, as_folder):
    files = save(tmp_path, p1_midRT=6, p1_preRT=10)
    status, out, err = run("sequence", *([tmp_path] if as_folder else files), *FEW)
    assert status == 0 and [row["volume_change"] for row in json.loads(out)] == [0, -0.4]
    assert "are preRT and midRT" in err and "their names suggest" in err


def test_an_order_that_was_stated_is_kept_and_doubted(tmp_path, run):
    _, out, err = run("sequence", *save(tmp_path, p1_visit2=5, p1_visit1=10), *FEW)
    assert json.loads(out)[1]["volume_change"] == 1 and "The order given is used" in err


def test_numbered_frames_raise_no_doubt(tmp_path, run):
    _, out, err = run("sequence", *save(tmp_path, frame1=4, frame10=8, frame2=6), *FEW)
    assert [row["volume_change"] for row in json.loads(out)] == [0, 0.5, 1] and "suggest" not in err
