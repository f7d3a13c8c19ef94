"""The entry that a right click on segments has in the Data module."""

from __future__ import annotations

import qt
import slicer
import vtk
from slicer.i18n import tr as _

from ..type_aliases import ShapeNode, Widget


def register(entry_file: str) -> None:
    """Slicer finds the plugin's class in that file. It cannot forget one, so Reload keeps it."""
    handler = slicer.qSlicerSubjectHierarchyPluginHandler.instance()
    if "WESD" not in [plugin.name for plugin in handler.allPlugins()]:
        plugin = slicer.qSlicerSubjectHierarchyScriptedPlugin(None)
        plugin.setPythonSource(entry_file)
        handler.registerPlugin(plugin)


class CompareAction:
    def __init__(self, parent: Widget) -> None:
        self._action = qt.QAction(parent)
        self._action.objectName = "WESDCompareAction"
        self._action.connect("triggered()", lambda: compare(selected_segments()))

    def actions(self) -> list[Widget]:
        # Slicer asks for the actions in order to hide them, just before it opens a menu. With
        # several items selected it never lets a plugin show any, so ours is shown a moment later.
        qt.QTimer.singleShot(0, self._show)
        return [self._action]

    def _show(self) -> None:
        count = len(selected_segments())
        several = _("Compare these shapes (WESD)")
        self._action.text = several if count > 1 else _("Compare this shape with... (WESD)")
        self._action.visible = count > 0


def selected_segments() -> list[tuple[ShapeNode, str]]:
    tree, items = slicer.mrmlScene.GetSubjectHierarchyNode(), vtk.vtkIdList()
    slicer.qSlicerSubjectHierarchyPluginHandler.instance().currentItems(items)
    selected, known = [items.GetId(k) for k in range(items.GetNumberOfIds())], vtk.vtkIdList()
    # The selection may be of a scene that has been closed since.
    tree.GetItemChildren(tree.GetSceneItemID(), known, True)
    attribute = slicer.vtkMRMLSegmentationNode.GetSegmentIDAttributeName()
    return [
        (tree.GetItemDataNode(tree.GetItemParent(item)), key)
        for item in selected
        if known.IsId(item) >= 0 and (key := tree.GetItemAttribute(item, attribute))
    ]


def compare(segments: list[tuple[ShapeNode, str]]) -> None:
    """The first is the reference. If there is no other, the panel waits for the user's choice."""
    (node, key), *others = segments
    slicer.util.selectModule("WESDModule")
    panel = slicer.modules.WESDModuleWidget.panel
    choices = {"task": "compare", "node": node, "segment": key, "compared": others or None}
    (panel.apply if others else panel.choose)(choices)
