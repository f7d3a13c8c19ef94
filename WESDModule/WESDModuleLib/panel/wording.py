"""What the panel says about a result."""

from __future__ import annotations

import functools
import re

from slicer.i18n import tr as _

from wesd.base.table import Row

from ..results.record import Record

_NAMES_PER_NOTE = 4
# More lines than these on size and form go to the notes, which scroll.
_CURVES_ANSWERED = 2
_SIDE = re.compile("^(Segment|Reference|Each shape): ")
_NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")


def answer(record: Record) -> str:
    """The finding. It makes no claim about rows that are not finished."""
    if record.state == "running":
        return _("The curves fill in as frames finish.")
    lines = []
    if record.state == "cancelled":
        done = sum(row.get("status") != "cancelled" for row in record.table)
        text = _("Cancelled: only {done} of {count} rows are finished.")
        lines.append(text.format(done=done, count=len(record.table)))
    elif record.over_time:
        lines += _peaks(record)
    elif record.task in ("compare", "pairs"):
        lines += _ends(record)
    if failed := sum(row.get("status") == "error" for row in record.table):
        lines.append(_("Rows without a result: {count}. The notes say why.").format(count=failed))
    return "\n".join(filter(None, [*lines, *record.answer]))


def how_to_read(task: str) -> str:
    scale = _("nWESD is 0 for equal shapes, and grows as they differ.")
    return {
        "compare": f"{scale} " + _("Click a row or a bar to see the pair."),
        "pairs": f"{scale} " + _("Click a cell to see the pair."),
        "sequence": _("Click a point or a row to go to its frame, or play the sequence."),
        "visits": _("Click a point or a row to see that visit."),
        "map": _("Near points have similar shapes. Click one to see it."),
        "outliers": _("Click a point or a row to see it against the most typical of its group."),
        "retrieval": _("At 1, every shape is nearest to those of its own group."),
        "groups": _("Click a row to see that structure in the first subject of two groups."),
        "unusual": _("Unusual for this cohort does not mean diseased."),
        "modes": _(
            "Tall bars on the left mean that the overall form differs; on the right, detail."
        ),
        "eigenfunctions": _("Click a row to see its standing wave."),
    }.get(task, "")


def notes_text(record: Record) -> str:
    """Each note once, with the rows that it concerns; failures first."""
    table, said = record.table, list(record.answer)
    if record.over_time and record.state == "done":
        said += [note for notes in _peaks(record).values() for note in notes]
    lines = [note for note in table.notes if note not in said]
    kinds: dict[str, list[tuple[str, Row]]] = {}
    for row in sorted(table, key=lambda row: row.get("status") != "error"):
        notes = "" if row.get("status") == "cancelled" else row.get("notes") or ""
        for note in notes.splitlines():
            if not any(note in line for line in table.notes):
                kind = note if row.get("status") == "error" else _kind(note)
                kinds.setdefault(kind, []).append((note, row))
    for found in kinds.values():
        lines += _lines(record, found)
    return "\n".join(f"• {line}" for line in [*lines, record.fallback] if line)


@functools.lru_cache(maxsize=1024)
def _kind(note: str) -> str:
    return _NUMBER.sub("0", _SIDE.sub("", note))


def _lines(record: Record, found: list[tuple[str, Row]]) -> list[str]:
    """Many notes that differ only in their figures become one, with each figure's range."""
    notes = list(dict.fromkeys(note for note, _row in found))
    count = len({id(row) for _note, row in found})
    if count == len(record.table) and len(notes) == 1:
        return notes
    if count <= _NAMES_PER_NOTE:
        names = ([_name(record, row) for own, row in found if own == note] for note in notes)
        return [f"{note} ({'; '.join(rows)})" for note, rows in zip(notes, names, strict=True)]
    figures = zip(*map(_NUMBER.findall, notes), strict=True)

    def span(_match: re.Match[str]) -> str:
        values = sorted(set(next(figures)), key=lambda text: float(text.replace(",", "")))
        return " to ".join(dict.fromkeys([values[0], values[-1]]))

    merged = _NUMBER.sub(span, _SIDE.sub("", notes[0])) if notes[1:] else notes[0]
    curves = dict.fromkeys(row["name"] for _note, row in found) if record.over_time else {}
    if 0 < len(curves) <= _NAMES_PER_NOTE:
        text = _("{note} ({count} rows of {names})")
        return [text.format(note=merged, count=count, names="; ".join(curves))]
    return [_("{note} ({count} rows)").format(note=merged, count=count)]


def robust_would_help(record: Record, notes: str) -> bool:
    """The library's notes name it as their remedy, as those of version 1 named subvoxel."""
    if record.task == "unusual" or any(row.get("method") == "robust" for row in record.table):
        return False
    return any(word in notes for word in ("robust", "subvoxel method"))


def _name(record: Record, row: Row) -> str:
    if "item" in row:
        return str(row["item"])
    if record.over_time:
        return f"{row['name']}, {_frame(record, row)}"
    name = _owned(row, "")
    return f"{name} with {_owned(row, 'ref_')}" if record.task == "pairs" else name


def _owned(row: Row, side: str) -> str:
    return " of ".join(filter(None, (row.get(f"{side}name"), row.get(f"{side}source"))))


def _frame(record: Record, row: Row) -> str:
    return str(row["index_value"]) if record.task == "visits" else _("frame {frame}").format(**row)


def _peaks(record: Record) -> dict[str, list[str]]:
    """A line for each curve, with the table's notes that it takes in."""
    lines = {}
    for row in [row for row in record.table if row["peak"]][:_CURVES_ANSWERED]:
        own, place = f"{row['name']}: ", _frame(record, row)
        notes = [note for note in record.table.notes if note.startswith(own)]
        details = [note.removeprefix(own).removeprefix(f"At {place}, ") for note in notes]
        line = _("{name} changes most at {place}:").format(name=row["name"], place=place)
        lines[" ".join([line, *(details or [f"nWESD is {row['nwesd']:.3f}."])])] = notes
    return lines


def _ends(record: Record) -> list[str]:
    rows = [row for row in record.table if row["nwesd"] is not None]
    ends = [(_("Most alike"), rows[0]), (_("Least alike"), rows[-1])] if rows[1:] else []
    if len(rows) == 1:
        return [_("nWESD is {nwesd:.4f}.").format(**rows[0])]
    return [f"{end}: {_name(record, row)} ({row['nwesd']:.4f})" for end, row in ends]
