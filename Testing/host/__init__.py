"""Real MRML from slicer-core, with strict stand-ins for what only the application supplies."""

import sys
import tempfile
import types
import unittest
from pathlib import Path

import slicer
import vtk

from . import plugins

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

    def processEvents(self, flags):
        sys.modules["qt"].QCoreApplication.processEvents(flags)

    def connect(self, signal, handler):
        assert signal in ("startupCompleted()", "aboutToQuit()")
        if signal == "startupCompleted()":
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
    slicer.vtkMRMLSliceNode.AddDefaultSliceOrientationPresets(scene)
    colours = slicer.vtkMRMLColorLogic()
    colours.SetMRMLScene(scene)
    colours.AddDefaultColorNodes()
    _kept.extend([scratch, cache, io, colours])
    scene.AddObserver(scene.NodeAboutToBeRemovedEvent, _leave_the_data_tree)
    scene.AddObserver(scene.StartCloseEvent, _empty_the_data_tree)
    scene.AddObserver(scene.EndCloseEvent, _start_a_data_tree)
    slicer.app = Application(application)
    _install_python_modules(Path(module_folder))
    # Last, as Slicer does: whatever pip has installed comes first.
    sys.path.append(str(module_folder))


@vtk.calldata_type(vtk.VTK_OBJECT)
def _leave_the_data_tree(scene, event, node):
    """In the application, the Data module's plugins do this."""
    if not scene.IsClosing() and not node.IsA("vtkMRMLSubjectHierarchyNode"):
        tree = scene.GetSubjectHierarchyNode()
        if item := tree.GetItemByDataNode(node):
            tree.RemoveItem(item, False, False)


def _empty_the_data_tree(scene, event):
    scene.GetSubjectHierarchyNode().RemoveAllItems(False)


def _start_a_data_tree(scene, event):
    slicer.vtkMRMLSubjectHierarchyNode.ResolveSubjectHierarchy(scene)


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

    _module("slicer.i18n", tr=lambda text: text, translate=lambda context, text: text)
    _module(
        "slicer.ScriptedLoadableModule",
        ScriptedLoadableModule,
        ScriptedLoadableModuleWidget,
        ScriptedLoadableModuleLogic,
        ScriptedLoadableModuleTest,
    )
    plugins.install(_module)
