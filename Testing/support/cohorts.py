"""Tiny cohorts of boxes, and batches of them that run in this process."""

import csv
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from unittest import mock

import numpy as np
import SimpleITK as sitk

import wesd

from . import exact

MODES = 5


def boxes(lengths):
    """A 3 x 4 x length box for each {label: length}."""
    array = np.zeros((4 * max(lengths, default=1), 4, max(lengths.values(), default=1)), np.uint8)
    for label, length in lengths.items():
        array[4 * label - 4 : 4 * label - 1, :, :length] = label
    return array


def write(path, array):
    path.parent.mkdir(exist_ok=True, parents=True)
    sitk.WriteImage(sitk.GetImageFromArray(array.astype(np.uint8), isVector=False), str(path))
    return path


def box_distance(a, b, sized=False):
    """The WESD between boxes of these lengths, from their closed-form spectra."""
    first, second = (
        exact.discrete_box((3, 4, n), (1, 1, 1), MODES) * (1 if sized else (12 * n) ** (2 / 3))
        for n in (a, b)
    )
    return np.linalg.norm(1 / first - 1 / second)


def table(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def in_process():
    """One thread for the worker processes, which take a second each to start."""

    def workers(_):
        executor = ThreadPoolExecutor(1)
        return SimpleNamespace(
            executor=executor,
            count=lambda: 1,
            died=lambda error: False,
            check=lambda suspect=False: None,
            close=executor.shutdown,
        )

    return mock.patch("wesd.batches.execution.LocalWorkers", workers)


def batch(inputs, output, **options):
    with in_process():
        return wesd.batch(inputs, output, **{"modes": MODES} | options)


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
