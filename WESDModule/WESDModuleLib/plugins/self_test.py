"""The whole job against known answers. It removes the nodes it adds, and touches no others."""

from __future__ import annotations

from unittest import TestCase

import numpy as np
import slicer

from wesd.reading.common import Geometry
from wesd.shapes.shape import Shape
from wesd.solver.lattice import box_eigenvalues

from ..scene.folder import remove_if_empty
from ..scene.importing import add_segmentation
from ..type_aliases import Logic
from .sample_data import load_brains, load_ventricle

_NAME = "WESD self-test"


def run(test: TestCase, logic: Logic) -> None:
    scene = slicer.mrmlScene
    before = {node.GetID() for node in scene.GetNodes()}
    try:
        _boxes_match_their_closed_form(test, logic)
        first, second, _ = load_brains()
        result = logic.compare((first, "left putamen"), second, name=_NAME)
        test.assertIn("putamen", result.table.rows[0]["name"])
        test.assertEqual(result.tableNode.GetNumberOfRows(), 6)
        result = logic.compareFrames(load_ventricle(), "cavity", name=_NAME)
        test.assertEqual([row["frame"] for row in result.table if row["peak"]], [4])
        test.assertGreater(result.chartNodes[0].GetNumberOfPlotSeriesNodes(), 0)
    finally:
        # Browsers first: one whose proxy is removed makes another.
        added = [
            node
            for node in scene.GetNodes()
            if node.GetID() not in before and not node.IsSingleton()
        ]
        for node in sorted(added, key=lambda node: not node.IsA("vtkMRMLSequenceBrowserNode")):
            if node.GetScene():
                scene.RemoveNode(node)
        remove_if_empty()


def _boxes_match_their_closed_form(test: TestCase, logic: Logic) -> None:
    sizes, spacing = [(12, 15, 18), (9, 14, 26)], (2.0, 1.0, 0.5)
    affine = Geometry.from_spacing(spacing).affine
    boxes = [
        Shape(np.ones(size, bool), spacing, f"box {k}", k, affine=affine)
        for k, size in enumerate(sizes)
    ]
    result = logic.compareAll(add_segmentation(boxes, "Boxes"), normalize="none", name=_NAME)
    first, second = (box_eigenvalues(size, spacing, 200) for size in sizes)
    test.assertEqual(result.table.rows[0]["status"], "ok", result.table.rows[0]["notes"])
    test.assertAlmostEqual(
        result.table.rows[0]["wesd"] / np.linalg.norm(1 / first - 1 / second), 1, 5
    )
