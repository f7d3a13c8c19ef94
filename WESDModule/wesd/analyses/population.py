"""The analyses that apply both to single shapes and to whole subjects."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.result import Result
from ..base.settings import Settings
from ..base.table import Column, Table
from ..cohorts.index import CohortIndex, Grouping
from .embedding import shape_map
from .outliers import find_outliers
from .retrieval import RetrievalScores, population_scores
from .spaces import Space

ITEM = Column("item", "Shape", str, "Its full name.")
_GROUP = Column("group", "Group", str, "The group that it belongs to.")
_POSITION = Column("position", "Position", int, "Its place among those given, counted from 0.")


class Population(ABC):
    """Members that failed stay in it, as rows with their reason, and take no part in distances.

    Names with an underscore are for the analyses in this folder, and are not public.
    """

    _usable: list[int]
    _noun: str
    _settings: Settings
    _index: CohortIndex
    # The structures that each member combines; none if the members are single shapes.
    _parts: Sequence[str] = ()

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
        """List the members.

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
        Table : a row for each member, with its place ``x``, ``y``. Whole subjects also get their
            place on a map of volumes alone, ``volume_x`` and ``volume_y``.

        Raises
        ------
        WESDError : for an unknown column, or under three members
        """
        return shape_map(self, group, method, neighbors).table

    def outliers(self, group: Grouping = "name", *, by: str | None = None) -> Table:
        """Find the members that are unusually far from the others of their structure and group.

        Parameters
        ----------
        group : a column's name, or a value for each member. None pools all, even structures.
        by : a further column whose values are judged apart, such as the phase

        Returns
        -------
        Table : a row for each member, worst first, with ``outlier``, ``score``, the same score
            from volume alone, and its ``position`` in ``names``. For whole subjects, ``driver``
            names the structure that differs most. The notes name gross faults, such as a missing
            structure or a wrong voxel size.

        Raises
        ------
        WESDError : for an unknown column, or if no group has six members
        """
        result = find_outliers(self, group, by)
        return replace(result.table, notes=(*result.notes, *result.faults))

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
        return population_scores(self, group, metric)

    def _result(self, title: str, answer: str, table: Table, **others: Any) -> Result:
        dim = self._settings.dim or next((part[0].dim for part in self._space.parts if part), None)
        settings, design = replace(self._settings, dim=dim), self._index.design()
        return Result(title, answer, table, design=design, settings=settings, **others)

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
