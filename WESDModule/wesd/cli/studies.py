"""What the commands on a study share."""

from __future__ import annotations

from argparse import Namespace

from ..analyses.cohort import Cohort
from ..analyses.population import Population
from ..base.errors import WESDError
from ..cohorts.observation import positions_by
from .console import warn
from .gathering import cohort_of


def cohort_for(options: Namespace) -> Cohort:
    return narrowed(cohort_of(options), options)


def narrowed(cohort: Cohort, options: Namespace) -> Cohort:
    columns = [column for column, _ in options.where]
    for column, own in positions_by(columns, range(len(columns))).items():
        cohort = cohort.where(column, *(options.where[k][1] for k in own))
    return cohort


def members_for(options: Namespace, by_alone: bool = False) -> Population:
    """``by_alone`` says that the command has a use for --by without --whole-subjects."""
    if options.by and not options.whole_subjects and not by_alone:
        raise WESDError(
            "Here --by needs --whole-subjects. To choose a phase or visit, use --where."
        )
    cohort = cohort_for(options)
    return cohort.subjects(options.by) if options.whole_subjects else cohort


def group_in(options: Namespace) -> str | None:
    return None if options.group == "none" else options.group


def failure_status(members: Population) -> int:
    failed = [row for row in members.table() if row["status"] != "ok"]
    warn(f"{row['item']}: {row['notes']}" for row in failed)
    return int(bool(failed))
