"""From the files, folders and manifests that a user names to items, with nothing left untold."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ...base.atomic import PathLike
from ...base.errors import WESDError
from ...base.settings import check_choice
from ...reading.names import load_names
from ...reading.options import Options
from .. import EACH_FILE
from ..observation import STRUCTURE_COLUMNS, VISIT_COLUMN, Scan, cell, plain, stated_scan
from .files import Item, NotOneStructure, Skipped
from .folders import walk
from .layout import Hints, identified
from .manifest import ENDINGS, read_manifest

if TYPE_CHECKING:
    from ...batches.requested_tables import Questions

Result = TypeVar("Result")

_SKIPPED_EXAMPLES = 3


@dataclass(frozen=True)
class Request:
    """What the user says about all inputs. A manifest's cells count before it."""

    segments: tuple[str, ...] = ()
    reading: Options = field(default_factory=Options)
    encoding: str | None = None
    visit: str | None = None
    hints: Hints = field(default_factory=Hints)


def request_for(
    segments: Sequence[str | int],
    reading: Options,
    encoding: str | None,
    visit: str | None,
    each_file: str | None,
    asked: Questions,
) -> Request:
    """Checked now, so that a bad option is refused once and not for every file."""
    check_choice("each_file", each_file, (*EACH_FILE, None))
    reading.check()
    if reading.spacing is not None:
        reading = replace(reading, spacing=tuple(np.ravel(reading.spacing).tolist()))
    if reading.names is not None:
        loaded, given = load_names(reading.names), reading.names
        is_path = isinstance(given, str | os.PathLike)
        reading = replace(reading, names=os.path.abspath(str(given)) if is_path else loaded)
    chosen = [segments] if isinstance(segments, str | int) else segments
    named = tuple(dict.fromkeys([*map(str, chosen), *(s for pair in asked.pairs for s in pair)]))
    hints = Hints(each_file, named, asked.reference, asked.baseline is not None)
    return Request(named if len(chosen) else (), reading, encoding, visit, hints)


@dataclass(frozen=True)
class Inputs:
    items: list[Item]
    skipped: list[Skipped]
    notes: list[str]


class Gathered:
    """Everything under the inputs. ``outputs`` are the folders that this run writes to."""

    def __init__(
        self, inputs: Iterable[PathLike], request: Request, outputs: Collection[Path] = ()
    ) -> None:
        self._request, self._outputs = request, {path.resolve() for path in outputs}
        self._found: list[Item] = []
        self._skipped: list[Skipped] = []
        for path in map(Path, inputs):
            if path.suffix.lower() in ENDINGS and not path.is_dir():
                rows, skipped = read_manifest(path, request.encoding)
                self._skipped += skipped
            else:
                rows = [Item(path)]
            for row in rows:
                self._add(row)
        if not self._found:
            raise WESDError(
                " ".join(["There are no label maps in the input.", *_summary(self._skipped)])
                + " Give files, a folder or a manifest."
            )
        self._found = _with_visit(self._without_repeats(), request.visit)
        self.inputs = self._identified(request.hints)

    def run(self, work: Callable[[Inputs], Result]) -> Result:
        """Do the work, and start it again whenever a file's content belies its name."""
        hints = self._request.hints
        while True:
            try:
                return work(self.inputs)
            except NotOneStructure as found:
                hints = replace(hints, label_maps=hints.label_maps | set(found.args))
                self.inputs = self._identified(hints)

    def _add(self, row: Item) -> None:
        reading = replace(self._request.reading, **row.reading.keywords())
        item = replace(row, path=row.path.absolute(), reading=reading)
        if row.reading.stack or not os.path.isdir(item.path):
            self._found.append(item)
            return
        found = list(walk(item, self._request.hints.each_file, self._outputs))
        images = sorted((one for one in found if isinstance(one, Item)), key=lambda i: i.path)
        if row.extra and not images:
            images = [replace(item, error=f"{item.path} holds no label map. Check the folder.")]
        self._found += images
        self._skipped += sorted(one for one in found if isinstance(one, Skipped))

    def _without_repeats(self) -> list[Item]:
        distinct: dict[object, Item] = {}
        for item in self._found:
            cells = frozenset(item.extra.items())
            key = os.path.abspath(item.path), item.segments, repr(item.reading), cells
            if distinct.setdefault(key, item) is not item:
                self._skipped.append(Skipped(str(item.path), "given twice, and read once"))
        return list(distinct.values())

    def _identified(self, hints: Hints) -> Inputs:
        items, notes = identified(self._found, hints)
        items, unchosen = _chosen(items, self._request.segments)
        skipped = self._skipped + unchosen
        return Inputs(items, skipped, notes + _summary(skipped))


def _with_visit(items: list[Item], column: str | None) -> list[Item]:
    """Record the column that the user calls the visit, so that saved spectra know it too."""
    if column is None:
        return items
    if all(cell(item.extra, plain(column)) is None for item in items):
        known = ", ".join(dict.fromkeys(key for item in items for key in item.extra))
        raise WESDError(
            f"There is no column {column!r} to take visits from. "
            + (f"Use one of {known}." if known else "Give a manifest that has it.")
        )
    return [replace(item, extra=item.extra | {VISIT_COLUMN: column}) for item in items]


def _chosen(items: list[Item], segments: tuple[str, ...]) -> tuple[list[Item], list[Skipped]]:
    """Apply the chosen segments. Among files of one structure each, a name chooses a file."""
    names = {segment.casefold(): segment for segment in segments if not segment.isdecimal()}
    labels = tuple(segment for segment in segments if segment.isdecimal())
    as_files = names.keys() & {item.structure.casefold() for item in items if not item.segments}
    in_maps = tuple(segment for segment in segments if segment.casefold() not in as_files)
    chosen, skipped = [], []
    by_scan: dict[Scan, list[Item]] = {}
    for item in items:
        if item.segments or not as_files:
            chosen.append(replace(item, segments=item.segments or segments))
        else:
            by_scan.setdefault(stated_scan(item.extra["subject"], item.extra), []).append(item)
    for own in by_scan.values():
        present = {item.structure.casefold() for item in own}
        lacking = tuple(name for key, name in names.items() if key not in present)
        for item in own:
            if item.structure.casefold() in names:
                wanted: tuple[str, ...] = (item.structure,)
            else:
                wanted = labels if item.structure else tuple(dict.fromkeys(in_maps + lacking))
            if wanted:
                chosen.append(replace(item, segments=wanted))
            else:
                skipped.append(Skipped(str(item.path), "not a chosen segment"))
        if lacking and "" not in present:
            chosen.append(_without_file(own[0], lacking))
    return chosen, skipped


def _without_file(neighbour: Item, segments: tuple[str, ...]) -> Item:
    own = (*STRUCTURE_COLUMNS, "name")
    extra = {key: "" if plain(key) in own else value for key, value in neighbour.extra.items()}
    reason = "This subject has no file of that name."
    return Item(neighbour.path.parent, segments, extra=extra, error=reason)


def _summary(skipped: Sequence[Skipped]) -> list[str]:
    notes = []
    for reason, count in Counter(one.reason for one in skipped).items():
        names = [Path(one.path).name for one in skipped if one.reason == reason]
        examples = names[:_SKIPPED_EXAMPLES] + ["..."] * (count > _SKIPPED_EXAMPLES)
        notes.append(f"Skipped {count} ({reason}): {', '.join(examples)}")
    return notes
