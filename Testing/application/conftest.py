import os
import runpy
import shutil
import sys

import pytest

from application.running import Slicer
from support.data import ROOT


@pytest.fixture(scope="session")
def executable():
    path = os.environ.get("WESD_SLICER")
    if not path:
        pytest.skip("no Slicer application was named: python run.py application PATH_TO_SLICER")
    if not shutil.which(path):
        pytest.fail(f"{path} is not a program. Name Slicer's executable.", pytrace=False)
    return os.path.abspath(shutil.which(path))


@pytest.fixture(scope="session")
def first_start(executable, tmp_path_factory):
    """A Slicer without the module."""
    slicer = Slicer(executable, tmp_path_factory.mktemp("first"))
    yield slicer
    slicer.quit()


@pytest.fixture(scope="session")
def module_paths(request, executable, tmp_path_factory):
    # On macOS an archive fits only the Slicer revision that it was made for.
    if sys.platform == "darwin":
        return [ROOT / "WESDModule"]
    build = runpy.run_path(str(ROOT / "Tools" / "package.py"))["build"]
    archive = build(tmp_path_factory.mktemp("archive"))
    return request.getfixturevalue("first_start").run("installing.install", archive)


@pytest.fixture(scope="session")
def slicer(executable, module_paths, first_start, tmp_path_factory):
    """Started again, with the module."""
    first_start.quit()
    slicer = Slicer(executable, tmp_path_factory.mktemp("second"), module_paths)
    yield slicer
    assert slicer.quit() == 0, "Slicer did not quit cleanly"
