"""Pieces of the sentences in which studies answer."""

from __future__ import annotations

from collections.abc import Iterable

# A p-value under this is reported as a finding.
LEVEL = 0.05


def listed(names: Iterable[str], most: int = 5) -> str:
    """Each name once, as in "a, b and c" or "a, b and 7 more".

    Semicolons part names that have commas of their own, unless those stand within quotes.
    """
    shown = list(dict.fromkeys(names))
    if len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most:,} more"]
    has_commas = any(", " in name and not name.startswith("“") for name in shown)
    between, before_last = ("; ", "; and ") if has_commas else (", ", " and ")
    return before_last.join(filter(None, [between.join(shown[:-1]), *shown[-1:]]))


def spoken(name: str) -> str:
    """A structure that has only a number, as in "label 2"."""
    return f"label {name}" if name.partition(",")[0].isdecimal() else name


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    """Whole percents, but never 0% or 100% for what is neither."""
    rounded = f"{share:.0%}"
    if 0 < share < 1 and rounded in ("0%", "100%"):
        return "under 1%" if rounded == "0%" else "over 99%"
    return rounded


def p_text(value: float) -> str:
    """Two digits, or as many as show on which side of 0.05 it lies."""
    text = f"{value:.2g}"
    return f"{value:.4g}" if text == "0.05" else text
