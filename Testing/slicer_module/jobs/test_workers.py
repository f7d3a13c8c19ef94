import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest

from host import nodes
from support.data import ROOT
from support.processes import alive, until, workers


def folder_of(worker):
    return next(os.path.dirname(f.path) for f in worker.open_files() if f.path.endswith("log"))


@pytest.fixture
def job(logic):
    """Two small shapes are done, and a large one is part way through."""
    small = {"a": np.ones((4, 5, 6)), "b": np.ones((4, 5, 7))}
    logic.compareAll(nodes.segmentation(small), name="earlier")
    job = logic.compareAll(
        nodes.segmentation(small | {"large": np.ones((90, 100, 110))}), wait=False
    )
    until(lambda: job.progress > 0.01, job)
    yield job
    job.abandon()


def test_progress_moves_within_one_segment_on_single_threaded_blas(job):
    first = job.progress
    until(lambda: job.progress > first, job)
    assert job.progress < 1
    assert [worker.environ()["OPENBLAS_NUM_THREADS"] for worker in workers()] == ["1"]


def test_cancel_keeps_finished_rows_and_leaves_no_process(job):
    (worker,) = workers()
    folder = folder_of(worker)
    job.cancel()
    assert not alive(worker) and not os.path.exists(folder)
    assert job.wait().table.column("status") == ["ok", "cancelled", "cancelled"]


def test_closing_the_scene_stops_the_work_and_writes_nothing(job, scene):
    scene.Clear(False)
    assert not workers() and job.poll() and job.result is None
    assert scene.GetNumberOfNodesByClass("vtkMRMLTableNode") == 0


def test_a_crashed_worker_is_an_error_row(job):
    workers()[0].kill()
    table = job.wait().table
    assert table.column("status") == ["ok", "error", "error"]
    assert "worker process stopped" in table.rows[1]["notes"]


@pytest.fixture
def launcher(tmp_path, monkeypatch):
    """Like PythonSlicer, it runs the interpreter as a child, which outlives it if it is killed."""
    (tmp_path / "PythonSlicer").write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    (tmp_path / "PythonSlicer").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.skipif(os.name != "posix", reason="the launcher is a shell script")
def test_cancel_reaches_the_interpreter_behind_a_launcher(launcher, job):
    both = workers()
    assert len(both) == 2
    # Stopped, it cannot notice its stdin closing; only the kill by PID can end it.
    both[-1].suspend()
    job.cancel()
    until(lambda: not any(map(alive, both)))


def test_workers_end_when_slicer_is_killed():
    script = f"""
        import sys; sys.path.insert(0, {str(ROOT / "Testing")!r})
        import numpy, time, host
        host.start({str(ROOT / "WESDModule")!r})
        from host import nodes
        from WESDModule import WESDModuleLogic
        node = nodes.labelmap(numpy.ones((110, 120, 130)))
        job = WESDModuleLogic().compare(node, node, wait=False)
        while not job.poll() and not job.progress: time.sleep(0.01)
        print(flush=True); time.sleep(200)
    """
    with subprocess.Popen(
        [sys.executable, "-c", textwrap.dedent(script)], stdout=subprocess.PIPE
    ) as application:
        application.stdout.readline()
        (worker,) = workers(application.pid)
        folder = folder_of(worker)
        application.kill()
    until(lambda: not alive(worker))
    assert not os.path.exists(folder)
