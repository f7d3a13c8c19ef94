"""The calls that look over a population."""

from __future__ import annotations

from typing import TYPE_CHECKING

from wesd.base.settings import Settings

from ..type_aliases import SegmentChoices
from .calling import console_call, start

if TYPE_CHECKING:
    from wesd.analyses.cohort import Grouping

    from ..jobs.job import Job
    from ..results.nodes import TaskResult


class Populations:
    @console_call
    def embed(
        self,
        segments: SegmentChoices,
        group: Grouping = "name",
        embedding: str = "isomap",
        neighbors: int = 10,
        *,
        wholeSubjects: bool = False,
        modes: int = 200,
        method: str = "voxel",
        dim: int | None = None,
        largestIsland: bool = False,
        solver: str = "auto",
        p: float | None = None,
        normalize: str = "volume",
        name: str = "WESD",
        wait: bool = True,
    ) -> TaskResult | Job:
        """Place segments on a map, where near means alike.

        Parameters
        ----------
        segments : (node, name) pairs, or nodes
        embedding, neighbors : ``method`` and ``neighbors`` of ``wesd.embed``
        group, wholeSubjects and other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        TaskResult : a row for each segment, with ``x`` and ``y``

        Raises
        ------
        WESDError : for a bad option, or fewer than three segments

        Examples
        --------
        >>> logic.embed([first, second, third], neighbors=6)
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return start(
            "studies.embed",
            (segments, group, embedding, neighbors, wholeSubjects),
            settings,
            name,
            wait,
        )

    @console_call
    def findOutliers(
        self,
        segments: SegmentChoices,
        group: Grouping = "name",
        *,
        wholeSubjects: bool = False,
        modes: int = 200,
        method: str = "voxel",
        dim: int | None = None,
        largestIsland: bool = False,
        solver: str = "auto",
        p: float | None = None,
        normalize: str = "volume",
        name: str = "WESD",
        wait: bool = True,
    ) -> TaskResult | Job:
        """Flag segments that are far from the rest of their group.

        Parameters
        ----------
        segments : (node, name) pairs, or nodes
        group, wholeSubjects and other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        TaskResult : a row for each segment, worst first, with ``outlier`` and ``score``

        Raises
        ------
        WESDError : for a bad option, or when no group has six segments

        Examples
        --------
        >>> logic.findOutliers([first, second, third], group=None)
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return start(
            "studies.find_outliers", (segments, group, wholeSubjects), settings, name, wait
        )

    @console_call
    def scoreRetrieval(
        self,
        segments: SegmentChoices,
        group: Grouping = "name",
        *,
        wholeSubjects: bool = False,
        modes: int = 200,
        method: str = "voxel",
        dim: int | None = None,
        largestIsland: bool = False,
        solver: str = "auto",
        p: float | None = None,
        normalize: str = "volume",
        name: str = "WESD",
        wait: bool = True,
    ) -> TaskResult | Job:
        """Score how well the distances tell groups apart.

        Parameters
        ----------
        segments : (node, name) pairs, or nodes
        group, wholeSubjects and other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        TaskResult : one row, with the scores of ``wesd.retrieval_scores`` and their chance levels

        Raises
        ------
        WESDError : for a bad option, or fewer than two groups

        Examples
        --------
        >>> logic.scoreRetrieval([first, second, third])
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return start(
            "studies.score_retrieval", (segments, group, wholeSubjects), settings, name, wait
        )
