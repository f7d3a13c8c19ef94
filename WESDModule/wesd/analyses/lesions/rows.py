"""One patient's rows: one for each lesion and visit, and one for each visit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...base.note import Note, NoteCell
from ...base.table import Column, Row
from ...base.wording import counted, listed
from ...comparisons.plan import Plan
from ...comparisons.rows import STATUS, Entry
from ...comparisons.wording import with_sides
from ...measures.difference import form_difference
from ...measures.registry import BY_NAME, Values, measure
from ...reading import lost_header
from ...shapes.edge import edge_notes
from .matching import ENOUGH_LESIONS
from .tracking import FATES, FEW_VOXELS, Lesion, Patient

_WHO = (
    Column("subject", "Subject", str, "The patient."),
    Column("frame", "Frame", int, "The visit's position, counted from 0."),
    Column("visit", "Visit", str, "The visit's name."),
)
_FEW_VOXELS = Note(
    f"It has fewer than {FEW_VOXELS} voxels at one of the two visits. Its form is not compared, "
    "and a few voxels more or less can change its fate.",
    "few_voxels",
    "info",
)
_TOGETHER = Note(
    "Its change is that of all the lesions that merged or split here, taken together.",
    "lesions_together",
    "info",
)
_ABSORBED = Note(
    "It is now part of another lesion, whose row has the measures.", "lesion_absorbed", "info"
)
_IN_ALL = Note(
    "It is steady since the last visit, but not since it was first seen.", "changed_in_all", "info"
)


@dataclass(frozen=True)
class PatientRows:
    """All that the result needs of one patient, without the masks."""

    lesions: list[Row]
    visits: list[Row]
    days: Sequence[float | None] = ()
    dim: int | None = None
    # The dimension and the number of modes of each distance.
    solved: set[tuple[int, int]] = field(default_factory=set)


def lesion_columns(dim: int | None) -> tuple[Column, ...]:
    volume, diameter = (BY_NAME[name].column(dim) for name in ("volume", "diameter"))
    since = "As a fraction, since the last visit."
    return (
        *_WHO,
        Column("lesion", "Lesion", int, "Its number, which it keeps from visit to visit."),
        Column("name", "Label", str, "The label or segment that it is part of."),
        Column("fate", "Fate", str, f"One of {listed(FATES, len(FATES))}."),
        volume,
        Column(
            "volume_change",
            f"{volume.title} change",
            float,
            f"{since} For lesions that merged or split, it is that of all of them together.",
        ),
        diameter,
        Column("diameter_change", "Diameter change", float, since),
        Column("nwesd_form", "Form change", float, "nWESD since the last visit, apart from size."),
        Column("form_change", "Form in words", str, "How the classic measures of form changed."),
        Column("total_change", "Since first seen", float, "The change of volume, as a fraction."),
        Column("others", "With lesions", str, "Those that it merged with or split from."),
        Column("doubtful", "In doubt", bool, "Whether its fate is in doubt. The notes say why."),
        *(
            Column(axis.lower(), axis, float, f"Its centre along {axis}, at this visit.", "mm")
            for axis in "RAS"
        ),
        *_totals(dim),
        *STATUS,
    )


def visit_columns(dim: int | None) -> tuple[Column, ...]:
    return (
        *_WHO,
        *_totals(dim),
        Column("burden_change", "Burden change", float, "As a fraction, since the last visit."),
        *(
            Column(fate, fate.capitalize(), int, f"How many lesions have the fate {fate!r}.")
            for fate in FATES[1:]
        ),
        Column("shift", "Moved", float, "How far the patient is taken to have moved.", "mm"),
        Column("turn", "Turned", float, "How far the patient is taken to have turned.", "°"),
        *STATUS,
    )


def _totals(dim: int | None) -> tuple[Column, Column]:
    unit = BY_NAME["volume"].column(dim).unit
    return (
        Column("count", "Lesions", int, "How many lesions there are at this visit."),
        Column("burden", "Burden", float, "The total volume of this visit's lesions.", unit),
    )


def patient_rows(patient: Patient, plan: Plan, entries: Sequence[Entry]) -> PatientRows:
    """``entries`` are those of ``patient.plan``. The rows of lesions come in their own order."""
    compared = (lesion for lesion in patient.lesions if lesion.has_form)
    forms = dict(zip(compared, plan.rows(entries), strict=True))
    measured: dict[Lesion, Values] = {
        lesion: measure(lesion.shape, patient.dim)
        for lesion in patient.lesions
        if lesion.shape.mask.size
    }
    first: dict[int, Lesion] = {}
    lesions, visits, last = [], [], None
    for frame, visit in enumerate(patient.visits):
        who = {"subject": patient.subject, "frame": frame, "visit": visit.name}
        if frame in patient.errors:
            visits.append(failed_visit(who, patient.errors[frame]))
            continue
        own = [lesion for lesion in patient.lesions if lesion.frame == frame]
        volumes = [measured[lesion]["volume"] for lesion in own if lesion in measured]
        who |= {"count": len(volumes), "burden": float(sum(volumes))}
        for lesion in own:
            row = who | _lesion_cells(lesion, measured, forms.get(lesion))
            lesions.append(_with_total(row, lesion, first, measured, patient))
        visits.append(who | _visit_cells(patient, own, who, last))
        last = visits[-1]
    lesions += [failed_lesion(row) for row in visits if row["status"] == "error"]
    solved = {(row["dim"], row["modes"]) for row in forms.values() if row["nwesd"] is not None}
    days = [visit.day for visit in patient.visits]
    return PatientRows(lesions, visits, days, patient.dim, solved)


def failed_visit(who: Row, reason: str) -> Row:
    cells = {"status": "error", "notes": NoteCell(Note(reason, "visit_failed", "error"))}
    return dict.fromkeys(column.name for column in visit_columns(None)) | who | cells


def failed_lesion(visit: Row) -> Row:
    """The row that stands for the lesions of a visit that could not be used."""
    return {column.name: visit.get(column.name) for column in lesion_columns(None)}


def _lesion_cells(lesion: Lesion, measured: dict[Lesion, Values], form: Row | None) -> Row:
    now: Values = measured.get(lesion) or dict.fromkeys(("volume", "diameter"))
    notes, cells = list(lesion.notes), dict.fromkeys(("diameter_change", "form_change"))
    if lesion.fate == "gone":
        now, cells["diameter_change"] = {"volume": 0.0, "diameter": 0.0}, -1.0
    elif lesion.others:
        notes.append(_TOGETHER if lesion.shape.mask.size else _ABSORBED)
    elif lesion.earlier:
        then = measured[lesion.earlier[0]]
        cells["diameter_change"] = now["diameter"] / then["diameter"] - 1
        if form is None:
            notes.append(_FEW_VOXELS)
        else:
            cells["form_change"] = form_difference(then, now)
        if (name := lesion.earlier[0].shape.name) != lesion.shape.name:
            text = f"Its label was {name} at the last visit. It is matched by its place."
            notes.append(Note(text, "label_changed", "info"))
    if form is None:
        notes += edge_notes(lesion.shape)
    cancelled = form is not None and form["status"] == "cancelled"
    solved = form is None or form["status"] == "ok"
    return {
        "lesion": lesion.number,
        "name": lesion.shape.name,
        "fate": lesion.fate,
        "volume": now["volume"],
        "volume_change": None if lesion.ratio is None else float(lesion.ratio - 1),
        "diameter": now["diameter"],
        **cells,
        "nwesd_form": form and form["nwesd"],
        "others": ", ".join(map(str, lesion.others)) or None,
        "doubtful": any(note.severity == "doubt" for note in lesion.notes),
        **dict(zip("ras", np.round(lesion.place, 2).tolist(), strict=True)),
        "status": "cancelled" if cancelled else "ok" if solved else "partial",
        "notes": NoteCell(
            *notes,
            with_sides(form["notes"], "At the earlier visit", "At this visit") if form else "",
        ),
    }


def _with_total(
    row: Row,
    lesion: Lesion,
    first: dict[int, Lesion],
    measured: dict[Lesion, Values],
    patient: Patient,
) -> Row:
    """Adds the change since it was first seen, or since it last merged or split."""
    if lesion.others or not lesion.earlier:
        first[lesion.number] = lesion
        return row | {"total_change": None}
    ratio = row["volume"] / measured[first[lesion.number]]["volume"]
    row["total_change"] = ratio - 1
    if lesion.fate == "steady" and patient.rules.fate(ratio) != "steady":
        row["notes"] = NoteCell(row["notes"], _IN_ALL)
    return row


def _visit_cells(patient: Patient, own: Sequence[Lesion], who: Row, last: Row | None) -> Row:
    visit, motion = patient.visits[who["frame"]], patient.motions.get(who["frame"])
    notes = [note for shape in visit.shapes for note in shape.notes]
    if count := patient.left_out[who["frame"]]:
        text = f"Left out as smaller than the least volume given: {counted(count, 'part')}."
        notes.append(Note(text, "small_parts_left_out", "info", effect=count))
    cells: Row = dict.fromkeys(("burden_change", *FATES[1:], "shift", "turn"))
    if last is not None and motion is not None:
        cells |= {fate: sum(lesion.fate == fate for lesion in own) for fate in FATES[1:]}
        cells |= {"shift": motion.shift, "turn": motion.turn}
        if last["burden"]:
            cells["burden_change"] = who["burden"] / last["burden"] - 1
        if last["count"] and who["count"]:
            notes.append(_motion_note(patient, who["frame"]))
        earlier = patient.visits[last["frame"]].shapes
        if earlier and visit.shapes and (note := lost_header(earlier[0], visit.shapes[0])):
            notes.append(note)
    return cells | {"status": "ok", "notes": NoteCell(*notes)}


def _motion_note(patient: Patient, frame: int) -> Note:
    motion = patient.motions[frame]
    count = len(motion.pairs)
    if patient.rules.aligned:
        return Note("The lesions are matched where they lie, as asked.", "no_movement", "info")
    if not motion.moved:
        why = "no movement of the patient fits them better"
        if count < ENOUGH_LESIONS:
            why = "too few of them recur to estimate a movement of the patient"
        text = f"The lesions are matched where they lie, since {why}."
        return Note(text, "no_movement", "info")
    text = (
        f"The patient is taken to have moved by {motion.shift:.0f} mm and turned by "
        f"{motion.turn:.0f}°, as estimated from {counted(count, 'lesion')}."
    )
    if count < ENOUGH_LESIONS:
        text += (
            " That is too few to be sure. If the visits are registered, say so in the settings "
            "(--aligned in a shell)."
        )
    return Note(text, "movement", "info", effect=motion.shift)
