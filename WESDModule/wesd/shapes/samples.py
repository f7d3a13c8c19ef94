"""Sample shapes: real brain structures (see data/CREDITS.txt) and a synthetic ventricle."""

from __future__ import annotations

from pathlib import Path

import numpy as np

BRAINS = tuple(
    Path(__file__).parents[1] / "data" / f"donor{d}.seg.nrrd" for d in (9861, 10021, 12876)
)

CREDITS = BRAINS[0].with_name("CREDITS.txt")

VENTRICLE_SPACING = (4.0, 2.0, 2.0)
VENTRICLE_NAMES = {1: "cavity", 2: "myocardium"}


def beating_ventricle() -> np.ndarray:
    """Twelve frames of labels, indexed (frame, k, j, i); the cavity is smallest in frame 4."""
    z, y, x = np.meshgrid(
        *(
            (np.arange(n) - (n - 1) / 2) * h
            for n, h in zip((26, 44, 44), VENTRICLE_SPACING, strict=True)
        ),
        indexing="ij",
    )
    frames = []
    for squeeze in np.sin(np.pi / 2 * np.interp(range(12), [0, 4, 12], [0, 1, 2])) ** 2:
        radius, length, wall = 26 - 9 * squeeze, 72 - 14 * squeeze, 8 + 4 * squeeze
        depth = z + length - 34
        cavity, outer = (
            (x**2 + 1.15 * y**2) / (radius + t) ** 2 + (depth / (length + t)) ** 2 < 1
            for t in (0, wall)
        )
        frames.append((2 * outer - cavity) * (depth > 0))
    return np.array(frames, np.uint8)
