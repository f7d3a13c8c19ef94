"""Places a segment in a reference cohort, and saves such cohorts."""

from __future__ import annotations

import functools
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from slicer.i18n import tr as _

from wesd.analyses.cohort import Cohort
from wesd.analyses.placement import place_in_cohort
from wesd.base.errors import WESDError
from wesd.base.result import Result
from wesd.comparisons.charts import spectra_chart
from wesd.comparisons.rows import Entry
from wesd.shapes.shape import Shape

from ..jobs.background import Steps, in_background
from ..jobs.job import Job, Work
from ..results.record import Record, Target
from ..results.request import Request
from ..scene.observations import folder_of
from ..scene.segments import chosen_segments
from ..type_aliases import SegmentChoices
from .common.calls import console_call
from .common.choices import Choices
from .common.fields import FileButton, Menu
from .common.inputs import chosen_segment, segment_menus, segment_ticks
from .common.settings import options_of
from .common.studies import cohort_of, study
from .common.task import Task

_MOST_SPECTRA_DRAWN = 10


@console_call()
def placeInCohort(
    segments: SegmentChoices,
    cohort: str | PathLike[str] | SegmentChoices,
    structure: str | None = None,
) -> Work:
    """Say whether segments are unusual among those of a reference cohort.

    Parameters
    ----------
    segments : (node, name) pairs, or nodes
    cohort : saved spectra or a batch's folder, whose settings then replace the options; or
        nodes of the scene, less those that ``segments`` are in
    structure : the cohort's structure to compare with; by default the one of the same name
    other options : see ``help(WESDModuleLogic)``

    Returns
    -------
    TaskResult : a row for each segment, with its ``percentile``; ``answer`` has the finding

    Raises
    ------
    WESDError : for a bad option, a file that is no cohort, or when nothing can be placed

    Examples
    --------
    >>> logic.placeInCohort((patient, "left putamen"), "controls.jsonl").answer
    """
    new = chosen_segments(segments)

    def record(job: Job, entries: list[Entry], saved: Cohort | None = None) -> Record:
        reference = cohort_of(job, entries[len(new) :]) if saved is None else saved
        result = place_in_cohort(reference, cohort_of(job, entries[: len(new)]), structure)
        if all(row["percentile"] is None for row in result):
            raise WESDError(result.table.rows[0]["notes"])
        # Each is shown beside its nearest case, where that is in the scene.
        in_scene = dict(zip(reference.names, range(len(new), len(entries)), strict=False))
        nearest = ((row["nearest"] or "").split("; ")[0] for row in result)
        targets = [Target(k, in_scene.get(name)) for k, name in enumerate(nearest)]
        return Record(result, targets, _("Unusual for this cohort does not mean diseased."))

    if not isinstance(cohort, str | PathLike):
        # A subject's other segments are no reference for it.
        own = {segment.node for segment in new}
        others = [segment for segment in chosen_segments(cohort) if segment.node not in own]
        if not others:
            raise WESDError("The cohort has no other subject. Open one, or choose other subjects.")
        return study([*new, *others], record, answer_is_note=True)
    path = fspath(cohort)

    def analyse(job: Job, shapes: list[Shape]) -> Steps[Record]:
        saved = yield from in_background(lambda: Cohort.load(path))
        # Spectra that were made in another way cannot be compared with these.
        job.settings = saved.settings
        work = study(
            new,
            functools.partial(record, saved=saved),
            structures=saved.structures,
            whole_names=True,
        )
        return (yield from work.analyse(job, shapes))

    return Work(new, analyse, {"cohort's spectra": _checksum(*_file(path))}, answer_is_note=True)


@console_call()
def saveCohort(segments: SegmentChoices, path: str | PathLike[str]) -> Work:
    """Save segments' spectra as a reference cohort, for ``placeInCohort`` and the library.

    Parameters
    ----------
    segments : (node, name) pairs, or nodes
    path : a .jsonl file, which is written whole or not at all. It holds the nodes' names.
    other options : see ``help(WESDModuleLogic)``

    Returns
    -------
    TaskResult : a row for each segment

    Raises
    ------
    WESDError : for a bad option, or when the file cannot be written

    Examples
    --------
    >>> logic.saveCohort(controls, "controls.jsonl", method="robust")
    """

    def record(job: Job, entries: list[Entry]) -> Record:
        cohort = cohort_of(job, entries)
        cohort.save(path)
        drawn = cohort.names[:_MOST_SPECTRA_DRAWN], cohort.spectra[:_MOST_SPECTRA_DRAWN]
        chart = spectra_chart(*drawn, job.settings.normalize)
        chart = replace(chart, title=f"Spectra of {len(drawn[0])} of {len(entries)}")
        answer, shown = f"Saved the cohort to {path}.", ("name", "source", "volume")
        result = Result(_("The saved cohort"), answer, cohort.table(), [chart], shown=shown)
        return Record(result, [Target(k) for k in range(len(entries))])

    return study(chosen_segments(segments), record, whole_names=True, repeatable=False)


def _file(path: str) -> tuple[Path, int]:
    """The cohort's file and the time of its last change, which is 0 if it is gone."""
    file = Path(path, "spectra.jsonl") if Path(path).is_dir() else Path(path)
    return file, file.stat().st_mtime_ns if file.is_file() else 0


@functools.lru_cache(maxsize=8)
def _checksum(file: Path, modified: int) -> int:
    try:
        return zlib.crc32(file.read_bytes())
    except OSError:
        return 0


@functools.lru_cache(maxsize=1)
def _saved_structures(file: Path, modified: int) -> list[str]:
    """Apply gives the reason when the cohort cannot be read."""
    try:
        return list(Cohort.load(file).structures)
    except WESDError:
        return []


def _cohorts(choices: Choices) -> Mapping[str, str]:
    opened = filter(None, map(choices.stored.get, ("opened_cohort", "cohort")))
    return {"": _("Those ticked")} | {path: "/".join(Path(path).parts[-2:]) for path in opened}


def _structures(choices: Choices) -> Mapping[str, str]:
    if choices.cohort:
        names = _saved_structures(*_file(choices.cohort))
    else:
        names = [choices.scene.names[node][key] for node, key in choices.peers]
    return {"": _("The one of the same name")} | {name: name for name in names}


def _likely_controls(choices: Choices) -> Sequence[Any]:
    """The largest folder of the subject's study."""
    folders = {node: folder_of(node) for node in choices.scene.sharing_names(choices.node)}
    largest = [name for name, _count in Counter(folders.values()).most_common(1)]
    return list(choices.scene.segments([node for node, own in folders.items() if own in largest]))


def _save(path: str, choices: Choices) -> Request:
    """Without the subject in question, who would otherwise be measured against itself."""
    others = [tick for tick in choices.peers or () if tick[0] is not choices.node]
    if not others:
        raise WESDError(_("Set the cohort to those ticked, and tick other subjects' segments."))
    return saveCohort.request(others, path, **options_of(choices))


_FILES = _("Saved spectra") + " (*.jsonl)"
Task(
    "unusual",
    80,
    _("Is this one unusual?"),
    _("A segment's place among the same structure of other subjects."),
    placeInCohort,
    [
        *segment_menus(_("Subject:")),
        Menu(
            "cohort",
            _("Cohort:"),
            _("Who counts as usual. A saved cohort's own settings replace the expert settings."),
            options=_cohorts,
            buttons=[
                FileButton(
                    "openCohortButton",
                    _("Open..."),
                    _("Open a saved cohort, or a batch's spectra.jsonl."),
                    _FILES,
                    lambda path, choices: {"cohort": path, "opened_cohort": path},
                ),
                FileButton(
                    "saveCohortButton",
                    _("Save..."),
                    _("Save the other subjects' ticked segments, to use with later subjects."),
                    _FILES,
                    _save,
                    "cohort.jsonl",
                ),
            ],
        ),
        segment_ticks(
            "peers", default=_likely_controls, least=0, when=lambda choices: not choices.cohort
        ),
        Menu(
            "structure",
            _("Structure:"),
            _("Which of the cohort's structures to compare the segment with."),
            options=_structures,
        ),
    ],
    lambda choices: {
        "segments": chosen_segment(choices),
        "cohort": choices.cohort or choices.peers,
        "structure": choices.structure or None,
    },
    specialist=True,
)
