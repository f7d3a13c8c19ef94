"""Cohorts of made-up spectra, whose truth is known and which need no solving."""

import numpy as np

import wesd
from wesd.base.settings import Settings
from wesd.comparisons.rows import Entry


def spectrum_at(place, volume=1000.0, modes=12, dim=3, spacing=1.0):
    """A spectrum whose volume-normalised form moves smoothly with the numbers in ``place``."""
    mode = np.arange(1, modes + 1)
    bends = np.cos(np.outer(np.log(mode), np.arange(len(place)))) @ np.asarray(place, float)
    values = np.sort(35 * mode ** (2 / dim) * np.exp(0.02 * bends))
    return wesd.Spectrum(
        values / volume ** (2 / dim), volume, dim, method="robust", spacing=(spacing,) * dim
    )


def entry(subject, name, spectrum, frame=None, **columns):
    cells = {"subject": str(subject)} | {key: str(value) for key, value in columns.items()}
    error = "" if spectrum else "It is empty."
    return Entry(name, None, frame, f"{subject}.nii", spectrum, error, extra=cells)


def cohort_of(entries, **settings):
    return wesd.Cohort(list(entries), Settings(method="robust", **settings))


def two_groups(count, shift=0.0, seed=0, structures=("a",), **made):
    """The first structure of the group "y" is ``shift`` standard deviations off that of "x"."""
    random = np.random.default_rng(seed)
    ages, sexes = random.integers(20, 80, count), random.integers(0, 2, count)
    return [
        entry(
            f"s{subject:05}",
            name,
            spectrum_at(
                random.normal(size=4) + np.eye(4)[0] * shift * (subject % 2) * (part == 0),
                1000 * random.lognormal(0, 0.1),
                **made,
            ),
            group="xy"[subject % 2],
            age=ages[subject],
            sex="FM"[sexes[subject]],
        )
        for subject in range(count)
        for part, name in enumerate(structures)
    ]
