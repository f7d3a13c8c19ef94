"""The results layout: its table and charts, and what choosing a row or a point does.

Slicer imports this file at start-up, so the library is imported only inside its functions.
"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

import slicer

from . import layout
from .scene_views import drop_our_nodes

if TYPE_CHECKING:
    from ..results.nodes import TaskResult
    from .result_views import ResultViews

_views: list[ResultViews] = []


def current() -> ResultViews:
    """The application's one set of views, which the panel and the console share."""
    if not _views:
        from .result_views import ResultViews

        _views.append(ResultViews())
        slicer.app.connect("aboutToQuit()", layout.forget_at_quit)
        slicer.app.connect("aboutToQuit()", close)
    return _views[0]


def register() -> None:
    """At start-up, so that a Scene View of the results can be restored with the panel unopened."""
    if (manager := slicer.app.layoutManager()) is not None:
        layout.register()
        manager.connect("layoutChanged(int)", _fill_layout)
        slicer.mrmlScene.AddObserver(slicer.mrmlScene.EndImportEvent, drop_our_nodes)


def _fill_layout() -> None:
    import qt

    # After the developer's Reload, this is still connected, but is no longer the module in use.
    if layout.is_ours() and not _views and vars(sys.modules[__name__]) is globals():
        qt.QTimer.singleShot(0, current)


def close() -> None:
    while _views:
        _views.pop().close()


def pictures(name: str) -> list[tuple[str, bytes]]:
    """Shows that result, and gives a caption and a PNG image of each view."""
    if slicer.app.layoutManager() is None:
        return []
    show(name, None, current().overlay)
    return current().pictures()


def show(result: TaskResult | str, row: int | None, overlay: bool, fit: bool | None = None) -> None:
    from wesd.base.errors import WESDError
    from wesd.base.settings import check_count

    from ..results.nodes import Outputs, TaskResult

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
        views = current()
        views.show(outputs)
        if overlay != views.overlay or fit is not None:
            views.change(overlay=overlay, fit=fit)
        if row is not None:
            views.choose(row)
        views.wait()
