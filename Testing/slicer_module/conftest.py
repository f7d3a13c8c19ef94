import importlib.util
import os
import re

import psutil
import pytest

from support.data import ROOT

# slicer-core has no wheels for some platforms; CI must not pass that way.
if importlib.util.find_spec("slicer") is None and not os.environ.get("CI"):
    collect_ignore_glob = ["test_*.py"]

_spectra = {}


@pytest.fixture(scope="session")
def started():
    import host

    host.start(ROOT / "WESDModule")


@pytest.fixture(autouse=True)
def scene(started, capfd):
    """An empty scene and cache. VTK errors, swallowed exceptions and stray workers fail."""
    import slicer

    from WESDModuleLib.jobs import spectrum_cache

    spectrum_cache.spectra.clear()
    yield slicer.mrmlScene
    slicer.mrmlScene.Clear(False)
    complaints = "".join(capfd.readouterr())
    assert not re.search(r"Traceback|ERR\||WARN\||ERROR:|Warning:", complaints), complaints
    assert not [p for p in psutil.Process().children(True) if "worker.py" in " ".join(p.cmdline())]


@pytest.fixture
def logic(scene):
    from WESDModule import WESDModuleLogic

    return WESDModuleLogic()


@pytest.fixture
def user(scene):
    try:
        from host.user import User
    except ImportError as error:
        assert not os.environ.get("CI"), error
        pytest.skip(f"Qt does not load here: {error}")
    user = User()
    yield user
    user.close()


@pytest.fixture
def quick(user):
    """A user who asks for few modes, and for whom no shape is solved twice in a session."""
    from WESDModuleLib.jobs import spectrum_cache

    user.ui.modesSpin.value = 10
    user.ui.methodCombo.currentIndex = user.ui.methodCombo.count - 1
    spectrum_cache.spectra.update(_spectra)
    yield user
    _spectra.update(spectrum_cache.spectra)
