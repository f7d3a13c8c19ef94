"""``wesd compare``: how different are two shapes?"""

from __future__ import annotations

from argparse import Namespace

from .. import flags
from ..flags import AddCommand
from ..reading_flags import reading


def add(command: AddCommand) -> None:
    summary = "compare the segments of one file or two"
    groups = flags.pair, reading, flags.solving, flags.distance, flags.output_and_plot
    command("compare", "commands.compare.run", summary, *groups)


def run(options: Namespace) -> int:
    from ...base.progress import Progress
    from ...base.settings import Settings
    from ...comparisons.plan import Plan
    from ...comparisons.results import pairs_result
    from ..console import progress_bar, settings_in, show_result
    from ..selection import chosen_pairs

    settings = Settings(**settings_in(options))
    plan = Plan(*chosen_pairs(options), settings)
    with progress_bar() as progress:
        entries = plan.solved(None, Progress(progress))
    return show_result(pairs_result(plan, entries), options)
