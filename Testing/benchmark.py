"""Measures speed and memory. Run it on a quiet Linux machine; WESD_SHARED names the data."""

import argparse
import os

import psutil


def with_stolen_time(part):
    """A virtual machine is only as quiet as its host, so each table says how quiet that was."""
    before, text, after = psutil.cpu_times(), part(), psutil.cpu_times()
    stolen = after.steal - before.steal
    worked = after.user + after.system - before.user - before.system
    return f"{text}\n\nTime lost to the host's other work: {stolen / (stolen + worked):.0%}."


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from benchmarks import jobs, solver
    from support.reporting import machine, publish

    parts = {
        part.__name__: part
        for part in (
            solver.cases,
            solver.growth,
            solver.inner_loop,
            solver.profile,
            jobs.slicer,
            jobs.cohorts,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    options = parser.parse_args()
    publish("performance.md", "machine", machine(), options.write)
    for name in options.only:
        publish("performance.md", name, with_stolen_time(parts[name]), options.write)
