"""Runs the folder ``inside`` in a real Slicer; see docs/evidence/slicer-runs.md."""

import ast

import psutil
import pytest

from application.running import INSIDE
from support.data import STORED
from support.examples import blocks, lay_out_files

CHECKS = [
    f"{path.stem}.{node.name}"
    for path in sorted(INSIDE.glob("*.py"))
    for node in ast.parse(path.read_text(encoding="utf-8")).body
    if isinstance(node, ast.FunctionDef) and node.name.startswith("check_")
]


def test_a_module_added_to_a_running_slicer_brings_its_extras(first_start, module_paths):
    first_start.run("installing.add_while_running", module_paths)


def test_the_installed_copy_is_the_one_that_runs(slicer, module_paths):
    slicer.run("installing.runs_from", module_paths)


@pytest.mark.parametrize("check", CHECKS)
def test_inside(slicer, check):
    slicer.run(check)
    assert not psutil.wait_procs(slicer.workers(), 10)[1], "workers were left running"


def test_the_released_scene_opens(slicer):
    slicer.run("scenes.open_released", STORED / "scene-0.1.0.mrb")


def test_the_console_recipes_run(slicer, tmp_path):
    lay_out_files(tmp_path)
    slicer.run("scenes.run_recipes", blocks("guides/slicer-console.md", "python"), tmp_path)


def test_reload_and_the_self_test(slicer):
    """Last, as it empties the cache of spectra."""
    slicer.run("scenes.reload_and_test")
    assert not psutil.wait_procs(slicer.workers(), 10)[1], "workers were left running"
