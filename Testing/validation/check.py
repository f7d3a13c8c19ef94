"""What ``check`` finds among mistakes made on purpose, and what it flags in clean cohorts."""

import csv
import functools
from dataclasses import replace

import numpy as np

import wesd
from support.mistakes import MISTAKES, mistaken
from support.reporting import markdown
from wesd.analyses.check import check_cohort
from wesd.base.settings import Settings
from wesd.comparisons.plan import Plan

from .common import spectra

KINDS = list(MISTAKES)
TUNED_ON, OTHERS = KINDS[:3], KINDS[3:]
DEEP, GYRI = range(161, 167), (33, 34, 67, 68, 101, 102)
COHORTS, SUBJECTS, FAULTY = 40, 40, 1 / 12


@functools.cache
def _scans(folder, name):
    """Each scan's columns and shapes."""
    if name == "acdc":
        with (folder.parent / "studies/acdc/manifest.csv").open() as sheet:
            rows = list(csv.DictReader(sheet))
        return [(row, wesd.read(folder.parent / "studies/acdc" / row.pop("file"))) for row in rows]
    paths = (
        folder / "brain_lpba40" if name == "lpba" else folder.parent / "studies/brains"
    ).iterdir()
    return [({"subject": path.name}, wesd.read(path)) for path in sorted(paths)]


def _entries(shapes, columns, method):
    plan = Plan(shapes, (), Settings(method=method))
    solved = dict(zip(plan._keys, spectra(shapes, method), strict=True))
    return [replace(e, extra=own) for e, own in zip(plan.entries(solved), columns, strict=True)]


def _versions(scans, labels, kinds=lambda number: (), method="robust"):
    """For each shape, its entry as it was drawn (under "") and with each of its mistakes."""
    places, shapes, columns = [], [], []
    for n, (own, drawn) in enumerate(scans):
        for shape in (shape for shape in drawn if not labels or shape.label in labels):
            for kind in ("", *kinds(n // (1 + ("phase" in own)) + shape.label)):
                random = kind and np.random.default_rng([n, shape.label, KINDS.index(kind)])
                shapes.append(mistaken(shape, kind, random) if kind else shape)
                places.append(((n, shape.label), kind))
                columns.append(own)
    versions = {}
    for (place, kind), entry in zip(places, _entries(shapes, columns, method), strict=True):
        versions.setdefault(place, {})[kind] = entry
    return list(versions.values())


def _in_order(table, column):
    rows = sorted(
        (row for row in table if row["position"] is not None), key=lambda r: r["position"]
    )
    return [row[column] for row in rows]


def _without_spectrum(entry):
    """With one normalised spectrum for all, only the classic measures tell them apart."""
    values = np.array([entry.spectrum.volume ** (-2 / 3)])
    return replace(entry, spectrum=replace(entry.spectrum, eigenvalues=values))


def _trial(versions, size=SUBJECTS):
    """Over many cohorts: each shape's mistake, whether it is flagged, and three scores."""
    random, columns = np.random.default_rng(1), [[], [], [], [], []]
    subjects = sorted({own[""].extra["subject"] for own in versions})
    for _ in range(COHORTS):
        chosen = set(random.permutation(subjects)[:size])
        members = [own for own in versions if own[""].extra["subject"] in chosen]
        kinds = [
            random.choice(list(own)[1:]) if random.random() < FAULTY else "" for own in members
        ]
        entries = [own[kind] for own, kind in zip(members, kinds, strict=True)]
        settings = Settings(method=entries[0].spectrum.method)
        both = check_cohort(wesd.Cohort(entries, settings))
        classic = check_cohort(wesd.Cohort(list(map(_without_spectrum, entries)), settings))
        by = "phase" if "phase" in entries[0].extra else None
        outliers = wesd.Cohort(entries, settings).outliers(by=by)
        scores = (_in_order(table, "score") for table in (both, classic, outliers))
        for column, found in zip(
            columns, (kinds, _in_order(both, "flagged"), *scores), strict=True
        ):
            column.extend(found)
    return list(map(np.array, columns))


def _found(kinds, scores, kind=None):
    limit = np.quantile(scores[kinds == ""], 0.95)
    return f"{(scores[kinds == kind if kind else kinds != ''] > limit).mean():.0%}"


@functools.cache
def _trials(folder):
    lpba, acdc = _scans(folder, "lpba"), _scans(folder, "acdc")

    def other(number):
        return [OTHERS[number % len(OTHERS)]]

    tuning = _versions(lpba, DEEP, lambda number: TUNED_ON)
    return {
        "Deep structures, tuning mistakes (tuned on this)": _trial(tuning),
        "The same, with `voxel`": _trial(
            _versions(lpba, DEEP, lambda k: [TUNED_ON[k % 3]], "voxel")
        ),
        "The same, in cohorts of 20": _trial(tuning, 20),
        "The same, in cohorts of 10": _trial(tuning, 10),
        "Deep structures, other mistakes": _trial(_versions(lpba, DEEP, other)),
        "Cortical structures, other mistakes": _trial(_versions(lpba, GYRI, other)),
        "Hearts, other mistakes": _trial(_versions(acdc, None, other)),
    }


def found(folder):
    rows = [
        [
            title,
            *(_found(kinds, own) for own in scores),
            *(
                f"{flagged[which].mean():.{digits}%}"
                for which, digits in ((kinds != "", 0), (kinds == "", 1))
            ),
        ]
        for title, (kinds, flagged, *scores) in _trials(folder).items()
    ]
    header = ["Found at 5% false alarms", "`check`", "Classic measures alone", "`outliers`"]
    return markdown([*header, "Faulty shapes flagged", "Sound shapes flagged"], rows)


def by_mistake(folder):
    rows = []
    for title, (kinds, _, both, classic, _) in _trials(folder).items():
        if title.endswith("other mistakes"):
            cells = (f"{_found(kinds, both, k)} / {_found(kinds, classic, k)}" for k in OTHERS)
            rows.append([title.partition(",")[0], *cells])
    return markdown(["`check` / classic measures alone", *OTHERS], rows)


def clean(folder):
    lpba, acdc = _scans(folder, "lpba"), _scans(folder, "acdc")
    files = [({"subject": str(n)}, shapes) for n, (_, shapes) in enumerate(acdc)]
    cases = {
        "LPBA40, six deep structures": (lpba, DEEP),
        "LPBA40, all 56 structures": (lpba, None),
        "ACDC, five diagnoses at two phases": (acdc, None),
        "ACDC, each file as a subject, so that the phases are mixed": (files, None),
        "Eight brains, ten structures": (_scans(folder, "brains"), None),
    }
    rows = []
    for title, (scans, labels) in cases.items():
        entries = [own[""] for own in _versions(scans, labels)]
        result = check_cohort(wesd.Cohort(entries, Settings(method="robust")))
        flagged = [row for row in result if row["flagged"]]
        gross = [row for row in flagged if row["faults"]]
        counts = (len({row["subject"] for row in own}) for own in (result, flagged, gross))
        rows.append([title, *counts, f"{len(flagged)} of {len(result):,}"])
    return markdown(
        ["Cohort", "Subjects", "Flagged", "Of these, for a gross fault", "Shapes flagged"], rows
    )


def _gross_cases(shapes, others, sides):
    """What is done to one scan: the code that should name it, and the scan's shapes afterwards."""
    first, rest = shapes[0], shapes[1:]
    half = first.mask[: len(first.mask) // 2 + 1]
    margins = ((first.margins[0][0], 0), *first.margins[1:])
    names = dict(zip(map(str, sides), map(str, sides[::-1]), strict=True))

    def spaced(spacing):
        return [replace(shape, spacing=spacing(np.array(shape.spacing))) for shape in shapes]

    return {
        "A structure is missing": ("missing_structure", rest),
        "Two sides are exchanged": (
            "exchanged_sides",
            sides and [replace(s, name=names.get(s.name, s.name)) for s in shapes],
        ),
        "The voxels are half as wide": ("wrong_spacing", spaced(lambda own: own / 2)),
        "The slices are twice as thick": ("wrong_spacing", spaced(lambda own: own * [2, 1, 1])),
        "One shape has a quarter of its volume": (
            "wrong_volume",
            [replace(first, mask=first.mask[:, ::2, ::2]), *rest],
        ),
        "The image ends in mid-structure": (
            "cut_off",
            [replace(first, mask=half, margins=margins), *rest],
        ),
        "A mask is another subject's": ("copied_mask", [others[0], *rest]),
    }


def gross(folder):
    """Each fault is put into one scan at a time, for eight scans of each cohort."""
    cohorts = {
        "LPBA40": (_scans(folder, "lpba"), DEEP, (165, 166)),
        "ACDC": (_scans(folder, "acdc"), (1, 2, 3), ()),
        "Eight brains": (_scans(folder, "brains"), (10, 11, 12, 17, 49, 50, 51, 53), (17, 53)),
    }
    counts = {}
    for cohort, (whole, labels, sides) in cohorts.items():
        scans = [(own, [s for s in shapes if s.label in labels]) for own, shapes in whole]
        sound = [own[""] for own in _versions(scans, None)]
        for n in np.linspace(0, len(scans) - 1, 8).astype(int):
            columns, drawn = scans[n]
            for title, (code, shapes) in _gross_cases(drawn, scans[n - 2][1], sides).items():
                if shapes:
                    entries = [entry for entry in sound if entry.extra != columns]
                    entries += _entries(shapes, [columns] * len(shapes), "robust")
                    result = check_cohort(wesd.Cohort(entries, Settings(method="robust")))
                    rows = [row for row in result if row["subject"] == columns["subject"]]
                    found = (
                        any(code in row["faults"] for row in rows),
                        any(row["flagged"] for row in rows),
                    )
                    counts.setdefault(title, {}).setdefault(cohort, []).append(found)
    rows = [
        [
            title,
            *(" / ".join(map(str, np.sum(own[c], axis=0))) if c in own else "" for c in cohorts),
        ]
        for title, own in counts.items()
    ]
    return markdown(["Of 8: named as that fault / flagged at all", *cohorts], rows)


PAGE = "evidence/check.md"
GENERATED = ()
FROM_DATA = (found, by_mistake, gross, clean)
