"""Spectral measures of single segments, in Slicer's Segment Statistics."""

from __future__ import annotations

import logging
from typing import Any

import slicer
from SegmentStatisticsPlugins import SegmentStatisticsPluginBase
from slicer.i18n import tr as _

from ..type_aliases import Widget


def register() -> None:
    """Takes the place of the plugin from before a Reload."""
    from SegmentStatistics import SegmentStatisticsLogic

    plugin, known = SpectralSegmentStatisticsPlugin(), SegmentStatisticsLogic.registeredPlugins
    known[:] = [kind for kind in known if kind.__name__ != type(plugin).__name__]
    SegmentStatisticsLogic.registerPlugin(plugin)
    if widget := getattr(slicer.modules, "SegmentStatisticsWidget", None):
        _join(widget, plugin)


def _join(widget: Widget, plugin: SpectralSegmentStatisticsPlugin) -> None:
    """Segment Statistics lists its plugins once, when it is first opened."""
    others = [other for other in widget.logic.plugins if other.name != plugin.name]
    boxes = widget.pluginEnabledCheckboxes
    if plugin.name not in boxes:
        widget.logic.plugins = [plugin]
        widget.addPluginOptionWidgets()
        widget.pluginEnabledCheckboxes.update(boxes)
    widget.logic.plugins = [*others, plugin]
    plugin.setParameterNode(widget.logic.getParameterNode())


class SpectralSegmentStatisticsPlugin(SegmentStatisticsPluginBase):
    """Uses the subvoxel method, since these values are compared across scans."""

    def __init__(self) -> None:
        super().__init__()
        self.name, self.title = "Spectral", _("Spectral")
        self.keys = list(_measures())
        # Plugins run on the main thread, so nothing is computed unless it is asked for.
        self.defaultKeys: list[str] = []

    def computeStatistics(self, segmentID: str) -> dict[str, Any]:
        keys = self.getRequestedKeys()
        if not keys:
            return {}
        from wesd.base.errors import WESDError
        from wesd.distances.bounds import LEAST_FIRST_EIGENVALUE
        from wesd.spectra.spectrum import spectrum

        from ..scene.segments import Key, one_segment

        node = slicer.mrmlScene.GetNodeByID(self.getParameterNode().GetParameter("Segmentation"))
        try:
            result = spectrum(
                one_segment((node, Key(segmentID))).shape(), modes=2, method="subvoxel"
            )
        except WESDError as error:
            logging.warning("No spectral measures for segment %s: %s", segmentID, error)
            return {}
        for note in result.notes:
            logging.warning("Spectral measures of segment %s: %s", segmentID, note)
        first, second = result.eigenvalues.tolist()
        values = {
            "first_eigenvalue": first,
            "spectral_roundness": LEAST_FIRST_EIGENVALUE[result.dim]
            / (first * result.volume ** (2 / result.dim)),
            "eigenvalue_ratio": second / first,
        }
        return {key: values[key] for key in keys}

    def getMeasurementInfo(self, key: str) -> dict[str, Any] | None:
        measure = _measures().get(key)
        return None if measure is None else self.createMeasurementInfo(*measure)


def _measures() -> dict[str, tuple[str, str, str, str]]:
    """Name, title, description and units."""
    return {
        "first_eigenvalue": (
            "First eigenvalue",
            _("First eigenvalue"),
            _("The lowest Dirichlet eigenvalue; larger for thinner shapes."),
            "1/mm2",
        ),
        "spectral_roundness": (
            "Spectral roundness",
            _("Spectral roundness"),
            _("1 for a ball, or a disc on one slice; lower for any other shape."),
            "",
        ),
        "eigenvalue_ratio": (
            "Eigenvalue ratio",
            _("Eigenvalue ratio"),
            _("Second over first eigenvalue: 2.05 for a ball, near 1 for long shapes."),
            "",
        ),
    }
