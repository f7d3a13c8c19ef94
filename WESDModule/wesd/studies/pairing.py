"""Pairs within a stream of entries: left with right, and each subject with a reference."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..comparisons.rows import Entry

EntryPair = tuple[Entry, Entry]


def is_segment(entry: Entry, segment: str) -> bool:
    return segment.casefold() in (entry.name.casefold(), str(entry.label))


def _absent(like: Entry, name: str, reason: str) -> Entry:
    return Entry(name, frame=like.frame, error=reason, extra=like.extra)


class SidePairs:
    """Holds an entry only until its partner arrives, which may be from another file."""

    def __init__(self, pairs: Sequence[tuple[str, str]]) -> None:
        self._pairs = pairs
        self._waiting: dict[tuple[str, int | None, tuple[str, str], int], list[Entry]] = {}

    def add(self, entry: Entry) -> Iterator[EntryPair]:
        for pair in self._pairs:
            for side in (0, 1):
                if not is_segment(entry, pair[side]):
                    continue
                place = entry.extra["subject"], entry.frame, pair
                partners = self._waiting.get((*place, 1 - side))
                if not partners:
                    self._waiting.setdefault((*place, side), []).append(entry)
                    continue
                partner = partners.pop(0)
                if not partners:
                    del self._waiting[(*place, 1 - side)]
                yield (partner, entry) if side else (entry, partner)

    def unmatched(self) -> Iterator[EntryPair]:
        for (_, _, pair, side), entries in self._waiting.items():
            for entry in entries:
                other = _absent(entry, pair[1 - side], "This subject has no such segment.")
                yield (other, entry) if side else (entry, other)


class ReferencePairs:
    """Matches by name and frame; a 3D reference serves every frame."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self._entries: dict[tuple[str, int | None], Entry] = {}
        for entry in entries:
            key = entry.name, entry.frame
            twice = "The reference subject has this segment twice. List it once."
            self._entries[key] = (
                replace(entry, spectrum=None, error=twice) if key in self._entries else entry
            )

    def pair(self, entry: Entry) -> EntryPair:
        found = self._entries.get((entry.name, entry.frame)) or self._entries.get(
            (entry.name, None)
        )
        return found or _absent(
            entry, entry.name, "The reference subject has no such segment."
        ), entry
