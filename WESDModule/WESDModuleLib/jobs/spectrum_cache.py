"""Spectra by their problem's content, so that after an edit only what changed is solved."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping

import wesd
from wesd.spectra.records import spectrum_from, spectrum_record
from wesd.spectra.spectrum import Spectrum

_MOST_KEPT = 20_000
# The one that was used longest ago comes first.
spectra: dict[str, Spectrum] = {}


def look_up(keys: Collection[str], saved: str) -> dict[str, Spectrum]:
    """``saved`` is what ``as_text`` gave for an earlier result, perhaps in another session."""
    found = {key: spectra[key] for key in keys if key in spectra}
    if saved and len(found) < len(keys):
        records = json.loads(saved).get(wesd.__version__, {})
        found |= {key: spectrum_from(records[key]) for key in records.keys() & keys - found.keys()}
    return found


def keep(solved: Mapping[str, Spectrum]) -> None:
    for key, spectrum in solved.items():
        spectra.pop(key, None)
        spectra[key] = spectrum
    for key in list(spectra)[:-_MOST_KEPT]:
        del spectra[key]


def as_text(solved: Mapping[str, Spectrum]) -> str:
    """Another release may solve differently, so only this one reads them again."""
    records = {key: spectrum_record(spectrum) for key, spectrum in solved.items()}
    return json.dumps({wesd.__version__: records}, default=lambda scalar: scalar.item())
