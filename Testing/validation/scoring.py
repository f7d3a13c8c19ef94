"""wesd evaluate against two other packages: the tables of docs/evidence/evaluate.md."""

import tempfile
import time
from itertools import combinations
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from scipy import ndimage

import wesd
from support.peers import surface_distance_scores
from support.reporting import machine, markdown

TOLERANCE = 1.0


def _simpleitk_scores(truth, prediction):
    overlap, hausdorff = sitk.LabelOverlapMeasuresImageFilter(), sitk.HausdorffDistanceImageFilter()
    overlap.Execute(prediction, truth)
    hausdorff.Execute(truth, prediction)
    # Its volume similarity is the difference over the mean of the two volumes.
    similarity = overlap.GetVolumeSimilarity()
    return {
        "dice": overlap.GetDiceCoefficient(),
        "volume_difference": 2 * similarity / (2 - similarity),
        "hausdorff": hausdorff.GetHausdorffDistance(),
    }


def agreement(folder):
    files = sorted(folder.parent.glob("studies/lidc/*.nii.gz"))
    differences = {}
    for start in range(0, len(files), 4):
        drawn = [(wesd.read(path), sitk.ReadImage(path)) for path in files[start : start + 4]]
        for (a, first), (b, second) in combinations(drawn, 2):
            (row,) = wesd.evaluate(a, b, nwesd=False, tolerance=TOLERANCE)
            masks = (sitk.GetArrayFromImage(image) > 0 for image in (first, second))
            peers = {
                "surface-distance": surface_distance_scores(
                    *masks, first.GetSpacing()[::-1], TOLERANCE
                ),
                "SimpleITK": _simpleitk_scores(first, second),
            }
            for peer, scores in peers.items():
                for name, value in scores.items():
                    differences.setdefault((peer, name), []).append(abs(row[name] - value))
    rows = [
        [peer, f"`{name}`", f"{np.sum(np.less(own, 1e-5))} of {len(own)}", f"{max(own):.1g}"]
        for (peer, name), own in differences.items()
    ]
    return markdown(["package", "score", "pairs within 0.00001", "largest difference"], rows)


def _with_the_package(truth, prediction):
    """What its user does: read both files, and score each label."""
    images = [sitk.ReadImage(path) for path in (truth, prediction)]
    first, second = map(sitk.GetArrayViewFromImage, images)
    spacing = images[0].GetSpacing()[::-1]
    return {
        str(label): surface_distance_scores(first == label, second == label, spacing, TOLERANCE)
        for label in range(1, int(first.max()) + 1)
        if (first == label).any()
    }


def _with_ours(truth, prediction):
    return {row["name"]: row for row in wesd.evaluate(truth, prediction, nwesd=False)}


def speed(folder):
    path = folder / "ct_btcv/label0001.nii.gz"
    image, rows = sitk.ReadImage(path), []
    labels = sitk.GetArrayFromImage(image)
    predictions = {
        "close: moved by 1, 2 and 3 voxels": np.roll(labels, (1, 2, 3), (0, 1, 2)),
        "poor: moved by 3, 10 and 20 voxels": np.roll(labels, (3, 10, 20), (0, 1, 2)),
        "thinner by 2 voxels in each slice": labels
        * (ndimage.minimum_filter(labels, (1, 5, 5)) == ndimage.maximum_filter(labels, (1, 5, 5))),
    }
    with tempfile.TemporaryDirectory() as scratch:
        for name, array in predictions.items():
            predicted, written = sitk.GetImageFromArray(array), Path(scratch) / "predicted.nii.gz"
            predicted.CopyInformation(image)
            sitk.WriteImage(predicted, written)
            seconds, found = [], []
            for contestant in (_with_the_package, _with_ours):
                start = time.process_time()
                found.append(contestant(path, written))
                seconds.append(time.process_time() - start)
            for label, scores in found[0].items():
                assert all(abs(found[1][label][key] - scores[key]) < 1e-3 for key in scores), label
            rows.append([name, *(f"{s:.1f}" for s in seconds), f"{seconds[0] / seconds[1]:.1f}x"])
    header = ["prediction", "surface-distance (s)", "wesd (s)", "wesd is faster by"]
    size = " x ".join(map(str, image.GetSize()))
    return f"{markdown(header, rows)}\n\n{len(found[0])} organs in {size} voxels. {machine()}"


PAGE = "evidence/evaluate.md"
GENERATED = ()
FROM_DATA = (agreement, speed)
