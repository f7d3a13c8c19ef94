"""The files that the module and its workers exchange: a JSON header and arrays, with no pickle."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wesd.base.atomic import move, retry_while_locked

# A worker's requests are numbered from 0, and each reply bears its request's number.
REQUEST, REPLY, PROGRESS, PID = "request-{}.npz", "reply-{}.npz", "progress", "pid"


@dataclass(frozen=True)
class Message:
    header: dict[str, Any]
    arrays: dict[str, Any] = field(default_factory=dict)

    def save(self, path: Path) -> None:
        """Renamed into place, so that the other side never sees half of it."""
        text = json.dumps(self.header, default=lambda scalar: scalar.item())
        scratch = path.with_name(f"partial-{path.name}")
        np.savez(scratch, header=np.frombuffer(text.encode(), np.uint8), **self.arrays)
        move(scratch, path)

    @classmethod
    def take(cls, path: Path) -> Message:
        with retry_while_locked(lambda: np.load(path, allow_pickle=False)) as file:
            arrays = dict(file)
        retry_while_locked(path.unlink)
        return cls(json.loads(arrays.pop("header").tobytes()), arrays)
