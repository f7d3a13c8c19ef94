"""A console call with its arguments, which is kept with its result so that it can be repeated."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..scene.references import decoded, encoded
from ..type_aliases import Node


@dataclass(frozen=True)
class Request:
    """``from_panel`` says that the panel's choices made it, so they tell what is wanted now."""

    call: str
    arguments: Mapping[str, Any]
    from_panel: bool = False

    def stored(self, nodes: list[Node]) -> dict[str, Any]:
        """As JSON, in which nodes are places in ``nodes``."""
        return vars(self) | {"arguments": encoded(self.arguments, nodes)}

    @classmethod
    def restored(cls, stored: Mapping[str, Any], nodes: Sequence[Node]) -> Request:
        return cls(stored["call"], decoded(stored["arguments"], nodes), stored["from_panel"])
