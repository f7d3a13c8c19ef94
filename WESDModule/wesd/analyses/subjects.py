"""Whole subjects: all of a subject's structures in one distance."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from ..base.errors import WESDError
from ..base.names import one_spelling
from ..base.note import Note
from ..base.settings import Settings
from ..base.table import Column, Row, Table
from ..base.wording import counted, listed
from ..cohorts.index import CohortIndex, Grouping, given_groups
from ..cohorts.observation import positions_by
from ..comparisons.rows import STATUS, carried_names
from .assembly import assemble, space_of
from .population import ITEM, Population
from .spaces import Space


class Subjects(Population):
    """A cohort with one member for each subject. Get one from ``Cohort.subjects``.

    The distance between two subjects is the root mean square over their parts of each part's WESD
    over its median in the cohort, so a typical pair is about 1 apart. The default group, "name",
    puts all subjects in one group.

    Attributes
    ----------
    members : for each subject, the positions in the cohort of its shapes
    parts : the structures that are combined, by phase or frame where subjects share those
    """

    _noun = "subject"

    def __init__(
        self, index: CohortIndex, settings: Settings, by: str | None, notes: tuple[str, ...]
    ) -> None:
        self._index, self._settings, self._cohort_notes = index, settings, notes
        keys = [a + b for a, b in zip(index.subjects, index.apart(by), strict=True)]
        self._positions = positions_by(keys, range(len(keys)))
        self._whole = assemble(index, self._positions)
        self._usable = [k for k, name in enumerate(self.names) if name in self._whole.members]
        self.members, self.parts = list(self._positions.values()), self._whole.parts
        self._parts = self.parts
        if not self.parts or len(self._usable) < 2:
            raise WESDError(
                "Whole subjects need two subjects or more with a structure of the same name. "
                "Give each subject's file or node, with the same names in all."
            )

    @property
    def names(self) -> list[str]:
        """The subjects, in order of their first shape."""
        return list(self._positions)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a whole subject is made of, who is left out, and the cohort's own warnings."""
        lacking = self._whole.lacking
        notes = [*self._cohort_notes, *self._whole.notes]
        if lacking:
            whom = f"{counted(len(lacking), 'subject')} ({listed(lacking)})"
            notes.append(Note(f"Left out for lacking a part: {whom}.", "incomplete_subjects"))
        return tuple(notes)

    @cached_property
    def _space(self) -> Space:
        return space_of(self._index, list(self._whole.members.values()), self._settings)

    def _shape_of(self, subject: str, part: str) -> int:
        return self._whole.members[subject][self.parts.index(part)][0]

    def _rows(self, *added: Column) -> Table:
        own = (
            *(replace(c, title="Subject") if c is ITEM else c for c in added),
            Column("subject", "Subject", str, "As the study names it."),
            Column("parts", "Parts", int, "How many of a whole subject's parts it has."),
            *STATUS,
        )
        carried = carried_names(self._index.carried, own)
        rows = []
        for name, subject, shapes in zip(self.names, self._owners(), self.members, strict=True):
            gaps = self._whole.lacking.get(name, [])
            row: Row = dict.fromkeys(column.name for column in own)
            row |= {"subject": subject, "parts": len(self.parts) - len(gaps)}
            row |= {"status": "error" if gaps else "ok"}
            row["notes"] = f"It has no usable shape of {listed(gaps)}." if gaps else ""
            for key, column in carried.items():
                values = {self._index.entries[k].extra.get(key) for k in shapes}
                row[column] = values.pop() if len(values) == 1 else None
            rows.append(row)
        return Table((*own, *(Column(name, name, str) for name in carried.values())), rows)

    def _groups(self, group: Grouping) -> list[str]:
        if group is None or (isinstance(group, str) and group == "name"):
            return ["all"] * len(self)
        if not isinstance(group, str):
            return given_groups(group, len(self), "subjects")
        values = one_spelling(self._index.column(group))
        found = [{values[k] for k in shapes} - {""} or {""} for shapes in self.members]
        if mixed := [name for name, own in zip(self.names, found, strict=True) if len(own) > 1]:
            raise WESDError(
                f"{group} is not the same for all shapes of {listed(mixed, 3)}. Correct it, or "
                f"keep its values apart with by={group!r} (--by {group} in the shell)."
            )
        return [own.pop() for own in found]

    def _peers(self, group: Grouping, by: str | None) -> tuple[list[str], list[str]]:
        if by is None:
            return self._groups(group), []
        pairs = zip(self._groups(group), self._groups(by), strict=True)
        return [f"{name}, {by} {value}" for name, value in pairs], []

    def _owners(self) -> list[str]:
        return [self._index.subjects[shapes[0]] for shapes in self.members]
