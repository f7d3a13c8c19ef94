"""When a lesion has changed, and how well it is matched: the tables of docs/evidence/lesions.md."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.spatial.transform import Rotation

import wesd
from support import patients
from support.reporting import markdown
from wesd.analyses.lesions import FATES, STEADY_RATIO, Rules, Visit, follow_lesions

from .common import nodules

# The matching's constants were chosen on the seeds below this.
FIRST_SEED = 1000


def _followed(*visits):
    found = follow_lesions([Visit(str(k), shapes) for k, shapes in enumerate(visits)])
    return [lesion for lesion in found.lesions if lesion.frame]


def _doubled(shape):
    """The same drawing with twice the volume, about its centre."""
    factor, affine = 2 ** (1 / 3), shape.affine.copy()
    affine[:3, 3] -= (factor - 1) * affine[:3, :3] @ np.argwhere(shape.mask).mean(axis=0)
    affine[:3, :3] *= factor
    return replace(shape, spacing=tuple(np.multiply(shape.spacing, factor)), affine=affine)


def readers(folder):
    drawings = nodules(folder)
    fours = [drawings[k : k + 4] for k in range(0, len(drawings), 4)]
    halves = [
        [pair for four in half for pair in combinations(four, 2)]
        for half in (fours[:55], fours[55:])
    ]
    redrawn = [[_followed([a], [b]) for a, b in half] for half in halves]
    doubled = [_followed([a], [_doubled(b)]) for a, b in halves[1]]
    exact = [_followed([a], [_doubled(a)]) for four in fours[55:] for a in four]

    def share(found, ratio, fate):
        """A pair counts only if every one of its lesions was matched one to one, with this fate."""
        rules = Rules(ratio)
        right = (
            all(own.ratio and not own.others and rules.fate(own.ratio) == fate for own in lesions)
            for lesions in found
        )
        return f"{np.mean(list(right)):.1%}"

    rows = [
        [
            f"**{ratio}**" if ratio == STEADY_RATIO else ratio,
            *(share(half, ratio, "steady") for half in redrawn),
            *(share(found, ratio, "grew") for found in (exact, doubled)),
        ]
        for ratio in (1.25, 1.5, 1.65, 1.7, 1.75, 1.8, 1.85, 1.9)
    ]
    header = [
        "steady ratio",
        f"redrawn is `steady`, first half ({len(halves[0])} pairs)",
        f"the same, second half ({len(halves[1])} pairs)",
        "doubled is `grew`, second half",
        "doubled and redrawn is `grew`, second half",
    ]
    return markdown(header, rows)


def generated():
    cases = [
        # Sites, patients, shift, turn, wobble, width.
        (1, 100, 0, 0, 1, 120),
        (1, 100, 30, 5, 1, 120),
        (2, 100, 0, 0, 1, 120),
        (2, 100, 30, 10, 1, 120),
        (3, 100, 30, 10, 1, 120),
        (5, 60, 0, 0, 1, 120),
        (5, 60, 30, 10, 1, 120),
        (5, 60, 40, 20, 3, 120),
        (10, 30, 30, 10, 1, 80),
        (10, 30, 300, 15, 3, 120),
        (30, 10, 30, 10, 2, 120),
    ]
    rows = []
    for sites, count, *movement in cases:
        tally = Counter()
        for seed in range(FIRST_SEED, FIRST_SEED + count):
            known = patients.patient(seed, sites, *movement)
            found = follow_lesions([Visit("", known.before), Visit("", known.after)])
            tally.update(patients.verdicts(known, found))
        shift, turn, wobble, width = movement
        total = sites * count
        kinds = (True, False), (True, True), (False, True), (False, False)
        shares = [f"{tally[kind] / total:.1%}" for kind in kinds]
        moved = f"{shift} mm, {turn}°" if shift else "none"
        rows.append([f"{sites} in {width} mm", moved, f"{wobble} mm", total, *shares])
    header = ["sites", "movement", "wobble", "sites in all", "right", "right, in doubt"]
    return markdown([*header, "wrong, in doubt", "wrong, no warning"], rows)


def _moved(shapes, seed):
    """The same drawing after a turn of 10 degrees and a shift of 30 mm, in random directions."""
    axis, direction = (
        v / np.linalg.norm(v) for v in np.random.default_rng(seed).normal(size=(2, 3))
    )
    matrix, centre = np.eye(4), shapes[0].affine[:3, 3]
    matrix[:3, :3] = Rotation.from_rotvec(10 * axis, degrees=True).as_matrix()
    matrix[:3, 3] = centre - matrix[:3, :3] @ centre + 30 * direction
    return [replace(shape, affine=matrix @ shape.affine) for shape in shapes]


def _story(lesion):
    """Its fate, with the sizes in voxels that tell it and its forebears from other lesions."""
    return lesion.fate, *(int(shape.mask.sum()) for shape in (lesion.shape, *lesion.before))


def real(folder):
    root = folder.parent / "studies/lesions"
    series = {
        f"head and neck {number}": [
            next(root.glob(f"head_neck/{number}_{visit}RT*")) for visit in ("pre", "mid")
        ]
        for number in (2, 8, 78, 84, 86, 93, 95, 96)
    }
    series["multiple sclerosis"] = sorted(root.glob("ms/*.nii.gz"))
    rows = []
    for name, paths in series.items():
        visits = [wesd.read(path) for path in paths]
        found = follow_lesions([Visit("", shapes) for shapes in visits])
        for frame, motion in found.motions.items():
            own = [lesion for lesion in found.lesions if lesion.frame == frame]
            fates = Counter(lesion.fate for lesion in own)
            again = _followed(visits[frame - 1], _moved(visits[frame], len(rows)))
            same = Counter(map(_story, own)) & Counter(map(_story, again))
            rows.append(
                [
                    name + (f", visit {frame + 1}" if paths[2:] else ""),
                    f"{motion.shift:.0f} mm, {motion.turn:.0f}°" if motion.moved else "none",
                    ", ".join(f"{fates[fate]} {fate}" for fate in FATES if fates[fate]),
                    sum(any(n.severity == "doubt" for n in lesion.notes) for lesion in own),
                    f"{same.total()} of {len(own)}",
                ]
            )
    return markdown(
        ["patient", "movement found", "fates", "in doubt", "the same after a move"], rows
    )


PAGE = "evidence/lesions.md"
GENERATED = (generated,)
FROM_DATA = (readers, real)
