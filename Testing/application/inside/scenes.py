"""Saved scenes, Reload and the console."""

import contextlib
import sys

import slicer

from .person import (
    BRAINS,
    FOLDER,
    HEART,
    apply,
    click,
    click_cell,
    click_chart,
    idle,
    in_3d,
    panel,
    screen,
    settle,
    start_with,
)


def _reopen(path):
    slicer.mrmlScene.Clear(False)
    idle()
    slicer.util.loadScene(str(path))
    slicer.util.selectModule("WESDModule")
    idle(0.5)
    if "Show" in panel().ui.layoutButton.text:
        click("layoutButton")
    settle()
    return screen().record.table


def _save_and_reopen():
    assert slicer.util.saveScene(str(FOLDER / "saved.mrb"))
    return _reopen(FOLDER / "saved.mrb")


def check_a_comparison_reopens():
    start_with(BRAINS)
    rows = apply().table.rows
    assert _save_and_reopen().rows == rows
    click_chart(rows[7]["nwesd"] / 2, 8)
    text, surfaces = in_3d()
    assert surfaces == 2 and f"{rows[7]['name']}, {rows[7]['source']}" in text


def check_a_sequence_reopens():
    start_with(HEART)
    click("timeRadio")
    apply()
    row = _save_and_reopen().rows[15]
    click_cell(15)
    assert f"{row['name']}, frame {row['frame']}" in in_3d()[0]


def check_eigenfunctions_reopen():
    first = start_with(BRAINS)[0]
    logic = slicer.modules.WESDModuleWidget.logic
    logic.show(logic.eigenfunctions((first, "left putamen")))
    _save_and_reopen()
    click_cell(2)
    assert "mode 3" in in_3d()[0]


def open_released(path):
    table = _reopen(path)
    assert len(table) == 24
    click_cell(7)
    (browser,) = slicer.util.getNodesByClass("vtkMRMLSequenceBrowserNode")
    assert browser.GetSelectedItemNumber() == table.rows[7]["frame"]
    again = apply().table.column("nwesd")
    assert max(abs(a - b) for a, b in zip(again, table.column("nwesd"), strict=True)) < 1e-7


def reload_and_test():
    start_with(BRAINS)
    click("applyButton")
    before = sys.modules["WESDModuleLib.panel.panel"]
    slicer.modules.WESDModuleWidget.onReload()
    assert sys.modules["WESDModuleLib.panel.panel"] is not before
    slicer.mrmlScene.Clear(False)
    slicer.selfTests["WESDModule"]()
    assert start_with(BRAINS)[0].GetName() == "donor9861"
    panel().ui.modesSpin.value = 20
    table = apply().table
    click_cell(2)
    assert f"{table.rows[2]['name']}, {table.rows[2]['source']}" in in_3d()[0]


def run_recipes(recipes, folder):
    console = {"slicer": slicer}
    if not any("downloadSample" in recipe for recipe in recipes):
        start_with(BRAINS)
    with contextlib.chdir(folder):
        for recipe in recipes:
            exec(recipe, console)
    assert console["peak"]["frame"] == 4
