"""Real Dask processes, on loopback."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest

import wesd
from support.cohorts import MODES, batch, boxes, until, write
from wesd.batches import cluster

pytest.importorskip("distributed")


class Dask:
    def __init__(self, stack, folder):
        self._stack, self._folder = stack, folder
        info = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", info)
        until(lambda: info.exists() and info.read_text().rstrip().endswith("}"))
        self.address = json.loads(info.read_text())["address"]

    def worker(self, package=None):
        """``package`` is the text of another wesd, which this worker finds first."""
        extra = {}
        if package is not None:
            (other := self._folder / f"other{len(package)}").mkdir()
            (other / "wesd.py").write_text(package)
            extra["PYTHONPATH"] = str(other)
        return self._start("worker", self.address, "--nthreads", 1, "--no-nanny", **extra)

    def run(self, progress=None):
        folders = self._folder / "in", self._folder / "out"
        return wesd.batch(*folders, modes=MODES, scheduler=self.address, progress=progress)

    def _start(self, *arguments, **variables):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *map(str, arguments), *local],
            cwd=self._folder,
            env=os.environ | variables,
            stderr=subprocess.DEVNULL,
        )
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process


@pytest.fixture
def dask(tmp_path):
    for length in range(3, 43):
        write(tmp_path / f"in/s{length}.nii", boxes({1: length}))
    with ExitStack() as stack:
        yield Dask(stack, tmp_path)


def test_the_results_are_the_local_ones_although_a_worker_is_killed(dask, tmp_path):
    first, _ = dask.worker(), dask.worker()
    dask.run(lambda done: done > 0.2 and first.kill())
    batch(tmp_path / "in", tmp_path / "local")
    assert first.wait(10)
    for name in ("spectra.jsonl", "results.csv", "wesd.csv"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "local" / name).read_bytes()
    with pytest.raises(wesd.WESDError, match="scheduler went away"):
        dask.run(lambda done: done > 0.2 and dask.scheduler.kill())
    assert len(wesd.Cohort.load(tmp_path / "out")) == 40


def test_the_shell_reports_a_lost_scheduler_in_one_line(dask, tmp_path):
    command = ["batch", "in", "-o", "out", "--modes", str(MODES), "--scheduler", dask.address]
    worker = dask.worker()
    with subprocess.Popen(
        [sys.executable, "-m", "wesd", *command], cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as shell:
        until(lambda: any(tmp_path.glob("out/store/*/*/*.json")))
        worker.kill()
        dask.scheduler.kill()
        (line,) = shell.stderr.read().splitlines()
    assert shell.returncode == 2 and "scheduler went away" in line


def test_a_worker_with_another_wesd_or_none_is_named_and_lives(dask, tmp_path):
    for package, cause in (("__version__ = '0.0.1'", "has wesd 0.0.1"), ("import absent", "load")):
        worker = dask.worker(package)
        with pytest.raises(wesd.WESDError, match=rf"The worker at tcp://127.0.0.1.* {cause}"):
            dask.run()
        assert worker.poll() is None and not (tmp_path / "out").exists()
        worker.kill()
        worker.wait()


@pytest.mark.skipif(os.name != "posix", reason="needs to freeze a process")
def test_no_workers_and_a_silent_scheduler_are_reported(dask, monkeypatch):
    monkeypatch.setattr(cluster, "_WITHOUT_WORKERS", 0.5)
    with pytest.raises(wesd.WESDError, match="no workers"):
        dask.run()

    def freeze(_):
        monkeypatch.setattr(cluster, "_ANSWER", 0.5)
        dask.scheduler.send_signal(signal.SIGSTOP)

    monkeypatch.setattr(cluster, "_WITHOUT_WORKERS", 60)
    with pytest.raises(wesd.WESDError, match="no longer answers"):
        dask.run(freeze)


@pytest.mark.slow
def test_a_cluster_that_scales_itself_gets_tasks_before_it_has_workers(tmp_path):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    with LocalCluster(n_workers=0, protocol="tcp://", **local) as scaling:
        scaling.adapt(minimum=0, maximum=1, interval="100ms")
        path, address = write(tmp_path / "a.nii", boxes({1: 3})), scaling.scheduler_address
        assert wesd.batch(path, tmp_path / "out", modes=MODES, scheduler=address).solved == 1
