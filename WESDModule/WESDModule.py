"""Slicer's entry point. The library is imported on first use, so that Slicer starts no slower."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import slicer
from slicer.i18n import tr as _
from slicer.i18n import translate
from slicer.ScriptedLoadableModule import (
    ScriptedLoadableModule,
    ScriptedLoadableModuleLogic,
    ScriptedLoadableModuleTest,
    ScriptedLoadableModuleWidget,
)

if TYPE_CHECKING:
    from wesd.shape import Shape


class WESDModule(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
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
        from WESDModuleLib import sample_data, statistics_plugin

        sample_data.register()
        statistics_plugin.register()


class WESDModuleWidget(ScriptedLoadableModuleWidget):
    def setup(self) -> None:
        from WESDModuleLib.panel import Panel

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


class WESDModuleLogic(ScriptedLoadableModuleLogic):
    """Everything the panel does, for the Python console; docs/slicer-console.md has recipes.

    A segment is ``(node, name or ID or label value)``; a bare node means all of its segments.
    Options are ``modes``, ``method``, ``p``, ``normalize``, ``dim``, ``largestIsland`` and
    ``solver``; ``name`` chooses the set of output nodes, which later runs reuse. Calls return a
    Result when done, or with ``wait=False`` a Job to poll.
    """

    def compare(self, reference: Any, segments: Any, **options: Any) -> Any:
        """One segment or many against a reference, most similar first."""
        return self._run("compare", reference, segments, **options)

    def compareAll(self, segments: Any, **options: Any) -> Any:
        return self._run("compare_all", segments, **options)

    def compareFrames(
        self, node: Any, segments: Any = None, reference: int | str = 0, **options: Any
    ) -> Any:
        """Segments of a sequence, or of its proxy node, against a frame or the "previous" one."""
        options.setdefault("normalize", "none")
        return self._run("compare_frames", node, segments, reference, **options)

    def embed(
        self,
        segments: Any,
        group: Any = "name",
        embedding: str = "isomap",
        neighbors: int = 10,
        **options: Any,
    ) -> Any:
        """A map. ``group`` is "name", "source" (the node), None, or a group for each segment."""
        return self._run("embed", segments, group, embedding, neighbors, **options)

    def findOutliers(self, segments: Any, group: Any = "name", **options: Any) -> Any:
        return self._run("find_outliers", segments, group, **options)

    def scoreRetrieval(self, segments: Any, group: Any = "name", **options: Any) -> Any:
        return self._run("score_retrieval", segments, group, **options)

    def modeContributions(
        self, reference: Any, segment: Any, ratio: float = 0.1, **options: Any
    ) -> Any:
        """Whether a difference is coarse or fine, and how many modes ``ratio`` would take."""
        return self._run("contributions", reference, segment, ratio, **options)

    def eigenfunctions(self, segment: Any, modes: Sequence[int] = (1, 2, 3), **options: Any) -> Any:
        """A scalar volume for each of the modes, counted from 1."""
        return self._run("eigenfunctions", segment, modes, **options)

    def shapes(self, segments: Any) -> list[Shape]:
        """The segments in world space, for use with the ``wesd`` library."""
        from WESDModuleLib.segments import chosen_segments

        return [segment.shape() for segment in chosen_segments(segments)]

    def loadSequence(self, path: str) -> Any:
        """Open a 4D label map as a sequence of segmentations, and return its proxy node."""
        from WESDModuleLib.importing import load_sequence

        return load_sequence(path)

    def exportCsv(self, path: str, name: str = "WESD") -> None:
        """Write the last table at full precision, also after the scene was saved and reopened."""
        from WESDModuleLib.outputs import Outputs

        Outputs(name).export_csv(path)

    def _run(
        self, task: str, *arguments: Any, wait: bool = True, name: str = "WESD", **options: Any
    ) -> Any:
        from WESDModuleLib import tasks
        from WESDModuleLib.job import Job

        if "largestIsland" in options:
            options["largest_island"] = options.pop("largestIsland")
        job = Job(getattr(tasks, task), arguments, options, name)
        return job.wait() if wait else job


class WESDModuleTest(ScriptedLoadableModuleTest):
    def runTest(self, **kwargs: Any) -> None:
        self.test_wholeJob()

    def test_wholeJob(self) -> None:
        from WESDModuleLib.self_test import run

        run(self, WESDModuleLogic())
        self.delayDisplay(_("Test passed"))
