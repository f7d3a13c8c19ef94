"""What the values of a picture mean: labels on some background, or a silhouette's shades."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from ...base.arrays import Integers, Mask
from ...base.errors import WESDError
from ...base.note import Note
from ..options import Options
from ..plausibility import COUNTING_NUMBERS, SURROUNDS, border

TRANSPARENT = -1
WHITE = 0xFFFFFF
_GREY = 0x010101
_THRESHOLD = "Choose a threshold with --threshold (threshold= in Python)."
# One picture's background shows on this share of its border, even if the shape runs off it.
_CLEAR_BORDER = 0.75
# Of white: an off-white background.
_LIGHT = 0.75
# Compression and scanning move a flat colour by up to this much in a channel.
_NOISE = 16


@dataclass(frozen=True, eq=False)
class Palette:
    """How values appear: as greys up to ``white``, by a colour ``table``, or as 0xRRGGBB."""

    white: int = 255
    table: Integers | None = None
    in_colour: bool = False
    transparent: bool = False
    lossy: bool = False

    @property
    def is_grey(self) -> bool:
        return self.table is None and not self.in_colour

    def colours(self, values: np.ndarray) -> Integers:
        if self.table is not None:
            return self.table[values]
        if self.in_colour:
            return values
        return (values * (255 / self.white)).round().clip(0, 255).astype(np.int32) * _GREY

    def is_white(self, value: int) -> bool:
        if self.is_grey:
            return value in (255, self.white)
        return bool(self.colours(np.array(value)) == WHITE)

    def is_plain(self, value: int) -> bool:
        """White or black, which are backgrounds rather than labels."""
        return self.is_white(value) or (not self.is_grey and not self.colours(np.array(value)))

    def brightness(self, values: np.ndarray) -> np.ndarray:
        if self.is_grey:
            return values
        return (channels_of(self.colours(values)) @ [0.299, 0.587, 0.114]).round()


@dataclass(frozen=True)
class LabelImage:
    values: np.ndarray
    background: int | None = None
    names: Mapping[int, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    aliases: Mapping[int, tuple[str, ...]] = field(default_factory=dict)


def channels_of(colours: Integers) -> Integers:
    return (colours[..., None] >> np.array([16, 8, 0], np.int32)) & 255


def interpret(values: np.ndarray, palette: Palette, options: Options) -> LabelImage:
    """``values`` has planes in its last two axes."""
    if options.threshold is not None:
        return LabelImage(palette.brightness(values.clip(0) if palette.transparent else values))
    background = _given_background(values, palette, options)
    if not palette.transparent and not 0 <= values.min() <= values.max() < np.inf:
        return LabelImage(values, background)
    is_single = values.size == values.shape[-1] * values.shape[-2]
    edge, counts = np.unique(border(values), return_counts=True)
    commonest, share = edge[counts.argmax()].item(), counts.max() / counts.sum()
    if (
        not is_single
        and not commonest
        and palette.is_grey
        and not (palette.lossy or palette.transparent)
    ):
        return LabelImage(values, background)

    levels = np.unique(values)
    if palette.lossy or (
        is_single and not palette.transparent and is_blended(values, palette, commonest)
    ):
        return _silhouette(values, palette, background)
    notes: list[str] = []
    if background is None:
        background = _guessed_background(levels, palette, commonest, share, is_single)
        if background > 0 or (
            share < _CLEAR_BORDER and len(levels) == 2 and levels[1] == palette.white
        ):
            name = f"#{background:06x}" if palette.in_colour else background
            text = (
                f"The border's commonest value, {name}, is taken as background. "
                "If that is wrong, give --background."
            )
            notes.append(Note(text, "background_guessed"))
    if palette.transparent:
        values = np.where(values == TRANSPARENT, background, values)
    labels = levels[(levels != background) & (levels != TRANSPARENT)]
    return _labelled(values, labels, background, palette, options, is_single, notes)


def _labelled(
    values: np.ndarray,
    labels: np.ndarray,
    background: int,
    palette: Palette,
    options: Options,
    is_single: bool,
    notes: list[str],
) -> LabelImage:
    named = background if background or options.background is not None else None
    if (labels % 1).any() or not len(labels):
        return LabelImage(values, named)
    colours = dict(zip(map(int, labels), palette.colours(labels).tolist(), strict=True))
    aliases: dict[int, tuple[str, ...]] = {
        k: (f"#{colour:06x}",) for k, colour in colours.items() if not palette.is_grey
    }
    foreground, *others = colours
    # A palette's early entries are classes, whatever their colour.
    is_white = palette.is_white(foreground) and 2 * foreground > min(palette.white, 255)
    if not others and (foreground == 0 or (is_single and (is_white or palette.in_colour))):
        # A silhouette is label 1 in any colour, so that silhouettes pair with each other.
        if options.background is None:
            known_as = (str(foreground), *aliases.get(foreground, ()))
            return LabelImage(values != background, notes=tuple(notes), aliases={1: known_as})
        aliases[foreground] = (*aliases.get(foreground, ()), "1")
    elif not others and palette.is_grey and _LIGHT <= foreground / palette.white <= 1:
        aliases[foreground] = ("1",)
    greys = {
        k: c // _GREY for k, c in colours.items() if palette.table is not None and not c % _GREY
    }
    if others and len(greys) == len(colours) and any(k != grey for k, grey in greys.items()):
        text = "The labels are the palette's indices, not the greys that they show."
        notes.append(Note(text, "palette_indices", "info"))
        aliases = {k: (*aliases[k], str(grey)) for k, grey in greys.items()}
    names = {k: f"#{k:06x}" for k in colours} if palette.in_colour else {}
    return LabelImage(values, named, names, tuple(notes), aliases)


def is_blended(values: np.ndarray, palette: Palette, background: float) -> bool:
    """Whether many of one picture's levels exist only where others meet, or nowhere for long."""
    plane = values.reshape(values.shape[-2:])
    levels, counts = np.unique(plane, return_counts=True)
    brightness = palette.brightness(levels.clip(0))
    # Counting numbers are labels even when they are thin: no grey edge is that faint.
    if len(levels) <= 2 or max(len(levels), float(brightness.max()) + 1) <= COUNTING_NUMBERS:
        return False
    index = np.empty(plane.shape, np.min_scalar_type(len(levels)))
    for row, own in zip(index, plane, strict=True):
        row[:] = np.searchsorted(levels, own)
    low, high = ndimage.minimum_filter(index, 3), ndimage.maximum_filter(index, 3)
    blank = int(np.searchsorted(levels, background))
    alone = ((low == index) | (low == blank)) & ((high == index) | (high == blank))
    # A lone pixel that is nearly the background's colour is noise.
    paired = (index == np.roll(index, 1, 0)) | (index == np.roll(index, 1, 1))
    alone &= (
        paired | (abs(brightness - float(brightness[min(blank, len(levels) - 1)])) > _NOISE)[index]
    )
    solid = 2 * np.bincount(index[alone], minlength=len(levels)) > counts
    solid[index[low == high]] = True
    solid[[brightness.argmin(), brightness.argmax()]] = True
    return bool(2 * solid.sum() <= len(levels) + 1)


def _given_background(values: np.ndarray, palette: Palette, options: Options) -> int | None:
    given = options.background_value()
    if given is None or palette.in_colour or not str(options.background).startswith("#"):
        return given
    levels = np.unique(values).clip(0)
    matching = levels[palette.colours(levels) == given]
    if not len(matching):
        raise WESDError(f"no pixel has the colour {options.background}. Check --background.")
    return int(matching[0])


def _guessed_background(
    levels: np.ndarray, palette: Palette, commonest: float, share: float, is_single: bool
) -> int:
    """0, unless the border shows a colour that no one would use as a label."""
    is_clear = share >= (_CLEAR_BORDER if is_single else SURROUNDS)
    if commonest % 1:
        return 0
    value = int(commonest)
    if len(levels) == 1:
        return value if is_single and palette.is_white(value) and value > 1 else 0
    is_plain = palette.is_plain(value)
    if palette.transparent:
        return value if is_clear and is_plain else TRANSPARENT
    if palette.table is not None and levels[0] == 0:
        # Index 0 is the background, unless a program ordered a silhouette's palette as it liked.
        is_plain &= palette.table[0] != palette.table[value] and (
            len(levels) == 2 or not palette.is_plain(0)
        )
    if len(levels) > 2:
        found = is_clear and (is_plain or (palette.in_colour and levels[0] != 0))
    elif levels[0] != 0:
        found = is_clear or (is_single and (is_plain or palette.in_colour))
    else:
        is_light = _LIGHT <= palette.brightness(np.array([value]))[0] / palette.white <= 1
        is_light &= palette.table is None or (value == 1 and not palette.is_white(0))
        found = (is_plain and is_single) or (is_clear and (is_plain or is_light))
    return value if found else 0


def _silhouette(values: np.ndarray, palette: Palette, background: int | None) -> LabelImage:
    grey = palette.brightness(values)
    if background is None:
        background_grey = float(np.median(border(grey)))
    else:
        background_grey = float(palette.brightness(np.array([background]))[0])
    contrast = abs(grey.astype(np.float32) - background_grey)
    full = float(contrast.max())
    if palette.lossy and 0 < full < COUNTING_NUMBERS / 2:
        raise WESDError("JPEG has garbled its faint values. Save labels as PNG.")
    if full:
        # The ringing of JPEG and of sharp resampling overshoots the foreground.
        full = float(np.percentile(contrast[contrast > full / 2], 75))
    inside = contrast > full / 2
    window = (1,) * (values.ndim - 2) + (7, 7)
    edge = ndimage.maximum_filter(inside, window) & ~ndimage.minimum_filter(inside, window)
    between = (contrast > 0.15 * full) & (contrast < 0.85 * full)
    if (between & ~edge).sum() > 0.01 * inside.sum() or between.sum() > 0.75 * inside.sum():
        raise WESDError(
            f"it has many shades, like a photograph or a scan, so the shape is not clear. "
            f"{_THRESHOLD}"
        )
    if _has_several_colours(values, palette, inside & ~edge) or _has_several_colours(
        values, palette, ~inside & ~edge
    ):
        raise WESDError(
            "it has regions of several colours with blended edges, which cannot be told apart "
            f"exactly. Save the labels as PNG without smoothing. Or, for one shape: {_THRESHOLD}"
        )
    level = (
        background_grey + np.sign(float(grey.flat[contrast.argmax()]) - background_grey) * full / 2
    )
    notes = [Note(f"Its grey edge is cut at {level:g}.", "grey_edge", "info")]
    if background is None and border(inside).mean() > 1 - _CLEAR_BORDER:
        text = "The shape fills much of the border. If it is inverted, give --background."
        notes.append(Note(text, "maybe_inverted"))
    return LabelImage(inside, notes=tuple(notes))


def _has_several_colours(values: np.ndarray, palette: Palette, region: Mask) -> bool:
    window = (1,) * (values.ndim - 2) + (5, 5)
    flat = ndimage.minimum_filter(values, window) == ndimage.maximum_filter(values, window)
    colours = channels_of(palette.colours(np.unique(values[flat & region])))
    return bool(len(colours) and np.ptp(colours, axis=0).max() > _NOISE)
