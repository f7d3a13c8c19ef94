"""Generated patients with two visits, where the fate of every lesion is known."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

import wesd

SPACING = np.array([2.0, 1.0, 1.0])
# Each fate's chance, and the range of the factor by which it changes the volume.
FATES = {
    "steady": (0.40, 0.8, 1.25),
    "grew": (0.13, 2.2, 4),
    "shrank": (0.13, 0.2, 0.45),
    "gone": (0.12, 1, 1),
    "new": (0.12, 1, 1),
    "merged": (0.05, 1, 1),
    "split": (0.05, 1, 1),
}


def drawn(*balls, name="1", stretch=(1, 1, 1)):
    """The union of (centre, radius) balls, on a grid that all such shapes share."""
    centres, radii = (np.array(values, float) for values in zip(*balls, strict=True))
    reach = radii[:, None] * stretch
    low = np.floor((centres - reach).min(axis=0) / SPACING)
    size = (np.ceil((centres + reach).max(axis=0) / SPACING) - low + 1).astype(int)
    points = (np.moveaxis(np.indices(size), 0, -1) + low) * SPACING
    inside = [
        (((points - c) / r) ** 2).sum(axis=-1) < 1 for c, r in zip(centres, reach, strict=True)
    ]
    affine = np.diag([*SPACING, 1.0])
    affine[:3, 3] = low * SPACING
    return wesd.Shape(np.any(inside, axis=0), tuple(SPACING), name, affine=affine)


@dataclass
class Generated:
    """Each shape's name is "1", and its ``label`` is the number of the site where it grew."""

    before: list
    after: list
    fates: list


def patient(seed, sites, shift=0.0, turn=0.0, wobble=1.0, width=120.0):
    """``sites`` places in a cube of this width. The patient moves by ``shift`` mm and ``turn``
    degrees, and each site by a further ``wobble`` mm along each axis."""
    random = np.random.default_rng(seed)

    def direction():
        vector = random.normal(size=3)
        return vector / np.linalg.norm(vector)

    rotation = Rotation.from_rotvec(direction() * turn, degrees=True).as_matrix()
    offset, taken, found = direction() * shift, [], Generated([], [], [])
    while len(taken) < sites:
        fate = random.choice(list(FATES), p=[chance for chance, *_ in FATES.values()])
        centre, radius = random.uniform(-width / 2, width / 2, 3), random.uniform(3, 9)
        later = radius * random.uniform(*FATES[fate][1:]) ** (1 / 3)
        room = 1.2 * max(radius, later) * (2.4 if fate in ("merged", "split") else 1)
        if any(np.linalg.norm(centre - c) < room + r + 3 for c, r in taken):
            continue
        taken.append((centre, room))
        stretch, arm = random.uniform(0.83, 1.2, 3), direction() * (1.2 * radius + 2)
        old, new = [[(centre, radius)]], [[(centre, later)]]
        if fate in ("merged", "split"):
            apart = [[(centre + arm, radius)], [(centre - arm, 0.8 * radius)]]
            joined = [[(centre + arm * k, radius * 1.1) for k in (-1, 0, 1)]]
            old, new = (apart, joined) if fate == "merged" else (joined, apart)
        drift = offset + random.normal(0, wobble, 3)
        new = [[(rotation @ c + drift, r) for c, r in balls] for balls in new]
        for shapes, lesions, lacks in ((found.before, old, "new"), (found.after, new, "gone")):
            if fate != lacks:
                own = (drawn(*balls, stretch=stretch) for balls in lesions)
                shapes += [wesd.Shape(**vars(s) | {"label": len(found.fates)}) for s in own]
        found.fates.append(fate)
    return found


def verdicts(generated, followed):
    """For each site, whether its lesions were matched rightly, and whether doubt was raised."""
    for site, fate in enumerate(generated.fates):
        own = [
            lesion
            for lesion in followed.lesions
            if lesion.frame == 1 and site in {s.label for s in (lesion.shape, *lesion.before)}
        ]
        pure = all(s.label == site for lesion in own for s in (lesion.shape, *lesion.before))
        doubted = any(note.severity == "doubt" for lesion in own for note in lesion.notes)
        yield pure and {lesion.fate for lesion in own} == {fate}, doubted
