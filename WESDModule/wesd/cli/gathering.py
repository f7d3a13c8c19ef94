"""From a command's inputs, saved spectra or label maps, to a cohort."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ..analyses.cohort import Cohort
from ..base.errors import WESDError
from ..base.progress import Progress
from ..base.settings import Settings
from ..batches.requested_tables import Questions
from ..cohorts.inputs.files import shapes_in
from ..cohorts.inputs.gathering import Gathered, request_for
from ..cohorts.pairing import chosen, is_segment
from ..cohorts.saved_spectra import SPECTRA_FILE, load_spectra
from ..cohorts.study_files import is_batch_output, last_run
from ..comparisons.plan import Plan
from ..comparisons.rows import Entry
from ..reading.options import Options
from .console import check_outputs, progress_bar, settings_in, warn
from .reading_flags import reading_in


def cohort_of(options: Namespace) -> Cohort:
    given, paths = settings_in(options), [Path(path) for path in options.inputs]
    saved = [path for path in paths if is_saved(path)]
    if saved and len(saved) < len(paths):
        if missing := [path for path in paths if not path.exists()]:
            raise WESDError(f"Cannot read {missing[0]}: there is no such file. Correct the path.")
        raise WESDError("Give saved spectra or label maps, not both. wesd batch saves spectra.")
    entries, settings = _saved(options, saved, given) if saved else _solved(options, given)
    if not any(entry.spectrum for entry in entries):
        raise WESDError(entries[0].error if entries else "No shape was chosen. Check --segment.")
    return Cohort(entries, settings)


def is_saved(path: Path) -> bool:
    return path.suffix.lower() == ".jsonl" or is_batch_output(path)


def _solved(options: Namespace, given: dict[str, object]) -> tuple[list[Entry], Settings]:
    reading = Options(**reading_in(options))
    said = options.encoding, options.visit, options.each_file
    gathered = Gathered(options.inputs, request_for(options.segment, reading, *said, Questions()))
    check_outputs(options, [*options.inputs, *(item.path for item in gathered.inputs.items)])
    found = gathered.run(lambda inputs: [(i, s) for i in inputs.items for s in shapes_in(i)])
    warn(gathered.inputs.notes)
    plan = Plan([shape for _, shape in found], (), Settings.from_options(given))
    with progress_bar() as progress:
        entries = plan.solved(None, Progress(progress))
    pairs = zip(found, entries, strict=True)
    return [replace(entry, extra=item.extra) for (item, _), entry in pairs], plan.settings


def _saved(
    options: Namespace, paths: list[Path], given: dict[str, object]
) -> tuple[list[Entry], Settings]:
    check_outputs(options, [*paths, *(path / SPECTRA_FILE for path in paths)])
    layout = (name for name in ("visit", "each_file") if getattr(options, name))
    if fixed := {*given, *reading_in(options), *layout} - {"p", "normalize"}:
        raise WESDError(f"Saved spectra fix {min(fixed)}. Leave it out, or give the label maps.")
    loaded = [load_spectra(path) for path in paths]
    for path in paths:
        if skipped := last_run(path).get("skipped"):
            warn([f"The batch in {path} skipped {skipped} inputs; its skipped.csv lists them."])
    choices = {name: given.get(name, getattr(loaded[0][1], name)) for name in ("p", "normalize")}
    for name in choices.keys() - given.keys():
        if len({getattr(settings, name) for _, settings in loaded}) > 1:
            raise WESDError(f"The spectra were saved with different {name}. Choose with --{name}.")
    entries = [entry for part, _ in loaded for entry in part]
    for segment in options.segment:
        if not any(is_segment(entry, segment) for entry in entries):
            known = ", ".join(dict.fromkeys(entry.name for entry in entries))
            raise WESDError(f"There is no segment {segment!r}. Choose from: {known}.")
    entries = chosen(entries, options.segment) if options.segment else entries
    return entries, replace(loaded[0][1], **choices)  # type: ignore[arg-type]
