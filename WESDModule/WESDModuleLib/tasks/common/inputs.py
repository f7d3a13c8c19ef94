"""Fields that several tasks have."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from slicer.i18n import tr as _

from ...scene.contents import titles
from ...scene.segments import Key
from ...type_aliases import ShapeNode
from .choices import Choices
from .fields import Listing, Menu, Ticks

NOTHING_LOADED = _(
    "Load a segmentation: in Add Data, set the file's description to Segmentation. "
    "Sample Data has examples under WESD."
)


def segment_menus(label: str) -> tuple[Menu, Menu]:
    """Chooses one segment, which ``chosen_segment`` then gives."""
    return (
        Menu(
            "node",
            label,
            _("A segmentation or a label map volume. It is only read, never changed."),
            options=lambda choices: titles(list(choices.scene.names)),
            default=lambda choices: next(iter(choices.scene.newest_study), None),
            missing=NOTHING_LOADED,
        ),
        Menu(
            "segment",
            _("Segment:"),
            options=lambda choices: choices.scene.names.get(choices.node, {}),
            missing=_("That node has no segments. Draw one in Segment Editor."),
            keeps=["node"],
        ),
    )


def chosen_segment(choices: Choices) -> tuple[ShapeNode, Key]:
    return choices.node, Key(choices.segment or "")


def every_segment(choices: Choices) -> Listing:
    names = choices.scene.names
    return [
        (title, {(node, key): name for key, name in names[node].items()})
        for node, title in titles(list(names)).items()
        if names[node]
    ]


def whole_study(choices: Choices) -> Sequence[Any]:
    """The segments of the study that was loaded last; all that there are, if that is one node."""
    scene, study = choices.scene, choices.scene.newest_study
    if len(study) < 2:
        study = [node for node in scene.names if node in study or node in scene.non_sequences]
    return list(scene.segments(study))


def segment_ticks(
    name: str = "ticked",
    label: str = _("Segments:"),
    default: Callable[[Choices], Sequence[Any]] = whole_study,
    **more: Any,
) -> Ticks:
    tip = _("Tick segments, or a whole segmentation.")
    return Ticks(name, label, tip, listing=every_segment, default=default, **more)
