"""Labels for sentences that hold the user's own names."""

from __future__ import annotations

import qt

from ..type_aliases import Widget


def plain_label(style: str = "") -> Widget:
    """It wraps its text, and never takes a name such as <b> for markup."""
    label = qt.QLabel()
    label.textFormat, label.wordWrap, label.styleSheet = qt.Qt.PlainText, True, style
    return label


def say(label: Widget, text: str) -> None:
    """A label without text takes no room."""
    label.text, label.visible = text, bool(text)
