import sys
import types
from unittest import mock

import numpy as np
import pytest
import slicer

import host
from host import nodes, plugins
from support import exact, shapes
from support.boxes import box


def test_the_self_test_passes_and_leaves_the_scene_as_it_was():
    from WESDModule import WESDModuleTest

    nodes.labelmap(box(2, 2, 2))
    before, test = nodes.state(), WESDModuleTest()
    test.runTest()
    assert test.displayed == "Test passed" and nodes.state() == before


@pytest.fixture
def starting():
    from WESDModule import WESDModule

    plugins.install(host._module)
    return lambda: WESDModule(types.SimpleNamespace())


@pytest.mark.parametrize("dropped_in_later", [False, True])
def test_samples_load_from_a_script_however_the_module_came(starting, logic, dropped_in_later):
    for step in (starting, plugins.complete_startup)[:: -1 if dropped_in_later else 1]:
        step()
    assert len(plugins.SegmentStatisticsLogic.registeredPlugins) == 1
    assert plugins.downloadSample("Brain structures").GetName() == "donor9861"
    heart = plugins.downloadSample("Synthetic beating ventricle")
    assert [shape.name for shape in logic.shapes(heart)] == ["cavity", "myocardium"]
    volumes = [
        s.mask.sum() for s in logic.shapes(plugins.downloadSamples("Synthetic lesion, four visits"))
    ]
    assert len(volumes) == 4 and volumes == sorted(volumes)


def test_the_samples_patients_differ_in_the_nucleus_alone(starting, scene, logic):
    starting()
    plugins.complete_startup()
    subjects = plugins.downloadSamples("Synthetic patients and controls")
    tree = scene.GetSubjectHierarchyNode()
    folders = [tree.GetItemName(tree.GetItemParent(tree.GetItemByDataNode(n))) for n in subjects]
    assert folders == ["Controls"] * 20 + ["Patients"] * 8
    sizes = np.reshape([shape.mask.sum() for shape in logic.shapes(subjects)], (-1, 2))
    nucleus, gland = sizes[20:].mean(axis=0) / sizes[:20].mean(axis=0)
    assert nucleus < 0.9 and gland == pytest.approx(1, abs=0.05)


def test_reload_runs_every_file_again_and_registers_nothing_twice(starting, monkeypatch):
    starting()
    plugins.complete_startup()
    monkeypatch.setattr(slicer.modules, "WESDModuleWidget", object(), raising=False)
    with mock.patch.dict(sys.modules):
        before = dict(sys.modules)
        plugins.reload_entry_file()
        for name in ("WESDModuleLib.plugins.sample_data", "wesd"):
            assert sys.modules[name] is not before[name]
    assert len(plugins.SegmentStatisticsLogic.registeredPlugins) == 1
    assert len(slicer.modules.sampleDataSources["WESD"]) == 6


def test_the_statistics_plugin_is_off_until_asked_and_knows_a_ball(starting):
    starting()
    plugins.complete_startup()
    plugin = plugins.SegmentStatisticsLogic.registeredPlugins[0]()
    plugin.parameterNode = parameters = nodes.add("ScriptedModule")
    node = nodes.segmentation({"ball": shapes.ellipsoid((12, 12, 12)), "empty": box(1, 1, 1) * 0})
    parameters.SetParameter("Segmentation", node.GetID())
    assert plugin.computeStatistics("id0") == {}
    for key in plugin.keys:
        parameters.SetParameter(f"{type(plugin).__name__}.{key}.enabled", "True")
        assert plugin.getMeasurementInfo(key)["description"]
    first, second = exact.ball(12, 2)
    expected = {
        "first_eigenvalue": first,
        "spectral_roundness": 1,
        "eigenvalue_ratio": second / first,
    }
    expected |= {"volume": 4 / 3 * np.pi * 12**3, "sphericity": 1, "diameter": 24}
    found = plugin.computeStatistics("id0")
    assert list(found) == plugin.keys
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.03)
    assert plugin.computeStatistics("id1") == {}
