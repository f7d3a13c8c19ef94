"""Keeps the panel's input widgets, the scene and the stored choices in step."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import qt
import slicer
from slicer.i18n import tr as _
from slicer.util import VTKObservationMixin

from wesd.base.errors import WESDError

from ..kinds import (
    Logic,
    Node,
    ShapeNode,
    Widget,
)
from ..scene.segments import NODE_TYPES, distinct, segment_names
from ..scene.sequences import Frames
from .choices import WITH_GROUPS, WITH_REFERENCE, Choices
from .picker import Listing, Picker
from .wording import menus

# Choice: its widget, the widget's property, and the signal of a change.
_FIELDS = {
    "frame": ("frameSpin", "value", "valueChanged(int)"),
    "neighbors": ("neighborsSpin", "value", "valueChanged(int)"),
    "ratio": ("ratioSpin", "value", "valueChanged(double)"),
    "waves": ("wavesEdit", "text", "textChanged(QString)"),
    "modes": ("modesSpin", "value", "valueChanged(int)"),
    "p": ("pSpin", "value", "valueChanged(double)"),
    "largest_island": ("islandCheck", "checked", "toggled(bool)"),
}
_SEGMENT_EVENTS = ("SegmentAdded", "SegmentRemoved", "SegmentModified", "SegmentsOrderModified")


class Form(VTKObservationMixin):
    """The parameter node is the truth: widgets write to it, and are filled from it."""

    def __init__(self, ui: Widget, logic: Logic, on_change: Callable[[], None]) -> None:
        VTKObservationMixin.__init__(self)
        self._ui, self._logic, self._on_change = ui, logic, on_change
        self._menus, self._picker = menus(), Picker(ui.segmentTree)
        self._keys: dict[str, str] = {}
        self._filling = self._active = False
        self.choices = Choices()
        # Events come in bursts, and some in the middle of a change to the scene.
        self._later = qt.QTimer()
        self._later.setSingleShot(True)
        self._later.connect("timeout()", self.refresh)

        ui.nodeSelector.setMRMLScene(slicer.mrmlScene)
        ui.nodeSelector.connect("currentNodeChanged(vtkMRMLNode*)", self._on_node)
        ui.segmentCombo.connect("activated(int)", self._on_segment)
        ui.segmentTree.connect("itemChanged(QTreeWidgetItem*,int)", self._on_tick)
        ui.allButton.connect("clicked()", lambda: self.change(ticked=self._picker.segments()))
        ui.noneButton.connect("clicked()", lambda: self.change(ticked=[]))
        for name, menu in self._menus.items():
            combo = getattr(ui, f"{name}Combo")
            combo.addItems(list(menu.values()))
            combo.connect("currentIndexChanged(int)", self._setter(name, list(menu).__getitem__))
        for name, (widget, _property, signal) in _FIELDS.items():
            getattr(ui, widget).connect(signal, self._setter(name, lambda value: value))

    def enter(self) -> None:
        self._active = True
        self.refresh()

    def exit(self) -> None:
        self._active = False
        self._later.stop()
        self.removeObservers()

    def change(self, **changes: Any) -> None:
        self._store(**changes)
        self.refresh()

    def refresh(self) -> None:
        scene = slicer.mrmlScene
        if not self._active or self._filling:
            return
        if scene.IsBatchProcessing():
            self._later.start(100)
            return
        self._filling = True
        try:
            parameters = self._logic.getParameterNode()
            self.choices = Choices.load(parameters)
            nodes = [
                node
                for kind in NODE_TYPES
                for node in slicer.util.getNodesByClass(kind)
                if not node.GetHideFromEditors()
            ]
            self._fill_inputs(nodes)
            self._fill_settings()
            self._observe(parameters, nodes)
        finally:
            self._filling = False
        self._on_change()

    def _fill_inputs(self, nodes: list[ShapeNode]) -> None:
        choices, ui = self.choices, self._ui
        if choices.node is None:
            proxies = (
                node for node in nodes if choices.task == "sequence" and _sequence_listing(node)[1]
            )
            choices.node = next(proxies, next(iter(nodes), None))
        ui.nodeSelector.setCurrentNode(choices.node)
        listing: Listing = [(node, _names(node)) for node in nodes]
        keys = next((dict(names) for node, names in listing if node is choices.node), {})
        if choices.task == "sequence":
            listing, count = _sequence_listing(choices.node)
            ui.frameSpin.maximum = max(count - 1, 0)
            choices.frame = min(choices.frame, max(count - 1, 0))
        if list(keys.items()) != list(self._keys.items()):
            self._keys = keys
            ui.segmentCombo.clear()
            ui.segmentCombo.addItems(list(keys.values()))
        if choices.segment not in keys:
            choices.segment = next(iter(keys), "")
        ui.segmentCombo.currentIndex = list(keys).index(choices.segment) if keys else -1
        self._picker.fill([(node, names) for node, names in listing if names], choices.ticked)
        choices.ticked = self._picker.ticked()

    def _fill_settings(self) -> None:
        choices, ui, task = self.choices, self._ui, self.choices.task
        for name, menu in self._menus.items():
            if getattr(choices, name) not in menu:
                setattr(choices, name, next(iter(menu)))
            getattr(ui, f"{name}Combo").currentIndex = list(menu).index(getattr(choices, name))
        for name, (widget, attribute, _signal) in _FIELDS.items():
            # Setting equal text would move the cursor.
            if getattr(getattr(ui, widget), attribute) != getattr(choices, name):
                setattr(getattr(ui, widget), attribute, getattr(choices, name))
        shown = {
            ("nodeLabel", "nodeSelector"): task in (*WITH_REFERENCE, "sequence"),
            ("segmentLabel", "segmentCombo"): task in WITH_REFERENCE,
            ("loadButton", "againstLabel", "againstCombo"): task == "sequence",
            ("frameLabel", "frameSpin"): task == "sequence" and choices.against == "frame",
            ("treeLabel", "segmentTree", "allButton", "noneButton"): task != "eigenfunctions",
            ("groupLabel", "groupCombo"): task in WITH_GROUPS,
            ("embeddingLabel", "embeddingCombo"): task == "map",
            ("neighborsLabel", "neighborsSpin"): task == "map" and choices.embedding == "isomap",
            ("ratioLabel", "ratioSpin"): task == "modes",
            ("wavesLabel", "wavesEdit"): task == "eigenfunctions",
        }
        for widgets, visible in shown.items():
            for widget in widgets:
                getattr(ui, widget).visible = visible
        titles = {"sequence": _("Sequence:"), "eigenfunctions": _("Segmentation:")}
        ui.nodeLabel.text = titles.get(task, _("Reference in:"))
        ui.treeLabel.text = _("Compare with:") if task in WITH_REFERENCE else _("Segments:")

    def _observe(self, parameters: Node, nodes: list[ShapeNode]) -> None:
        scene = slicer.mrmlScene
        self.removeObservers()
        for event in (
            scene.NodeAddedEvent,
            scene.NodeRemovedEvent,
            scene.EndCloseEvent,
            scene.EndImportEvent,
        ):
            self.addObserver(scene, event, self._on_event)
        for node in (parameters, *nodes):
            self.addObserver(node, "ModifiedEvent", self._on_event)
        for node in nodes:
            for name in _SEGMENT_EVENTS:
                self.addObserver(node, getattr(slicer.vtkSegmentation, name), self._on_event)
            self.addObserver(node, slicer.vtkMRMLVolumeNode.ImageDataModifiedEvent, self._on_event)

    def _on_event(self, caller: object = None, event: object = None) -> None:
        self._later.start(100)

    def _store(self, **changes: Any) -> None:
        if self._filling or not self._active:
            return
        # Ticks that this task's tree does not list belong to another task, and are kept.
        if "ticked" in changes:
            listed = self._picker.segments()
            stored = Choices.load(self._logic.getParameterNode()).ticked
            changes["ticked"] += [segment for segment in stored if segment not in listed]
        parameters = self._logic.getParameterNode()
        choices = Choices.load(parameters)
        if "task" not in changes:
            choices.node = choices.node or self.choices.node
            choices.segment = choices.segment or self.choices.segment
        vars(choices).update(changes)
        choices.save(parameters)

    def _setter(self, name: str, convert: Callable[[Any], Any]) -> Callable[[Any], None]:
        return lambda value: self.change(**{name: convert(value)})

    def _on_node(self, node: ShapeNode) -> None:
        # The selector also changes by itself, when nodes come and go.
        if node is not None and not slicer.mrmlScene.IsBatchProcessing():
            self._store(node=node)
        self._on_event()

    def _on_segment(self, index: int) -> None:
        self.change(segment=list(self._keys)[index])

    def _on_tick(self) -> None:
        # Not refreshed from here: ticking a branch ticks its leaves one by one.
        if not self._filling:
            self.choices.ticked = self._picker.ticked()
            self._store(ticked=list(self.choices.ticked))
            self._on_change()


def _names(node: ShapeNode) -> dict[str, str]:
    try:
        return distinct(segment_names(node))
    except WESDError:
        return {}


def _sequence_listing(node: ShapeNode) -> tuple[Listing, int]:
    """Choices.obstacle gives the reason when there is nothing to list."""
    try:
        frames = Frames(node)
        return [(node, distinct(frames.names()))], len(frames.values)
    except WESDError:
        return [], 0
