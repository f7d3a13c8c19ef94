"""Scores predictions, or a second reader, against the truth."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from slicer.i18n import tr as _

from wesd.analyses.evaluation import (
    TOLERANCE,
    StructurePair,
    check_tolerance,
    evaluation_result,
    pair_cases,
    pair_structures,
    plan_of,
    score_pair,
    with_distances,
)
from wesd.base.errors import WESDError
from wesd.base.wording import listed
from wesd.shapes.shape import Shape, unavailable

from ..jobs.background import Steps, in_background
from ..jobs.job import Job, Work
from ..results.record import Record, Target
from ..scene.contents import titles
from ..scene.labels import short_names
from ..scene.observations import folder_of, observations
from ..scene.segments import Segment, chosen_segments, distinct, spelt_alike, structure_key
from ..type_aliases import ShapeNode
from .common.calls import console_call
from .common.choices import Choices
from .common.fields import Menu, Number
from .common.inputs import NOTHING_LOADED
from .common.task import Task

# What fits a small screen. The rest is under All columns.
_SHOWN = ("subject", "name", "dice", "mean_surface_distance", "hausdorff_95", "nwesd", "outcome")
_TRUE = re.compile(r"truth|manual|ref|(?<![a-z])(gt|true|labels?)(?![a-z])", re.I)
_PREDICTED = re.compile(r"pred|auto|output", re.I)


class _Case(NamedTuple):
    """A side that the case lacks is None."""

    name: str
    truth: ShapeNode
    prediction: ShapeNode


@console_call(method="robust")
def evaluate(
    truth: ShapeNode | Sequence[ShapeNode],
    prediction: ShapeNode | Sequence[ShapeNode],
    *,
    tolerance: float = TOLERANCE,
    ignore: Sequence[str | int] = (),
) -> Work:
    """Score predicted segments, or a second reader's, against those of the same name in the truth.

    Parameters
    ----------
    truth, prediction : a node each, or lists of nodes, whose cases are then paired by name
    tolerance, ignore : as in ``wesd.evaluate``
    other options : see ``help(WESDModuleLogic)``. The method is "robust" by default.

    Returns
    -------
    TaskResult : a row for each case and structure, worst first, with ``dice``,
        ``mean_surface_distance`` and ``nwesd``; ``summary`` has one for each structure

    Raises
    ------
    WESDError : for a bad option, or when no case has the same name on both sides

    Examples
    --------
    >>> logic.evaluate(manual, automatic).table.column("dice")
    """
    check_tolerance(tolerance)
    sides = (list(own) if isinstance(own, list | tuple) else [own] for own in (truth, prediction))
    cases, design = _cases(*sides)
    segments = list(dict.fromkeys(one for case in cases for one in _segments(case)))
    ignored = [
        structure_key(str(name)) for name in ([ignore] if isinstance(ignore, str | int) else ignore)
    ]

    def drawn_in(node: ShapeNode, shapes: list[Shape]) -> list[Shape]:
        if node is None:
            return [unavailable("The scene has no segmentation for this case.")]
        read = zip(shapes, segments, strict=True)
        return [_as_read(shape) for shape, one in read if one.node is node and one.key]

    def pairs_of(case: _Case, shapes: list[Shape]) -> list[StructurePair]:
        sides = drawn_in(case.truth, shapes), drawn_in(case.prediction, shapes)
        pairs = pair_structures(*sides, case.name, ignore=ignored)
        spelt = spelt_alike([pair.name for pair in pairs], [one.name for one in segments])
        return [replace(pair, name=name) for pair, name in zip(pairs, spelt, strict=True)]

    def target(case: _Case, pair: StructurePair) -> Target | None:
        places = {(one.node, structure_key(one.name)): k for k, one in enumerate(segments)}
        sides = (case.prediction, pair.prediction), (case.truth, pair.truth)
        found = (places.get((node, structure_key(s.name or pair.name))) for node, s in sides)
        known = [place for place in found if place is not None]
        return Target(known[0], known[1] if known[1:] else None) if known else None

    def analyse(job: Job, shapes: list[Shape]) -> Steps[Record]:
        owned = yield from in_background(
            lambda: [(c, p) for c in cases for p in pairs_of(c, shapes)]
        )
        pairs = [pair for _case, pair in owned]
        plan = yield from in_background(lambda: plan_of(pairs, job.settings))
        entries = yield from job.solve(plan)
        scores = yield from in_background(
            lambda: [score_pair(pair, tolerance) for pair in pairs if not job.cancelled]
        )
        job.stop_if_cancelled()
        rows = yield from in_background(lambda: with_distances(scores, pairs, plan, entries))
        result = replace(evaluation_result(rows, plan.settings, design), shown=_SHOWN)
        # The result has the same rows in another order.
        targets = {id(row): target(*own) for row, own in zip(rows, owned, strict=True)}
        hint = _("The worst comes first. Click a row or a point to see it against the truth.")
        return Record(result, [targets[id(row)] for row in result], hint, one_subject=True)

    return Work(segments, analyse, {"cases": [case.name for case in cases]})


def _cases(truth: list[ShapeNode], prediction: list[ShapeNode]) -> tuple[list[_Case], str]:
    """Every case of either side, and a sentence on how they were paired."""
    chosen_segments([*truth, *prediction])
    if not truth or not prediction or set(truth) & set(prediction):
        raise WESDError("Choose different segmentations as the truth and as the prediction.")
    names = distinct(titles(truth)) | distinct(titles(prediction))
    if len(truth) == 1:
        scored = listed((names[node] for node in prediction), 3)
        design = f"{names[truth[0]]} is taken as the truth, against which to score {scored}."
        return [_Case(names[node], truth[0], node) for node in prediction], design
    named = (
        [(names[node], seen.scan) for node, seen in zip(side, observations(side), strict=True)]
        for side in (truth, prediction)
    )
    partners, how = pair_cases(*named)
    if not any(partners):
        raise WESDError(
            f"No case has the same name on both sides: the truth has {names[truth[0]]!r}, and the "
            f"prediction has {names[prediction[0]]!r}. Give each case's two nodes one name."
        )
    cases, short = [], dict(zip(truth, short_names([names[node] for node in truth]), strict=True))
    for node, own in zip(truth, partners, strict=True):
        others = [prediction[k] for k in own] or [None]
        cases += [
            _Case(names[other] if others[1:] else short[node], node, other) for other in others
        ]
    paired = {case.prediction for case in cases}
    cases += [_Case(names[node], None, node) for node in prediction if node not in paired]
    taken = f"{listed((names[node] for node in truth), 2)} are taken as the truth"
    return cases, f"{taken}, and the cases are paired by {how}."


def _segments(case: _Case) -> list[Segment]:
    """Those of both sides, and an empty one for each that a side lacks, where it can be drawn."""
    nodes = [node for node in (case.truth, case.prediction) if node]
    drawn = chosen_segments(nodes)
    has = {(one.node, structure_key(one.name)) for one in drawn}
    lacking = ((node, one) for node in nodes for one in drawn)
    return [
        *drawn,
        *(
            Segment(node, "", one.name)
            for node, one in lacking
            if (node, structure_key(one.name)) not in has
        ),
    ]


def _as_read(shape: Shape) -> Shape:
    """A segment that has only its label value for a name is called what a file's would be."""
    key = structure_key(shape.name)
    return replace(shape, name=key, label=int(key)) if key.isdecimal() else shape


def _sides(choices: Choices) -> Mapping[Any, str]:
    """Each folder of the Data module, by its name, and each node."""
    nodes = [node for node in choices.scene.names if node not in choices.scene.sequences]
    folders = {
        name: _("All in {folder}").format(folder=name) for name in map(folder_of, nodes) if name
    }
    return folders | titles(nodes)


def _likely(choices: Choices) -> list[Any]:
    """The two folders or nodes that were loaded last, with the truth first if names tell it."""
    sides, nodes = _sides(choices), choices.scene.non_sequences
    folders = [side for side in sides if isinstance(side, str)]
    last = folders[-2:] if folders[1:] and nodes and folder_of(nodes[-1]) else nodes[-2:]
    return sorted(
        last, key=lambda s: bool(_PREDICTED.search(sides[s])) - bool(_TRUE.search(sides[s]))
    )


def _nodes(side: Any, choices: Choices) -> list[ShapeNode]:
    if not isinstance(side, str):
        return [side]
    scene = choices.scene
    return [node for node in scene.names if node not in scene.sequences and folder_of(node) == side]


Task(
    "evaluate",
    40,
    _("How good is a prediction or a second reader?"),
    _("Pairs segments by name, and gives Dice and surface distance beside nWESD."),
    evaluate,
    [
        Menu(
            "truth",
            _("Truth:"),
            _("A segmentation, or a folder of the Data module with one for each case."),
            options=_sides,
            default=lambda choices: next(iter(_likely(choices)), None),
            missing=NOTHING_LOADED,
        ),
        Menu(
            "prediction",
            _("Prediction:"),
            _("What is scored. The cases of two folders are paired by their names."),
            options=_sides,
            default=lambda c: next((s for s in reversed(_likely(c)) if s != c.truth), None),
        ),
        Number(
            "tolerance",
            _("Tolerance (mm):"),
            _("The distance within which two surfaces count as one, for surface Dice."),
            default=TOLERANCE,
            low=0,
            high=100,
            step=0.5,
            decimals=1,
            expert=True,
        ),
    ],
    lambda choices: {
        "truth": _nodes(choices.truth, choices),
        "prediction": _nodes(choices.prediction, choices),
        "tolerance": choices.tolerance,
    },
)
