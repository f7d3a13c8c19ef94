"""A record as text, and back from the text of every version."""

from __future__ import annotations

import json
from dataclasses import asdict, fields
from typing import Any

from wesd.base.errors import WESDError
from wesd.base.note import NoteCell, note_from, note_record, notes_in
from wesd.base.result import Result
from wesd.base.settings import Settings
from wesd.base.table import Column, Row, Table

from .record import LesionPlace, Record, ShapeRef, Target

FORMAT_VERSION = 3
_KINDS: dict[str, Any] = {kind.__name__: kind for kind in (str, int, float, bool)}
# Versions 1 and 2 stored a task's name in place of its title and of the columns to show.
_CHANGE = "nwesd nwesd_form volume volume_change peak"
_OLD_TASKS = {
    "sequence": ("Change across frames", f"name frame index_value {_CHANGE}"),
    "visits": ("Change across visits", f"name index_value {_CHANGE}"),
    "compare": ("Compared with the reference", "name source nwesd volume"),
    "pairs": ("nWESD of all pairs", "name source ref_name ref_source nwesd"),
    "map": ("Places on the map", "item group x y volume"),
    "outliers": ("Outliers, worst first", "item group outlier score driver volume"),
    "retrieval": ("How well groups separate", ""),
    "groups": ("Differences between the groups", "name p_adjusted effect_size volume_p_value"),
    "unusual": ("Place in the cohort", "name source percentile unusual subjects nearest"),
    "cohort": ("The saved cohort", "name source volume"),
    "modes": ("The difference, mode by mode", "mode share wesd"),
    "eigenfunctions": ("Eigenfunctions", "name source mode eigenvalue"),
}
# Version 1 names no task; the first of these columns that its table has tells it.
_TASK_BY_COLUMN = {
    "peak": "sequence",
    "nwesd": "compare",
    "outlier": "outliers",
    "x": "map",
    "dcg": "retrieval",
    "share": "modes",
    "eigenvalue": "eigenfunctions",
}


def to_text(record: Record) -> str:
    result = record.result
    stored = {field.name: getattr(record, field.name) for field in fields(record)}
    stored |= _stored_table(result.table) | {
        "version": FORMAT_VERSION,
        "items": [vars(item) for item in record.items],
        "result": {
            name: getattr(result, name) for name in ("title", "answer", "design", "shown", "focus")
        },
        "summary": None if result.summary is None else _stored_table(result.summary),
        "settings": asdict(record.settings),
    }
    return json.dumps(stored, default=lambda scalar: scalar.item())


def from_text(text: str) -> Record:
    stored = json.loads(text)
    version = stored.pop("version")
    if version > FORMAT_VERSION:
        raise WESDError("A later release of WESD saved this result. Update the extension.")
    table = _table(stored)
    if version < FORMAT_VERSION:
        return _from_version_2(table, _as_version_2(table) if version == 1 else stored)
    summary = stored.pop("summary")
    stored["result"] = Result(
        table=table,
        summary=summary and _table(summary),
        settings=Settings(**stored.pop("settings")),
        **stored["result"],
    )
    stored["items"] = [ShapeRef(**item) for item in stored["items"]]
    stored["targets"] = [target and _target(*target) for target in stored["targets"]]
    return Record(**stored)


def _target(shape: int, reference: int | None, volume: int | None, lesion: Any = None) -> Target:
    return Target(shape, reference, volume, lesion and LesionPlace(*lesion))


def _stored_table(table: Table) -> dict[str, Any]:
    """Thousands of rows can share a few notes, so the notes' codes and figures are kept apart."""
    cells = {row.get("notes"): None for row in table}
    coded = {note: None for cell in cells for note in notes_in(cell) if note.code}
    return {
        "columns": [asdict(column) | {"kind": column.kind.__name__} for column in table.columns],
        "rows": [[row[column.name] for column in table.columns] for row in table],
        "notes": [note_record(note) for note in table.notes],
        "row_notes": [note_record(note) for note in coded],
    }


def _table(stored: dict[str, Any]) -> Table:
    """Takes the table's entries out of ``stored``."""
    columns = tuple(Column(**c | {"kind": _KINDS[c["kind"]]}) for c in stored.pop("columns"))
    names = [column.name for column in columns]
    rows = [dict(zip(names, row, strict=True)) for row in stored.pop("rows")]
    coded = {note["text"]: note_from(note) for note in stored.pop("row_notes", ())}
    cells = {
        text: NoteCell(*(coded.get(line, line) for line in text.splitlines()))
        for text in {row.get("notes") for row in rows}
        if text
    }
    for row in rows:
        if row.get("notes"):
            row["notes"] = cells[row["notes"]]
    return Table(columns, rows, tuple(map(note_from, stored.pop("notes"))))


def _from_version_2(table: Table, stored: dict[str, Any]) -> Record:
    task, answer, items = stored["task"], stored["answer"], stored["items"]
    over_time = task in ("sequence", "visits")
    if over_time:
        peak = "{name} changes most at frame {frame}, with an nWESD of {nwesd:.3f}."
        answer = [*(table.notes or (peak.format(**row) for row in table if row["peak"])), *answer]
    elif task in ("compare", "pairs") and (known := set(table.column("nwesd")) - {None}):
        span = " to ".join(dict.fromkeys(f"{end(known):.4f}" for end in (min, max)))
        answer = [f"nWESD is {span}.", *answer]
    if task == "visits":
        items = [item | {"source": item["frame"], "key": None} for item in items]
    title, shown = _OLD_TASKS[task]
    used = {name: table.rows[0].get(name) for name in ("modes", "method", "dim", "p")}
    used |= {name: stored[name] for name in ("normalize", "largest_island")}
    result = Result(
        title,
        " ".join(filter(None, answer)),
        Table(table.columns, table.rows, tuple(n for n in table.notes if n not in answer)),
        shown=shown.split(),
        focus=next((number for number, row in enumerate(table) if row.get("peak")), None),
        settings=Settings(**{name: value for name, value in used.items() if value is not None}),
    )
    return Record(
        result,
        [target and _target(*target) for target in stored["targets"]],
        "An earlier release made this result, and did not record all of its inputs. Apply again to "
        "be sure that it is current.",
        one_subject=over_time,
        over_time=over_time,
        matrix=task == "pairs",
        items=[ShapeRef(**item) for item in items],
        **{name: stored[name] for name in ("state", "fallback", "stamp")},
    )


def _as_version_2(table: Table) -> dict[str, Any]:
    """Version 1 refers to no segments, so they are found by the names in its rows."""
    first = table.rows[0]
    task = next(task for column, task in _TASK_BY_COLUMN.items() if column in first)
    places: dict[ShapeRef, int] = {}

    def place(row: Row, side: str) -> int:
        owner, frame = row.get(f"{side}source", ""), row.get(f"{side}frame")
        return places.setdefault(ShapeRef(row[f"{side}name"], owner, frame=frame), len(places))

    targets = [
        Target(
            place(row, ""),
            place(row, "ref_") if "ref_name" in row else None,
            number if task == "eigenfunctions" else None,
        )
        for number, row in enumerate(table.rows if "name" in first else ())
    ]
    if task == "compare" and len({target.reference for target in targets}) > 1:
        task = "pairs"
    cancelled = any(row.get("status") == "cancelled" for row in table)
    return {
        "task": task,
        "answer": ["Size counts."] if first.get("normalize") == "none" else [],
        "items": [vars(item) for item in places],
        "targets": targets,
        "normalize": first.get("normalize"),
        "largest_island": first.get("largest_island"),
        "state": "cancelled" if cancelled else "done",
        "fallback": "",
        "stamp": "",
    }
