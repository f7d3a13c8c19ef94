"""Keeps the panel's input widgets, the scene and the stored choices in step."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import qt
import slicer
from slicer.util import VTKObservationMixin

from ..tasks.common.choices import Choices, store
from ..tasks.common.fields import Field, FileButton
from ..tasks.common.settings import SETTINGS
from ..tasks.common.task import in_order
from ..type_aliases import Logic, Widget
from ..views.timers import single_shot
from .rows import Page

_SEGMENT_EVENTS = ("SegmentAdded", "SegmentRemoved", "SegmentModified", "SegmentsOrderModified")


class Form(VTKObservationMixin):
    """The parameter node is the truth: widgets write to it, and are filled from it.

    The widgets that it makes become attributes of ``ui``, as those of the .ui file are.
    """

    def __init__(
        self,
        ui: Widget,
        logic: Logic,
        on_change: Callable[[], None],
        on_button: Callable[[FileButton], None],
    ) -> None:
        VTKObservationMixin.__init__(self)
        self._ui, self._logic, self._on_change, self._on_button = ui, logic, on_change, on_button
        self._filling = self.active = False
        self.choices = Choices()
        self._later = single_shot(self.refresh)
        self._pages: dict[str, list[Page]] = {}
        self._settings = self._page(SETTINGS, ui.expertSection)

        self._radios, self._specialists = {}, [task.name for task in in_order() if task.specialist]
        for task in in_order():
            if task.specialist:
                ui.taskCombo.addItem(task.question)
                continue
            radio = self._radios[task.name] = qt.QRadioButton(task.question)
            radio.toolTip = task.tip
            radio.connect("clicked()", functools.partial(self.change, {"task": task.name}))
            ui.taskBox.layout().insertWidget(len(self._radios) - 1, radio)
            setattr(ui, f"{task.name}Radio", radio)
        ui.moreRadio.connect("clicked()", self._on_specialist)
        # Also sent for the entry that the menu already shows.
        ui.taskCombo.connect("activated(int)", self._on_specialist)

    def enter(self) -> None:
        self.active = True
        self.refresh()

    def exit(self) -> None:
        self.active = False
        self._later.stop()
        self.removeObservers()

    def change(self, changes: Mapping[str, Any]) -> None:
        store(self._logic.getParameterNode(), changes)
        self.refresh()

    def refresh(self) -> None:
        if not self.active or self._filling:
            return
        if slicer.mrmlScene.IsBatchProcessing():
            self._later.start(100)
            return
        self._filling = True
        try:
            self.choices = Choices()
            self._fill()
            self._observe()
        finally:
            self._filling = False
        self._on_change()

    def _fill(self) -> None:
        ui, task = self._ui, self.choices.task
        self._radios.get(task.name, ui.moreRadio).checked = True
        if task.specialist:
            ui.taskCombo.currentIndex = self._specialists.index(task.name)
            ui.taskCombo.toolTip = task.tip
        if task.name not in self._pages:
            self._pages[task.name] = [
                self._page([field for field in task.fields if field.expert == expert], parent)
                for expert, parent in ((False, ui.inputsBox), (True, ui.taskExpertBox))
            ]
        for name, pages in self._pages.items():
            for page in pages:
                page.widget.visible = name == task.name
        for page in (*self._pages[task.name], self._settings):
            for name, widget in page.fill(self.choices).items():
                setattr(ui, name, widget)

    def _page(self, fields: Sequence[Field], parent: Widget) -> Page:
        page = Page(fields, self._on_field, self._on_button)
        parent.layout().insertWidget(0, page.widget)
        return page

    def _observe(self) -> None:
        scene, tree = slicer.mrmlScene, slicer.mrmlScene.GetSubjectHierarchyNode()
        self.removeObservers()
        for event in (scene.NodeAddedEvent, scene.NodeRemovedEvent):
            self.addObserver(scene, event, self._on_event)
        self.addObserver(scene, scene.StartBatchProcessEvent, self._release_tree)
        self.addObserver(tree, tree.SubjectHierarchyItemReparentedEvent, self._on_event)
        for node in self.choices.scene.names:
            events = [getattr(slicer.vtkSegmentation, name) for name in _SEGMENT_EVENTS]
            for event in (
                "ModifiedEvent",
                slicer.vtkMRMLVolumeNode.ImageDataModifiedEvent,
                *events,
            ):
                self.addObserver(node, event, self._on_event)

    def _on_event(self, caller: object = None, event: object = None) -> None:
        self._later.start(100)

    def _release_tree(self, caller: object, event: object) -> None:
        """Closing a scene replaces its tree. Kept alive, the old one confuses a cache in Slicer."""
        self.removeObservers()
        self._on_event()

    def _on_specialist(self) -> None:
        self.change({"task": self._specialists[self._ui.taskCombo.currentIndex]})

    def _on_field(self, field: Field, changes: Mapping[str, Any], is_last: bool) -> None:
        if self._filling or not self.active:
            return
        kept = {name: getattr(self.choices, name) for name in field.keeps}
        store(self._logic.getParameterNode(), {**kept, **dict.fromkeys(field.resets), **changes})
        if is_last:
            self.refresh()
        else:
            self._later.start(0)
