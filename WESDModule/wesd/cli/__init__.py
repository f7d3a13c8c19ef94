"""The ``wesd`` command. Exit status: 0 all done, 1 some rows failed, 2 refused, 130 interrupted."""

from __future__ import annotations

import errno
import gc
import importlib
import io
import os
import stat
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence

from ..base.errors import describe
from .parser import build_parser
from .patterns import expand_patterns


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # CSV is UTF-8 even where the console's code page is not.
        separated = getattr(options, "format", None) in ("csv", "tsv")
        encoding = "utf-8" if separated else sys.stdout.encoding
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        expand_patterns(options)
        module, function = options.run
        command = _load(module, function, hasattr(options, "workers"))
        from .console import warn

        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: warn([str(text)])
            status = command(options)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print("wesd: interrupted.", file=sys.stderr)
        return 130
    except Exception as error:
        if _is_closed_pipe(error):
            # The reader, such as head, has seen enough. Python would complain when it flushes.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        if os.environ.get("WESD_DEBUG"):
            raise
        print(f"wesd: {describe(error)}", file=sys.stderr)
        return 2


def _load(module: str, function: str, has_workers: bool) -> Callable[[Namespace], int]:
    """Only now, so that --help does not wait for NumPy."""
    own_process = "numpy" not in sys.modules
    if own_process:
        # Modules are never garbage, and searching them at start, fork and exit takes 0.2 s.
        gc.disable()
        if has_workers:
            # The workers use the cores, and a process without BLAS threads can fork them at once.
            os.environ["OPENBLAS_NUM_THREADS"] = "1"
    try:
        importlib.import_module(f"{__name__}.gathering")  # It brings NumPy and SciPy.
        return getattr(importlib.import_module(f"{__name__}.{module}"), function)
    finally:
        if own_process:
            gc.freeze()
            gc.enable()


def _is_closed_pipe(error: Exception) -> bool:
    if os.name == "nt" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        # Windows calls it an invalid argument.
        return error.filename is None and stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)
