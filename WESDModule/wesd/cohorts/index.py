"""Who is who in a cohort: each shape's subject and structure, and the columns that it carries."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import TypeVar

from ..base.errors import WESDError
from ..base.limits import LEAST_GROUP
from ..base.wording import listed
from ..comparisons.rows import Entry
from .observation import subject_of, titles
from .pairing import is_segment

# A column's name, a group for each shape, or nothing.
Grouping = str | Sequence[object] | None
Key = TypeVar("Key", bound=Hashable)

# What spreadsheets, R and pandas write for no value.
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "?", "-", "."}
_OWN_COLUMNS = ("name", "subject", "source", "frame")
_CARRIED = "manifest_"


class CohortIndex:
    def __init__(self, entries: Sequence[Entry]) -> None:
        self.entries = entries
        self.usable = [k for k, entry in enumerate(entries) if entry.spectrum is not None]

    @cached_property
    def names(self) -> list[str]:
        return titles(self.entries)

    @cached_property
    def names_recur(self) -> bool:
        """Where no two shapes share a name, names are those of cases and not of structures."""
        return len({self.structures[k] for k in self.usable}) < len(self.usable)

    @cached_property
    def structures(self) -> list[str]:
        return one_spelling([entry.name for entry in self.entries])

    @cached_property
    def subjects(self) -> list[str]:
        """The column "subject", or else the file or node, or else the shape itself."""
        return [subject_of(entry) or f"shape {k + 1}" for k, entry in enumerate(self.entries)]

    @cached_property
    def carried(self) -> list[str]:
        """The columns of a manifest."""
        keys = dict.fromkeys(key for entry in self.entries for key in entry.extra)
        return [key for key in keys if key != "subject"]

    @property
    def columns(self) -> list[str]:
        renamed = (_CARRIED * (key.casefold() in _OWN_COLUMNS) + key for key in self.carried)
        return [*_OWN_COLUMNS, *renamed]

    @property
    def occasion_columns(self) -> list[str]:
        """Those that might tell apart a subject's shapes of one structure."""
        return self.columns[_OWN_COLUMNS.index("frame") :]

    def column(self, group: Grouping) -> list[str]:
        """Each shape's value. Our own columns win, unless a manifest's is spelt exactly."""
        if group is None:
            return ["all"] * len(self.entries)
        if not isinstance(group, str):
            return given_groups(group, len(self.entries), "shapes")
        if group in _OWN_COLUMNS or (
            group.casefold() in _OWN_COLUMNS and group not in self.carried
        ):
            if group.casefold() == "subject":
                return self.subjects
            return [str(getattr(entry, group.casefold())) for entry in self.entries]
        keys = [key for key in self.carried if key == group] or [
            key
            for prefix in ("", _CARRIED)
            for key in self.carried
            if (prefix + key).casefold() == group.casefold()
        ]
        if not keys:
            raise WESDError(f"There is no column {group!r}. Use {', '.join(self.columns)}.")
        return [str(entry.extra.get(keys[0], "")) for entry in self.entries]

    def apart(self, by: str | None) -> list[str]:
        """For each shape, what follows a name when the values of ``by`` are kept apart."""
        if by is None:
            return [""] * len(self.entries)
        return [f", {by} {value or '(none)'}" for value in one_spelling(self.column(by))]

    def peers(self, group: Grouping, by: str | None) -> tuple[list[str], list[str]]:
        """For each shape, a name for those that it is judged among; and notes on that."""
        peers, notes = one_spelling(self.column(group)), []
        mixed = self.names_recur and len(set(self.structures) - {""}) > 1
        if mixed and group is None:
            notes.append("Different structures are pooled, so a rare one looks like an outlier.")
        elif mixed and peers != self.structures:
            finer = [f"{a}, {b}" for a, b in zip(self.structures, peers, strict=True)]
            if max(Counter(finer[k] for k in self.usable).values()) < LEAST_GROUP:
                notes.append(
                    "No structure has enough shapes alone, so each group's structures are pooled. "
                    "A flag may then only mean that one structure is unlike the others."
                )
            else:
                peers = finer
        peers = [a + b for a, b in zip(peers, self.apart(by), strict=True)]
        own = list(zip(peers, self.structures, self.subjects, strict=True))
        if repeats := self.repeats(positions_by(own, self.usable).values()):
            notes.append(f"A subject's {repeats} are judged together.")
        return peers, notes

    def has_segment(self, segment: str) -> bool:
        return any(is_segment(entry, segment) for entry in self.entries)

    def repeats(self, sets: Iterable[Sequence[int]]) -> str:
        """Words for subjects having several shapes within these sets of positions, if any do."""
        repeated = [own for own in sets if len(own) > 1]
        if not repeated:
            return ""
        counts = sorted({len(own) for own in repeated})
        span = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else str(counts[0])
        varying = [
            name
            for name in self.occasion_columns
            for values in [self.column(name)]
            if all(len({values[k] for k in own}) > 1 for own in repeated)
        ]
        return f"{span} shapes of one structure" + (
            f" (which differ in {listed(varying)})" if varying else ""
        )


def given_groups(groups: Sequence[object], count: int, noun: str) -> list[str]:
    if len(groups) != count:
        raise WESDError(f"There are {len(groups)} groups for {count} {noun}. Give one each.")
    return ["" if name is None else str(name) for name in groups]


def is_missing(value: str) -> bool:
    return value.strip().casefold() in _MISSING


def one_spelling(values: Sequence[str]) -> list[str]:
    """Values that differ only in case or surrounding spaces, all in their commonest spelling."""
    spelling: dict[str, str] = {}
    for value, _ in Counter(value.strip() for value in values).most_common():
        spelling.setdefault(value.casefold(), value)
    return [spelling[value.strip().casefold()] for value in values]


def positions_by(keys: Sequence[Key], positions: Iterable[int]) -> dict[Key, list[int]]:
    found: dict[Key, list[int]] = {}
    for position in positions:
        found.setdefault(keys[position], []).append(position)
    return found
