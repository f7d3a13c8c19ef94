"""Are the tests and percentiles right, and what do they cost?"""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats

import wesd
from support.data import ROOT
from support.reporting import machine, markdown
from support.studies import cohort_of, entry, spectrum_at, two_groups

from .common import STRUCTURES

SPLITS = 1_000
HIPPOCAMPI = (165, 166)


@functools.cache
def study(data, name, method="voxel", normalize="volume"):
    """Solved once, into build/."""
    folder = ROOT / "build" / "studies"
    inputs = data.parent / "studies" / name / "manifest.csv"
    segments = list(STRUCTURES) if name == "lpba" else []
    wesd.batch(
        data / "brain_lpba40" if name == "lpba" else inputs,
        folder / f"{name}-{method}",
        segments=segments,
        store=folder / "store",
        method=method,
        matrices=False,
    )
    return wesd.Cohort.load(folder / f"{name}-{method}", normalize=normalize)


def subjects_of(cohort):
    return np.unique(cohort.table().column("subject"), return_inverse=True)[1]


def rate(p_values):
    return f"{np.mean(np.array(p_values) < 0.05):.1%}"


def permanova(data):
    from skbio.stats import distance

    hearts = study(data, "acdc").where("phase", "ED")
    brains = study(data, "lpba").where("name", 165)
    cases = {
        f"ACDC label {name} at end-diastole, by diagnosis": (own, own.table().column("diagnosis"))
        for name in "123"
        for own in [hearts.where("name", name)]
    }
    cases["LPBA40 left hippocampus, odd against even"] = brains, ["a", "b"] * 20
    cases["the same, first 8 against the other 32"] = brains, ["a"] * 8 + ["b"] * 32
    flat = cohort_of(two_groups(30, 0.7, dim=2, modes=200))
    cases["generated 2D spectra, p = 1.5"] = flat, flat.table().column("group")
    rows = []
    for name, (cohort, groups) in cases.items():
        ours = cohort.compare_groups(groups).rows[0]
        theirs = distance.permanova(distance.DistanceMatrix(cohort.matrix()), groups, None, 9999, 0)
        statistics = (f"{f:.8f}" for f in (ours["statistic"], theirs["test statistic"]))
        rows.append([name, *statistics, f"{ours['p_value']:.4f}", f"{theirs['p-value']:.4f}"])
    return markdown(["", "pseudo-F", "scikit-bio's", "p", "scikit-bio's"], rows)


def splits(cohort, first, units=None, **options):
    """The tables of random splits, ``first`` subjects against the rest."""
    owners = subjects_of(cohort) if units is None else units
    for seed in range(SPLITS):
        labels = np.random.default_rng([1, seed]).permutation(owners.max() + 1) < first
        yield cohort.compare_groups(labels[owners], permutations=999, seed=seed, **options)


def false_alarms(data):
    brains, nodules = study(data, "lpba"), study(data, "lidc")
    both = brains.where("name", *HIPPOCAMPI)
    one, tables = brains.where("name", 165), list(splits(both, 20, pairs=[HIPPOCAMPI]))

    def first_row(tables):
        return rate([table.rows[0]["p_value"] for table in tables])

    def of_kind(kind, column="p_value"):
        return rate([row[column] for table in tables for row in table if row["kind"] == kind])

    def within(seed):
        groups = np.random.default_rng([1, seed]).permuted([range(4)] * (len(nodules) // 4), axis=1)
        return nodules.compare_groups(groups.ravel(), permutations=999, seed=seed)

    def small(seed):
        groups = np.random.default_rng([1, seed]).permutation([*range(4)] * 4 + [None] * 24)
        options = {"pairs": [HIPPOCAMPI], "permutations": 399, "seed": seed}
        return both.compare_groups(groups[subjects_of(both)], **options).rows

    fours = [small(seed) for seed in range(SPLITS)]
    # What a test would say that took each drawing for a subject.
    drawings = cohort_of(entry(k, "nodule", s) for k, s in enumerate(nodules.spectra))
    rows = [
        ["LPBA40, 20 against 20: each hippocampus", of_kind("structure")],
        ["their asymmetry", of_kind("asymmetry")],
        ["both as a whole", of_kind("whole subject")],
        ["any of those four, by adjusted p", rate([min(t.column("p_adjusted")) for t in tables])],
        ["the note on spread", of_kind("structure", "spread_p_value")],
        ["the same note, four groups of 4", rate([rows[0]["spread_p_value"] for rows in fours])],
        ["the same, for their asymmetry", rate([rows[2]["spread_p_value"] for rows in fours])],
        ["left hippocampus, 6 against 34", first_row(splits(one, 6))],
        ["the same, adjusted for volume", first_row(splits(one, 6, covariates=["volume"]))],
        ["LIDC, 55 nodules against 56, four drawings of each", first_row(splits(nodules, 55))],
        [
            "LIDC, a nodule's drawings shuffled among four groups",
            first_row(map(within, range(SPLITS))),
        ],
        [
            "LIDC by nodule, if drawings were permuted in their place",
            first_row(splits(drawings, 55, subjects_of(nodules))),
        ],
    ]
    return markdown([f"{SPLITS:,} random splits", "p under 0.05"], rows)


def explained(data):
    def rates(cases, covariate):
        cases = list(cases)
        return [
            rate(
                [
                    cohort.compare_groups(groups, covariates=own, permutations=999).rows[0][
                        "p_value"
                    ]
                    for cohort, groups in cases
                ]
            )
            for own in ([], [covariate])
        ]

    def by_volume(seed):
        noisy = stats.zscore(sized.table().column("volume")) + random(seed).normal(size=40)
        return sized, noisy > np.median(noisy)

    def by_age(seed, own_effect):
        draw, groups = random(seed), np.arange(40) % 2
        ages = draw.normal(50 + 10 * groups, 8)
        places = draw.normal(size=(40, 4)) + np.outer(ages / 4 + own_effect * groups, np.eye(4)[0])
        members = (entry(k, "a", spectrum_at(places[k]), age=ages[k]) for k in range(40))
        return cohort_of(members), groups

    random, seeds = np.random.default_rng, range(SPLITS)
    sized = study(data, "lpba", normalize="none").where("name", 165)
    rows = [
        [
            "LPBA40 left hippocampus with its size, split by volume plus noise",
            *rates(map(by_volume, seeds), "volume"),
        ],
        [
            "generated: shape follows age, and one group is older",
            *rates((by_age(seed, 0) for seed in seeds), "age"),
        ],
        [
            "the same, with a difference of its own of two standard deviations",
            *rates((by_age(seed, 2) for seed in seeds), "age"),
        ],
    ]
    return markdown([f"p under 0.05, of {SPLITS:,} studies", "plain", "with the covariate"], rows)


def unequal_spread():
    def test(seed, small):
        groups = np.arange(40) < small
        places = np.random.default_rng(seed).normal(size=(40, 4)) * (1 + groups[:, None])
        cohort = cohort_of(entry(k, "a", spectrum_at(place)) for k, place in enumerate(places))
        return cohort.compare_groups(groups, permutations=999, seed=seed).rows[0]

    rows = []
    for small in (20, 10):
        alarms = [row for seed in range(SPLITS) if (row := test(seed, small))["p_value"] < 0.05]
        noted = np.mean([row["spreads_differ"] for row in alarms])
        rows.append([f"{small} of 40", f"{len(alarms) / SPLITS:.1%}", f"{noted:.0%}"])
    header = ["subjects in the group that is twice as varied", "p under 0.05", "of those, noted"]
    return markdown(header, rows)


def false_flags():
    def flagged(size):
        studies = (cohort_of(two_groups(size, seed=seed)) for seed in range(4_000 // size))
        return f"{np.mean([own.outliers().column('outlier') for own in studies]):.1%}"

    sizes = (6, 10, 20, 40, 100)
    return markdown(["shapes in the group", *sizes], [["flagged", *map(flagged, sizes)]])


def percentiles(data):
    def row(name, tables):
        found = [row for table in tables for row in table]
        # The five bins of equal width; a percentile on an edge counts half to each side.
        values = np.array([row["percentile"] for row in found])
        counts = sum(np.histogram((values + d).clip(0, 100), 5, (0, 100))[0] for d in (-1e-6, 1e-6))
        shares = (f"{count / counts.sum():.1%}" for count in counts)
        return [
            name,
            f"{len(found):,}",
            *shares,
            f"{np.mean([r['unusual'] for r in found]):.1%}",
        ]

    def halves(cohort, repeats):
        names = sorted(set(cohort.table().column("subject")))
        for seed in range(repeats):
            first, second = np.array_split(np.random.default_rng(seed).permutation(names), 2)
            yield cohort.where("subject", *first).place(cohort.where("subject", *second))

    brains, nodules = study(data, "lpba"), study(data, "lidc")
    hearts = study(data, "acdc").where("phase", "ES").where("name", 3)
    normal = hearts.where("diagnosis", "NOR", "MINF")
    rows = [
        row("LPBA40, leave one out", [brains.place(brains)]),
        row("LIDC, leave one nodule out", [nodules.place(nodules)]),
        row("LPBA40, one random half against the other", halves(brains, 100)),
        row("LIDC, likewise", halves(nodules, 20)),
        row(
            "for contrast: ACDC's hypertrophic cavities against 20 normal or infarcted",
            [normal.place(hearts.where("diagnosis", "HCM"))],
        ),
    ]
    bins = [f"{low} to {low + 20}" for low in range(0, 100, 20)]
    return markdown(["percentile", "shapes", *bins, "unusual"], rows)


def whole_subjects(data):
    rows = []
    for method in ("voxel", "robust"):
        for normalize in ("none", "volume"):
            hearts = study(data, "acdc", method, normalize)
            scores = hearts.subjects().retrieval("diagnosis")
            best = max(
                hearts.where("name", name)
                .where("phase", phase)
                .retrieval("diagnosis")
                .nearest_neighbor
                for name in "123"
                for phase in ("ED", "ES")
            )
            found = (s.nearest_neighbor for s in (scores, scores.volumes_alone, scores.chance))
            rows.append([method, normalize, *(f"{value:.2f}" for value in (best, *found))])
    header = ["method", "normalize", "best single part", "whole subject", "volumes alone", "chance"]
    return markdown(header, rows)


def scale():
    """Each command in a process of its own, from saved spectra of 200 modes."""
    commands = {
        "`groups`, with age and sex": ("one", "groups --group group --covariate age sex"),
        "`groups` in 2D": ("flat", "groups --group group"),
        "`groups`, six structures, a pair and the whole": (
            "six",
            "groups --group group --pair a b",
        ),
        "`matrix --whole-subjects`, six structures": ("six", "matrix --whole-subjects -o out.npy"),
        "`report`, six structures, with groups": ("six", "report --group group -o out.html"),
    }
    rows = {name: [name] for name in commands}
    for count in (1_000, 3_000):
        with tempfile.TemporaryDirectory() as folder:
            kinds = {"one": {}, "flat": {"dim": 2}, "six": {"structures": "abcdef"}}
            for name, options in kinds.items():
                entries = two_groups(count, 0.2, modes=200, **options)
                cohort_of(entries, modes=200).save(Path(folder, f"{name}.jsonl"))
            del entries
            for name, (kind, command) in commands.items():
                first, *rest = command.split()
                rows[name] += measured([first, f"{kind}.jsonl", *rest], folder)
    header = ["", "1,000 subjects: CPU time", "memory", "3,000: CPU time", "memory"]
    return f"{markdown(header, rows.values())}\n\nOne thread. {machine()}"


# A child's peak memory starts from its parent's, so a small process starts the command.
_MEASURE = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "wesd", *sys.argv[1:]], check=True, capture_output=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def measured(arguments, folder):
    output = subprocess.check_output(
        [sys.executable, "-c", _MEASURE, *arguments],
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    seconds, kilobytes = map(float, output.split())
    print(arguments, seconds, kilobytes, file=sys.stderr)
    return [f"{seconds:.0f} s", f"{kilobytes * 1024 / 1e9:.1f} GB"]


PAGE = "evidence/statistics.md"
GENERATED = [false_flags, unequal_spread, scale]
FROM_DATA = [permanova, false_alarms, explained, percentiles, whole_subjects]
