"""Keeps the panel's input widgets, the scene and the stored choices in step."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import slicer
from slicer.i18n import tr as _
from slicer.util import VTKObservationMixin

from wesd.analyses.cohort import Cohort
from wesd.base.errors import WESDError

from ..scene.visits import in_order
from ..type_aliases import Logic, Node, ShapeNode, Widget
from ..views.timers import single_shot
from . import fields
from .choices import OVER_TIME, Choices
from .defaults import SceneContents, completed, frames_chosen
from .picker import Picker
from .running import group_sizes

_SEGMENT_EVENTS = ("SegmentAdded", "SegmentRemoved", "SegmentModified", "SegmentsOrderModified")


class Form(VTKObservationMixin):
    """The parameter node is the truth: widgets write to it, and are filled from it.

    ``choices`` are the stored ones, completed from the scene.
    """

    def __init__(self, ui: Widget, logic: Logic, on_change: Callable[[], None]) -> None:
        VTKObservationMixin.__init__(self)
        self._ui, self._logic, self._on_change = ui, logic, on_change
        self._segments, self._visits = Picker(ui.segmentTree), Picker(ui.visitList)
        self._menus: dict[str, dict[Any, str]] = {}
        self._filling = self.active = False
        self.choices, self._offer = Choices(), SceneContents({}, [])
        self._later = single_shot(self.refresh)

        ui.nodeSelector.setMRMLScene(slicer.mrmlScene)
        ui.nodeSelector.connect("currentNodeChanged(vtkMRMLNode*)", self._on_node)
        ui.compareRadio.connect("clicked()", lambda: self.change(task="compare"))
        ui.pairsRadio.connect("clicked()", lambda: self.change(task="pairs"))
        ui.timeRadio.connect("clicked()", lambda: self.change(task=self._likely_over_time()))
        ui.moreRadio.connect("clicked()", lambda: self._on_menu("task", ui.taskCombo.currentIndex))
        ui.segmentTree.connect("itemChanged(QTreeWidgetItem*,int)", self._on_tick)
        ui.visitList.connect("itemChanged(QTreeWidgetItem*,int)", self._on_visit_tick)
        ui.allButton.connect("clicked()", lambda: self._tick(self._segments.values()))
        ui.noneButton.connect("clicked()", lambda: self._tick([]))
        ui.earlierButton.connect("clicked()", lambda: self._move_visit(-1))
        ui.laterButton.connect("clicked()", lambda: self._move_visit(1))
        varying = ("task", "over", "segment", "sequence", "visit", "cohort", "structure")
        for name in (*varying, *fields.menus("")):
            combo = getattr(ui, fields.combo_of(name))
            # A task is also chosen by picking the entry that its menu already shows.
            signal = "activated(int)" if name == "task" else "currentIndexChanged(int)"
            combo.connect(signal, functools.partial(self._on_menu, name))
        for name, (widget, _property, signal) in fields.FIELDS.items():
            getattr(ui, widget).connect(signal, functools.partial(self._on_field, name))

    def enter(self) -> None:
        self.active = True
        self.refresh()

    def exit(self) -> None:
        self.active = False
        self._later.stop()
        self.removeObservers()

    def change(self, **changes: Any) -> None:
        self._store(**changes)
        self.refresh()

    def refresh(self) -> None:
        if not self.active or self._filling:
            return
        if slicer.mrmlScene.IsBatchProcessing():
            self._later.start(100)
            return
        self._filling = True
        try:
            parameters, self._offer = self._logic.getParameterNode(), SceneContents.of_scene()
            self.choices = completed(Choices.load(parameters), self._offer)
            self._fill_task()
            self._fill_inputs()
            self._fill_settings()
            self._observe(parameters)
        finally:
            self._filling = False
        self._on_change()

    def _fill_task(self) -> None:
        ui, task = self._ui, self.choices.task
        radios = {"compare": ui.compareRadio, "pairs": ui.pairsRadio}
        (radios | dict.fromkeys(OVER_TIME, ui.timeRadio)).get(task, ui.moreRadio).checked = True
        self._fill_menu("task", fields.more_tasks(), task)
        over = {"sequence": _("The frames of a sequence"), "visits": _("One patient's visits")}
        self._fill_menu("over", over, task)
        for name, visible in fields.visibility(self.choices).items():
            getattr(ui, name).visible = visible
        ui.segmentTree.setFixedHeight(fields.tree_height(task))
        for name, text in fields.labels(task).items():
            getattr(ui, name).text = text

    def _fill_inputs(self) -> None:
        choices, ui, offer = self.choices, self._ui, self._offer
        ui.nodeSelector.setCurrentNode(choices.node)
        self._fill_menu("segment", offer.names.get(choices.node, {}), choices.segment)
        if choices.task in OVER_TIME:
            names, values = frames_chosen(choices)
            visits = choices.visits or []
            listed = [*visits, *in_order([n for n in offer.non_sequences if n not in visits])]
            self._visits.fill([(None, _titles(listed))], visits)
            self._fill_menu("sequence", _titles(offer.sequences), choices.sequence)
            self._fill_menu("visit", dict(enumerate(_titles(visits).values())), choices.visit)
            ui.frameSpin.maximum = max(len(values) - 1, 0)
            self._segments.fill([(None, names)], choices.followed or ())
            return
        listing = [
            (node.GetName() or "", {(node, key): name for key, name in names.items()})
            for node, names in offer.names.items()
            if names
        ]
        self._segments.fill(listing, choices.ticked or ())
        if choices.task == "unusual":
            self._fill_cohort()
        if choices.task == "groups":
            sizes = group_sizes(choices).items()
            ui.groupSizesLabel.text = ", ".join(f"{name}: {count}" for name, count in sizes)

    def _fill_cohort(self) -> None:
        choices = self.choices
        cohorts = self._menus.get("cohort", {"": _("Those ticked")})
        if choices.cohort:
            cohorts = cohorts | {choices.cohort: "/".join(Path(choices.cohort).parts[-2:])}
            names = _structures(choices.cohort)
        else:
            names = [self._offer.names[node][key] for node, key in choices.ticked or ()]
        self._fill_menu("cohort", cohorts, choices.cohort)
        choices.structure = choices.structure if choices.structure in names else ""
        structures = {"": _("The one of the same name")} | {name: name for name in names}
        self._fill_menu("structure", structures, choices.structure)

    def _fill_settings(self) -> None:
        choices = self.choices
        for name, menu in fields.menus(choices.task).items():
            if getattr(choices, name) not in menu:
                setattr(choices, name, next(iter(menu)))
            self._fill_menu(name, menu, getattr(choices, name))
        for name, (widget, attribute, _signal) in fields.FIELDS.items():
            # Setting equal text would move the cursor.
            if getattr(getattr(self._ui, widget), attribute) != getattr(choices, name):
                setattr(getattr(self._ui, widget), attribute, getattr(choices, name))

    def _fill_menu(self, name: str, menu: Mapping[Any, str], chosen: object) -> None:
        combo = getattr(self._ui, fields.combo_of(name))
        if list(menu.items()) != list(self._menus.get(name, {}).items()):
            self._menus[name] = dict(menu)
            combo.clear()
            combo.addItems(list(menu.values()))
        if chosen in menu:
            combo.currentIndex = list(menu).index(chosen)

    def _observe(self, parameters: Node) -> None:
        scene = slicer.mrmlScene
        self.removeObservers()
        for event in (scene.NodeAddedEvent, scene.NodeRemovedEvent, scene.EndBatchProcessEvent):
            self.addObserver(scene, event, self._on_event)
        for node in (parameters, *self._offer.names):
            self.addObserver(node, "ModifiedEvent", self._on_event)
        for node in self._offer.names:
            for name in _SEGMENT_EVENTS:
                self.addObserver(node, getattr(slicer.vtkSegmentation, name), self._on_event)
            self.addObserver(node, slicer.vtkMRMLVolumeNode.ImageDataModifiedEvent, self._on_event)

    def _on_event(self, caller: object = None, event: object = None) -> None:
        self._later.start(100)

    def _store(self, **changes: Any) -> None:
        if self._filling or not self.active:
            return
        parameters = self._logic.getParameterNode()
        choices = Choices.load(parameters)
        # A segment is one of the node on show, and a reference visit one of the visits on show.
        kept = {"segment": "node", "visit": "visits"}
        changes = {kept[k]: getattr(self.choices, kept[k]) for k in kept if k in changes} | changes
        vars(choices).update(changes)
        choices.save(parameters)

    def _likely_over_time(self) -> str:
        has_visits = len(self.choices.visits or ()) > 1
        return "visits" if has_visits and not self._offer.sequences else "sequence"

    def _on_menu(self, name: str, index: int) -> None:
        if not self._filling:
            self.change(**{"task" if name == "over" else name: list(self._menus[name])[index]})

    def _on_field(self, name: str, value: object) -> None:
        self.change(**{name: value})

    def _on_node(self, node: ShapeNode) -> None:
        # The selector also changes by itself, when nodes come and go.
        if node in self._offer.names and not slicer.mrmlScene.IsBatchProcessing():
            self._store(node=node)
        self._on_event()

    def _tick(self, values: list[Any]) -> None:
        self.change(**{"followed" if self.choices.task in OVER_TIME else "ticked": values})

    def _on_tick(self) -> None:
        # Not refreshed from here: ticking a branch ticks its leaves one by one.
        if not self._filling:
            name = "followed" if self.choices.task in OVER_TIME else "ticked"
            self._store(**{name: self._segments.ticked()})
            self._later.start(0)

    def _on_visit_tick(self) -> None:
        if not self._filling:
            self._store(visits=self._visits.ticked())
            self._later.start(0)

    def _move_visit(self, step: int) -> None:
        visits, node = list(self.choices.visits or ()), self._visits.current
        if node in visits and 0 <= (place := visits.index(node) + step) < len(visits):
            visits.remove(node)
            visits.insert(place, node)
            self.change(visits=visits)
            self._visits.current = node


def _titles(nodes: list[ShapeNode]) -> dict[ShapeNode, str]:
    return {node: node.GetName() or "" for node in nodes}


def _structures(path: str) -> list[str]:
    """Apply gives the reason when the cohort cannot be read."""
    try:
        return _read_structures(path, Path(path).stat().st_mtime_ns)
    except (OSError, WESDError):
        return []


@functools.lru_cache(maxsize=1)
def _read_structures(path: str, _modified: int) -> list[str]:
    return list(Cohort.load(path).structures)
