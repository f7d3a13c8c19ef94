"""The charts of pairs, curves and spectra."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..base.chart import Band, Chart, Series, grouped
from ..base.table import Table
from ..base.wording import spoken
from ..distances.distance import normalized
from ..spectra.spectrum import Spectrum
from .wording import Timeline


def distance_chart(table: Table, labels: Sequence[str]) -> Chart:
    rows = range(len(table))
    series = Series("nWESD", [row + 1 for row in rows], table.column("nwesd"), rows, labels)
    return Chart("Shape difference", "", "nWESD (0 = alike)", "bars", [series])


def curve_charts(
    table: Table, timeline: Timeline | None = None, band: Band | None = None
) -> list[Chart]:
    """The total change with that of form alone, then the volume's. ``band`` is for form alone."""
    timeline = timeline or Timeline()

    def curves(column: str) -> list[Series]:
        found = grouped(
            table,
            lambda row: (row["name"], row["label"]),
            lambda row: timeline.x[row["frame"]] if timeline.x else row["frame"],
            column,
        )
        return [replace(curve, name=spoken(curve.name)) for curve in found]

    change = curves("nwesd")
    if table.column("nwesd") != table.column("nwesd_form"):
        change += [
            replace(form, name=f"{form.name}, form alone", twin_of=number)
            for number, form in enumerate(curves("nwesd_form"))
        ]
        band = band and replace(band, name=f"{band.name}, form alone")
    percents = [
        replace(curve, y=[None if y is None else 100 * y for y in curve.y])
        for curve in curves("volume_change")
    ]
    size = "Area" if 2 in table.column("dim") else "Volume"
    across, names = f"across {timeline.noun}s", () if timeline.x else timeline.names
    shape = Chart(
        f"Shape change {across}", timeline.title, "nWESD (0 = unchanged)", "curve", change
    )
    sizes = Chart(f"{size} {across}", timeline.title, f"{size} change (%)", "curve", percents)
    return [replace(shape, x_names=names, band=band), replace(sizes, x_names=names)]


def spectra_chart(
    names: Sequence[str], spectra: Sequence[Spectrum | None], normalize: str
) -> Chart:
    series = [
        Series(name, range(1, len(s.eigenvalues) + 1), normalized(s, normalize)[0].tolist())
        for name, s in zip(names, spectra, strict=True)
        if s is not None
    ]
    unit = "1/mm²" if normalize == "none" else "size-normalised"
    return Chart("Spectra", "Mode", f"Eigenvalue ({unit})", "line", series)


def share_chart(contributions: Table) -> Chart:
    shares = [100 * share for share in contributions.column("share")]
    series = Series("Share", contributions.column("mode"), shares, range(len(shares)))
    return Chart(
        "Where the difference lies", "Mode (coarse to fine)", "Share (%)", "bars", [series]
    )


def convergence_chart(contributions: Table) -> Chart:
    modes, names = contributions.column("mode"), {"wesd": "WESD", "upper_bound": "Upper bound"}
    series = [Series(name, modes, contributions.column(column)) for column, name in names.items()]
    positive = all(value > 0 for value in contributions.column("wesd"))
    return Chart("Distance against number of modes", "Modes", "WESD", "line", series, positive)
