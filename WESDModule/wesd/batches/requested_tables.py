"""Which tables a batch is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..base.errors import WESDError
from ..base.settings import check_count
from ..cohorts.pairing import FIRST


@dataclass(frozen=True)
class RequestedTables:
    pairs: Sequence[tuple[str, str]] = ()
    reference: str | None = None
    baseline: str | None = None
    reference_frame: int | str = 0
    matrices: bool = True

    @classmethod
    def checked(
        cls,
        pairs: Sequence[tuple[str | int, str | int]],
        reference: str | None,
        baseline: str | int | None,
        reference_frame: int | str,
        matrices: bool,
    ) -> RequestedTables:
        for pair in pairs:
            if isinstance(pair, str | int) or len(pair) != 2 or str(pair[0]) == str(pair[1]):
                raise WESDError(
                    f"A pair cannot be {pair!r}. Give two different segments for each, "
                    "as in pairs=[('left', 'right')]."
                )
        if reference_frame != "previous":
            check_count("The reference frame, unless 'previous',", reference_frame, 0)
        if isinstance(baseline, bool):
            baseline = FIRST if baseline else None
        return cls(
            list(dict.fromkeys((str(left), str(right)) for left, right in pairs)),
            None if reference is None else str(reference),
            None if baseline is None else str(baseline),
            reference_frame,
            bool(matrices),
        )
