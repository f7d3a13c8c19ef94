"""Whole subjects: all of a subject's structures in one distance."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..base.errors import WESDError
from ..base.settings import Settings
from ..base.table import Column, Row, Table
from ..base.wording import counted, listed
from ..cohorts.index import CohortIndex, Grouping, given_groups, one_spelling, positions_by
from ..comparisons.rows import STATUS, carried_names
from .assembly import assemble, space_of
from .embedding import embed
from .population import ITEM, Population
from .spaces import Space

_DRIVER = Column("driver", "Differs most in", str, "The part that is furthest from its group's.")
_VOLUME_AXES = [
    Column(f"volume_{axis}", f"Volumes' {axis}", float, "Place on the map of volumes alone.")
    for axis in "xy"
]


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
        left = (
            f"Left out for lacking a part: {counted(len(lacking), 'subject')} ({listed(lacking)})."
        )
        return (*self._cohort_notes, *self._whole.notes, *[left] * bool(lacking))

    def embed(self, group: Grouping = "name", method: str = "isomap", neighbors: int = 10) -> Table:
        """Like ``Cohort.embed``, with the map of volumes alone beside it.

        Parameters
        ----------
        group, method, neighbors : as for ``Cohort.embed``

        Returns
        -------
        Table : a row for each subject, with ``x``, ``y``, ``volume_x`` and ``volume_y``

        Raises
        ------
        WESDError : for a column that is unknown or varies within a subject, or too few subjects
        """
        table = _with_columns(super().embed(group, method, neighbors), *_VOLUME_AXES)
        points = embed(self._space.volume_matrix(), method, neighbors).points.tolist()
        for position, (x, y) in zip(self._usable, points, strict=True):
            table.rows[position].update(volume_x=x, volume_y=y)
        return table

    def outliers(self, group: Grouping = "name", *, by: str | None = None) -> Table:
        """Like ``Cohort.outliers``, and says in which part each subject differs most.

        Parameters
        ----------
        group, by : as for ``Cohort.outliers``

        Returns
        -------
        Table : a row for each subject, worst first, with ``driver`` and ``volume_score``

        Raises
        ------
        WESDError : for a column that is unknown or varies within a subject, or too few subjects
        """
        table = _with_columns(super().outliers(group, by=by), _DRIVER)
        place = {position: k for k, position in enumerate(self._usable)}
        for name, numbers in positions_by(table.column("among"), range(len(table))).items():
            if name is not None:
                rows = [table.rows[number] for number in numbers]
                matrices = self._space.part_matrices([place[r["position"]] for r in rows], "wesd")
                typical = [[np.median(distances) for distances in matrix] for matrix in matrices]
                for row, part in zip(rows, np.argmax(typical, axis=0).tolist(), strict=True):
                    row["driver"] = self.parts[part]
        return table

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


def _with_columns(table: Table, *added: Column) -> Table:
    empty = dict.fromkeys(column.name for column in added)
    return Table((*table.columns, *added), [row | empty for row in table], table.notes)
