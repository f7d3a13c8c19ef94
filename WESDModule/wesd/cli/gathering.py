"""From a command's inputs, saved spectra or label maps, to a cohort."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Mapping
from functools import partial
from typing import Any

from ..analyses.cohort import Cohort
from ..batches.studies import open_study
from .batch_flags import study_keywords
from .console import check_outputs, progress_bar, settings_in


def cohort_of(options: Namespace, defaults: Mapping[str, Any] | None = None) -> Cohort:
    """``defaults`` are settings for inputs that have to be solved."""
    with progress_bar() as progress:
        keywords = study_keywords(options) | settings_in(options) | {"progress": progress}
        return open_study(options.inputs, keywords, defaults, partial(check_outputs, options))
