import sys
import types

import pytest
import slicer

from host import nodes
from support import exact, shapes
from support.boxes import box


def test_the_self_test_passes_and_leaves_the_scene_as_it_was():
    from WESDModule import WESDModuleTest

    nodes.labelmap(box(2, 2, 2))
    before, test = nodes.state(), WESDModuleTest()
    test.runTest()
    assert test.displayed == "Test passed" and nodes.state() == before


def test_startup_registers_samples_and_a_plugin_that_is_off(logic):
    from WESDModule import WESDModule

    module = WESDModule(types.SimpleNamespace())
    assert module.parent.categories == ["Shape Analysis"]
    slicer.app.startup_handlers.pop()()
    samples = sys.modules["SampleData"].SampleDataLogic.sources
    assert len(logic.shapes(samples["Brain structures"](None))) == 18
    assert [shape.name for shape in logic.shapes(samples["Synthetic beating ventricle"](None))] == [
        "cavity",
        "myocardium",
    ]

    plugin = sys.modules["SegmentStatistics"].SegmentStatisticsLogic.registeredPlugins.pop()()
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
    assert plugin.computeStatistics("id0") == pytest.approx(expected, rel=0.01)
    assert plugin.computeStatistics("id1") == {}
