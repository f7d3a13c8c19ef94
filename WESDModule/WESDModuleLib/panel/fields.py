"""Which widget holds which choice, and which widgets each task shows."""

from __future__ import annotations

from slicer.i18n import tr as _

from .choices import OVER_TIME, WITH_GROUPS, WITH_REFERENCE, Choices

# Choice: its widget, the widget's property, and the signal of a change.
FIELDS = {
    "frame": ("frameSpin", "value", "valueChanged(int)"),
    "neighbors": ("neighborsSpin", "value", "valueChanged(int)"),
    "ratio": ("ratioSpin", "value", "valueChanged(double)"),
    "waves": ("wavesEdit", "text", "textChanged(QString)"),
    "modes": ("modesSpin", "value", "valueChanged(int)"),
    "p": ("pSpin", "value", "valueChanged(double)"),
    "largest_island": ("islandCheck", "checked", "toggled(bool)"),
    "whole_subjects": ("wholeCheck", "checked", "toggled(bool)"),
    "allow_for_volume": ("volumeCheck", "checked", "toggled(bool)"),
}


def more_tasks() -> dict[str, str]:
    return {
        "unusual": _("Is this one unusual?"),
        "groups": _("Do the groups differ?"),
        "outliers": _("Find outliers"),
        "map": _("Map a population"),
        "retrieval": _("Score how well groups separate"),
        "modes": _("Is a difference coarse or fine?"),
        "eigenfunctions": _("Show eigenfunctions"),
    }


def menus(task: str) -> dict[str, dict[str, str]]:
    """For each choice that has a fixed menu: its stored values, and the text shown for each."""
    by_node = {
        "folder": _("Folder in the Data module"),
        "prefix": _("Segmentation name, up to its number"),
        "none": _("All in one group"),
    }
    against = {"frame": _("One frame"), "previous": _("The previous frame")}
    if task == "visits":
        against = {"frame": _("One visit"), "previous": _("The previous visit")}
    return {
        "against": against,
        "group": {
            "structure": _("Structure, left and right together"),
            "name": _("Segment name"),
            "source": _("Segmentation"),
            **by_node,
        },
        "subject_group": by_node,
        "embedding": {"isomap": _("ISOMAP"), "mds": _("Classical MDS")},
        "method": {
            "robust": _("Robust (ignores the grid and small holes)"),
            "subvoxel": _("Subvoxel (ignores the grid)"),
            "voxel": _("Voxel (as published)"),
        },
        "normalize": {
            "auto": _("Automatic"),
            "volume": _("By volume"),
            "first": _("By first eigenvalue"),
            "none": _("None: size counts"),
        },
        "dim": {"auto": _("Automatic"), "2": _("2D"), "3": _("3D")},
    }


def combo_of(choice: str) -> str:
    first, *rest = choice.split("_")
    return f"{first}{''.join(word.title() for word in rest)}Combo"


def visibility(choices: Choices) -> dict[str, bool]:
    task, fixed = choices.task, choices.against == "frame"
    by_subject = task == "groups" or (task in WITH_GROUPS and choices.whole_subjects)
    from_file = task == "unusual" and bool(choices.cohort)
    shown = {
        "nodeLabel nodeSelector segmentLabel segmentCombo": task in WITH_REFERENCE,
        "overLabel overCombo againstLabel againstCombo": task in OVER_TIME,
        "sequenceLabel sequenceCombo loadButton": task == "sequence",
        "visitButtons visitList": task == "visits",
        "frameSpin": task == "sequence" and fixed,
        "visitCombo": task == "visits" and fixed,
        "cohortLabel cohortCombo openCohortButton structureLabel structureCombo": task == "unusual",
        "saveCohortButton": task == "unusual" and not from_file,
        "tickButtons segmentTree": task != "eigenfunctions" and not from_file,
        "groupLabel": task in WITH_GROUPS or by_subject,
        "groupCombo": task in WITH_GROUPS and not by_subject,
        "subjectGroupCombo": by_subject,
        "wholeCheck": task in WITH_GROUPS,
        "volumeCheck groupSizesLabel": task == "groups",
        "embeddingLabel embeddingCombo": task == "map",
        "neighborsLabel neighborsSpin": task == "map" and choices.embedding == "isomap",
        "ratioLabel ratioSpin": task == "modes",
        "wavesLabel wavesEdit": task == "eigenfunctions",
    }
    return {name: visible for names, visible in shown.items() for name in names.split()}


def tree_height(task: str) -> int:
    """In pixels, so that the whole panel fits a screen of 1080 with its result."""
    return 76 if task in (*OVER_TIME, "unusual") else 136


def labels(task: str) -> dict[str, str]:
    compares = task in ("compare", "modes")
    return {
        "nodeLabel": _("Reference in:") if compares else _("Subject:"),
        "treeLabel": _("Compare with:") if compares else _("Segments:"),
    }
