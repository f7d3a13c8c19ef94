"""What the user says about a file, where the file itself is silent."""

from __future__ import annotations

import math
import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..base.note import Note
from ..shapes.checks import checked_spacing
from .names import load_names

STACKS = ("slices", "time", "classes")


@dataclass(frozen=True)
class Options:
    """The keywords of ``read``, as one value. None is "not given"."""

    spacing: ArrayLike | None = None
    threshold: float | None = None
    names: PathLike | Mapping[int, str] | None = None
    background: float | str | None = None
    stack: str | None = None
    like: Any = None

    def keywords(self) -> dict[str, Any]:
        """Those that were given, for ``read(path, **keywords)``."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def portable(self) -> Options:
        """Checked, and as plain values that mean the same in another process and folder."""
        self.check()
        plain: dict[str, Any] = {}
        if self.spacing is not None:
            plain["spacing"] = tuple(np.ravel(self.spacing).tolist())
        if self.names is not None:
            plain["names"] = load_names(self.names)
        if self.like is not None and not (is_path(self.like) and os.path.exists(self.like)):
            raise WESDError("--like names no file or folder that exists. Check its path.")
        paths = {
            k: os.path.abspath(value)
            for k, value in self.keywords().items()
            if k in ("names", "like") and is_path(value)
        }
        return replace(self, **(plain | paths))

    def check(self) -> None:
        if self.like is not None and self.spacing is not None:
            raise WESDError("--like already gives the spacing. Give one of --like and --spacing.")
        if self.threshold is not None and not _is_finite(self.threshold):
            raise WESDError(f"the threshold cannot be {self.threshold!r}. Give a finite number.")
        if self.stack not in (None, *STACKS):
            raise WESDError(f"stack cannot be {self.stack!r}. Use one of {', '.join(STACKS)}.")
        if self.background is not None and self.threshold is not None:
            raise WESDError("a threshold leaves no background to name. Give one of the two.")
        self.background_value()

    def background_value(self) -> int | None:
        """A colour is the number 0xRRGGBB."""
        given: Any = self.background
        if given is None:
            return None
        if isinstance(given, str) and re.fullmatch(r"#[0-9a-fA-F]{6}", given):
            return int(given[1:], 16)
        if isinstance(given, str) and re.fullmatch(r"\s*[-+]?\d{1,20}(\.0*)?\s*", given):
            return int(given.partition(".")[0])
        if not _is_finite(given) or given % 1:
            raise WESDError(
                f"the background cannot be {given!r}. Give a whole number, or a colour as #rrggbb."
            )
        return int(given)

    def unused(self, *names: str) -> list[str]:
        """A note on each of these options that was given, for a file that has no use for it."""
        return [
            Note(
                "The file's own spacing is used, not the one given."
                if name == "spacing"
                else f"--{name} does not apply to this kind of file, and is not used.",
                "unused_option",
            )
            for name in names
            if getattr(self, name) is not None
        ]

    def spacing_for(self, rank: int) -> tuple[float, ...]:
        if self.spacing is None:
            raise WESDError(
                "it stores no voxel size. Give one with --spacing (spacing= in Python)."
            )
        values = np.ravel(np.array(self.spacing, object)).tolist()
        return checked_spacing(values * rank if len(values) == 1 else values, rank)


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _is_finite(value: object) -> bool:
    return isinstance(value, numbers.Real) and math.isfinite(value)
