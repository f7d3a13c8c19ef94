import ast
import importlib.metadata
import os
import re
import runpy
import shutil
import subprocess
import sysconfig
import types
import venv
from pathlib import Path

import pytest

from support.data import ROOT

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
def test_cmake_configures_and_finds_its_files(tmp_path):
    (tmp_path / "SlicerConfig.cmake").write_text(
        """foreach(name Slicer_USE_FILE Slicer_EXTENSION_GENERATE_CONFIG Slicer_EXTENSION_CPACK)
          set(${name} "${CMAKE_CURRENT_LIST_DIR}/empty.cmake")
        endforeach()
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


@pytest.mark.skipif(os.name != "posix", reason="links packages into a bare environment")
@pytest.mark.parametrize("version", package.SLICER_VERSIONS)
def test_the_unpacked_archive_alone_runs_the_main_job(tmp_path, monkeypatch, version):
    slicer = pytest.importorskip("slicer")
    archive = package.build(tmp_path)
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
    assert output.split() == [str(modules / "wesd" / "__init__.py"), "scipy"]
