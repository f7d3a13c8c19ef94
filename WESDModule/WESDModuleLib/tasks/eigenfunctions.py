"""The standing waves behind a segment's spectrum, as volumes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from slicer.i18n import tr as _

from wesd.base.chart import Chart, Series
from wesd.base.errors import WESDError
from wesd.base.note import NoteCell
from wesd.base.result import Result
from wesd.base.table import Column, Table
from wesd.shapes.checks import checked
from wesd.shapes.shape import Shape
from wesd.spectra.eigenmodes import checked_modes

from ..jobs.background import Steps
from ..jobs.job import Job, Work
from ..jobs.messages import Message
from ..results.record import Record, Target
from ..scene.segments import one_segment
from ..type_aliases import SegmentChoice
from ..views.shapes.eigenfunctions import colour
from .common.calls import console_call
from .common.choices import Choices
from .common.fields import Text
from .common.inputs import chosen_segment, segment_menus
from .common.task import Task

_COLUMNS = (
    Column("name", "Segment", str, "The segment's name."),
    Column("mode", "Mode", int, "Counted from 1."),
    Column("eigenvalue", "Eigenvalue", float, "Of the Dirichlet Laplacian.", "1/mm²"),
    Column("source", "Source", str, "The node that it came from."),
    Column("notes", "Notes", str, "Warnings."),
)


@console_call()
def eigenfunctions(segment: SegmentChoice, modes: Sequence[int] = (1, 2, 3)) -> Work:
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
    wanted = list(dict.fromkeys(checked_modes(modes)))

    def analyse(job: Job, shapes: list[Shape]) -> Steps[Record]:
        shape = checked(shapes[0])
        options = {
            name: getattr(job.settings, name) for name in ("method", "dim", "largest_island")
        }
        header = {"kind": "eigenfunctions", "spacing": shape.spacing, "modes": wanted}
        request = Message(
            header | {"options": options}, {"mask": shape.mask, "affine": shape.affine}
        )
        for replies in job.ask({"only": request}):  # noqa: B007
            yield True
        job.stop_if_cancelled()
        reply = replies["only"]
        if "error" in reply.header:
            raise WESDError(reply.header["error"])
        images = {f"{shape.name} mode {mode}": reply.arrays[str(mode)] for mode in wanted}
        for volume in job.outputs.write_volumes(images, reply.arrays["affine"]):
            colour(volume)
        return _record(shape, reply.header["functions"])

    return Work([one_segment(segment)], analyse)


def _record(shape: Shape, functions: Sequence[tuple[int, float, list[str]]]) -> Record:
    rows = [
        {"name": shape.name, "mode": mode, "eigenvalue": value, "source": shape.source}
        | {"notes": NoteCell(*shape.notes, *notes)}
        for mode, value, notes in functions
    ]
    table, places = Table(_COLUMNS, rows), range(len(rows))
    labels = [f"mode {row['mode']}" for row in rows]
    bars = Series("Eigenvalue", places, table.column("eigenvalue"), places, labels)
    chart = Chart("Eigenvalues", "", "Eigenvalue (1/mm²)", "bars", [bars])
    answer = _("These are standing waves of {name}. WESD compares their eigenvalues.")
    result = Result(_("Eigenfunctions"), answer.format(name=shape.name), table, [chart])
    targets = [Target(0, volume=place) for place in places]
    return Record(result, targets, _("Click a row to see its standing wave."))


def _arguments(choices: Choices) -> dict[str, Any]:
    words = choices.waves.replace(",", " ").split()
    if not words or not all(re.fullmatch("[1-9][0-9]*", word) for word in words):
        raise WESDError(_("Give the modes as numbers from 1, such as 1, 2, 3."))
    return {"segment": chosen_segment(choices), "modes": [int(word) for word in words]}


Task(
    "eigenfunctions",
    130,
    _("What do its eigenfunctions look like?"),
    _("The standing waves behind the number, in 3D and in the slice."),
    eigenfunctions,
    [
        *segment_menus(_("Subject:")),
        Text(
            "waves",
            _("Modes:"),
            _("Which standing waves to show, counted from 1. Higher ones take longer."),
            default="1, 2, 3",
        ),
    ],
    _arguments,
    specialist=True,
)
