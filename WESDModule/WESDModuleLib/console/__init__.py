"""The calls that scripts make. Those that run a task are defined in the tasks' own files."""

from __future__ import annotations

import functools
import inspect
import logging
from collections.abc import Callable
from dataclasses import replace
from os import PathLike, fspath
from typing import Any

from wesd.base.errors import WESDError
from wesd.base.keywords import checks_keywords
from wesd.base.table import Column
from wesd.base.wording import listed
from wesd.shapes.shape import Shape

from .. import views
from ..jobs.job import Job
from ..results.nodes import Outputs, TaskResult
from ..results.record import Record
from ..scene.importing import load_sequence
from ..scene.segments import chosen_segments
from ..tasks.common.calls import CALLS, Call, start
from ..type_aliases import SegmentChoices, ShapeNode
from ..views import layout
from . import staleness

_OUT_OF_DATE = Column("out_of_date", "Out of date", str, "What changed after this was computed.")


class Console:
    """Everything that the panel does, for the Python console.

    A segment is ``(node, name)``, ``(node, ID)`` or, in a label map, ``(node, label value)``.
    A bare node means all of its segments, and lists of any of these work too. A segment that cannot
    be solved gives a row with its reason, and the others go on. Spectra are kept by their content,
    so another ``p`` or normalisation solves nothing, and an edit solves only what was edited.

    Every task takes these options:

    modes, method, dim, solver : as in ``wesd.spectrum``. The panel's method is "robust".
    largestIsland : use only the largest face-connected part of each segment
    p, normalize : as in ``wesd.compare``
    name : which set of output nodes to fill; a later run of that name replaces them
    wait : with False, the call returns a Job at once. Poll it, then read its ``result``. After its
        ``cancel``, pairs and frames give the finished rows, and other tasks raise ``Cancelled``.

    Maps, outliers and scores also take:

    group : "name", "structure" (the name without left or right), "source" (the node), "folder"
        (in the Data module), "prefix" (the node's name up to a digit), None, or one for each
    wholeSubjects : combine each subject's segments, so that rows and groups are of subjects
    """

    def show(
        self,
        result: TaskResult | str = "WESD",
        row: int | None = None,
        overlay: bool = True,
        fit: bool | None = None,
    ) -> None:
        """Show a result as the panel does: the shapes in 3D, a chart, the table and a slice.

        Without a main window it shows nothing.

        Parameters
        ----------
        result : a result, or the name of its set of output nodes
        row : the row of ``result.table`` to choose. In a sequence, the browser goes to its frame.
        overlay : draw the pair in one place, coloured by distance; with False, side by side
        fit : move one shape to fit the other best. By default, shapes of one subject that overlap
            are shown where they lie, and all others are fitted.

        Raises
        ------
        WESDError : when there is no such result or row, or a later run has replaced the result

        Examples
        --------
        >>> logic.show(logic.compare((first, "left putamen"), second))
        """
        staleness.watch()
        views.show(result, row, overlay, fit)

    def restoreLayout(self) -> None:
        """Go back to the layout that was on view before a result was shown."""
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
        return load_sequence(fspath(path))

    def exportCsv(self, path: str | PathLike[str], name: str = "WESD") -> None:
        """Write the last table at full precision, also after the scene was saved and reopened.

        If the result is out of date, a warning is logged and the column ``out_of_date`` says why.

        Parameters
        ----------
        path : the file, which is written whole or not at all
        name : the set of output nodes

        Raises
        ------
        WESDError : when there is no result, or the file cannot be written
        """
        record, stale = _checked_record(name)
        table = record.table
        if stale:
            rows = [row | {_OUT_OF_DATE.name: stale} for row in table]
            table = replace(table, columns=(*table.columns, _OUT_OF_DATE), rows=rows)
        table.to_csv(fspath(path))

    def saveReport(self, path: str | PathLike[str], name: str = "WESD") -> None:
        """Show the last result, and write it as one printable HTML page with pictures of the views.

        If the result is out of date, the page says so. Without a main window it has no pictures.

        Parameters
        ----------
        path : the file, which is written whole or not at all
        name : the set of output nodes

        Raises
        ------
        WESDError : when there is no result, or the file cannot be written
        """
        from wesd.render.page import write_result_page

        record, stale = _checked_record(name)
        warnings = [f"This result is out of date. {stale}"] if stale else []
        if record.state != "done":
            warnings.append("The run did not finish, so this result is incomplete.")
        sources = f"The segments are from {listed(item.owner for item in record.items)}."
        result = replace(record.result, design=f"{record.result.design} {sources}".strip())
        write_result_page(result, fspath(path), views.pictures(name), " ".join(warnings))

    def outOfDate(self, name: str = "WESD") -> str:
        """Say whether anything that the last result was made from has changed since.

        Parameters
        ----------
        name : the set of output nodes

        Returns
        -------
        str : what has changed, or "" if the result is current
        """
        return staleness.check(Outputs(name))


def _checked_record(name: str) -> tuple[Record, str]:
    """The last result, and why it is out of date."""
    outputs = Outputs(name)
    record = outputs.record()
    if record is None:
        raise WESDError("There is no result to export. Run a comparison first.")
    if stale := staleness.check(outputs):
        logging.warning("The WESD result is out of date. %s", stale)
    return record, stale


def _method(call: Call) -> Callable[..., TaskResult | Job]:
    def run(
        self: Console, *arguments: Any, name: str = "WESD", wait: bool = True, **keywords: Any
    ) -> TaskResult | Job:
        job = start(call.request(*arguments, **keywords), name)
        staleness.watch()
        return job.wait() if wait else job

    first, _arguments, *last, _keywords = inspect.signature(run).parameters.values()
    parameters = [first, *call.signature.parameters.values(), *last]
    functools.update_wrapper(run, call.function, ("__name__", "__doc__"))
    run.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        parameters, return_annotation="TaskResult | Job"
    )
    checked = checks_keywords(run)

    @functools.wraps(run)
    def method(*arguments: Any, **keywords: Any) -> TaskResult | Job:
        # Scripts may also spell this one as the library does.
        if "largest_island" in keywords:
            keywords["largestIsland"] = keywords.pop("largest_island")
        return checked(*arguments, **keywords)

    return method


for _name, _call in CALLS.items():
    setattr(Console, _name, _method(_call))
