"""Work that waits its turn, because events come in bursts and in the middle of changes."""

from __future__ import annotations

from collections.abc import Callable

import qt

from ..type_aliases import Widget


def single_shot(action: Callable[[], None]) -> Widget:
    """A timer that acts once, however often it was started meanwhile."""
    timer = qt.QTimer()
    timer.setSingleShot(True)
    timer.connect("timeout()", action)
    return timer
