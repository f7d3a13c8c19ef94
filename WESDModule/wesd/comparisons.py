"""Shapes in, a table out.

Every function takes the options of ``spectrum`` and ``compare`` as keywords. A bad shape gives
a row with its reason, and each distinct shape is solved once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from .plan import Plan, tracks_of
from .progress import Progress
from .rows import Entry
from .settings import Settings, check_count
from .shape import Shape
from .table import Table


def compare_pair(reference: Shape, shape: Shape, **options: Any) -> Table:
    """One row: ``shape`` against ``reference``."""
    return compare_to_reference(reference, [shape], **options)


def compare_to_reference(reference: Shape, shapes: Iterable[Shape], **options: Any) -> Table:
    """A row for each of ``shapes``, against ``reference``."""
    return _run(partial(Plan.against, reference, list(shapes)), **options)


def compare_all(shapes: Iterable[Shape], **options: Any) -> Table:
    """A row for each pair of ``shapes``."""
    return _run(partial(Plan.all_pairs, list(shapes)), **options)


def compare_frames(shapes: Iterable[Shape], reference: int | str = 0, **options: Any) -> Table:
    """A row for each frame of each segment, against a frame of its own or the "previous" one.

    Size counts here: ``normalize`` defaults to "none". Shapes without frame numbers are taken
    as the frames of one segment, in order.
    """
    options.setdefault("normalize", "none")
    return _run(partial(Plan.frames, tracks_of(list(shapes)), reference), **options)


def _run(make_plan: Callable[[Settings], Plan], **options: Any) -> Table:
    plan, entries = solved(make_plan, **options)
    return plan.table(plan.rows(entries))


def solved(make_plan: Callable[[Settings], Plan], **options: Any) -> tuple[Plan, list[Entry]]:
    progress = Progress(options.pop("progress", None), options.pop("cancel", None))
    threads = options.pop("threads", None)
    if threads is not None:
        check_count("threads", threads, 1)
    plan = make_plan(Settings.from_options(options))
    return plan, plan.entries(plan.solve(threads, progress))
