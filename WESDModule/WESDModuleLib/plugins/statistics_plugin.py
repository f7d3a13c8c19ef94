"""The measures of single segments, in Slicer's Segment Statistics."""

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

    kind, known = SpectralSegmentStatisticsPlugin, SegmentStatisticsLogic.registeredPlugins
    # registerPlugin takes an instance, and making one would import SciPy while Slicer starts.
    known[:] = [*(other for other in known if other.__name__ != kind.__name__), kind]
    if widget := getattr(slicer.modules, "SegmentStatisticsWidget", None):
        _join(widget, kind())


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
    """The spectral measures use the subvoxel method, since they are compared across scans."""

    def __init__(self) -> None:
        from wesd.measures.registry import BY_NAME

        super().__init__()
        self.name, self.title, self._measures = "Spectral", _("Spectral and shape (WESD)"), BY_NAME
        self.keys = list(BY_NAME)
        # Plugins run on the main thread, so nothing is computed unless it is asked for.
        self.defaultKeys: list[str] = []

    def computeStatistics(self, segmentID: str) -> dict[str, Any]:
        keys = self.getRequestedKeys()
        if not keys:
            return {}
        from wesd.base.errors import WESDError
        from wesd.measures.registry import measure, measures_of
        from wesd.spectra.spectrum import spectrum

        from ..scene.segments import Key, one_segment

        node = slicer.mrmlScene.GetNodeByID(self.getParameterNode().GetParameter("Segmentation"))
        spectral = [key for key in keys if self._measures[key].of_spectrum]
        values: dict[str, Any] = {}
        try:
            shape = one_segment((node, Key(segmentID))).shape()
            if spectral:
                solved = spectrum(shape, modes=2, method="subvoxel")
                values |= {key: measures_of(solved)[key] for key in spectral}
                for note in solved.notes:
                    logging.warning("Spectral measures of segment %s: %s", segmentID, note)
            if len(spectral) < len(keys):
                values = measure(shape) | values
        except WESDError as error:
            logging.warning("No measures for segment %s: %s", segmentID, error)
        return {key: values[key] for key in keys if values.get(key) is not None}

    def getMeasurementInfo(self, key: str) -> dict[str, Any] | None:
        if key not in self._measures:
            return None
        column = self._measures[key].column(3)
        unit = column.unit.replace("²", "2").replace("³", "3")
        return self.createMeasurementInfo(column.title, column.title, column.description, unit)
