"""Whole jobs: a heartbeat through Slicer's logic, and cohorts from the shell."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import wesd
from support import data, shapes
from support.reporting import markdown

_ROUNDS = 3


def _polled(job, stop=lambda: False):
    """Seconds at the panel's pace: in all, until a curve was drawn, and of the longest poll."""
    begun, drawn, longest = time.perf_counter(), np.nan, 0
    while not job.done and not stop():
        start = time.perf_counter()
        job.poll()
        longest = max(longest, time.perf_counter() - start)
        if job.drawn and np.isnan(drawn):
            drawn = time.perf_counter() - begun
        time.sleep(max(0, start + 0.01 - time.perf_counter()))
    return time.perf_counter() - begun, drawn, longest


def slicer():
    import host

    host.start(Path(wesd.__file__).parents[1])
    from host import nodes
    from WESDModule import WESDModuleLogic
    from WESDModuleLib.jobs.spectrum_cache import spectra as _cache

    logic, path = WESDModuleLogic(), data.DATA / "cardiac_ukbb_demo/subject1_seg_sa.nii.gz"
    proxy, frames = logic.loadSequence(path), wesd.read(path)

    def run(**options):
        job = logic.compareFrames(proxy, method="robust", wait=False, **options)
        times = _polled(job)
        solvers = job.result.table.column("solver")
        assert len(solvers) == len(frames) and all("moments (c)" in s for s in solvers)
        return times

    def afresh(number):
        # A result keeps its spectra for the next run of the same name.
        _cache.clear()
        return run(name=f"round {number}")

    seconds, drawn, longest = np.median([afresh(k) for k in range(_ROUNDS)], axis=0)
    assert drawn < seconds, "The curve was not drawn as it grew."
    cached = run(p=3)[0]

    liver = data.named_shape("large_liver")
    node = nodes.segmentation(
        {"liver": liver.mask, "ball": shapes.ellipsoid((9, 9, 9))}, liver.spacing
    )
    job = logic.compareAll(node, wait=False)
    longest_liver, start = _polled(job, lambda: job.progress > 0.2)[2], time.perf_counter()
    job.cancel()
    job.wait()
    rows = [
        [f"{len(frames)} shapes with `robust`", f"{seconds:.2f} s"],
        ["until the first point is drawn", f"{drawn:.2f} s"],
        ["again with another p", f"{cached:.2f} s"],
        [
            "longest hold of the main thread: that job, the large liver",
            f"{1e3 * longest:.0f} ms, {1e3 * longest_liver:.0f} ms",
        ],
        [
            "Cancel on the large liver, until the table is shown",
            f"{1e3 * (time.perf_counter() - start):.0f} ms",
        ],
    ]
    return markdown(["job", "time"], rows)


def _batch(*arguments):
    with tempfile.TemporaryDirectory() as output:
        start = time.perf_counter()
        # As a user runs it: the benchmark's own limit on threads is not handed on.
        subprocess.run(
            [sys.executable, "-m", "wesd", "batch", "-o", output, *map(str, arguments)],
            env={name: v for name, v in os.environ.items() if name != "OPENBLAS_NUM_THREADS"},
            capture_output=True,
            check=True,
        )
        return time.perf_counter() - start


def batch():
    segments = [word for label in range(161, 167) for word in ("--segment", label)]
    arguments = data.DATA / "brain_lpba40", *segments, "--method", "robust", "--workers"
    times = [[_batch(*arguments, workers) for workers in (1, 2)] for _ in range(_ROUNDS)]
    one, two = np.median(times, axis=0)
    row = ["`robust`", f"{one:.2f} s", f"{two:.2f} s ({one / two:.2f}x)"]
    return markdown(["LPBA40's 240 structures", "one worker", "two workers"], [row])
