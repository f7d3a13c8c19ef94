"""Packages that only some features need."""

from __future__ import annotations

import importlib
from types import ModuleType

from .errors import WESDError


def require(module: str, package: str | None = None) -> ModuleType:
    """Import an optional module, or say which package to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise WESDError(
            f"This needs the package {package}. Install it with: python -m pip install {package}"
        ) from error
