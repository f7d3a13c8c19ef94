"""The ``wesd`` command. Exit status: 0 all done, 1 some rows failed, 2 refused, 130 interrupted."""

from __future__ import annotations

import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from ..base.errors import describe
from .parser import build_parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # CSV is UTF-8 even where the console's code page is not.
        encoding = sys.stdout.encoding if getattr(options, "format", None) != "csv" else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        from .console import warn  # Here, so that --help does not wait for NumPy.

        module, function = options.run
        command = getattr(importlib.import_module(f"{__name__}.{module}"), function)
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: warn([str(text)])
            status: int = command(options)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print("wesd: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader, such as head, has seen enough. Python would complain when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if os.environ.get("WESD_DEBUG"):
            raise
        print(f"wesd: {describe(error)}", file=sys.stderr)
        return 2
