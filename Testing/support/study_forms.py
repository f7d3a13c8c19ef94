"""Small made-up studies whose truth is known, and the forms in which a user may give one."""

from dataclasses import dataclass

import numpy as np

from .cohorts import boxes, write

STRUCTURES = {1: "liver", 2: "spleen"}
# Each is in its true order, which is not that of the alphabet, except for the dates.
VISIT_NAMES = [
    ("pre", "post"),
    ("preRT", "midRT", "postRT"),
    ("baseline", "6months", "1year"),
    ("visit2", "visit10", "visit11"),
    ("ses-9", "ses-10"),
    ("2019-12-31", "2020-01-02"),
    ("baseline", "week2", "week12"),
]


@dataclass(frozen=True)
class Study:
    """``lengths[subject, visit][label]`` is the length of a 3 x 4 x length box."""

    visits: tuple
    groups: dict
    lengths: dict

    def label_map(self, subject, visit):
        return boxes(self.lengths[subject, visit])

    def volume_changes(self):
        """The truth, by subject, visit and structure, against each subject's first visit."""
        return {
            (subject, visit, STRUCTURES[label]): length / self.lengths[subject, first][label] - 1
            for first in self.visits[:1]
            for (subject, visit), own in self.lengths.items()
            for label, length in own.items()
        }


def random_study(seed):
    """Four to six subjects in two groups, some of whom miss their last visit."""
    random = np.random.default_rng(seed)
    visits = VISIT_NAMES[seed % len(VISIT_NAMES)]
    groups = {f"p{k + 8}": "ab"[k % 2] for k in range(random.integers(4, 7))}
    scans = [
        (subject, visit)
        for subject in groups
        for visit in visits[: max(2, len(visits) - random.integers(2))]
    ]
    sizes = random.permutation(2 * len(scans)).reshape(-1, 2) + 5
    lengths = {
        scan: dict(zip(STRUCTURES, own.tolist(), strict=True))
        for scan, own in zip(scans, sizes, strict=True)
    }
    return Study(visits, groups, lengths)


def write_label_maps(study, folder, name="{subject}_{visit}_seg.nrrd"):
    """A file for each scan. Returns their paths by subject and visit."""
    return {
        (subject, visit): write(
            folder / name.format(subject=subject, visit=visit, group=study.groups[subject]),
            study.label_map(subject, visit),
        )
        for subject, visit in study.lengths
    }


def write_structures(study, folder):
    """A folder for each subject and visit, with a file for each structure."""
    for (subject, visit), own in study.lengths.items():
        for label, length in own.items():
            write(folder / subject / visit / f"{STRUCTURES[label]}.nrrd", boxes({1: length}))


def write_manifest(study, folder, seed):
    """Its rows are shuffled, and its files' names tell nothing."""
    scans = list(study.lengths)
    lines = ["Mask,Subject ID,Session,group"]
    for number, position in enumerate(np.random.default_rng(seed).permutation(len(scans))):
        subject, visit = scans[position]
        write(folder / f"{number}.nrrd", study.label_map(subject, visit))
        lines.append(f"{number}.nrrd,{subject},{visit},{study.groups[subject]}")
    (folder / "m.csv").write_text("\n".join(lines), encoding="utf-8")
    return folder / "m.csv"
