import errno
import json
import os
import subprocess
import sys
from concurrent.futures import Future
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import wesd
from support import exact, shapes
from support.cohorts import table, until, write
from wesd.batches import executors
from wesd.batches.store import Store


def two_boxes(length):
    array = np.zeros((20, 9, 30))
    array[:6, :7, :length], array[10:16, :7, :9] = 1, 2
    return array


@pytest.fixture
def folder(tmp_path):
    for number in range(3):
        write(tmp_path / "in" / f"s{number}.nii.gz", two_boxes(9 + number))
    return tmp_path / "in"


@pytest.fixture
def slow_folder(tmp_path):
    for number in range(24):
        write(tmp_path / "in" / f"s{number:02}.nrrd", shapes.ellipsoid((12 + number / 3, 16, 20)))
    return tmp_path / "in"


def box_wesd(a, b):
    first, second = (exact.discrete_box((6, 7, n), (1, 1, 1)) * (42 * n) ** (2 / 3) for n in (a, b))
    return pytest.approx(np.linalg.norm(1 / first - 1 / second))


def stored(output):
    return [path for path in (output / "store").rglob("*.json") if path.name[0] != "."]


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def command(*arguments):
    return subprocess.Popen([sys.executable, "-m", "wesd", "batch", *map(str, arguments)])


def test_a_manifest_gives_every_output_and_a_bad_file_fails_alone(run, folder, tmp_path):
    (folder / "bad.nii").write_text("not an image")
    (folder / "m.csv").write_text(
        "File;Status;Note\ns0.nii.gz;ill;=SUM(A1)\nbad.nii;;\ns2.nii.gz;well;é\n", encoding="utf-8"
    )
    out = tmp_path / "out"
    status, _, err = run("batch", folder / "m.csv", "-o", out, "--pair", 1, 2, "--reference", "s0")
    assert status == 1 and "Failed shapes: 1. Failed pairs: 3." in err
    results = table(out / "results.csv")
    assert [(r["subject"], r["manifest_Status"], r["status"]) for r in results] == [
        *[("s0", "ill", "ok")] * 2,
        ("bad", "", "error"),
        *[("s2", "well", "ok")] * 2,
    ]
    assert results[0]["Note"] == "'=SUM(A1)" and results[0]["wesd_version"] == wesd.__version__
    assert results[0]["mask_sha256"] == results[1]["mask_sha256"] != results[3]["mask_sha256"]
    first, bad, last = table(out / "asymmetry.csv")
    assert [float(first["wesd"]), float(last["wesd"])] == [0, box_wesd(11, 9)]
    assert bad["subject"] == "bad" and "Cannot read" in bad["notes"]
    assert float(table(out / "reference.csv")[4]["wesd"]) == box_wesd(9, 11)
    matrix = np.load(out / "wesd.npy")
    assert matrix[0, 3] == box_wesd(9, 11) and np.isnan(matrix[2]).all()
    assert float(table(out / "wesd.csv")[0]["s2: 1"]) == matrix[0, 3]
    assert json.loads((out / "run.json").read_text())["settings"]["modes"] == 200
    np.testing.assert_array_equal(wesd.Cohort.load(out).matrix(), matrix)


def test_a_rerun_solves_only_what_is_missing_or_damaged(folder):
    out = folder / "out"
    wesd.batch(folder, out, pairs=[(1, 2)])
    before = (out / "spectra.jsonl").read_bytes()
    first, second, _ = stored(out)
    first.write_text(first.read_text()[:100])
    second.write_text(second.read_text().replace('"volume": ', '"volume": 1'))
    summary = wesd.batch(folder, out, workers=1)
    assert (summary.shapes, summary.solved) == (6, 2)
    assert (out / "spectra.jsonl").read_bytes() == before and not (out / "asymmetry.csv").exists()
    assert wesd.batch(folder, out, method="subvoxel", segments=[2], workers=1).solved == 1


def test_sides_may_be_in_separate_files_and_a_missing_one_is_a_row(folder, tmp_path):
    (folder / "m.csv").write_text(
        "file,subject,segment\ns1.nii.gz,a,1\ns2.nii.gz,b,1\ns0.nii.gz,a,2\n"
    )
    assert wesd.batch(folder / "m.csv", tmp_path / "out", pairs=[(1, 2)]).failed_pairs == 1
    found, missing = table(tmp_path / "out" / "asymmetry.csv")
    assert float(found["wesd"]) == box_wesd(10, 9) and "no such segment" in missing["notes"]


def test_one_flat_file_does_not_make_part_of_a_cohort_2d(folder, tmp_path):
    write(folder / "flat.nrrd", np.ones((1, 12, 12)))
    wesd.batch(folder, tmp_path / "out")
    assert {row["dim"] for row in table(tmp_path / "out" / "results.csv")} == {"3"}


def test_a_users_files_are_never_replaced(folder, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(wesd.WESDError, match="not a batch's"):
        wesd.batch(folder, tmp_path)
    assert (tmp_path / "results.csv").read_text() == "mine"


def test_after_kill_9_two_runs_resume_from_one_store(slow_folder, tmp_path):
    process = command(slow_folder, "-o", out := tmp_path / "out")
    until(lambda: len(stored(out)) >= 3)
    workers = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    process.wait()
    until(lambda: all(map(gone, workers)))
    kept = len(stored(out))
    assert kept < 24 and not (out / "results.csv").exists()
    runs = [
        command(slow_folder, "-o", tmp_path / name, "--store", out / "store")
        for name in ("out", "other")
    ]
    assert [run.wait() for run in runs] == [0, 0]
    assert json.loads((out / "run.json").read_text())["solved"] <= 24 - kept
    assert not list(out.rglob(".partial*"))
    assert (out / "wesd.csv").read_bytes() == (tmp_path / "other" / "wesd.csv").read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
def test_a_full_disk_stops_the_run_and_harms_nothing(folder, tmp_path):
    import resource

    wesd.batch(folder, out := tmp_path / "out", modes=5)
    before = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    # Python ignores SIGXFSZ, so writing past the limit fails as it does on a full disk.
    failed = subprocess.run(
        [sys.executable, "-B", "-m", "wesd", "batch", folder, "-o", out],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert (
        failed.returncode == 2
        and os.strerror(errno.EFBIG) in failed.stderr
        and failed.stderr.count("\n") == 1
    )
    assert {path: path.read_bytes() for path in out.rglob("*") if path.is_file()} == before
    assert wesd.batch(folder, out).failed_shapes == 0


def test_only_the_task_that_kills_its_worker_fails():
    tasks = ["1", "2", "__import__('os')._exit(1)", "4", "5"]
    with closing(executors.LocalWorkers(2)) as workers:
        found = executors.ordered_map(workers, eval, tasks, lambda task: "died", lambda: None)
        assert list(found) == [1, 2, "died", 4, 5]


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr(executors, "sys", SimpleNamespace(platform="win32"))
    with closing(executors.LocalWorkers(128)) as workers:
        assert workers.count() == 61


def test_tasks_in_flight_are_bounded():
    submitted = []

    def submit(work, task):
        submitted.append(future := Future())
        future.set_result(task)
        return future

    workers = SimpleNamespace(executor=SimpleNamespace(submit=submit), count=lambda: 2)
    for done in executors.ordered_map(workers, None, range(1000), None, None):
        assert len(submitted) - done <= 16
    assert len(submitted) == 1000


STORED = Path(__file__).parents[2] / "stored"


def test_version_1_files_still_open():
    """These files are never regenerated: they stand for what users have saved."""
    cohort = wesd.Cohort.load(STORED / "spectra-v1.jsonl")
    assert cohort.names == ["s: é", "s: empty"] and cohort.spectra[1] is None
    (key,) = (path.stem for path in (STORED / "store/v1").rglob("*.json"))
    for spectrum in (cohort.spectra[0], Store(STORED / "store").get(key)):
        np.testing.assert_allclose(
            spectrum.eigenvalues, exact.discrete_box((2, 3, 4), (1, 2, 3), 5)
        )


def test_version_3_files_still_open():
    cohort = wesd.Cohort.load(STORED / "spectra-v3.jsonl")
    before, gone = cohort._entries
    assert cohort._index.design().startswith("1 subject and 2 scans. Visits in order: pre, post.")
    assert (before.origins["visit"], before.line, gone.absent) == ("guess", 2, True)
    assert before.place[2::3] == (0.5, 5.5) and before.spectrum.cut_off is False
    (path,) = (STORED / "store/v3").rglob("*.json")
    for spectrum in (before.spectrum, Store(STORED / "store").get(path.stem)):
        assert [note.code for note in spectrum.notes][-1] == "holes"
        assert spectrum.measures["volume"] == 124


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda lines: lines[:-1], "ends early"),
        (lambda lines: [lines[0], *lines[2:]], "added or removed"),
        (lambda lines: lines + lines, "added or removed"),
        (lambda lines: [lines[0].replace('"version": 1', '"version": 99'), *lines[1:]], "Upgrade"),
        (lambda lines: [], "damaged"),
    ],
)
def test_damaged_or_newer_spectra_are_refused(tmp_path, change, cause):
    (tmp_path / "s.jsonl").write_text(
        "\n".join(change((STORED / "spectra-v1.jsonl").read_text().splitlines()))
    )
    with pytest.raises(wesd.WESDError, match=cause):
        wesd.Cohort.load(tmp_path / "s.jsonl")
