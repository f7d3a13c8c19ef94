"""Who is who in a cohort: each shape's subject and structure, and the columns that it carries."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

from ..base.errors import WESDError
from ..base.limits import LEAST_GROUP
from ..base.names import name_key, one_spelling
from ..base.note import Note
from ..base.wording import listed
from ..comparisons.rows import Entry, titles
from .column_doubts import column_notes
from .columns import Scan, joined
from .design import design_of
from .doubts import Sheet
from .observation import Observation, observe, positions_by
from .vocabulary import without_side

# A column's name, a group for each shape, or nothing.
Grouping = str | Sequence[object] | None

_OWN_COLUMNS = ("name", "subject", "source", "frame")
# Every study has these too, unless a column of its own has the name.
_OBSERVED_COLUMNS = ("structure", "visit", "rater")
_CARRIED = "manifest_"


class CohortIndex:
    def __init__(self, entries: Sequence[Entry]) -> None:
        self.entries = entries
        self.usable = [k for k, entry in enumerate(entries) if entry.spectrum is not None]

    @cached_property
    def observations(self) -> list[Observation]:
        return observe(self.entries)

    @cached_property
    def scans(self) -> dict[Scan, list[Entry]]:
        """The entries of each scan."""
        found = positions_by([observation.scan for observation in self.observations])
        return {scan: [self.entries[k] for k in own] for scan, own in found.items()}

    def design(self, positions: Iterable[int] | None = None) -> str:
        """What was taken for the subjects, scans and visits of these shapes, by default all."""
        chosen = range(len(self.entries)) if positions is None else positions
        return design_of([self.observations[k] for k in chosen])

    @cached_property
    def doubts(self) -> tuple[Note, ...]:
        """What is questionable about who is who, such as one mask under two subjects."""
        return Sheet(self.entries, self.observations).doubts()

    def column_notes(self, group: Grouping) -> tuple[Note, ...]:
        """What is questionable in a column, such as one group spelt two ways."""
        name = group if isinstance(group, str) else "group"
        if name in _OWN_COLUMNS:
            return ()
        return column_notes(name, self.column(group), Sheet(self.entries, self.observations).where)

    def sheet_notes(self) -> list[Note]:
        """What is questionable in any of the study's own columns."""
        return [note for column in self.carried for note in self.column_notes(column)]

    @cached_property
    def names(self) -> list[str]:
        """Short names, with the visit where a subject has several."""
        if not all("subject" in entry.extra for entry in self.entries):
            return titles(self.entries)
        counts = Counter(scan.subject for scan in self.scans)
        return [
            f"{joined(seen.scan) if counts[seen.subject] > 1 else seen.subject}: {entry.title}"
            for seen, entry in zip(self.observations, self.entries, strict=True)
        ]

    @cached_property
    def names_recur(self) -> bool:
        """Where no two shapes share a name, names are those of cases and not of structures."""
        return len({self.structures[k] for k in self.usable}) < len(self.usable)

    @cached_property
    def structures(self) -> list[str]:
        return [observation.structure for observation in self.observations]

    @cached_property
    def subjects(self) -> list[str]:
        return [observation.subject for observation in self.observations]

    @cached_property
    def carried(self) -> list[str]:
        """The columns of a manifest."""
        keys = dict.fromkeys(key for entry in self.entries for key in entry.extra)
        return [key for key in keys if key != "subject"]

    @property
    def columns(self) -> list[str]:
        renamed = (
            _CARRIED + key if key.casefold() in _OWN_COLUMNS else key for key in self.carried
        )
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
        keys = keys or [key for key in self.carried if name_key(key) == name_key(group)]
        if keys:
            return [str(entry.extra.get(keys[0], "")) for entry in self.entries]
        if group.casefold() == "structure":
            return list(map(without_side, self.structures))
        if group.casefold() in _OBSERVED_COLUMNS:
            values = [getattr(seen, group.casefold()) for seen in self.observations]
            if any(values):
                return values
        known = ", ".join(dict.fromkeys([*self.columns, "structure"]))
        raise WESDError(f"There is no column {group!r}. Use {known}.")

    def apart(self, by: str | None) -> list[str]:
        """For each shape, what follows a name when the values of ``by`` are kept apart."""
        if by is None:
            return [""] * len(self.entries)
        return [f", {by} {value or '(none)'}" for value in one_spelling(self.column(by))]

    def peers(self, group: Grouping, by: str | None) -> tuple[list[str], list[str]]:
        """For each shape, a name for those that it is judged among; and notes on that."""
        peers = one_spelling(self.column(group))
        notes: list[str] = []
        mixed = self.names_recur and len(set(self.structures) - {""}) > 1
        if mixed and group is None:
            text = "Different structures are pooled, so a rare one looks like an outlier."
            notes.append(Note(text, "structures_pooled"))
        elif mixed and peers != self.structures and not self._joins_sides(group):
            finer = [f"{a}, {b}" for a, b in zip(self.structures, peers, strict=True)]
            if max(Counter(finer[k] for k in self.usable).values()) < LEAST_GROUP:
                text = (
                    "No structure has enough shapes alone, so each group's structures are pooled. "
                    "A flag may then only mean that one structure is unlike the others."
                )
                notes.append(Note(text, "structures_pooled"))
            else:
                peers = finer
        peers = [a + b for a, b in zip(peers, self.apart(by), strict=True)]
        own = list(zip(peers, self.structures, self.subjects, strict=True))
        if repeats := self.repeats(positions_by(own, self.usable).values()):
            notes.append(Note(f"A subject's {repeats} are judged together.", "repeats_together"))
        return peers, notes

    def _joins_sides(self, group: Grouping) -> bool:
        """Whether the groups are the structures, with left and right together on purpose."""
        return self.column(group) == list(map(without_side, self.structures))

    def has_segment(self, segment: str) -> bool:
        return any(entry.is_segment(segment) for entry in self.entries)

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
