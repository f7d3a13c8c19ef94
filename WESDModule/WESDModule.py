"""Slicer's entry point. The library is imported on first use, so that Slicer starts no slower."""

from __future__ import annotations

import slicer
from slicer.i18n import tr as _
from slicer.i18n import translate
from slicer.ScriptedLoadableModule import (
    ScriptedLoadableModule,
    ScriptedLoadableModuleLogic,
    ScriptedLoadableModuleTest,
    ScriptedLoadableModuleWidget,
)

from WESDModuleLib.console import Console
from WESDModuleLib.kinds import Widget


class WESDModule(ScriptedLoadableModule):
    def __init__(self, parent: Widget) -> None:
        ScriptedLoadableModule.__init__(self, parent)
        parent.title = _("Spectral Shape Distance (WESD)")
        parent.categories = [translate("qSlicerAbstractCoreModule", "Shape Analysis")]
        parent.dependencies = ["Segmentations", "Sequences", "Plots", "SegmentStatistics"]
        parent.contributors = ["The WESD for 3D Slicer contributors"]
        parent.helpText = _(
            "Measures how different segments are in shape, or how a segment changes across a "
            "sequence, without registration or landmarks. Choose a task and its segments, then "
            "press Apply. Sample Data has examples under WESD."
        )
        parent.acknowledgementText = _(
            "The method is that of Konukoglu, Glocker, Criminisi and Pohl, 'WESD - Weighted "
            "Spectral Distance for Measuring Shape Dissimilarity'. The sample brains are from "
            "Arnatkeviciute et al. (2018), CC BY 4.0."
        )
        slicer.app.connect("startupCompleted()", self.registerExtras)

    def registerExtras(self) -> None:
        from WESDModuleLib.plugins import sample_data, statistics_plugin

        sample_data.register()
        statistics_plugin.register()


class WESDModuleWidget(ScriptedLoadableModuleWidget):
    def setup(self) -> None:
        from WESDModuleLib.panel.panel import Panel

        ScriptedLoadableModuleWidget.setup(self)
        widget = slicer.util.loadUI(self.resourcePath("UI/WESDModule.ui"))
        self.layout.addWidget(widget)
        self.logic = WESDModuleLogic()
        self.panel = Panel(widget, self.logic)

    def enter(self) -> None:
        self.panel.enter()

    def exit(self) -> None:
        self.panel.exit()

    def cleanup(self) -> None:
        self.panel.cleanup()


class WESDModuleLogic(Console, ScriptedLoadableModuleLogic):
    __doc__ = Console.__doc__


class WESDModuleTest(ScriptedLoadableModuleTest):
    def runTest(self, **kwargs: object) -> None:
        self.test_wholeJob()

    def test_wholeJob(self) -> None:
        from WESDModuleLib.plugins.self_test import run

        run(self, WESDModuleLogic())
        self.delayDisplay(_("Test passed"))
