"""The calls that compare segments and frames."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from wesd.base.settings import Settings

from ..type_aliases import SegmentChoice, SegmentChoices, SequenceNode, ShapeNode
from .calling import console_call, start

if TYPE_CHECKING:
    from ..jobs.job import Job
    from ..results.nodes import TaskResult


class Comparisons:
    @console_call
    def compare(
        self,
        reference: SegmentChoice,
        segments: SegmentChoices,
        *,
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
        """Compare one segment or many with a reference.

        Parameters
        ----------
        reference : one segment
        segments : (node, name) pairs, or nodes
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        TaskResult : a row for each segment, most similar first

        Raises
        ------
        WESDError : for a bad option, or a segment that its node does not have

        Examples
        --------
        >>> logic.compare((first, "left putamen"), second).table.column("nwesd")
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return start("pairs.compare", (reference, segments), settings, name, wait)

    @console_call
    def compareAll(
        self,
        segments: SegmentChoices,
        *,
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
        """Compare every segment with every other.

        Parameters
        ----------
        segments : (node, name) pairs, or nodes
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        TaskResult : a row for each pair, most similar first

        Raises
        ------
        WESDError : for a bad option, or fewer than two segments

        Examples
        --------
        >>> logic.compareAll([first, second], method="subvoxel")
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return start("pairs.compare_all", (segments,), settings, name, wait)

    @console_call
    def compareFrames(
        self,
        node: SequenceNode | ShapeNode | Sequence[ShapeNode],
        segments: str | int | Sequence[str | int] | None = None,
        reference: int | str = 0,
        *,
        modes: int = 200,
        method: str = "voxel",
        dim: int | None = None,
        largestIsland: bool = False,
        solver: str = "auto",
        p: float | None = None,
        normalize: str = "none",
        name: str = "WESD",
        wait: bool = True,
    ) -> TaskResult | Job:
        """Follow segments across a sequence, or across visits. Size counts, by default.

        Parameters
        ----------
        node : a sequence or its proxy node; or a list with a node for each visit, earliest first
        segments : names, IDs or label values; by default all
        reference : a frame or visit, counted from 0, or "previous"
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        TaskResult : a row for each frame of each segment; ``peak`` marks its greatest change

        Raises
        ------
        WESDError : for a bad option, a node outside any sequence, or an unknown frame

        Examples
        --------
        >>> logic.compareFrames(heart, "label 1", reference="previous")
        >>> logic.compareFrames([january, june, december], "lesion")
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return start("over_time.compare_frames", (node, segments, reference), settings, name, wait)

    @console_call
    def modeContributions(
        self,
        reference: SegmentChoice,
        segment: SegmentChoice,
        ratio: float = 0.1,
        *,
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
        """Show whether a difference is coarse or fine.

        Parameters
        ----------
        reference, segment : one segment each
        ratio : a note says how many modes this residual ratio would take
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        TaskResult : a row for each mode, with its ``share`` of the distance

        Raises
        ------
        WESDError : for a bad option, or a segment that cannot be solved

        Examples
        --------
        >>> logic.modeContributions((first, "left caudate"), (second, "left caudate"))
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return start("pairs.contributions", (reference, segment, ratio), settings, name, wait)

    @console_call
    def eigenfunctions(
        self,
        segment: SegmentChoice,
        modes: Sequence[int] = (1, 2, 3),
        *,
        method: str = "voxel",
        dim: int | None = None,
        largestIsland: bool = False,
        solver: str = "auto",
        p: float | None = None,
        normalize: str = "volume",
        name: str = "WESD",
        wait: bool = True,
    ) -> TaskResult | Job:
        """Make a scalar volume of each chosen standing wave.

        Parameters
        ----------
        segment : one segment
        modes : which ones, counted from 1
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        TaskResult : a row for each mode, and its volume in ``volumeNodes``

        Raises
        ------
        WESDError : for a bad option, or a segment that cannot be solved

        Examples
        --------
        >>> logic.eigenfunctions((first, "left caudate"), [1, 5]).volumeNodes
        """
        settings = Settings(Settings.modes, method, dim, largestIsland, solver, p, normalize)
        return start("pairs.eigenfunctions", (segment, modes), settings, name, wait)
