"""How different are two shapes? The Weighted Spectral Distance between their Laplace spectra.

The names in ``__all__`` are the public interface; the submodules are not.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api import *  # noqa: F403

__version__ = "0.3.0"


def __getattr__(name: str) -> object:
    # NumPy and SciPy load on first use, so that `wesd --help` and Slicer's start do not wait,
    # and so that a worker can set its thread count first.
    if name == "__all__" or not name.startswith("_"):
        api = importlib.import_module(f"{__name__}.api")
        if name == "__all__" or name in api.__all__:
            return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(importlib.import_module(f"{__name__}.api").__all__)
