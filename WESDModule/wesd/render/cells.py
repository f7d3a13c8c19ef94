"""A table's values as people read them."""

from __future__ import annotations

from collections.abc import Callable

from ..base.table import readable
from ..base.wording import p_text, percent
from ..comparisons.wording import change_text

_CHANGES = (
    "volume_change",
    "volume_difference",
    "diameter_change",
    "total_change",
    "burden_change",
)
_STYLES: dict[str, Callable[[float], str]] = {
    **dict.fromkeys(("p_value", "p_adjusted", "volume_p_value"), p_text),
    **dict.fromkeys(("effect_size", "chance_effect_size", "volume_effect_size"), percent),
    **dict.fromkeys(_CHANGES, change_text),
    **dict.fromkeys(("score", "volume_score"), "{:.1f}".format),
    **dict.fromkeys(("nwesd", "nwesd_form", "form_change"), "{:.4f}".format),
}


def cell_text(value: object, column: str) -> str:
    if isinstance(value, float) and column in _STYLES:
        return _STYLES[column](value)
    return readable(value)
