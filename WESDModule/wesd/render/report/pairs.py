"""The report's sections on pairs: left and right, a reference, a baseline, and frames."""

from __future__ import annotations

from ...analyses import pair_results
from ..page import Page
from .study import Study


def asymmetry(page: Page, study: Study) -> None:
    if study.cohort._sides():
        page.result(
            pair_results.asymmetry(study.cohort, study.colours),
            "This is the nWESD between a subject's two sides. Mirror images give 0.",
        )


def reference(page: Page, study: Study) -> None:
    if (subject := study.cohort._run.reference) is not None:
        page.result(
            pair_results.against_reference(study.cohort, study.colours, subject),
            f"This is the nWESD between each shape and the same structure of {subject}.",
        )


def change(page: Page, study: Study) -> None:
    if (baseline := study.cohort._run.baseline) is not None:
        page.result(
            pair_results.change_from_baseline(study.cohort, study.colours, baseline),
            "Each visit is compared with the subject's own baseline. “Form alone” is the nWESD "
            "once both shapes have the same volume. The column nWESD counts size as well, so it "
            "cannot be held against the other sections' values.",
        )


def curves(page: Page, study: Study) -> None:
    frame = study.cohort._run.reference_frame
    if result := pair_results.curve_peaks(study.cohort, frame):
        start = "the frame before it" if frame == "previous" else f"frame {frame}"
        page.result(
            result,
            f"Each frame is compared with {start}. Size counts in the solid curve, and not in the "
            "dashed one. Where the solid curve mirrors the volume, it says little more than that.",
        )
