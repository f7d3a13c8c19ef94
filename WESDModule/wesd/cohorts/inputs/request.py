"""What the user says about all the inputs of a study. A manifest's cells count before it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ...base.settings import check_choice
from ...reading.options import Options
from .. import EACH_FILE
from .pattern import Pattern


@dataclass(frozen=True)
class Request:
    segments: tuple[str, ...] = ()
    reading: Options = field(default_factory=Options)
    encoding: str | None = None
    visit: str | None = None
    each_file: str | None = None
    pattern: str | None = None
    # The question tells something about the files too: what is a structure, a subject or a visit.
    sides: tuple[str, ...] = ()
    reference: str | None = None
    wants_visits: bool = False

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Request:
        """From the keywords of a public call; others are ignored. A bad one is refused at once."""
        check_choice("each_file", options.get("each_file"), (*EACH_FILE, None))
        if options.get("pattern") is not None:
            Pattern(options["pattern"])
        reading = Options(**{own.name: options.get(own.name) for own in fields(Options)}).portable()
        chosen = options.get("segments")
        chosen = [chosen] if isinstance(chosen, str | int) else () if chosen is None else chosen
        said = (options.get(name) for name in ("encoding", "visit", "each_file", "pattern"))
        return cls(tuple(dict.fromkeys(map(str, chosen))), reading, *said)  # type: ignore[arg-type]

    @property
    def named_segments(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.segments, *self.sides)))
