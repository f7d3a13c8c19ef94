"""The questions that can be put alike to shapes and to whole subjects."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import WESDError
from ..base.limits import LEAST_GROUP
from ..base.table import Column, Table
from ..base.wording import counted, listed, percent
from ..cohorts.index import Grouping, positions_by
from .embedding import embed
from .outliers import LIMIT, OUTLIER_COLUMNS, STEADY_GROUP, outlier_scores
from .retrieval import RetrievalScores, retrieval_scores
from .spaces import Space

ITEM = Column("item", "Shape", str, "Its full name.")
_GROUP = Column("group", "Group", str, "The group that it belongs to.")
_POSITION = Column("position", "Position", int, "Its place among those given, counted from 0.")


class Population(ABC):
    """Members that failed stay in it, as rows with their reason, and take no part in distances."""

    _usable: list[int]
    _noun: str

    @property
    @abstractmethod
    def names(self) -> list[str]: ...

    @property
    @abstractmethod
    def notes(self) -> tuple[str, ...]: ...

    @property
    @abstractmethod
    def _space(self) -> Space:
        """Of the usable members, in their order."""

    @abstractmethod
    def _rows(self, *added: Column) -> Table:
        """A row for each member, with the ``added`` columns empty."""

    @abstractmethod
    def _groups(self, group: Grouping) -> list[str]: ...

    @abstractmethod
    def _owners(self) -> list[str]:
        """Each member's subject."""

    def _peers(self, group: Grouping, by: str | None) -> tuple[list[str], list[str]]:
        """For each member, a name for those that it is judged among; and notes on that."""
        return self._groups(group), []

    def __len__(self) -> int:
        return len(self.names)

    def table(self) -> Table:
        """What there is.

        Returns
        -------
        Table : a row for each shape or subject, with its size, status and notes
        """
        return self._table()

    def matrix(self, metric: str = "wesd") -> Floats:
        """The distances between all pairs.

        Parameters
        ----------
        metric : "wesd", "nwesd" or "shape_dna"

        Returns
        -------
        array : (n, n), in the order of ``names``. NaN marks a member that failed, or an nWESD
            that is not defined.

        Raises
        ------
        WESDError : for an unknown metric, spectra of different methods or dimensions, or a matrix
            larger than the computer's memory
        """
        usable = self._space.matrix(None, metric)
        if len(usable) == len(self):
            return usable
        matrix = np.full((len(self), len(self)), np.nan)
        matrix[np.ix_(self._usable, self._usable)] = usable
        return matrix

    def embed(self, group: Grouping = "name", method: str = "isomap", neighbors: int = 10) -> Table:
        """Map the members onto a plane, so that near means alike.

        Parameters
        ----------
        group : what fills the column ``group``: a column's name, a value for each member, or None
        method, neighbors : as for ``wesd.embed``

        Returns
        -------
        Table : a row for each member, with its place ``x``, ``y``

        Raises
        ------
        WESDError : for an unknown column, or under three members
        """
        axes = [Column(name, name, float, "Place on the map; near means alike.") for name in "xy"]
        table = self._grouped(group, *axes)
        embedding = embed(self._space.matrix(), method, neighbors)
        for position, (x, y) in zip(self._usable, embedding.points.tolist(), strict=True):
            table.rows[position].update(x=x, y=y)
        return replace(table, notes=(*table.notes, *embedding.notes))

    def outliers(self, group: Grouping = "name", *, by: str | None = None) -> Table:
        """Find the members that are unusually far from the others of their structure and group.

        Parameters
        ----------
        group : a column's name, or a value for each member. None pools all, even structures.
        by : a further column whose values are judged apart, such as the phase

        Returns
        -------
        Table : a row for each member, worst first, with ``outlier``, ``score``, the same score
            from volume alone, and its ``position`` in ``names``

        Raises
        ------
        WESDError : for an unknown column, or if no group has six members
        """
        table, (peers, notes) = self._grouped(group, *OUTLIER_COLUMNS), self._peers(group, by)
        sets = positions_by([peers[k] for k in self._usable], range(len(self._usable)))
        small = [name or "(none)" for name, own in sets.items() if len(own) < LEAST_GROUP]
        if len(small) == len(sets):
            raise WESDError(
                f"Finding outliers needs a group of {LEAST_GROUP} {self._noun}s or more of one "
                f"kind. Add {self._noun}s, or divide them into fewer groups."
            )
        for name, members in sets.items():
            rows = [table.rows[self._usable[k]] for k in members]
            if len(members) < LEAST_GROUP:
                for row in rows:
                    reason = f"Not judged: its group has under {LEAST_GROUP} {self._noun}s."
                    row["notes"] = f"{reason}\n{row['notes']}".strip()
                continue
            typical, scores = outlier_scores(self._space.matrix(members))
            _, baseline = outlier_scores(self._space.volume_matrix(members))
            for row, found in zip(rows, np.c_[scores, typical, baseline].tolist(), strict=True):
                row.update(zip(("score", "typical_wesd", "volume_score"), found, strict=True))
                row.update(outlier=row["score"] > LIMIT, among=name)
        if any(row["outlier"] and len(sets[row["among"]]) < STEADY_GROUP for row in table):
            notes.append(
                f"Some flags are from groups of under {STEADY_GROUP}, whose spread is so uncertain "
                "that ordinary ones are flagged more often."
            )
        if small:
            notes.append(
                f"Not judged, for having under {LEAST_GROUP} {self._noun}s: "
                f"{counted(len(small), 'group')} ({listed(small, 3)})."
            )
        rows = sorted(table, key=lambda row: np.inf if row["score"] is None else -row["score"])
        return Table(table.columns, rows, (*table.notes, *notes))

    def retrieval(self, group: Grouping = "name", metric: str = "wesd") -> RetrievalScores:
        """Score how well the distances find members of the same group.

        Parameters
        ----------
        group : a column's name, or a value for each member. Those without one are left out.
        metric : "wesd", "nwesd" or "shape_dna"

        Returns
        -------
        RetrievalScores : with those of ``chance`` and of ``volumes_alone``

        Raises
        ------
        WESDError : for an unknown column, a single group, or no group of two
        """
        groups, notes = self._groups(group), list(self.notes)
        members = [k for k, position in enumerate(self._usable) if groups[position].strip()]
        if left := len(self._usable) - len(members):
            notes.append(f"Left out for no group: {counted(left, self._noun)}.")
        classes = [groups[self._usable[k]] for k in members]
        matrix = self._space.matrix(members, metric)
        scores = retrieval_scores(matrix, classes)
        notes += [*scores.notes, *self._flattery(matrix, members, classes)]
        del matrix
        # Volumes can tie, and an input sorted by group would win the ties.
        order = np.random.default_rng(0).permutation(len(members)).tolist()
        volumes = self._space.volume_matrix([members[k] for k in order])
        baseline = retrieval_scores(volumes, [classes[k] for k in order])
        return replace(scores, notes=tuple(notes), volumes_alone=baseline)

    def _flattery(self, matrix: Floats, members: list[int], classes: list[str]) -> list[str]:
        """A subject's own other scan is an easy find, which says nothing of a new subject."""
        everyone = self._owners()
        owners = [everyone[self._usable[k]] for k in members]
        if len(set(zip(owners, classes, strict=True))) == len(set(classes)):
            return []  # Each group is one subject's, so that is what was asked for.
        np.fill_diagonal(matrix, np.inf)
        nearest = matrix.argmin(axis=1).tolist()
        own = sum((owners[k], classes[k]) == (owners[j], classes[j]) for k, j in enumerate(nearest))
        return [
            f"For {percent(own / len(members))} of the {self._noun}s, the nearest is the same "
            "subject's, which flatters the scores. Score each subject once, as a whole or by "
            "one scan."
        ] * bool(own)

    def _table(self, *added: Column) -> Table:
        table = self._rows(ITEM, *added)
        for row, name in zip(table, self.names, strict=True):
            row["item"] = name
        return replace(table, notes=self.notes)

    def _grouped(self, group: Grouping, *added: Column) -> Table:
        groups = self._groups(group)
        table = self._table(_GROUP, *added, _POSITION)
        for position, (row, name) in enumerate(zip(table, groups, strict=True)):
            row.update(group=name, position=position)
        return table
