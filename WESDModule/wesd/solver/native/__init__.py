"""Finds the optional compiled part.

It is a top-level module, so that the copy of ``wesd`` inside the Slicer extension also finds
one that pip installed elsewhere.
"""

from __future__ import annotations

import importlib
import os
from functools import cache
from types import ModuleType

# Raised together with INTERFACE in the .pyx whenever a signature or a meaning changes.
_INTERFACE = 2


def load() -> ModuleType | None:
    """The compiled module, or None if it is absent, of another version, or switched off."""
    return _installed() if os.environ.get("WESD_NO_NATIVE", "") in ("", "0") else None


def backend() -> str:
    """Which inner loop a solve would use now: ``"cython"`` or ``"scipy"``."""
    return "scipy" if load() is None else "cython"


@cache
def _installed() -> ModuleType | None:
    try:
        module = importlib.import_module("_wesd_native")
    except ImportError:
        return None
    return module if module.INTERFACE == _INTERFACE else None
