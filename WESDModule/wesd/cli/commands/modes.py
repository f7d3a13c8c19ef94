"""``wesd modes``: is a difference coarse or fine?"""

from __future__ import annotations

from argparse import Namespace

from .. import flags
from ..flags import AddCommand
from ..reading_flags import reading


def add(command: AddCommand) -> None:
    summary = "show whether a difference is coarse or fine"
    groups = flags.pair, reading, flags.solving, flags.distance, flags.output_and_plot
    parser = command("modes", "commands.modes.run", summary, *groups)
    parser.add_argument(
        "--ratio",
        type=float,
        default=0.1,
        help="say how many modes this residual ratio takes (default 0.1)",
    )


def run(options: Namespace) -> int:
    from ...analyses.cohort import Cohort
    from ...analyses.modes import coarse_or_fine
    from ...base.errors import WESDError
    from ..console import progress_bar, settings_in, show_result
    from ..selection import chosen_pairs

    settings = settings_in(options)
    shapes, pairs = chosen_pairs(options)
    if len(pairs) != 1:
        raise WESDError(f"That gives {len(pairs)} pairs, not one. Give --segment and --segment-b.")
    with progress_bar() as progress:
        cohort = Cohort.from_shapes([shapes[k] for k in pairs[0]], progress=progress, **settings)
    first, second = cohort.every_spectrum()
    return show_result(coarse_or_fine(first, second, cohort.settings, options.ratio), options)
