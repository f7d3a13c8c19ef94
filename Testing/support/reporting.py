"""Markdown tables, and putting them in their place in the docs."""

import os
import platform
import re
from multiprocessing import get_context
from pathlib import Path

import numpy
import scipy

from .data import ROOT


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(page, name, text, write):
    """Print a table; with ``write``, also put it between the page's two marks of that name."""
    print(f"\n{name}\n{text}", flush=True)
    if write:
        path, mark = ROOT / "docs" / page, f"<!-- {name} -->"
        before, _, after = path.read_text(encoding="utf-8").split(mark)
        path.write_text(f"{before}{mark}\n\n{text}\n\n{mark}{after}", encoding="utf-8")


def machine():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
        f"{platform.system()}, "
        f"Python {platform.python_version()}, NumPy {numpy.__version__}, SciPy {scipy.__version__}."
    )


def on_all_cores(work, items):
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with get_context("spawn").Pool() as pool:
        return pool.map(work, items, 1)
