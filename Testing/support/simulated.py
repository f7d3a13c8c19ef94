"""Simulated studies of many designs, for counting false alarms and measuring power.

Each design is a function of a random generator and an effect, which yields the study's entries.
With no effect its groups have the same mean shape. An effect of 1 moves the lowest modes of one
group by 1%, which is as much as a subject's own variation in each mode.
"""

import numpy as np

import wesd
from wesd.analyses.groups import compare_groups

from .studies import cohort_of, entry

MODES = np.arange(1, 13)
FORM = MODES ** (2 / 3)
SHIFT = (MODES <= 3).astype(float)


def shape(subject, change, name="organ", **columns):
    values = np.sort(FORM * np.exp(0.01 * change))
    return entry(subject, name, wesd.Spectrum(values, 1000.0, 3, method="robust"), **columns)


def noise(random, tails=0.0):
    """With ``tails``, some subjects lie several times as far out as most."""
    return random.normal(size=len(MODES)) * random.lognormal(0, tails)


def sites(*cells):
    """Each cell is a site, its spread, its offset, and its numbers of controls and patients."""

    def study(random, effect):
        for site, spread, offset, *counts in cells:
            for ill, count in enumerate(counts):
                for k in range(count):
                    change = spread * noise(random) + (offset + effect * ill) * SHIFT
                    columns = {"age": random.integers(20, 80), "sex": "FM"[random.integers(2)]}
                    yield shape(f"{site} {ill} {k}", change, group=ill, site=site, **columns)

    return study


def ages(controls, patients, growth):
    """Patients are older. Shape follows age, and its spread grows by ``growth`` a decade."""

    def study(random, effect):
        for k in range(controls + patients):
            ill = int(k < patients)
            decades = random.normal(1.5 * ill)
            change = noise(random) * growth**decades + (decades + effect * ill) * SHIFT
            columns = {"weight": random.normal(75, 10), "height": random.normal(170, 9)}
            yield shape(k, change, group=ill, age=50 + 10 * decades, **columns)

    return study


def matched(pairs):
    """Each patient has a control who is much like them."""

    def study(random, effect):
        for pair in range(pairs):
            shared = 3 * noise(random)
            for ill in (0, 1):
                change = shared + noise(random) + effect * ill * SHIFT
                yield shape(f"{pair} {ill}", change, group=ill, pair=pair)

    return study


def visits(subjects, count, missed=0.0, drift=0.4, tails=0.0):
    """Each subject drifts at its own rate. The effect is reached at the last visit."""

    def study(random, effect):
        for subject in range(subjects):
            own, rate = noise(random), drift * noise(random, tails)
            for visit in range(count):
                change = own + rate * visit + 0.1 * noise(random, tails)
                if not visit or random.random() >= missed:
                    change += effect * SHIFT * visit / (count - 1)
                    yield shape(subject, change, group=f"v{visit}", visit=f"v{visit}")

    return study


def dropouts(controls, patients):
    """Controls come to four visits, and patients to between one and four. Visits are averaged."""

    def study(random, effect):
        for k in range(controls + patients):
            ill, own = int(k < patients), noise(random)
            for visit in range(random.integers(1, 5) if ill else 4):
                change = own + 0.5 * noise(random) + effect * ill * SHIFT
                yield shape(k, change, group=ill, visit=visit)

    return study


def spreads(*sizes, tails=0.0, apart=0.0, sides=False):
    """The effect widens the first group by that share. ``apart`` moves the groups' centres."""

    def study(random, effect):
        for group, size in enumerate(sizes):
            for k in range(size):
                change = noise(random, tails) * (1 + effect * (group == 0)) + apart * group * SHIFT
                yield shape(f"{group} {k}", change, group=group)
                if sides:
                    yield shape(f"{group} {k}", noise(random, tails), "other", group=group)

    return study


def rows(design, studies, effect=0.0, row=0, **options):
    """One row of the test of each of so many seeded studies."""
    for seed in range(studies):
        cohort = cohort_of(design(np.random.default_rng([18, seed]), effect))
        yield compare_groups(cohort, "group", permutations=199, seed=seed, **options).table.rows[
            row
        ]


def share_found(rows, column="p_value"):
    """With 199 permutations, exactly 5% of valid p-values are at most 0.05."""
    return np.mean([row[column] is not None and row[column] <= 0.05 for row in rows])
