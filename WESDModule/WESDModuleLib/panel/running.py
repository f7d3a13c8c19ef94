"""Checks completed choices, and turns them into a call of the console."""

from __future__ import annotations

import re
from typing import Any

from slicer.i18n import tr as _

from wesd.base.errors import WESDError
from wesd.base.limits import LEAST_GROUP
from wesd.base.settings import Settings

from ..jobs.job import Job
from ..scene.grouping import NODE_GROUPS
from ..scene.segments import Key
from ..scene.sequences import frames_of
from ..type_aliases import Logic, ShapeNode
from .choices import OVER_TIME, WITH_GROUPS, WITH_REFERENCE, Choices

_LEAST_TICKED = {"pairs": 2, "map": 3, "outliers": LEAST_GROUP, "retrieval": 3, "eigenfunctions": 0}
Segments = list[tuple[ShapeNode, Key]]


def obstacle(choices: Choices) -> str:
    """Why Apply cannot be pressed yet, or nothing."""
    task, options = choices.task, _options(choices)
    try:
        Settings(dim=options["dim"], p=options["p"])
        if task in OVER_TIME:
            return _obstacle_over_time(choices)
    except WESDError as error:
        return str(error)
    if choices.node is None:
        return _("Load a segmentation or a label map. Sample Data has examples under WESD.")
    if task in WITH_REFERENCE and not choices.segment:
        return _("That node has no segments. Draw one in Segment Editor.")
    if task == "eigenfunctions" and not _waves(choices):
        return _("Give the modes as numbers from 1, such as 1, 2, 3.")
    others, least = _others(choices), _LEAST_TICKED.get(task, 1)
    if task == "unusual":
        ready = choices.cohort or any(node is not choices.node for node, _key in others)
        return "" if ready else _("Open a saved cohort, or tick other subjects' segments.")
    if task == "modes" and len(others) != 1:
        return _("Tick exactly one segment other than the reference.")
    if task == "compare" and not others:
        return _("Tick one segment or more, other than the reference.")
    if task == "groups" and sum(count > 1 for count in group_sizes(choices).values()) < 2:
        return _(
            "This takes two groups of two subjects or more, with a segmentation for each subject. "
            "Put each group in a folder of the Data module, or group them by name. "
            "Sample Data has Synthetic patients and controls."
        )
    return _("Tick {count} or more segments.").format(count=least) if len(others) < least else ""


def group_sizes(choices: Choices) -> dict[str, int]:
    groups = _subject_groups(choices).items()
    return {name: len({node for node, _key in members}) for name, members in groups if name}


def start(choices: Choices, logic: Logic) -> Job:
    task, options, others = choices.task, _options(choices), _others(choices)
    reference = choices.node, Key(choices.segment)
    if task in OVER_TIME:
        first = choices.visit if task == "visits" else choices.frame
        against = first if choices.against == "frame" else "previous"
        followed = [Key(key) for key in choices.followed or ()]
        return logic.compareFrames(_frames_source(choices), followed, against, **options)
    if task in WITH_GROUPS:
        group = choices.subject_group if choices.whole_subjects else choices.group
        options |= {"group": None if group == "none" else group}
        options |= {"wholeSubjects": choices.whole_subjects}
    calls = {
        "compare": lambda: logic.compare(reference, others, **options),
        "pairs": lambda: logic.compareAll(others, **options),
        "map": lambda: logic.embed(
            others, embedding=choices.embedding, neighbors=choices.neighbors, **options
        ),
        "outliers": lambda: logic.findOutliers(others, **options),
        "retrieval": lambda: logic.scoreRetrieval(others, **options),
        "groups": lambda: logic.compareGroups(
            _subject_groups(choices), allowForVolume=choices.allow_for_volume, **options
        ),
        "unusual": lambda: logic.placeInCohort(
            reference, choices.cohort or others, choices.structure or None, **options
        ),
        "modes": lambda: logic.modeContributions(reference, others, choices.ratio, **options),
        "eigenfunctions": lambda: logic.eigenfunctions(
            reference, **options | {"modes": _waves(choices)}
        ),
    }
    return calls[task]()


def save_cohort(choices: Choices, logic: Logic, path: str) -> Job:
    """Without the subject in question, who would otherwise be measured against itself."""
    others = [tick for tick in _others(choices) if tick[0] is not choices.node]
    return logic.saveCohort(others, path, **_options(choices))


def _obstacle_over_time(choices: Choices) -> str:
    if choices.task == "visits" and len(choices.visits or ()) < 2:
        return _("Tick two visits or more. Each is a segmentation or a label map.")
    if choices.task == "sequence" and choices.sequence is None:
        return _("The scene has no sequence of segments. Load a 4D label map, or follow visits.")
    if len(frames_of(_frames_source(choices)).values) < 2:
        return _("The sequence needs two frames or more.")
    return "" if choices.followed else _("Tick one segment or more.")


def _frames_source(choices: Choices) -> ShapeNode | list[ShapeNode]:
    return choices.visits if choices.task == "visits" else choices.sequence


def _others(choices: Choices) -> Segments:
    reference = (choices.node, choices.segment) if choices.task in WITH_REFERENCE else None
    return [(node, Key(key)) for node, key in choices.ticked or () if (node, key) != reference]


def _subject_groups(choices: Choices) -> dict[str, Segments]:
    group_of = NODE_GROUPS.get(choices.subject_group, lambda node: "all")
    groups: dict[str, Segments] = {}
    for node, key in _others(choices):
        groups.setdefault(group_of(node), []).append((node, key))
    return groups


def _waves(choices: Choices) -> list[int]:
    words = choices.waves.replace(",", " ").split()
    valid = all(re.fullmatch("[1-9][0-9]*", word) for word in words)
    return [int(word) for word in words] if valid else []


def _options(choices: Choices) -> dict[str, Any]:
    options = {
        "method": choices.method,
        "modes": choices.modes,
        "p": choices.p if choices.p > 1 else None,
        "dim": None if choices.dim == "auto" else int(choices.dim),
        "largestIsland": choices.largest_island,
        "wait": False,
    }
    return options if choices.normalize == "auto" else options | {"normalize": choices.normalize}
