"""Whether two shapes differ in their overall form or in their detail."""

from __future__ import annotations

import itertools

from ..base.result import Result
from ..base.settings import Settings
from ..base.wording import counted, percent
from ..comparisons.charts import convergence_chart, share_chart
from ..distances.contributions import mode_contributions
from ..spectra.spectrum import Spectrum


def coarse_or_fine(a: Spectrum, b: Spectrum, settings: Settings, ratio: float | None) -> Result:
    table = mode_contributions(a, b, settings.p, settings.normalize, ratio=ratio)
    totals = enumerate(itertools.accumulate(table.column("share")), 1)
    answer = "The two spectra are equal."
    if half := next(((modes, share) for modes, share in totals if share >= 0.5), None):
        answer = (
            f"Of {counted(len(table), 'mode')}, those up to mode {half[0]} hold {percent(half[1])} "
            "of the difference. Low modes describe the overall form, and high modes the detail."
        )
    charts = [share_chart(table), convergence_chart(table)]
    return Result("Is the difference coarse or fine?", answer, table, charts, settings=settings)
