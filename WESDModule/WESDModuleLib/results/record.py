"""What a run leaves in the scene to be read later. See docs/reference/stored-scenes.md."""

from __future__ import annotations

import json
import uuid
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from wesd.base.errors import WESDError
from wesd.base.table import Column, Row, Table
from wesd.shapes.shape import Shape

FORMAT_VERSION = 2
_KINDS: dict[str, Any] = {kind.__name__: kind for kind in (str, int, float, bool)}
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


@dataclass(frozen=True)
class ShapeRef:
    """One shape of a run, and how to find it again.

    Attributes
    ----------
    name, owner : the names that the segment and its node had
    source : its node's place among the result's source nodes; None when only names are known
    key : the segment's ID or label value
    frame : its frame or visit, counted from 0
    digest : of its voxels, to tell whether it has been edited since
    """

    name: str
    owner: str = ""
    source: int | None = None
    key: str = ""
    frame: int | None = None
    digest: int | None = None

    @property
    def title(self) -> str:
        return f"{self.owner}: {self.name}" if self.owner else self.name


class Target(NamedTuple):
    """What a row shows: places among the items, and among the output volumes."""

    shape: int
    reference: int | None = None
    volume: int | None = None


@dataclass(frozen=True, eq=False)
class Record:
    """A run's table, with what the panel and the views need besides.

    Attributes
    ----------
    task : its name in the panel's choices
    items, targets : the shapes, and for each row the ones that it is about, if any
    answer : sentences that the table alone does not give
    state : "running", "cancelled" or "done"
    fallback : why the slower SciPy loop ran, if it did
    stamp : tells it from every other run's
    """

    task: str
    table: Table
    items: Sequence[ShapeRef] = ()
    targets: Sequence[Target | None] = ()
    answer: Sequence[str] = ()
    normalize: str = "volume"
    largest_island: bool = False
    state: str = "done"
    fallback: str = ""
    stamp: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def over_time(self) -> bool:
        return self.task in ("sequence", "visits")

    def target(self, row: int | None) -> Target | None:
        return self.targets[row] if row is not None and 0 <= row < len(self.targets) else None

    def to_text(self) -> str:
        columns = self.table.columns
        stored = vars(self) | {
            "version": FORMAT_VERSION,
            "columns": [asdict(column) | {"kind": column.kind.__name__} for column in columns],
            "rows": [[row[column.name] for column in columns] for row in self.table],
            "notes": self.table.notes,
            "items": [vars(item) for item in self.items],
        }
        del stored["table"]
        return json.dumps(stored)

    @classmethod
    def from_text(cls, text: str) -> Record:
        stored = json.loads(text)
        version = stored.pop("version")
        if version > FORMAT_VERSION:
            raise WESDError("A later release of WESD saved this result. Update the extension.")
        table = _table(stored.pop("columns"), stored.pop("rows"), stored.pop("notes"))
        if version == 1:
            return _from_version_1(table)
        stored["items"] = [ShapeRef(**item) for item in stored["items"]]
        stored["targets"] = [target and Target(*target) for target in stored["targets"]]
        return cls(table=table, **stored)


def digest_of(shape: Shape) -> int:
    sizes = repr((shape.mask.shape, np.round(shape.spacing, 3).tolist()))
    return zlib.crc32(np.packbits(shape.mask).tobytes(), zlib.crc32(sizes.encode()))


def _table(columns: list[dict[str, Any]], rows: list[list[object]], notes: list[str]) -> Table:
    names = [column["name"] for column in columns]
    return Table(
        tuple(Column(**column | {"kind": _KINDS[column["kind"]]}) for column in columns),
        [dict(zip(names, row, strict=True)) for row in rows],
        tuple(notes),
    )


def _from_version_1(table: Table) -> Record:
    """It refers to no segments, so they are found by the names in its rows."""
    names = {column.name for column in table.columns}
    task = next(task for column, task in _TASK_BY_COLUMN.items() if column in names)
    places: dict[ShapeRef, int] = {}

    def place(row: Row, side: str) -> int:
        item = ShapeRef(
            row[f"{side}name"], row.get(f"{side}source", ""), frame=row.get(f"{side}frame")
        )
        return places.setdefault(item, len(places))

    targets = [
        Target(
            place(row, ""),
            place(row, "ref_") if "ref_name" in names else None,
            number if task == "eigenfunctions" else None,
        )
        for number, row in enumerate(table.rows if "name" in names else ())
    ]
    if task == "compare" and len({target.reference for target in targets}) > 1:
        task = "pairs"
    record = Record(task, table, list(places), targets, stamp="")
    if "normalize" in names:
        first = table.rows[0]
        cancelled = "cancelled" in table.column("status")
        return replace(
            record,
            answer=["Size counts."] if first["normalize"] == "none" else [],
            normalize=first["normalize"],
            largest_island=first["largest_island"],
            state="cancelled" if cancelled else "done",
        )
    return record
