import ast
import importlib.metadata
import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import types
import venv
import zipfile
from pathlib import Path

import pytest

from support.data import ROOT
from wesd.solver import native
from wesd.solver.native import builds

package = types.SimpleNamespace(**runpy.run_path(str(ROOT / "Tools" / "package.py")))


def test_the_descriptions_follow_cmake():
    for name, text in package.descriptions().items():
        assert (ROOT / name).read_text() == text, "run Tools/package.py"


def test_dropping_the_folder_on_slicer_finds_exactly_one_module():
    (entry,) = package.MODULE.glob("*.py")
    classes = {
        node.name: node
        for node in ast.parse(entry.read_text()).body
        if isinstance(node, ast.ClassDef)
    }
    assert ast.unparse(classes[entry.stem].bases[0]) == "ScriptedLoadableModule"


@pytest.mark.skipif(not shutil.which("cmake"), reason="needs CMake")
def test_cmake_finds_its_files_and_installs_a_loop_that_passes_its_check(tmp_path, monkeypatch):
    (tmp_path / "SlicerConfig.cmake").write_text(
        """foreach(name Slicer_USE_FILE Slicer_EXTENSION_GENERATE_CONFIG Slicer_EXTENSION_CPACK)
          set(${name} "${CMAKE_CURRENT_LIST_DIR}/empty.cmake")
        endforeach()
        set(Slicer_QTSCRIPTEDMODULES_LIB_DIR built)
        set(Slicer_INSTALL_QTSCRIPTEDMODULES_LIB_DIR ./modules)
        function(slicerMacroBuildScriptedModule)
          cmake_parse_arguments(MY WITH_GENERIC_TESTS NAME "SCRIPTS;RESOURCES" ${ARGN})
          file(COPY ${MY_SCRIPTS} ${MY_RESOURCES} DESTINATION "${CMAKE_BINARY_DIR}/copied")
          file(WRITE "${CMAKE_BINARY_DIR}/listed" "${MY_SCRIPTS};${MY_RESOURCES}")
        endfunction()"""
    )
    (tmp_path / "empty.cmake").touch()
    subprocess.run(
        ["cmake", "-S", ROOT, "-B", tmp_path / "build", f"-DSlicer_DIR={tmp_path}"], check=True
    )
    assert (tmp_path / "build" / "copied" / "WESDModule.ui").is_file()
    assert sorted((tmp_path / "build" / "listed").read_text().split(";")) == package.listed_files()
    for step in (["--build", "."], ["--install", ".", "--prefix", tmp_path]):
        subprocess.run(["cmake", *step, "--config", "Release"], cwd=tmp_path / "build", check=True)
    for tree in ("build/built", "modules"):
        assert_loop_passes(tmp_path / tree / "wesd/solver/native", monkeypatch)


def assert_loop_passes(folder, monkeypatch):
    monkeypatch.setattr(builds, "FOLDER", folder)
    loop = builds.find()
    assert loop.name == "c"
    native._check(loop)


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux's cc")
def test_the_plain_c_that_other_processors_get_passes_the_check(tmp_path, monkeypatch):
    flags = ["-O1", "-shared", "-fPIC", "-ffreestanding", "-U__x86_64__"]
    source = builds.FOLDER / "loop.c"
    subprocess.run(["cc", *flags, source, "-o", tmp_path / "wesd_loop.so"], check=True)
    assert_loop_passes(tmp_path, monkeypatch)
    assert builds.find().instruction_set == 0


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return package.build(tmp_path_factory.mktemp("dist"))


def test_every_user_of_a_shared_slicer_can_read_what_the_archive_holds(archive):
    with zipfile.ZipFile(archive) as files:
        assert {entry.external_attr >> 16 & 0o777 for entry in files.infolist()} == {0o644}


def test_the_archive_holds_a_loop_for_each_system(archive):
    """Each file is of its system's format, and for the right processor."""
    with zipfile.ZipFile(archive) as files:
        found = {Path(n).name: files.read(n) for n in files.namelist() if "/wesd_loop" in n}
    assert found["wesd_loop.dll"][:2] == b"MZ" and b"PE\0\0\x64\x86" in found["wesd_loop.dll"]
    assert found["wesd_loop.so"][:4] == b"\x7fELF" and found["wesd_loop.so"][18] == 0x3E
    assert found["wesd_loop.dylib"][:8].hex() == "cffaedfe07000001"
    assert found["wesd_loop_arm64.dylib"][:8].hex() == "cffaedfe0c000001"


@pytest.mark.skipif(os.name != "posix", reason="links packages into a bare environment")
@pytest.mark.parametrize("version", package.SLICER_VERSIONS)
def test_the_unpacked_archive_alone_runs_the_main_job(archive, tmp_path, monkeypatch, version):
    slicer = pytest.importorskip("slicer")
    monkeypatch.chdir(tmp_path)
    # Slicer's own archive reader.
    assert slicer.vtkArchive.UnZip(str(archive), str(tmp_path))
    top = tmp_path / archive.stem
    assert re.search(
        "^category Shape Analysis$", (top / f"share/Slicer-{version}/WESD.s4ext").read_text(), re.M
    )

    venv.create(bare := tmp_path / "bare", symlinks=True)
    site = Path(sysconfig.get_path("purelib", vars={"base": bare}))
    for name in ("numpy", "scipy", "SimpleITK", "vtk", "slicer-core", "typing_extensions"):
        distribution = importlib.metadata.distribution(name)
        for entry in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (site / entry).exists():
                (site / entry).symlink_to(distribution.locate_file(entry))
    script = (
        "import sys, host; host.start(sys.argv[1]); import WESDModule, wesd;"
        "WESDModule.WESDModuleTest().runTest(); print(wesd.__file__, wesd.backend())"
    )
    shutil.copytree(ROOT / "Testing" / "host", tmp_path / "host")
    modules = top / f"lib/Slicer-{version}/qt-scripted-modules"
    output = subprocess.check_output([bare / "bin" / "python", "-c", script, modules], text=True)
    assert output.split() == [str(modules / "wesd" / "__init__.py"), "c"]
