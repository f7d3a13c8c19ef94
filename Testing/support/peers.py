"""The scores of the surface-distance package, under our names."""

import warnings

import numpy as np


def surface_distance_scores(truth, prediction, spacing, tolerance):
    import surface_distance as peer

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        distances = peer.compute_surface_distances(truth, prediction, spacing)
    return {
        "dice": peer.compute_dice_coefficient(truth, prediction),
        "mean_surface_distance": np.mean(peer.compute_average_surface_distance(distances)),
        "hausdorff": peer.compute_robust_hausdorff(distances, 100),
        "hausdorff_95": peer.compute_robust_hausdorff(distances, 95),
        "surface_dice": peer.compute_surface_dice_at_tolerance(distances, tolerance),
    }
