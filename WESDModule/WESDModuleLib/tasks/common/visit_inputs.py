"""The fields that choose one patient's visits, and the segments to follow through them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from slicer.i18n import tr as _

from wesd.base.errors import WESDError
from wesd.base.note import Note

from ...scene.contents import titles
from ...scene.segments import Key, Segment
from ...scene.sequences import Frames
from ...scene.visits import Visits
from ...type_aliases import ShapeNode
from .choices import Choices
from .fields import Confirmation, Field, Menu, Ticks

Wanted = str | int | Sequence[str | int] | None


class VisitTicks(Ticks):
    def value(self, stored: Any, choices: Choices) -> list[ShapeNode]:
        """In the order that the user gave them, and otherwise in that of their dates or names."""
        nodes, order = super().value(stored, choices), choices.stored.get(self.order) or ()
        if set(nodes) <= set(order):
            return [node for node in order if node in nodes]
        return Visits(nodes).in_order() if nodes[1:] else nodes


def visit_fields(when: Callable[[Choices], bool] = lambda choices: True) -> tuple[Field, ...]:
    return (
        Menu(
            "patient",
            _("Patient:"),
            _("Patients are told apart by DICOM, or else by their segmentations' names."),
            options=lambda choices: {name: name for name in choices.scene.patients},
            when=lambda choices: when(choices) and len(choices.scene.patients) > 1,
            resets=["visits"],
        ),
        VisitTicks(
            "visits",
            _("Visits:"),
            _("Tick one patient's segmentations. The earliest must be at the top."),
            listing=lambda choices: [(None, titles(choices.scene.non_sequences))],
            default=_one_patients_nodes,
            when=when,
            least=2,
            too_few=_("Tick two visits or more. Each is a segmentation or a label map."),
            order="visit_order",
            rows=4,
        ),
        Confirmation(
            "confirmed",
            _("Yes: one patient, earliest at the top"),
            about="visits",
            doubt=_doubt,
            when=_doubt,
        ),
    )


def followed_ticks(label: str, series: Callable[[Choices], Any]) -> Ticks:
    """``series`` gives the chosen sequence or visits."""

    def names(choices: Choices) -> Mapping[Key, str]:
        try:
            return {Key(key): name for key, name in series_of(series(choices)).names.items()}
        except WESDError:
            return {}

    return Ticks(
        "followed",
        label,
        listing=lambda choices: [(None, names(choices))],
        default=names,
        too_few=_("Tick one segment or more."),
        rows=3,
    )


def series_of(source: ShapeNode | Sequence[ShapeNode]) -> Frames | Visits:
    """From a sequence or its proxy node, or from a list with a node for each visit."""
    nodes = list(source) if isinstance(source, list | tuple) else [source]
    return Frames(nodes[0]) if len(nodes) == 1 else Visits(nodes)


def followed_segments(series: Frames | Visits, segments: Wanted) -> list[Segment]:
    """Each wanted segment at every frame or visit, one segment after the other."""
    wanted = [segments] if isinstance(segments, str | int) else segments
    keys = series.names if wanted is None else dict.fromkeys(map(series.key_for, wanted))
    if not keys:
        raise WESDError(f"No segment of {series.title} is chosen, or there is none. Choose one.")
    return [series.segment(key, frame) for key in keys for frame in range(len(series.values))]


def conflict_notes(series: Frames | Visits) -> tuple[Note, ...]:
    """The order that the user gave is followed, but not in silence."""
    conflict = series.conflict() if isinstance(series, Visits) else ""
    text = f"{conflict} They are taken as one patient's visits, in the order given."
    return (Note(text, "visits_as_given", "doubt"),) if conflict else ()


def _one_patients_nodes(choices: Choices) -> list[ShapeNode]:
    """Nothing is ticked unless the scene shows that the nodes are one patient's."""
    patients = choices.scene.patients
    return list(patients.get(choices.patient) or next(iter(patients.values()), []))


def _doubt(choices: Choices) -> str:
    if len(choices.visits or ()) < 2:
        return ""
    visits = Visits(choices.visits)
    question = _("Are they one patient's visits, in the right order?")
    if conflict := visits.conflict():
        return f"{conflict} {question}"
    unknown = _("Neither dates nor names show the order of these.")
    return "" if visits.is_order_known else f"{unknown} {question}"
