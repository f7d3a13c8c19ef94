"""What checks start from: files of balls under any name, the open panel and a small screen."""

import contextlib

import numpy as np
import SimpleITK as sitk
import slicer

from .person import FOLDER, idle, panel


def balls(*radii):
    """A label for each radius. One of 0 is left out."""
    z, y, x = np.ogrid[-20:20, -20:20, -20:60]
    balls = ((z**2 + y**2 + (x - 40 * k) ** 2 < r**2) * (k + 1) for k, r in enumerate(radii))
    return sum(balls).astype(np.uint8)


def write_file(name, values):
    sitk.WriteImage(sitk.GetImageFromArray(values, False), str(FOLDER / name))
    return str(FOLDER / name)


def load_balls(name, *radii):
    return slicer.util.loadSegmentation(write_file(name, balls(*radii)))


def open_panel():
    slicer.util.selectModule("WESDModule")
    idle(0.4)
    panel().ui.modesSpin.value = 20


@contextlib.contextmanager
def small_screen():
    window = slicer.util.mainWindow()
    window.showNormal()
    idle()
    window.resize(1366, 740)
    idle(0.5)
    try:
        yield
    finally:
        window.showMaximized()
        idle(0.5)
