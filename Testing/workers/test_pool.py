"""The worker pool with real processes. It needs no Slicer, so it runs under Wine too."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from support import exact
from support.data import ROOT
from support.processes import until
from wesd.base import atomic
from WESDModuleLib.jobs import pool as pools
from WESDModuleLib.jobs.messages import Message

ACCENTED = "Zoë Müller 山田"


def request(*size):
    header = {"kind": "spectrum", "settings": {"modes": 20, "method": "voxel"}}
    return Message(header, {"mask": np.ones(size, bool), "axes": np.eye(3)})


def finish(pool):
    with closing(pool):
        until(lambda: pool.poll() is not None and pool.done)
    return pool.replies


@pytest.fixture
def one_core(monkeypatch):
    monkeypatch.setattr(pools, "available_cores", lambda: 1)


def test_each_reply_is_its_own_requests_and_nothing_is_left(backend, tmp_path, monkeypatch):
    (folder := tmp_path / ACCENTED).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    sizes = {str(length): (length, 12, 13) for length in range(14, 34)}
    pool = pools.Pool({key: request(*size) for key, size in sizes.items()})
    replies = finish(pool)
    for key, size in sizes.items():
        expected = exact.discrete_box(size, (1, 1, 1), 20)
        np.testing.assert_allclose(replies[key].header["eigenvalues"], expected, rtol=1e-6)
    assert replies["33"].header["solver"] == f"moments ({backend})"
    assert ("WESD_NO_NATIVE" in pool.fallback) if backend == "scipy" else pool.fallback == ""
    assert not list(folder.iterdir())


@pytest.mark.parametrize(("owner", "call"), [(os, "replace"), (np, "load"), (Path, "unlink")])
def test_a_message_outlasts_a_brief_hold_on_its_file(tmp_path, monkeypatch, owner, call):
    real, holds = getattr(owner, call), [PermissionError(), PermissionError()]

    def held(*arguments, **options):
        if holds:
            raise holds.pop()
        return real(*arguments, **options)

    monkeypatch.setattr(atomic, "_PAUSES", (0, 0))
    monkeypatch.setattr(owner, call, held)
    request(3, 4, 5).save(path := tmp_path / "request.npz")
    assert Message.take(path).arrays["mask"].shape == (3, 4, 5)
    assert not holds and not list(tmp_path.iterdir())


def test_named_requests_go_first_then_large_ones_then_the_rest_in_order(one_core):
    requests = {str(k): request(3, 4, 3 + k % 3) for k in range(8)} | {"large": request(40, 41, 42)}
    assert list(finish(pools.Pool(requests, first=["5"]))) == ["5", "large", *"0123467"]


def test_a_death_costs_one_request_and_those_queued_behind_it_are_answered(one_core):
    requests = {"long": request(90, 91, 92)} | {str(k): request(3, 4, 5) for k in range(80)}
    pool = pools.Pool(requests)
    until(lambda: pool.poll() > 0)
    (worker,) = pool._workers
    assert len(worker.keys) > 1
    worker._process.kill()
    failed = {key for key, reply in finish(pool).items() if "error" in reply.header}
    assert failed == {"long"}


def test_workers_start_from_an_accented_folder_with_only_ascii_arguments(tmp_path):
    """Also with another wesd first on the path, as pip's is in Slicer."""
    module = tmp_path / ACCENTED
    shutil.copytree(ROOT / "WESDModule", module)
    (other := tmp_path / "site" / "wesd").mkdir(parents=True)
    (other / "__init__.py").write_text("__version__ = 'from pip'")
    script = """if True:
        import os, sys, time, numpy, wesd
        assert wesd.__version__ == "from pip"
        sys.path.insert(sys.path.index(os.environ["PYTHONPATH"]) + 1, os.environ["MODULE"])
        def on_start(event, given):
            if event == "subprocess.Popen" and "worker.py" in str(given[1]):
                print(str(given[1]).isascii())
        sys.addaudithook(on_start)
        from WESDModuleLib.jobs import messages, pool
        import wesd
        print(wesd.__file__.startswith(os.environ["MODULE"]))
        arrays = {"mask": numpy.ones((1, 2), bool), "axes": numpy.eye(2)}
        work = pool.Pool({"": messages.Message({"kind": "spectrum", "settings": {}}, arrays)})
        while not work.done:
            work.poll(), time.sleep(0.01)
        work.close()
        print(*numpy.round(work.replies[""].header["eigenvalues"], 9))
    """
    names = {"MODULE": str(module), "PYTHONPATH": str(other.parent)}
    environment = os.environ | names | dict.fromkeys(("TMPDIR", "TEMP"), str(module))
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert output.split() == ["True", "True", "3.0", "5.0"]
