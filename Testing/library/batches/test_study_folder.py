"""A finished study is never lost."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import wesd
from support.cohorts import MODES, batch, boxes, table, write
from support.data import STORED
from wesd.base import atomic
from wesd.batches import study_folder
from wesd.batches.store import Store

windows = pytest.mark.skipif(os.name != "nt", reason="only Windows locks open files")


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, length in (("a", 3), ("b", 5)):
        write(tmp_path / f"in/{name}.nii", boxes({1: length, 2: 4}))
    batch("in", "out", pairs=[(1, 2)])
    return tmp_path / "out"


def files(folder):
    return {p.name: p.is_file() and p.read_bytes() for p in folder.iterdir()}


@pytest.mark.parametrize(
    ("inputs", "options", "cause"),
    [
        ("typo", {}, "no such file"),
        (["in/a.nii", "typo"], {}, "no such file"),
        ("moved.csv", {}, "All 2 failed"),
        ("in", {"segments": ["typo"]}, "no segment 'typo'"),
        ("in", {"segments": [1, "typo"]}, "segment 'typo'"),
        ("in", {"pairs": [(1, "typo")]}, "segment 'typo'"),
        ("in", {"reference": "typo"}, "no subject"),
        ("in", {"names": "typo.txt"}, "typo.txt"),
        ("in", {"cancel": lambda: True}, "Cancelled"),
    ],
)
def test_a_slip_changes_nothing(study, inputs, options, cause):
    study.with_name("moved.csv").write_text("file\nx.nii\ny.nii\n")
    before = files(study)
    with pytest.raises(wesd.WESDError, match=cause):
        batch(inputs, study, **options)
    assert files(study) == before


def test_a_segment_that_comes_back_under_another_name_is_no_slip(study):
    assert not any("segment" in note for note in batch("in", study, segments=["01", "1 + 2"]).notes)


def test_a_run_that_reads_nothing_leaves_no_folder(tmp_path):
    (bad := tmp_path / "bad.nii").write_text("damaged")
    with pytest.raises(wesd.WESDError, match="Nothing was written"):
        batch(bad, tmp_path / "out")
    assert list(tmp_path.iterdir()) == [bad]


def test_a_missing_file_fails_alone_where_no_study_is_at_stake(study):
    assert batch(["in", "typo.nii"], "other").failed_shapes == 1


def test_a_failure_at_any_step_of_the_swap_restores_every_file(study, monkeypatch):
    before = files(study)
    for step in range(100):
        moves = iter(range(100))

        def move(source, target, moves=moves, step=step):
            if next(moves) == step:
                raise PermissionError(13, "In use")
            atomic.move(source, target)

        monkeypatch.setattr(study_folder, "move", move)
        try:
            batch("in", study, reference="a")
        except wesd.WESDError as error:
            assert "In use" in str(error)
            assert files(study) == before
        else:
            break
    assert step > 16 and "asymmetry.csv" not in files(study) and "reference.csv" in files(study)


def test_after_a_kill_at_any_step_the_next_run_finds_one_whole_study(study, monkeypatch):
    before, killed = files(study), []

    def move(source, target):
        killed.append(study.with_name(f"killed{len(killed)}"))
        # The mark is locked, and Wine lacks the call that copy2 uses.
        unlocked = shutil.ignore_patterns(".wesd-batch")
        shutil.copytree(study, killed[-1], ignore=unlocked, copy_function=shutil.copyfile)
        (killed[-1] / ".wesd-batch").write_bytes(before[".wesd-batch"])
        atomic.move(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(study_folder, "move", move)
        batch("in", study, reference="a")
    outcomes = []
    for folder in killed:
        with study_folder.StudyFolder(folder).claimed([]):
            outcomes.append([before, files(study)].index(files(folder)))
    assert outcomes == sorted(outcomes) and set(outcomes) == {0, 1}


def test_leftovers_are_cleared_and_a_users_files_stay(study):
    shard = next((study / "store/v3").iterdir())
    leftovers = [study / ".partial-0123.csv", shard / ".partial-4567.json"]
    for path in (*leftovers, mine := study / "curves.csv"):
        path.write_text("text")
    batch("in", study)
    assert mine.read_text() == "text" and not any(path.exists() for path in leftovers)
    write(study.parent / "in/beat.nii", np.array([boxes({1: 3})] * 2))
    with pytest.raises(wesd.WESDError, match=r"curves\.csv exists and is not a batch's"):
        batch("in", study)


def test_two_runs_cannot_write_one_folder(study):
    with study_folder.StudyFolder(study).claimed([]):
        command = [sys.executable, "-m", "wesd", "batch", "in", "-o", study]
        second = subprocess.run(command, capture_output=True, text=True, check=False)
    assert second.returncode == 2 and "Another batch" in second.stderr


@windows
@pytest.mark.parametrize("late", [False, True])
def test_an_output_that_is_open_stops_the_run_and_changes_nothing(study, late):
    before, held = files(study), []

    def hold(_=None):
        held.append((study / "wesd.csv").open())

    if not late:
        hold()
    with pytest.raises(wesd.WESDError, match=r"wesd\.csv.*open in Excel"):
        batch("in", study, reference="a", progress=hold)
    for stream in held:
        stream.close()
    assert files(study) == before


def test_a_store_is_shared_while_a_reader_holds_a_file(study):
    path = next((study / "store").rglob("*.json"))
    store = Store(study / "store")
    with path.open("rb"):
        store.put(path.stem, store.get(path.stem))
    assert store.get(path.stem) and not list(path.parent.glob(".partial*"))


def test_spectra_from_an_older_store_get_the_note_on_holes(tmp_path):
    hollow = np.ones((5, 5, 5))
    hollow[2, 2, 2] = 0
    batch(source := write(tmp_path / "a.nii", hollow), out := tmp_path / "out")
    (fresh,) = table(out / "results.csv")
    (path,) = (out / "store/v3").rglob("*.json")
    record = json.loads(path.read_text())
    old = {k: v for k, v in record["spectrum"].items() if k not in ("holes", "added_volume")}
    old["notes"] = [note["text"] for note in old["notes"] if note["code"] != "holes"]
    record |= {"version": 1, "spectrum": old, "sha256": wesd.batches.store._digest(old)}
    path.write_text(json.dumps(record))
    (out / "store/v3").rename(out / "store/v1")
    assert batch(source, out).solved == 0
    (row,) = table(out / "results.csv")
    assert row["holes"] == "1" and set(row["notes"].split("\n")) == set(fresh["notes"].split("\n"))


def test_a_version_2_store_still_opens():
    (path,) = (STORED / "store/v2").rglob("*.json")
    spectrum = Store(STORED / "store").get(path.stem)
    assert (spectrum.holes, spectrum.volume, len(spectrum.eigenvalues)) == (1, 124, MODES)
