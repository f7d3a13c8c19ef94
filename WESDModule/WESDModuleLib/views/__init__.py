"""The results layout: its table and charts, and what choosing a row or a point does."""

from __future__ import annotations

from typing import TYPE_CHECKING

import slicer

from wesd.base.errors import WESDError
from wesd.base.settings import check_count

from ..results.nodes import Outputs, TaskResult

if TYPE_CHECKING:
    from .result_views import ResultViews

_screens: list[ResultViews] = []


def current() -> ResultViews:
    """The application's one screen, which the panel and the console share."""
    if not _screens:
        from .result_views import ResultViews

        _screens.append(ResultViews())
        slicer.app.connect("aboutToQuit()", close)
    return _screens[0]


def close() -> None:
    while _screens:
        _screens.pop().close()


def pictures(name: str) -> list[tuple[str, bytes]]:
    """Shows that result, and gives a caption and a PNG image of each view."""
    if slicer.app.layoutManager() is None:
        return []
    current().show(Outputs(name))
    current().wait()
    return current().pictures()


def show(result: TaskResult | str, row: int | None, overlay: bool, fit: bool | None = None) -> None:
    if not isinstance(result, TaskResult | str):
        raise WESDError(f"Expected a result, not {type(result).__name__}. A job's is job.result.")
    outputs = Outputs(result if isinstance(result, str) else result.name)
    record = outputs.record()
    if record is None:
        raise WESDError(f"There is no result named {outputs.name!r}. Run a comparison first.")
    if isinstance(result, TaskResult) and result.stamp != record.stamp:
        raise WESDError("A later run has replaced that result. Give each run its own name=.")
    if row is not None:
        check_count("row", row, 0, len(record.table) - 1)
    if slicer.app.layoutManager() is not None:
        screen = current()
        screen.show(outputs)
        if overlay != screen.overlay or fit is not None:
            screen.change(overlay=overlay, fit=fit)
        if row is not None:
            screen.choose(row)
        screen.wait()
