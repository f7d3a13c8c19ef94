"""Any work can use a batch's workers and store, wherever Python runs."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import wesd
from support.cohorts import MODES, boxes, write
from wesd.base.settings import Settings
from wesd.batches.execution import Execution, run_each
from wesd.comparisons.plan import Plan

# A console runs the application's start-up script as the main one, and has other threads.
CONSOLE = """
import threading, time, wesd
threading.Thread(target=time.sleep, args=(600,), daemon=True).start()
__file__ = "start.py"
print(wesd.batch("a.nii", "study", modes=5, workers=1).solved)
"""


def volume_and_solved(length, solve):
    plan = Plan([wesd.Shape(np.ones((3, 4, length)), (1, 1, 1))], (), Settings(MODES))
    return solve(plan)[0].spectrum.volume, solve.solved


def test_one_bad_case_fails_alone_and_the_store_serves_the_others(tmp_path):
    seen = []
    execution = Execution(store=tmp_path, progress=seen.append)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "slicer", SimpleNamespace(app=None))
        patch.setattr("wesd.batches.execution.LocalWorkers", None)
        found = list(run_each(volume_and_solved, [5, -1, 5], lambda *why: why, execution))
    assert found[::2] == [(60, 1), (60, 0)] and found[1][0] == -1 and "negative" in found[1][1]
    assert seen == sorted(seen) and seen[-1] == 1


@pytest.mark.slow
def test_workers_need_neither_the_main_script_nor_threadpoolctl(tmp_path):
    write(tmp_path / "a.nii", boxes({1: 5}))
    (tmp_path / "start.py").write_text("raise SystemExit('only the application can run this')")
    (tmp_path / "threadpoolctl.py").write_text("raise ModuleNotFoundError(__name__)")
    done = subprocess.run(
        [sys.executable, "-c", CONSOLE], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert (done.stdout.strip(), done.stderr) == ("1", "")
