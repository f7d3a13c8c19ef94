"""The calls that scripts and the panel make."""

from __future__ import annotations

from os import PathLike, fspath
from typing import TYPE_CHECKING

from ..type_aliases import SegmentChoices, ShapeNode
from .comparisons import Comparisons
from .populations import Populations
from .questions import Questions

if TYPE_CHECKING:
    from wesd.shapes.shape import Shape

    from ..results.nodes import TaskResult


class Console(Comparisons, Populations, Questions):
    """Everything the panel does, for the Python console; docs/guides/slicer-console.md has recipes.

    A segment is ``(node, name or ID or label value)``; a bare node means all of its segments.
    A segment that cannot be solved gives a row with its reason, and the others go on.

    Every task takes these options:

    modes, method, dim, solver : as in ``wesd.spectrum``
    largestIsland : use only the largest face-connected part of each segment
    p, normalize : as in ``wesd.compare``
    name : which set of output nodes to fill; a later run of that name replaces them
    wait : with False, the call returns a Job at once. Poll it, then read its ``result``.

    Maps, outliers and scores also take:

    group : "name", "structure" (the name without left or right), "source" (the node), "folder"
        (in the Data module), "prefix" (the node's name up to a digit), None, or one for each
    wholeSubjects : combine each node's segments, so that rows and groups are of nodes
    """

    def show(
        self, result: TaskResult | str = "WESD", row: int | None = None, overlay: bool = True
    ) -> None:
        """Show a result as the panel does: the shapes in 3D, a chart, the table and a slice.

        Without a main window it shows nothing.

        Parameters
        ----------
        result : a result, or the name of its set of output nodes
        row : the row of ``result.table`` to choose. In a sequence, the browser goes to its frame.
        overlay : fit the pair together and colour it by distance; with False, side by side

        Raises
        ------
        WESDError : when there is no such result or row, or a later run has replaced the result

        Examples
        --------
        >>> logic.show(logic.compare((first, "left putamen"), second))
        """
        from ..views import show

        show(result, row, overlay)

    def restoreLayout(self) -> None:
        """Go back to the layout that was on view before a result was shown."""
        from ..views import layout

        layout.leave()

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
        from ..scene.segments import chosen_segments

        return [segment.shape() for segment in chosen_segments(segments)]

    def loadSequence(self, path: str | PathLike[str]) -> ShapeNode:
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
        from ..scene.importing import load_sequence

        return load_sequence(fspath(path))

    def exportCsv(self, path: str | PathLike[str], name: str = "WESD") -> None:
        """Write the last table at full precision, also after the scene was saved and reopened.

        Parameters
        ----------
        path : the file, which is written whole or not at all
        name : the set of output nodes

        Raises
        ------
        WESDError : when there is no result, or the file cannot be written
        """
        from ..results.nodes import Outputs

        Outputs(name).export_csv(fspath(path))
