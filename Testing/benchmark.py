"""Measures speed and memory. Run it on a quiet Linux machine; WESD_SHARED names the data."""

import argparse
import compileall
import os
import runpy
import shutil
import sys
import tempfile
from pathlib import Path

import psutil


def use_the_archive(folder):
    """Import the code, and the compiled loop, that a Slicer user gets; children do so too."""
    package = runpy.run_path(str(Path(__file__).parents[1] / "Tools" / "package.py"))
    shutil.unpack_archive(package["build"](folder), folder)
    modules = str(max(folder.glob("*/lib/*/qt-scripted-modules")))
    compileall.compile_dir(modules, quiet=1)
    sys.path.insert(0, modules)
    os.environ["PYTHONPATH"] = modules


def with_stolen_time(part):
    """A virtual machine is only as quiet as its host, so each table says how quiet that was."""
    before, text, after = psutil.cpu_times(), part(), psutil.cpu_times()
    stolen = after.steal - before.steal
    worked = after.user + after.system - before.user - before.system
    return f"{text}\n\nTime lost to the host's other work: {stolen / (stolen + worked):.0%}."


def main():
    from benchmarks import awkward, jobs, solver
    from benchmarks import solver_cases as cases
    from support.reporting import machine, publish

    usual = (
        *(cases.headline, cases.memory, cases.variants, jobs.slicer, jobs.batch, awkward.awkward),
        *(solver.profile, solver.inner_loop, solver.growth, jobs.cohorts),
    )
    parts = {part.__name__: part for part in (*usual, cases.peers)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, help="by default, all but peers")
    parser.add_argument(
        "--write", action="store_true", help="update docs/evidence/speed.md and the README"
    )
    options = parser.parse_args()
    publish("evidence/speed.md", "machine", machine(), options.write)
    for name in options.only or [part.__name__ for part in usual]:
        publish("evidence/speed.md", name, with_stolen_time(parts[name]), options.write)
        if name == "headline" and options.write:
            publish("../README.md", name, cases.headline(), write=True)


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as scratch:
        use_the_archive(Path(scratch))
        main()
