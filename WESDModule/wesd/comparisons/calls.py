"""Shapes in, a table out. A bad shape gives a row with its reason; each shape is solved once."""

from __future__ import annotations

from collections.abc import Iterable

from ..base.keywords import checks_keywords
from ..base.progress import CancelCallback, Progress, ProgressCallback
from ..base.settings import Settings
from ..base.table import Table
from ..shapes.shape import Shape
from .plan import Plan, tracks_of
from .results import header_checked


@checks_keywords
def compare_pair(
    reference: Shape,
    shape: Shape,
    *,
    modes: int = 200,
    method: str = "voxel",
    dim: int | None = None,
    largest_island: bool = False,
    solver: str = "auto",
    p: float | None = None,
    normalize: str = "volume",
    threads: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCallback | None = None,
) -> Table:
    """Compare one shape with a reference.

    Parameters
    ----------
    reference, shape : the two shapes
    modes, method, dim, largest_island, solver, threads, progress, cancel : as in ``spectrum``
    p, normalize : as in ``compare``

    Returns
    -------
    Table : one row, with ``nwesd``, ``wesd`` and ``notes``. A shape that cannot be solved
        gives the ``status`` "error", and its reason in ``notes``.

    Raises
    ------
    WESDError : for a bad option, or for something that is not a Shape
    Cancelled : when ``cancel`` says so

    Examples
    --------
    >>> bar = Shape([[True] * 8] * 4, (1, 1))
    >>> compare_pair(bar, bar, modes=5).column("nwesd")
    [0.0]
    """
    settings = Settings(modes, method, dim, largest_island, solver, p, normalize)
    return table_of(Plan.against(reference, [shape], settings), threads, Progress(progress, cancel))


@checks_keywords
def compare_to_reference(
    reference: Shape,
    shapes: Iterable[Shape],
    *,
    modes: int = 200,
    method: str = "voxel",
    dim: int | None = None,
    largest_island: bool = False,
    solver: str = "auto",
    p: float | None = None,
    normalize: str = "volume",
    threads: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCallback | None = None,
) -> Table:
    """Compare many shapes with one reference.

    Parameters
    ----------
    reference : what each is measured against
    shapes : the others
    modes, method, dim, largest_island, solver, threads, progress, cancel : as in ``spectrum``
    p, normalize : as in ``compare``

    Returns
    -------
    Table : a row for each of ``shapes``, in order, like that of ``compare_pair``

    Raises
    ------
    WESDError : for a bad option, or for something that is not a Shape
    Cancelled : when ``cancel`` says so

    Examples
    --------
    >>> bars = [Shape([[True] * n] * 4, (1, 1), f"4 x {n}") for n in (4, 8, 16)]
    >>> compare_to_reference(bars[0], bars[1:], modes=5).column("name")
    ['4 x 8', '4 x 16']
    """
    settings = Settings(modes, method, dim, largest_island, solver, p, normalize)
    return table_of(
        Plan.against(reference, list(shapes), settings), threads, Progress(progress, cancel)
    )


@checks_keywords
def compare_all(
    shapes: Iterable[Shape],
    *,
    modes: int = 200,
    method: str = "voxel",
    dim: int | None = None,
    largest_island: bool = False,
    solver: str = "auto",
    p: float | None = None,
    normalize: str = "volume",
    threads: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCallback | None = None,
) -> Table:
    """Compare every shape with every other.

    Parameters
    ----------
    shapes : two or more
    modes, method, dim, largest_island, solver, threads, progress, cancel : as in ``spectrum``
    p, normalize : as in ``compare``

    Returns
    -------
    Table : a row for each pair, like that of ``compare_pair``

    Raises
    ------
    WESDError : for a bad option, or for fewer than two shapes
    Cancelled : when ``cancel`` says so

    Examples
    --------
    >>> bars = [Shape([[True] * n] * 4, (1, 1), f"4 x {n}") for n in (4, 8, 16)]
    >>> compare_all(bars, modes=5).column("ref_name")
    ['4 x 4', '4 x 4', '4 x 8']
    """
    settings = Settings(modes, method, dim, largest_island, solver, p, normalize)
    return table_of(Plan.all_pairs(list(shapes), settings), threads, Progress(progress, cancel))


@checks_keywords
def compare_frames(
    shapes: Iterable[Shape],
    reference: int | str = 0,
    *,
    modes: int = 200,
    method: str = "voxel",
    dim: int | None = None,
    largest_island: bool = False,
    solver: str = "auto",
    p: float | None = None,
    normalize: str = "none",
    threads: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCallback | None = None,
) -> Table:
    """Follow each segment across its frames.

    Parameters
    ----------
    shapes : as ``read`` gives them for a 4D file. Shapes without frame numbers are taken as
        the frames of one segment, in order.
    reference : a frame, counted from 0, or "previous"
    modes, method, dim, largest_island, solver, threads, progress, cancel : as in ``spectrum``
    p, normalize : as in ``compare``, but size counts by default

    Returns
    -------
    Table : a row for each frame of each segment, like that of ``compare_pair``. ``peak`` marks
        each segment's greatest change, and ``nwesd_form`` and ``volume_change`` tell form
        from size. A segment that is gone has a ``volume_change`` of -1 and no distance. The
        table's notes describe each peak, and say what is gone or new.

    Raises
    ------
    WESDError : for a bad option, a single frame, or a reference that is not a frame
    Cancelled : when ``cancel`` says so

    Examples
    --------
    >>> bars = [Shape([[True] * n] * 4, (1, 1), f"4 x {n}") for n in (4, 8, 16)]
    >>> compare_frames(bars, modes=5).column("peak")
    [False, False, True]
    """
    settings = Settings(modes, method, dim, largest_island, solver, p, normalize)
    return table_of(
        Plan.frames(tracks_of(list(shapes)), reference, settings),
        threads,
        Progress(progress, cancel),
    )


def table_of(plan: Plan, threads: int | None, progress: Progress) -> Table:
    return plan.table(header_checked(plan, plan.rows(plan.solved(threads, progress))))
