"""Progress reports and cancelling, handed down through nested steps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from .errors import Cancelled

ProgressCallback = Callable[[float], object]
CancelCallback = Callable[[], object]


@dataclass(frozen=True)
class Progress:
    """One stretch of a job. What the caller sees never moves backwards, even on a retry."""

    callback: ProgressCallback | None = None
    cancel: CancelCallback | None = None
    start: float = 0.0
    end: float = 1.0
    _furthest: list[float] = field(default_factory=lambda: [0.0])

    def report(self, fraction: float) -> None:
        if self.cancel is not None and self.cancel():
            raise Cancelled("Cancelled before the work was finished. Run it again to complete it.")
        self._furthest[0] = max(self._furthest[0], self._overall(fraction))
        if self.callback is not None:
            self.callback(self._furthest[0])

    def part(self, start: float, end: float) -> Progress:
        return replace(self, start=self._overall(start), end=self._overall(end))

    def remainder(self) -> Progress:
        """What is left of this stretch, for a retry to move through."""
        return replace(self, start=min(max(self.start, self._furthest[0]), self.end))

    def _overall(self, fraction: float) -> float:
        return self.end if fraction >= 1 else self.start + fraction * (self.end - self.start)
