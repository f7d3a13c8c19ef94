"""Follows each lesion across a patient's visits, by its place and not by its label."""

from .result import lesions_result
from .rows import PatientRows, patient_rows
from .tracking import FATES, STEADY_RATIO, Lesion, Patient, Rules, Visit, follow_lesions

__all__ = [
    "FATES",
    "STEADY_RATIO",
    "Lesion",
    "Patient",
    "PatientRows",
    "Rules",
    "Visit",
    "follow_lesions",
    "lesions_result",
    "patient_rows",
]
