"""A spectrum as plain values, for JSON."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from .spectrum import Spectrum

Record = dict[str, Any]


def spectrum_record(spectrum: Spectrum) -> Record:
    return asdict(spectrum) | {"eigenvalues": spectrum.eigenvalues.tolist()}


def spectrum_from(record: Record) -> Spectrum:
    tuples: Record = {name: tuple(record[name]) for name in ("notes", "spacing")}
    return Spectrum(**record | tuples)
