"""What a radiologist holds a distance against: the table of docs/evidence/noise.md."""

import numpy as np

import wesd
from support import defects
from support.reporting import markdown

from .common import distances, kidneys, nodules, spectra, summary, unseen_lpba
from .grids import kidney_strides
from .robustness import FAULTS, brain_structures, changed_by, reader_distances

METHODS = ("robust", "subvoxel", "voxel")


def _people(found, kinds):
    first, second = np.triu_indices(len(found), 1)
    return wesd.distance_matrix(found, "nwesd")[first, second][(second - first) % kinds == 0]


def yardsticks(folder):
    brains, organs = unseen_lpba(folder), kidneys(folder)

    def against(members, *changes):
        return lambda m: [d for c in changes for d in distances(spectra(members, m), spectra(c, m))]

    def slices(stride):
        return (
            [defects.strided(s, defects.along(axis, stride)) for s in brains] for axis in range(3)
        )

    cases = {
        "One brain structure, turned": against(
            brains, [defects.rotated(s, k) for k, s in enumerate(brains)]
        ),
        "One brain structure, 1 mm against 2 mm slices": against(brains, *slices(2)),
        "One brain structure, 1 mm against 3 mm slices": against(brains, *slices(3)),
        "One brain structure, with a hole of 8 voxels": lambda m: changed_by(
            FAULTS["a closed hole, 2 a side"], brain_structures(folder), m
        ),
        "**Two people's caudates, putamens or hippocampi**": lambda m: _people(
            spectra(brains, m), 6
        ),
        "One kidney, in slices 2 or 3 times as thick": against(
            organs, *list(kidney_strides(organs).values())[1:]
        ),
        "**Two people's kidneys**": lambda m: _people(spectra(organs, m), 2),
        "One lung nodule, drawn by two radiologists": lambda m: reader_distances(
            spectra(nodules(folder), m)
        )[0],
        "**Two lung nodules**": lambda m: reader_distances(spectra(nodules(folder), m))[1],
    }
    rows = [
        [name, *(summary(case(m), (50, 95), 3) for m in METHODS)] for name, case in cases.items()
    ]
    return markdown(["nWESD: typical / 95% are below", *METHODS], rows)


PAGE = "evidence/noise.md"
GENERATED = ()
FROM_DATA = (yardsticks,)
