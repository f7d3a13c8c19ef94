"""Slicer's entry point. The library is imported on first use, so that Slicer starts no slower."""

from __future__ import annotations

import functools
import sys

import slicer
import vtk
from slicer.i18n import tr as _
from slicer.i18n import translate
from slicer.ScriptedLoadableModule import (
    ScriptedLoadableModule,
    ScriptedLoadableModuleLogic,
    ScriptedLoadableModuleTest,
    ScriptedLoadableModuleWidget,
)

# Reload runs this file again and no other. The compiled part cannot be loaded twice.
_RELOADING = hasattr(slicer.modules, "WESDModuleWidget")
if _RELOADING:
    for _name in list(sys.modules):
        if _name.partition(".")[0] in ("WESDModuleLib", "wesd") and "_wesd_native" not in _name:
            del sys.modules[_name]

from WESDModuleLib.plugins import file_reader, sample_data  # noqa: E402
from WESDModuleLib.type_aliases import Widget  # noqa: E402


def _register_extras() -> None:
    from WESDModuleLib import views
    from WESDModuleLib.plugins import statistics_plugin

    sample_data.register()
    statistics_plugin.register()
    views.register()
    if slicer.app.layoutManager() is not None:
        from WESDModuleLib.plugins import data_menu

        data_menu.register(__file__)
        if not _RELOADING:
            slicer.mrmlScene.AddObserver(slicer.mrmlScene.EndImportEvent, _watch_opened_results)


def _watch_opened_results(scene: object, event: object) -> None:
    """A Scene View can show a result although the panel is never opened."""
    tables = slicer.util.getNodesByClass("vtkMRMLTableNode")
    if any(table.GetAttribute("WESD.Result") for table in tables):
        from WESDModuleLib.console import staleness

        staleness.watch()


class WESDModule(ScriptedLoadableModule):
    def __init__(self, parent: Widget) -> None:
        ScriptedLoadableModule.__init__(self, parent)
        parent.title = _("Spectral Shape Distance (WESD)")
        parent.categories = [translate("qSlicerAbstractCoreModule", "Shape Analysis")]
        parent.dependencies = [
            "Segmentations",
            "Sequences",
            "Plots",
            "SubjectHierarchy",
            "SegmentStatistics",
        ]
        parent.contributors = ["The WESD for 3D Slicer contributors"]
        parent.helpText = _(
            "Measures how different segments are in shape, and how they change over time, without "
            "registration or landmarks. Choose a question and its segments, then "
            "press Apply. Sample Data has examples under WESD."
        )
        parent.acknowledgementText = _(
            "The method is that of Konukoglu, Glocker, Criminisi and Pohl, 'WESD - Weighted "
            "Spectral Distance for Measuring Shape Dissimilarity'. The sample brains are from "
            "Arnatkeviciute et al. (2018), CC BY 4.0."
        )
        # At start-up no module is loaded yet. One that is added later has missed the signal.
        if hasattr(slicer.modules, "segmentstatistics"):
            _register_extras()
        else:
            slicer.app.connect("startupCompleted()", _register_extras)


class WESDModuleFileReader:
    """Slicer finds this by its name. Add Data and Sample Data load through it."""

    def __init__(self, parent: Widget) -> None:
        self.parent = parent

    def description(self) -> str:
        return str(_("Sequence of segmentations (WESD)"))

    def fileType(self) -> str:
        return sample_data.FILE_TYPE

    def extensions(self) -> list[str]:
        endings = " ".join(f"*{ending}" for ending in (*file_reader.ENDINGS, sample_data.SUFFIX))
        return [f"{_('4D label map')} ({endings})"]

    def canLoadFileConfidence(self, path: str) -> float:
        return file_reader.confidence(path)

    def load(self, properties: dict[str, str]) -> bool:
        # Slicer keeps this reader through a Reload, which must still reach the new code.
        from wesd.base.errors import WESDError
        from WESDModuleLib.plugins.file_reader import load

        try:
            self.parent.loadedNodes = [load(properties["fileName"]).GetID()]
        except WESDError as error:
            self.parent.userMessages().AddMessage(vtk.vtkCommand.ErrorEvent, str(error))
            return False
        return True


class WESDModuleSubjectHierarchyPlugin:
    """Slicer finds this by its name too. It adds an entry to the Data module's menu."""

    def __init__(self, plugin: Widget) -> None:
        from WESDModuleLib.plugins.data_menu import CompareAction

        plugin.name, self._action = "WESD", CompareAction(plugin)

    def itemContextMenuActions(self) -> list[Widget]:
        return self._action.actions()


class WESDModuleWidget(ScriptedLoadableModuleWidget):
    def setup(self) -> None:
        from WESDModuleLib.panel.panel import Panel

        ScriptedLoadableModuleWidget.setup(self)
        widget = slicer.util.loadUI(self.resourcePath("UI/WESDModule.ui"))
        self.layout.addWidget(widget)
        self.logic = _logic_class()()
        self.panel = Panel(widget, self.logic)

    def enter(self) -> None:
        self.panel.enter()

    def exit(self) -> None:
        self.panel.exit()

    def cleanup(self) -> None:
        self.panel.cleanup()


@functools.cache
def _logic_class() -> type:
    from WESDModuleLib.console import Console

    class WESDModuleLogic(Console, ScriptedLoadableModuleLogic):
        __doc__ = Console.__doc__

    return WESDModuleLogic


def __getattr__(name: str) -> type:
    """WESDModuleLogic imports every task and SciPy, so it is made only when it is asked for."""
    if name != "WESDModuleLogic":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _logic_class()


class WESDModuleTest(ScriptedLoadableModuleTest):
    def runTest(self, **kwargs: object) -> None:
        self.test_wholeJob()

    def test_wholeJob(self) -> None:
        from WESDModuleLib.plugins.self_test import run

        run(self, _logic_class()())
        self.delayDisplay(_("Test passed"))


if _RELOADING:
    _register_extras()
