"""Measures speed and memory. Run it on a quiet Linux machine; WESD_SHARED names the data."""

import argparse
import compileall
import os
import runpy
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import psutil

# Other work of more than this share of the benchmark's own makes a run noisy.
_NOISE = 0.1


def use_the_archive(folder):
    """Import the code, and the compiled loop, that a Slicer user gets; children do so too."""
    package = runpy.run_path(str(Path(__file__).parents[1] / "Tools" / "package.py"))
    shutil.unpack_archive(package["build"](folder), folder)
    modules = str(max(folder.glob("*/lib/*/qt-scripted-modules")))
    compileall.compile_dir(modules, quiet=1)
    sys.path.insert(0, modules)
    os.environ["PYTHONPATH"] = modules


def _processor_seconds():
    """Those of this process and its children, and those of all work, the host's included."""
    own, machine = os.times(), psutil.cpu_times()
    return sum(own[:4]), machine.user + machine.nice + machine.system + machine.steal


def warning_of_noise(name, part):
    before, text, after = _processor_seconds(), part(), _processor_seconds()
    own, everything = (end - start for start, end in zip(before, after, strict=True))
    if everything > (1 + _NOISE) * own:
        print(
            f"Warning: {name} is noisy. Other work took {everything - own:.0f} s of processor time "
            f"beside its {own:.0f} s. Run it again on a quiet machine.",
            file=sys.stderr,
        )
    return text


def main():
    from benchmarks import awkward, jobs, solver, solver_cases
    from support.reporting import machine, publish

    usual = (solver_cases.headline, solver_cases.variants, solver.threads, solver.thin_shapes)
    usual += (solver.profile, solver.growth, jobs.batch, jobs.slicer)
    parts = {part.__name__: part for part in (*usual, awkward.awkward)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, help="by default, all but awkward")
    parser.add_argument(
        "--peer", metavar="PYTHON", help="a Python with scikit-sparse on OpenBLAS, for the headline"
    )
    parser.add_argument(
        "--write", action="store_true", help="update docs/evidence/speed.md and the README"
    )
    options = parser.parse_args()
    names = options.only or [part.__name__ for part in usual]
    if "headline" in names and not options.peer:
        print("The headline is left out: it needs --peer.", file=sys.stderr)
        names.remove("headline")
    parts["headline"] = partial(solver_cases.headline, options.peer)
    publish("evidence/speed.md", "machine", machine(), options.write)
    for name in names:
        text = warning_of_noise(name, parts[name])
        publish("evidence/speed.md", name, text, options.write)
        if name == "headline" and options.write:
            publish("../README.md", name, text, write=True)


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as scratch:
        use_the_archive(Path(scratch))
        main()
