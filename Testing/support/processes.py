"""Watching the Slicer module's worker processes."""

import time

import psutil


def workers(parent=None):
    found = psutil.Process(parent).children(recursive=True)
    return [process for process in found if alive(process) and "worker.py" in process.cmdline()]


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def until(condition, job=None):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline and not (job and job.poll()), "it never happened"
        time.sleep(0.002)
