"""Whether groups of subjects differ in shape."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from slicer.i18n import tr as _

from wesd.analyses.groups import compare_groups
from wesd.base.errors import WESDError
from wesd.base.progress import Progress
from wesd.comparisons.rows import Entry

from ..jobs.job import Job, Work
from ..results.record import Record, Target
from ..scene.observations import folder_of
from ..scene.segments import chosen_segments
from ..type_aliases import SegmentChoices, ShapeNode
from .common.calls import console_call
from .common.choices import Choices
from .common.fields import Check, Menu, Remark
from .common.inputs import segment_ticks
from .common.studies import NODE_GROUPS, cohort_of, study, subject_group_menu
from .common.task import Task

_PAIRED = {"auto": None, "paired": True, "unpaired": False}


@console_call()
def compareGroups(
    groups: Mapping[str, SegmentChoices],
    *,
    covariates: Mapping[str, Mapping[ShapeNode, object]] | None = None,
    allowForVolume: bool = False,
    paired: bool | None = None,
    blocks: Mapping[ShapeNode, object] | None = None,
    permutations: int = 9999,
    seed: int = 0,
) -> Work:
    """Test whether groups of subjects differ in shape.

    Parameters
    ----------
    groups : each group's nodes or segments, by its name
    covariates : for each covariate, such as "age", its value for each node
    allowForVolume : take each structure's volume as a covariate too
    blocks : for each node a value, such as its site, within which subjects are compared
    paired, permutations, seed : as in ``wesd.Cohort.compare_groups``
    other options : see ``help(WESDModuleLogic)``

    Returns
    -------
    TaskResult : a row for each structure, with ``p_adjusted``; ``answer`` has the finding

    Raises
    ------
    WESDError : for a bad option, or without two groups of two subjects

    Examples
    --------
    >>> logic.compareGroups({"patients": patients, "controls": controls}).answer
    """
    if not isinstance(groups, Mapping):
        raise WESDError('Give the groups by name, as in {"patients": [...], "controls": [...]}.')
    members = [(one, name) for name, chosen in groups.items() for one in chosen_segments(chosen)]
    columns = {**(covariates or {}), **({"block": blocks} if blocks else {})}
    cells = [
        {column: str(values.get(segment.node, "")) for column, values in columns.items()}
        for segment, _group in members
    ]

    def analyse(job: Job, entries: list[Entry]) -> Record:
        entries = [replace(e, extra=e.extra | own) for e, own in zip(entries, cells, strict=True)]
        result = compare_groups(
            cohort_of(job, entries),
            [name for _segment, name in members],
            covariates=[*(covariates or ()), *(["volume"] if allowForVolume else [])],
            paired=paired,
            blocks=["block"] if blocks else [],
            permutations=permutations,
            seed=seed,
            progress=Progress(cancel=lambda: job.cancelled),
        )
        typical = (list(own.values()) for own in result.typical)
        targets = [Target(own[1], own[0]) if own[1:] else None for own in typical]
        hint = _("Click a row to see that structure in the most typical subject of two groups.")
        shown = [name for name in result.shown if name not in ("p_value", "volume_effect_size")]
        return Record(replace(result, shown=shown), targets, hint)

    facts = {"groups": [name for _segment, name in members]}
    return study([segment for segment, _group in members], analyse, facts, answer_is_note=True)


def _groups(choices: Choices) -> dict[str, list[Any]]:
    group_of = NODE_GROUPS.get(choices.subject_group, lambda node: "all")
    names = {node: group_of(node) for node in {node for node, _key in choices.ticked}}
    groups: dict[str, list[Any]] = {}
    for node, key in choices.ticked:
        groups.setdefault(names[node], []).append((node, key))
    return groups


def _sizes(choices: Choices) -> dict[str, int]:
    return {name: len({node for node, _key in own}) for name, own in _groups(choices).items()}


def _arguments(choices: Choices) -> dict[str, Any]:
    if sum(count > 1 for name, count in _sizes(choices).items() if name) < 2:
        raise WESDError(
            _(
                "This takes two groups of two subjects or more, with a segmentation for each "
                "subject. Put each group in a folder of the Data module, or group them by name."
            )
        )
    return {
        "groups": _groups(choices),
        "allowForVolume": choices.allow_for_volume,
        "paired": _PAIRED[choices.paired],
    }


Task(
    "groups",
    60,
    _("Do the groups differ?"),
    _("A test for each structure, such as of patients against controls."),
    compareGroups,
    [
        segment_ticks(least=0),
        subject_group_menu(
            default=lambda c: "folder" if any(map(folder_of, c.scene.newest_study)) else "prefix"
        ),
        Remark(
            "group_sizes",
            default=lambda choices: ", ".join(
                f"{name or _('in no group')}: {count}" for name, count in _sizes(choices).items()
            ),
        ),
        Check(
            "allow_for_volume",
            _("Allow for volume"),
            _("Test only for the difference that volume does not explain."),
            default=False,
        ),
        Menu(
            "paired",
            _("Design:"),
            _("Automatic pairs the test if the same subjects are in several groups."),
            options={
                "auto": _("Automatic"),
                "paired": _("Paired: each subject against itself"),
                "unpaired": _("Different subjects"),
            },
            expert=True,
        ),
    ],
    _arguments,
)
