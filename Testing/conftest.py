import os

# Tests run in several processes, whose BLAS threads would fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import json

import hypothesis
import pytest

import wesd
from support.data import DATA
from wesd.cli import main

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None
)
hypothesis.settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "shared: needs the real data, which is not in the project")


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not DATA.is_dir():
        pytest.skip("the real data is not here")


@pytest.fixture(params=["scipy", "compiled"])
def backend(request, monkeypatch):
    """Gives the name that ``wesd.backend()`` has for the loop."""
    monkeypatch.setenv("WESD_NO_NATIVE", "1" if request.param == "scipy" else "0")
    if request.param != "scipy" and wesd.backend() == "scipy":
        assert not os.environ.get("CI"), "CI must test the compiled part"
        pytest.skip("the compiled part is not built")
    return wesd.backend()


@pytest.fixture
def run(capfd):
    """Runs the command line in this process, and gives (status, stdout, stderr)."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            status = exit.code
        return status, *capfd.readouterr()

    return run


@pytest.fixture
def rows(run):
    def rows(*arguments, status=0):
        found, out, err = run(*arguments, "--format", "json")
        assert found == status, err
        return json.loads(out)

    return rows
