"""The calls that scripts and the panel make. NumPy and SciPy load with the first of them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from wesd.base.keywords import checks_keywords
from wesd.base.settings import Settings

from .kinds import SegmentChoice, SegmentChoices, SequenceNode, ShapeNode

if TYPE_CHECKING:
    from wesd.shapes.shape import Shape
    from wesd.studies.cohort import Grouping

    from .jobs.job import Job
    from .results.nodes import Result

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


def _console_call(method: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Scripts may also spell ``largestIsland`` as the library does."""
    checked = checks_keywords(method)

    @functools.wraps(method)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        if "largest_island" in keywords:
            keywords["largestIsland"] = keywords.pop("largest_island")
        return checked(*arguments, **keywords)

    return call


class Console:
    """Everything the panel does, for the Python console; docs/slicer-console.md has recipes.

    A segment is ``(node, name or ID or label value)``; a bare node means all of its segments.
    A segment that cannot be solved gives a row with its reason, and the others go on.

    Every task takes these options:

    modes, method, dim, solver : as in ``wesd.spectrum``
    largestIsland : use only the largest face-connected part of each segment
    p, normalize : as in ``wesd.compare``
    name : which set of output nodes to fill; a later run of that name replaces them
    wait : with False, the call returns a Job at once. Poll it, then read its ``result``.
    """

    @_console_call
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
    ) -> Result | Job:
        """Compare one segment or many with a reference.

        Parameters
        ----------
        reference : one segment
        segments : (node, name) pairs, or nodes
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        Result : a row for each segment, most similar first

        Raises
        ------
        WESDError : for a bad option, or a segment that its node does not have

        Examples
        --------
        >>> logic.compare((first, "left putamen"), second).table.column("nwesd")
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return _start(
            "compare",
            (
                reference,
                segments,
            ),
            settings,
            name,
            wait,
        )

    @_console_call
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
    ) -> Result | Job:
        """Compare every segment with every other.

        Parameters
        ----------
        segments : (node, name) pairs, or nodes
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        Result : a row for each pair, most similar first

        Raises
        ------
        WESDError : for a bad option, or fewer than two segments

        Examples
        --------
        >>> logic.compareAll([first, second], method="subvoxel")
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return _start("compare_all", (segments,), settings, name, wait)

    @_console_call
    def compareFrames(
        self,
        node: SequenceNode | ShapeNode,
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
    ) -> Result | Job:
        """Follow segments across a sequence. Size counts, by default.

        Parameters
        ----------
        node : a sequence, or its proxy node
        segments : names, IDs or label values; by default all
        reference : a frame, counted from 0, or "previous"
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        Result : a row for each frame of each segment; ``peak`` marks its greatest change

        Raises
        ------
        WESDError : for a bad option, a node outside any sequence, or an unknown frame

        Examples
        --------
        >>> logic.compareFrames(heart, "label 1", reference="previous")
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return _start(
            "compare_frames",
            (
                node,
                segments,
                reference,
            ),
            settings,
            name,
            wait,
        )

    @_console_call
    def embed(
        self,
        segments: SegmentChoices,
        group: Grouping = "name",
        embedding: str = "isomap",
        neighbors: int = 10,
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
    ) -> Result | Job:
        """Place segments on a map, where near means alike.

        Parameters
        ----------
        segments : (node, name) pairs, or nodes
        group : "name", "source" (the node), None, or a group for each segment
        embedding, neighbors : ``method`` and ``neighbors`` of ``wesd.embed``
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        Result : a row for each segment, with ``x`` and ``y``

        Raises
        ------
        WESDError : for a bad option, or fewer than three segments

        Examples
        --------
        >>> logic.embed([first, second, third], neighbors=6)
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return _start(
            "embed",
            (
                segments,
                group,
                embedding,
                neighbors,
            ),
            settings,
            name,
            wait,
        )

    @_console_call
    def findOutliers(
        self,
        segments: SegmentChoices,
        group: Grouping = "name",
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
    ) -> Result | Job:
        """Flag segments that are far from the rest of their group.

        Parameters
        ----------
        segments : (node, name) pairs, or nodes
        group : "name", "source" (the node), None, or a group for each segment
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        Result : a row for each segment, with ``outlier`` and ``score``

        Raises
        ------
        WESDError : for a bad option, or when no group has six segments

        Examples
        --------
        >>> logic.findOutliers([first, second, third], group=None)
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return _start(
            "find_outliers",
            (
                segments,
                group,
            ),
            settings,
            name,
            wait,
        )

    @_console_call
    def scoreRetrieval(
        self,
        segments: SegmentChoices,
        group: Grouping = "name",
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
    ) -> Result | Job:
        """Score how well the distances tell groups apart.

        Parameters
        ----------
        segments : (node, name) pairs, or nodes
        group : "name", "source" (the node), None, or a group for each segment
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        Result : one row, with the scores of ``wesd.retrieval_scores``

        Raises
        ------
        WESDError : for a bad option, or fewer than two groups

        Examples
        --------
        >>> logic.scoreRetrieval([first, second, third])
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return _start(
            "score_retrieval",
            (
                segments,
                group,
            ),
            settings,
            name,
            wait,
        )

    @_console_call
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
    ) -> Result | Job:
        """Show whether a difference is coarse or fine.

        Parameters
        ----------
        reference, segment : one segment each
        ratio : a note says how many modes this residual ratio would take
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        Result : a row for each mode, with its ``share`` of the distance

        Raises
        ------
        WESDError : for a bad option, or a segment that cannot be solved

        Examples
        --------
        >>> logic.modeContributions((first, "left caudate"), (second, "left caudate"))
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return _start(
            "contributions",
            (
                reference,
                segment,
                ratio,
            ),
            settings,
            name,
            wait,
        )

    @_console_call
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
    ) -> Result | Job:
        """Make a scalar volume of each chosen standing wave.

        Parameters
        ----------
        segment : one segment
        modes : which ones, counted from 1
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        Result : a row for each mode, and its volume in ``volumeNodes``

        Raises
        ------
        WESDError : for a bad option, or a segment that cannot be solved

        Examples
        --------
        >>> logic.eigenfunctions((first, "left caudate"), [1, 5]).volumeNodes
        """
        settings = Settings(Settings.modes, method, dim, largestIsland, solver, p, normalize)
        return _start(
            "eigenfunctions",
            (
                segment,
                modes,
            ),
            settings,
            name,
            wait,
        )

    def shapes(self, segments: SegmentChoices) -> list[Shape]:
        """Give segments in world space, for use with the ``wesd`` library.

        Parameters
        ----------
        segments : (node, name) pairs, or nodes

        Returns
        -------
        list of Shape : copies. One that cannot be read has its reason in ``error``.

        Raises
        ------
        WESDError : for a segment that its node does not have
        """
        from .scene.segments import chosen_segments

        return [segment.shape() for segment in chosen_segments(segments)]

    def loadSequence(self, path: str) -> ShapeNode:
        """Open a 4D label map as a sequence of segmentations.

        Parameters
        ----------
        path : a file that ``wesd.read`` takes

        Returns
        -------
        vtkMRMLSegmentationNode : the sequence's proxy node

        Raises
        ------
        WESDError : when the file cannot be read, or has one frame
        """
        from .scene.importing import load_sequence

        return load_sequence(path)

    def exportCsv(self, path: str, name: str = "WESD") -> None:
        """Write the last table at full precision, also after the scene was saved and reopened.

        Parameters
        ----------
        path : the file, which is written whole or not at all
        name : the set of output nodes

        Raises
        ------
        WESDError : when there is no result, or the file cannot be written
        """
        from .results.nodes import Outputs

        Outputs(name).export_csv(path)


def _start(
    task: str, arguments: tuple[object, ...], settings: Settings, name: str, wait: bool
) -> Result | Job:
    from .jobs import tasks
    from .jobs.job import Job

    job = Job(getattr(tasks, task), arguments, settings, name)
    return job.wait() if wait else job
