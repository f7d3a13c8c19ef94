"""Change across frames or visits: size apart from form, what is gone or new, and the peak."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..base.note import Note, NoteCell, has_code, notes_in
from ..base.settings import Settings
from ..base.table import Column, Row, Table, finite
from ..base.wording import spoken
from ..distances.distance import SIZE_NOTE, compare
from ..distances.place import distance_if_apart
from ..measures.difference import form_difference
from ..measures.registry import measures_of
from .relabelling import relabelling_notes
from .rows import Entry, pair_row, pair_table
from .wording import Timeline, change_text, edge_caveat, size_noun, size_text

PEAK = Column("peak", "Greatest change", bool, "Marks each segment's frame of highest nWESD.")
SIZE_AND_FORM = (
    Column("nwesd_form", "Form alone", float, "nWESD once both shapes have the same volume."),
    Column(
        "volume_change",
        "Volume change",
        float,
        "As a fraction of the reference's volume. It is -1 for a structure that is gone.",
    ),
    Column("form_change", "Form in words", str, "How the classic measures of form changed."),
)
_GONE = Note("It is gone (-100%): either it vanished, or it was not drawn here.", "gone", "info")
_NEW = Note("It is new: either it appeared, or it was not drawn in the reference.", "new", "info")
_ABSENT = Note("It is absent both here and in the reference.", "absent", "info")
_FORM_NOTE = Note(
    "The change of size in voxels could alone explain much of the form's nWESD. "
    "The robust method keeps size and form apart.",
    SIZE_NOTE.code,
    **SIZE_NOTE.figures,
)
_NO_PEAK = Note(
    "The run was cancelled before every frame was solved, so no peak is marked.", "no_peak"
)
_NUMBERED = Timeline()


def frame_row(reference: Entry, entry: Entry, settings: Settings) -> Row:
    """A pair's row, with ``SIZE_AND_FORM``. A structure that is absent is a finding, no error."""
    row = pair_row(reference, entry, settings)
    row.update(dict.fromkeys(column.name for column in SIZE_AND_FORM))
    sides = {"ref_volume": reference, "volume": entry}
    if reference.spectrum and entry.spectrum:
        if row["wesd"] is not None:
            form = compare(reference.spectrum, entry.spectrum, settings.p, "volume")
            row["nwesd_form"] = finite(form.nwesd)
            row["volume_change"] = row["volume"] / row["ref_volume"] - 1
            row["form_change"] = form_difference(*(measures_of(e.spectrum) for e in sides.values()))
            if has_code(form.notes, SIZE_NOTE.code) and settings.normalize == "none":
                row["notes"] = NoteCell(row["notes"], _FORM_NOTE)
        row["notes"] = NoteCell(row["notes"], *_place_notes(reference, entry))
    elif all(side.spectrum or side.absent for side in sides.values()):
        row |= {column: 0.0 for column, side in sides.items() if side.absent}
        note = _GONE if reference.spectrum else _NEW if entry.spectrum else _ABSENT
        row |= {"status": "partial", "notes": NoteCell(note)}
        if reference.spectrum:
            row["volume_change"] = -1.0
    return row


def frame_rows(pairs: Sequence[tuple[Entry, Entry]], settings: Settings) -> Iterator[Row]:
    """A ``frame_row`` for each pair of all the structures of one sequence."""
    for pair, doubts in zip(pairs, relabelling_notes(pairs), strict=True):
        row = frame_row(*pair, settings)
        yield row | {"notes": NoteCell(row["notes"], *doubts)}


def _place_notes(reference: Entry, entry: Entry) -> list[Note]:
    distance = distance_if_apart(reference.place, entry.place)
    if distance is None:
        return []
    text = (
        f"It lies {distance:.0f} mm away from the reference, with little or no overlap. Unless "
        "it moved that far, the same label marks another structure here. Follow each "
        "lesion instead, which matches structures by their place."
    )
    return [Note(text, "other_place", effect=distance)]


def curve_table(
    rows: Sequence[Row],
    series: Sequence[object],
    settings: Settings,
    timeline: Timeline = _NUMBERED,
) -> Table:
    """From rows of ``frame_row``; ``series`` names the curve that each belongs to.

    The notes of severity "info" are the findings. Each has the position of its row as ``row``.
    """
    table = pair_table([row | {"peak": False} for row in rows], settings)
    table = replace(table, columns=(*table.columns, PEAK, *SIZE_AND_FORM))
    # The largest shapes are solved first, so what a cancel drops is often the peak itself.
    if "cancelled" in table.column("status"):
        return replace(table, notes=(_NO_PEAK,))
    curves: dict[object, dict[int, Row]] = {}
    for position, (key, row) in enumerate(zip(series, table, strict=True)):
        curves.setdefault(key, {})[position] = row
    notes = [
        note.about(spoken(next(iter(curve.values()))["name"]) or "(unnamed)")
        for curve in curves.values()
        for note in (*_gone_and_new(curve, timeline), *_mark_peak(curve, timeline))
    ]
    return replace(table, notes=tuple(notes))


def change_sentence(row: Row) -> str:
    """What a row with a distance says, leading with volume and form apart. It begins in lower case.

    The two are never given as shares of the whole, since they do not add up: a shape that shrinks
    and grows rounder can keep much of its spectrum.
    """
    return " ".join(filter(None, [_size_and_form(row), edge_caveat(row)]))


def _size_and_form(row: Row) -> str:
    total, form, dim = row["nwesd"], row["nwesd_form"], row["dim"]
    sizes = f"from {size_text(row['ref_volume'], dim)} to {size_text(row['volume'], dim)}"
    text = f"the {size_noun(dim)} changes by {change_text(row['volume_change'])} ({sizes})"
    if form is None:
        return f"{text}, and nWESD is {total:.3f}."
    words = f" (it is {row['form_change']})" if row.get("form_change") else ""
    text += f", and the form alone by an nWESD of {form:.3f}{words}."
    if row["normalize"] != "none":
        return text
    if total < form - max(0.1 * form, 0.002):
        return f"{text} Together they give only {total:.3f}, because size and form partly cancel."
    return f"{text} Size and form together give {total:.3f}."


def _gone_and_new(curve: dict[int, Row], timeline: Timeline) -> list[Note]:
    gone, new = (
        [position for position, row in curve.items() if has_code(notes_in(row["notes"]), code)]
        for code in ("gone", "new")
    )
    notes = []
    if gone:
        first = curve[gone[0]]
        text = (
            f"It is gone at {timeline.called(*(curve[k]['frame'] for k in gone))} (-100%, from "
            f"{size_text(first['ref_volume'], first['dim'])}): either it vanished, or it was not "
            "drawn there."
        )
        notes.append(Note(text, "gone", "info", row=gone[0]))
    if new:
        first = curve[new[0]]
        text = (
            f"It is new at {timeline.called(first['frame'])} "
            f"({size_text(first['volume'], first['dim'])}): either it appeared, or it was not "
            f"drawn at {timeline.called(first['ref_frame'])}."
        )
        notes.append(Note(text, "new", "info", row=new[0]))
    return notes


def _mark_peak(curve: dict[int, Row], timeline: Timeline) -> list[Note]:
    """Returns what there is to say about the curve."""
    position = max(curve, key=lambda k: curve[k]["nwesd"] or 0)
    peak = curve[position]
    if not peak["nwesd"]:
        return []
    peak["peak"] = True
    others = [row for row in curve.values() if row["nwesd"]]
    when = timeline.called(peak["frame"])
    if others[1:]:
        when += ", where its nWESD is highest"
    text = f"At {when}, {change_sentence(peak)}"
    largest = max(others, key=lambda row: abs(row["volume_change"]))
    if abs(largest["volume_change"]) > abs(peak["volume_change"]) + 0.05:
        text += (
            f" The {size_noun(peak['dim'])} changes more at {timeline.called(largest['frame'])}, "
            f"by {change_text(largest['volume_change'])}."
        )
    notes = [Note(text, "peak", "info", row=position)]
    if missing := [row["frame"] for row in curve.values() if row["nwesd"] is None]:
        text = f"There is no distance at {timeline.called(*missing)}; the true peak may lie there."
        notes.append(Note(text, "frames_missing"))
        peak["notes"] = NoteCell(peak["notes"], notes[-1])
    return notes
