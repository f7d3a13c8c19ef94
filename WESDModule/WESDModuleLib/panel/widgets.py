"""Labels for sentences that hold the user's own names, and keeping them in view."""

from __future__ import annotations

import qt

from ..type_aliases import Widget


class _Refitter(qt.QObject):
    def eventFilter(self, label: Widget, event: Widget) -> bool:
        if event.type() == qt.QEvent.Resize and event.size().width() != event.oldSize().width():
            _fit(label)
        return False


_refitter = _Refitter()


def plain_label(style: str = "") -> Widget:
    """It wraps its text, and never takes a name such as <b> for markup."""
    label = qt.QLabel()
    label.textFormat, label.wordWrap, label.styleSheet = qt.Qt.PlainText, True, style
    keep_whole(label)
    return label


def keep_whole(label: Widget) -> None:
    """Slicer's module panel gives a wrapped label too little height, unless that is its minimum."""
    label.installEventFilter(_refitter)
    # A long text would otherwise widen the panel.
    label.setSizePolicy(qt.QSizePolicy.Ignored, qt.QSizePolicy.Preferred)


def say(label: Widget, text: str) -> None:
    """A label without text takes no room."""
    label.visible = bool(text)
    if text != label.text:
        label.text = text
        _fit(label)


def _fit(label: Widget) -> None:
    # The height for a width is never below the present minimum.
    label.minimumHeight = 0
    label.minimumHeight = max(label.heightForWidth(label.width), 0)


def scroll_to(first: Widget, last: Widget) -> None:
    """Bring both into view in the module panel. If they do not fit, the first one wins."""
    area = first
    while area is not None and not area.inherits("QScrollArea"):
        # A new height travels outwards by one widget each time that events are delivered.
        qt.QCoreApplication.sendPostedEvents(None, qt.QEvent.LayoutRequest)
        area = area.parentWidget()
    if area is not None:
        for widget, edge in ((last, last.height), (first, 0)):
            area.ensureVisible(0, widget.mapTo(area.widget(), qt.QPoint(0, edge)).y(), 0, 4)
