"""The expert settings that every task has."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from slicer.i18n import tr as _

from wesd.base.limits import MAX_MODES

from .fields import Check, Menu, Number

if TYPE_CHECKING:
    from .choices import Choices

SETTINGS = (
    Menu(
        "method",
        _("Method:"),
        _(
            "Robust sees the shape without the voxel grid, and without holes and slits far below "
            "its size. Subvoxel keeps those holes. Voxel follows the paper, and depends on the "
            "grid and on size."
        ),
        options={
            "robust": _("Robust (ignores the grid and small holes)"),
            "subvoxel": _("Subvoxel (ignores the grid)"),
            "voxel": _("Voxel (as published)"),
        },
    ),
    Number(
        "modes",
        _("Modes:"),
        _("How many eigenvalues describe each shape. More see finer detail and take longer."),
        default=200,
        low=1,
        high=MAX_MODES,
    ),
    Number(
        "p",
        _("Exponent p:"),
        _(
            "Higher values weigh the overall form more, and detail less. It must be above 1 in 2D "
            "and above 1.5 in 3D. Automatic is 1.5 in 2D and 2 in 3D."
        ),
        default=1.0,
        low=1,
        high=20,
        step=0.25,
        decimals=2,
        lowest_text=_("Automatic"),
    ),
    Menu(
        "normalize",
        _("Normalisation:"),
        _("Whether size is divided out. Automatic counts size only over time."),
        options={
            "auto": _("Automatic"),
            "volume": _("By volume"),
            "first": _("By first eigenvalue"),
            "none": _("None: size counts"),
        },
    ),
    Menu(
        "dim",
        _("Dimension:"),
        _("Automatic is 2D when every segment is one slice thick, and otherwise 3D."),
        options={"auto": _("Automatic"), "2": _("2D"), "3": _("3D")},
    ),
    Check(
        "largest_island",
        _("Largest island only"),
        _("Leave out every part that does not touch the main one, such as stray specks."),
        default=False,
    ),
)


def options_of(choices: Choices) -> dict[str, Any]:
    """The settings, as a console call takes them."""
    options = {
        "method": choices.method,
        "modes": choices.modes,
        "p": choices.p if choices.p > 1 else None,
        "dim": None if choices.dim == "auto" else int(choices.dim),
        "largestIsland": choices.largest_island,
    }
    return options if choices.normalize == "auto" else options | {"normalize": choices.normalize}
