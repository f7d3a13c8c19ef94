"""One pass over a cohort: tasks out to the workers, and their entries into the new files."""

from __future__ import annotations

from collections import Counter, OrderedDict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice

from ..base.progress import Progress
from ..cohorts.inputs.files import Item
from ..cohorts.inputs.gathering import Inputs
from ..cohorts.pairing import is_segment
from ..comparisons.rows import Entry
from .executors import Workers, ordered_map
from .outputs import Outputs
from .record import BatchSummary
from .requested_tables import Questions
from .study_folder import StudyFolder
from .task import Task, crashed, run_task


class _MixedDimensions(Exception):
    """Some files were all flat and others not, so the cohort is 3D."""


class Run:
    """After ``write``, ``unseen`` holds those of ``segments`` that no shape answered to."""

    def __init__(
        self,
        pool: Workers,
        template: Task,
        questions: Questions,
        segments: Sequence[str],
        folder: StudyFolder,
        progress: Progress,
    ) -> None:
        self._pool, self.template, self._questions = pool, template, questions
        self._segments, self._folder, self._progress = segments, folder, progress
        self._solved = 0

    def write(self, inputs: Inputs) -> BatchSummary:
        """Write the new files, short of putting them in place."""
        try:
            return self._write(inputs)
        except _MixedDimensions:
            self.template = replace(self.template, settings=replace(self.template.settings, dim=3))
            return self._write(inputs)

    def _write(self, inputs: Inputs) -> BatchSummary:
        items, asked = inputs.items, self._questions
        self.unseen, self.first_error = list(self._segments), ""
        own = [item for item in items if item.extra["subject"] == asked.reference]
        others = [item for item in items if item.extra["subject"] != asked.reference]
        # The reference's files go first, since every subject's rows need them.
        results = self._results(own + others)
        references = list(islice(results, len(own)))
        early, reference = iter(references), [entry for part in references for entry in part]
        extra = list(dict.fromkeys(key for item in items for key in item.extra))
        to_come = Counter(item.extra["subject"] for item in items)
        waiting: OrderedDict[str, list[Entry]] = OrderedDict()
        with ExitStack() as stack:
            settings = self.template.settings
            outputs = Outputs(stack, self._folder.staged, settings, asked, extra, reference)
            for item in items:
                subject = item.extra["subject"]
                entries = next(early if subject == asked.reference else results)
                for entry in entries:
                    outputs.add(entry)
                waiting.setdefault(subject, []).extend(filter(asked.needs, entries))
                to_come[subject] -= 1
                while waiting and not to_come[next(iter(waiting))]:
                    outputs.add_pairs(waiting.popitem(last=False)[1])
            notes = inputs.notes + outputs.finish(inputs.skipped)
        notes += [f"No subject has a usable segment {name!r}." for name in self.unseen]
        counts = outputs.shapes, outputs.failed_shapes, outputs.failed_pairs, self._solved
        return BatchSummary(*counts, tuple(outputs.names), tuple(notes), len(inputs.skipped))

    def _results(self, items: Sequence[Item]) -> Iterator[list[Entry]]:
        tasks = (replace(self.template, item=item) for item in items)
        results = ordered_map(
            self._pool, run_task, tasks, crashed, lambda: self._progress.report(0)
        )
        dims = set()
        for number, done in enumerate(results, 1):
            self._solved += done.solved
            self._progress.report(number / len(items))
            for entry in done.entries:
                self.first_error = self.first_error or entry.error
                if entry.spectrum is not None:
                    dims.add(entry.spectrum.dim)
            self.unseen = [s for s in self.unseen if not _has(items[number - 1], done.entries, s)]
            if len(dims) > 1:
                raise _MixedDimensions
            yield done.entries


def _has(item: Item, entries: Sequence[Entry], segment: str) -> bool:
    solved = [entry for entry in entries if entry.spectrum]
    # One that was chosen as 1+2 or by a colour comes back under another name.
    chosen = segment in item.segments and not any(is_segment(entry, segment) for entry in entries)
    return bool(solved) and (chosen or any(is_segment(entry, segment) for entry in solved))
