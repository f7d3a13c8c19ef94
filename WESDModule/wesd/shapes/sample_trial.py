"""A made-up study to try the commands on: controls and patients, with two structures each."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Mask

_CONTROLS, _PATIENTS = 20, 12
_RADII = np.array([9.0, 5.0, 4.0])
# A patient's first structure is this much longer.
_LENGTHENED = np.array([1.2, 1, 1])
_FAULTY = 7


def trial() -> tuple[dict[str, np.ndarray], str]:
    """Label maps of 1 mm voxels by file name, and their manifest.

    Label 1 differs between the groups, and label 2 does not. One control's label 2 has a fault.
    """
    # The legacy generator, whose numbers NumPy promises never to change.
    random = np.random.RandomState(0)
    images, lines = {}, ["file,subject,group,age,sex"]
    for number in range(1, _CONTROLS + _PATIENTS + 1):
        patient = number > _CONTROLS
        radii = _RADII * random.uniform(0.9, 1.1, (2, 3))
        first, second = _bean(radii[0] * _LENGTHENED**patient), _bean(radii[1])
        if number == _FAULTY:
            second[:, :, 13:15] = False
        name = f"s{number:02}"
        images[f"{name}.nii.gz"] = np.hstack([first, 2 * second]).astype(np.uint8)
        group, age = "patient" if patient else "control", random.randint(40, 80)
        lines.append(f"{name}.nii.gz,{name},{group},{age},{'FM'[number % 2]}")
    return images, "\n".join(lines) + "\n"


def _bean(radii: np.ndarray) -> Mask:
    z, y, x = np.ogrid[-6:7, -8:9, -13:14]
    bent = y - 2 * (x / radii[0]) ** 2
    return (x / radii[0]) ** 2 + (bent / radii[1]) ** 2 + (z / radii[2]) ** 2 <= 1
