"""Real MRML from slicer-core, with strict stand-ins for what only the application supplies."""

import sys
import tempfile
import types
import unittest
from pathlib import Path
from typing import ClassVar

import slicer

_LOGICS = ("Segmentations", "Sequences", "Tables", "Plots")
_kept = []


class Application:
    """The part of qSlicerApplication that the module uses."""

    def __init__(self, logic):
        self._logic, self._layouts, self.startup_handlers = logic, None, []

    def applicationLogic(self):
        return self._logic

    def layoutManager(self):
        return self._layouts

    def connect(self, signal, handler):
        assert signal == "startupCompleted()"
        self.startup_handlers.append(handler)


def start(module_folder):
    """Make the scene and the stand-in modules. Call it once, before importing WESDModule."""
    scratch = tempfile.TemporaryDirectory()
    scene = slicer.mrmlScene = slicer.vtkMRMLScene()
    cache, io = slicer.vtkCacheManager(), slicer.vtkDataIOManager()
    cache.SetRemoteCacheDirectory(scratch.name)
    io.SetCacheManager(cache)
    scene.SetCacheManager(cache)
    scene.SetDataIOManager(io)
    application = slicer.vtkSlicerApplicationLogic()
    application.SetMRMLScene(scene)
    application.SetTemporaryPath(scratch.name)
    for name in _LOGICS:
        suffix = "ModuleLogic" if name == "Segmentations" else "Logic"
        logic = getattr(slicer, f"vtkSlicer{name}{suffix}")()
        logic.SetMRMLApplicationLogic(application)
        logic.SetMRMLScene(scene)
        application.SetModuleLogic(name, logic)
        _kept.append(logic)
    colours = slicer.vtkMRMLColorLogic()
    colours.SetMRMLScene(scene)
    colours.AddDefaultColorNodes()
    _kept.extend([scratch, cache, io, colours])
    slicer.app = Application(application)
    _install_python_modules(Path(module_folder))
    sys.path.insert(0, str(module_folder))


def _module(name, *classes, **members):
    module = sys.modules[name] = types.ModuleType(name)
    vars(module).update({item.__name__: item for item in classes}, **members)


def _install_python_modules(folder):
    class ScriptedLoadableModule:
        def __init__(self, parent):
            self.parent = parent

    class ScriptedLoadableModuleWidget:
        def __init__(self, parent):
            self.parent, self.layout = parent, parent.layout()

        def setup(self):
            pass

        def resourcePath(self, filename):
            return str(folder / "Resources" / filename)

    class ScriptedLoadableModuleLogic:
        def getParameterNode(self):
            node = slicer.mrmlScene.GetSingletonNode("WESDModule", "vtkMRMLScriptedModuleNode")
            if node is None:
                node = slicer.vtkMRMLScriptedModuleNode()
                node.SetSingletonTag("WESDModule")
                node = slicer.mrmlScene.AddNode(node)
            return node

    class ScriptedLoadableModuleTest(unittest.TestCase):
        def delayDisplay(self, message):
            self.displayed = message

    class SampleDataLogic:
        sources: ClassVar = {}

        @staticmethod
        def registerCustomSampleDataSource(
            category, sampleName, uris, fileNames, thumbnailFileName, customDownloader
        ):
            assert len(uris) == len(fileNames) and Path(thumbnailFileName).is_file()
            SampleDataLogic.sources[sampleName] = customDownloader

    class SegmentStatisticsPluginBase:
        @staticmethod
        def createMeasurementInfo(name, title, description, units):
            return {"name": name, "title": title, "description": description, "units": units}

        def getParameterNode(self):
            return self.parameterNode

        def getRequestedKeys(self):
            def state(key):
                return self.parameterNode.GetParameter(f"{type(self).__name__}.{key}.enabled")

            return [k for k in self.keys if (state(k) or str(k in self.defaultKeys)) == "True"]

    class SegmentStatisticsLogic:
        registeredPlugins: ClassVar = []

        @staticmethod
        def registerPlugin(plugin):
            assert isinstance(plugin, SegmentStatisticsPluginBase)
            assert not any("." in key for key in plugin.keys)
            SegmentStatisticsLogic.registeredPlugins.append(type(plugin))

    _module("slicer.i18n", tr=lambda text: text, translate=lambda context, text: text)
    _module(
        "slicer.ScriptedLoadableModule",
        ScriptedLoadableModule,
        ScriptedLoadableModuleWidget,
        ScriptedLoadableModuleLogic,
        ScriptedLoadableModuleTest,
    )
    _module("SampleData", SampleDataLogic)
    _module("SegmentStatistics", SegmentStatisticsLogic)
    _module("SegmentStatisticsPlugins", SegmentStatisticsPluginBase)
