"""``wesd compare``: how different are two shapes?"""

from __future__ import annotations

from argparse import Namespace

from .. import flags
from ..flags import AddCommand
from ..reading_flags import reading

_PAIR_COLUMNS = ("ref_name", "ref_frame", "name", "frame", "nwesd", "wesd", "ref_volume", "volume")


def add(command: AddCommand) -> None:
    summary = "compare the segments of one file or two"
    groups = flags.pair, reading, flags.solving, flags.distance, flags.output_and_plot
    command("compare", "commands.compare.run", summary, *groups)


def run(options: Namespace) -> int:
    from ...analyses.cohort import Cohort
    from ...base.progress import Progress
    from ...base.settings import Settings
    from ...comparisons import charts
    from ...comparisons.plan import Plan
    from ..console import progress_bar, settings_in, show
    from ..selection import chosen_pairs

    settings = settings_in(options)
    shapes, pairs = chosen_pairs(options)
    plan = Plan(shapes, pairs, Settings(**settings))
    with progress_bar() as progress:
        entries = plan.solved(None, Progress(progress))
    table = plan.table(plan.rows(entries))
    labels = [f"{row['name']} vs {row['ref_name']}" for row in table]
    cohort = Cohort(entries, plan.settings)
    spectra = charts.spectra_chart(cohort.names, cohort.spectra, plan.settings.normalize)
    return show(table, options, _PAIR_COLUMNS, [charts.distance_chart(table, labels), spectra])
