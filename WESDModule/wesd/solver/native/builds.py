"""Finds a build of loop.c: the library that the Slicer extension carries, or else pip's."""

from __future__ import annotations

import ctypes
import importlib
import sys
from pathlib import Path

from ..compiled import INTERFACE, Compiled

FOLDER = Path(__file__).parent
_SUFFIXES = {"win32": "dll", "darwin": "dylib"}


class Unusable(Exception):
    """Its text completes "The compiled loop ..."."""


class Missing(Unusable):
    """There is no build at all, which is normal where pip found no compiler."""


def find() -> Compiled:
    """The first build that loads and is of this version."""
    carried = sorted(FOLDER.glob(f"wesd_loop*.{_SUFFIXES.get(sys.platform, 'so')}"))
    faults = []
    for library in (*carried, None):
        try:
            functions = _load(library) if library else importlib.import_module("_wesd_native")
        except ModuleNotFoundError:
            continue
        except (OSError, ImportError, AttributeError) as error:
            faults.append(f"would not load ({error})")
            continue
        if hasattr(functions, "wesd_interface") and functions.wesd_interface() == INTERFACE:
            name = "c" if library else "cython"
            return Compiled(name, functions, functions.wesd_instruction_sets() - 1)
        faults.append("belongs to another version of WESD")
    raise Unusable(faults[0]) if faults else Missing("is not in this copy of WESD")


def _load(path: Path) -> ctypes.CDLL:
    library = ctypes.CDLL(str(path))
    library.wesd_sweep.argtypes, library.wesd_sweep.restype = [ctypes.c_void_p], None
    return library
