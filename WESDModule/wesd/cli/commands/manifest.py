"""``wesd manifest``: write who is who among some files, to be corrected in a spreadsheet."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from .. import batch_flags
from ..flags import AddCommand
from ..reading_flags import reading


def add(command: AddCommand) -> None:
    summary = "write what is understood about a study's files, for you to correct"
    parser = command("manifest", "commands.manifest.run", summary, batch_flags.many, reading)
    parser.add_argument(
        "-o", "--output", metavar="FILE.csv", help="write here in place of the screen"
    )


def run(options: Namespace) -> int:
    import sys

    from ...base.errors import WESDError
    from ...batches.execution import Execution
    from ...batches.studies import survey_inputs
    from ...cohorts.index import CohortIndex
    from ...cohorts.inputs.gathering import Gathered
    from ...cohorts.inputs.manifest_writer import manifest_table
    from ...cohorts.inputs.request import Request
    from ..console import check_outputs, printable, progress_bar, warn

    output = Path(options.output or "manifest.csv")
    if output.suffix.lower() != ".csv":
        raise WESDError(f"Cannot write {output}: a manifest is written as .csv, which Excel opens.")
    gathered = Gathered(options.inputs, Request.from_options(batch_flags.study_keywords(options)))
    check_outputs(options, options.inputs)
    if options.output and output.exists():
        raise WESDError(f"{output} exists, and may hold your corrections. Choose another name.")
    with progress_bar() as progress:
        by_file = gathered.run(lambda found: survey_inputs(found, Execution(progress=progress)))
    index = CohortIndex([entry for own in by_file for entry in own])
    seen = dict(zip(map(id, index.entries), index.observations, strict=True))
    files = [(f, seen[id(own[0])]) for f, own in zip(gathered.inputs.files, by_file, strict=True)]
    text = manifest_table(files, output.absolute().parent).to_csv(options.output)
    if not options.output:
        sys.stdout.write(text)
    print(printable(index.design()), file=sys.stdout if options.output else sys.stderr)
    orders = (one.timeline.doubt for one in index.observations if one.timeline.doubt)
    unread = [entry.error for entry in index.entries if entry.error and not entry.absent]
    warn([*gathered.inputs.notes, *index.doubts, *index.sheet_notes(), *list(orders)[:1], *unread])
    return int(bool(unread))
