"""What the values of a picture mean: labels on some background, or a silhouette's shades."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from ...base.arrays import Integers, Mask
from ...base.errors import WESDError
from ..options import Options
from ..plausibility import COUNTING_NUMBERS, SURROUNDS, border

TRANSPARENT = -1
WHITE = 0xFFFFFF
_GREY = 0x010101
_THRESHOLD = "Choose a threshold with --threshold (threshold= in Python)."
# One picture's paper shows on this share of its border, even if the shape runs off it.
_CLEAR_BORDER = 0.75
# Of white: an off-white paper.
_LIGHT = 0.75
# Compression and scanning move a flat colour by up to this much in a channel.
_NOISE = 16


@dataclass(frozen=True, eq=False)
class Look:
    """Values are greys up to ``white``, indices into ``palette``, or colours as 0xRRGGBB."""

    white: int = 255
    palette: Integers | None = None
    in_colour: bool = False
    transparent: bool = False
    lossy: bool = False

    @property
    def is_grey(self) -> bool:
        return self.palette is None and not self.in_colour

    def colours(self, values: np.ndarray) -> Integers:
        if self.palette is not None:
            return self.palette[values]
        if self.in_colour:
            return values
        return (values * (255 / self.white)).round().clip(0, 255).astype(np.int32) * _GREY

    def is_white(self, value: int) -> bool:
        if self.is_grey:
            return value in (255, self.white)
        return bool(self.colours(np.array(value)) == WHITE)

    def is_plain(self, value: int) -> bool:
        """White or black, which are papers rather than labels."""
        return self.is_white(value) or (not self.is_grey and not self.colours(np.array(value)))

    def brightness(self, values: np.ndarray) -> np.ndarray:
        if self.is_grey:
            return values
        return (channels_of(self.colours(values)) @ [0.299, 0.587, 0.114]).round()


@dataclass(frozen=True)
class Seen:
    values: np.ndarray
    background: int | None = None
    names: Mapping[int, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    aliases: Mapping[int, tuple[str, ...]] = field(default_factory=dict)


def channels_of(colours: Integers) -> Integers:
    return (colours[..., None] >> np.array([16, 8, 0], np.int32)) & 255


def interpret(values: np.ndarray, look: Look, options: Options) -> Seen:
    """``values`` has planes in its last two axes."""
    if options.threshold is not None:
        return Seen(look.brightness(values.clip(0) if look.transparent else values))
    background = _given_background(values, look, options)
    if not look.transparent and not 0 <= values.min() <= values.max() < np.inf:
        return Seen(values, background)
    is_single = values.size == values.shape[-1] * values.shape[-2]
    edge, counts = np.unique(border(values), return_counts=True)
    commonest, share = edge[counts.argmax()].item(), counts.max() / counts.sum()
    if not is_single and not commonest and look.is_grey and not (look.lossy or look.transparent):
        return Seen(values, background)

    tones = np.unique(values)
    if look.lossy or (is_single and not look.transparent and is_blended(values, look, commonest)):
        return _silhouette(values, look, background)
    notes = []
    if background is None:
        background = _paper(tones, look, commonest, share, is_single)
        if background > 0 or (share < _CLEAR_BORDER and len(tones) == 2 and tones[1] == look.white):
            name = f"#{background:06x}" if look.in_colour else background
            notes.append(
                f"The border's commonest value, {name}, is taken as background. "
                "If that is wrong, give --background."
            )
    if look.transparent:
        values = np.where(values == TRANSPARENT, background, values)
    labels = tones[(tones != background) & (tones != TRANSPARENT)]
    return _labelled(values, labels, background, look, options, is_single, notes)


def _labelled(
    values: np.ndarray,
    labels: np.ndarray,
    background: int,
    look: Look,
    options: Options,
    is_single: bool,
    notes: list[str],
) -> Seen:
    named = background if background or options.background is not None else None
    if (labels % 1).any() or not len(labels):
        return Seen(values, named)
    colours = dict(zip(map(int, labels), look.colours(labels).tolist(), strict=True))
    aliases: dict[int, tuple[str, ...]] = {
        k: (f"#{colour:06x}",) for k, colour in colours.items() if not look.is_grey
    }
    ink, *others = colours
    # A palette's early entries are classes, whatever their colour.
    is_white = look.is_white(ink) and 2 * ink > min(look.white, 255)
    if not others and (ink == 0 or (is_single and (is_white or look.in_colour))):
        # A silhouette is label 1 in any ink, so that silhouettes pair with each other.
        if options.background is None:
            known_as = (str(ink), *aliases.get(ink, ()))
            return Seen(values != background, notes=tuple(notes), aliases={1: known_as})
        aliases[ink] = (*aliases.get(ink, ()), "1")
    elif not others and look.is_grey and _LIGHT <= ink / look.white <= 1:
        aliases[ink] = ("1",)
    greys = {
        k: c // _GREY for k, c in colours.items() if look.palette is not None and not c % _GREY
    }
    if others and len(greys) == len(colours) and any(k != grey for k, grey in greys.items()):
        notes.append("The labels are the palette's indices, not the greys that they show.")
        aliases = {k: (*aliases[k], str(grey)) for k, grey in greys.items()}
    names = {k: f"#{k:06x}" for k in colours} if look.in_colour else {}
    return Seen(values, named, names, tuple(notes), aliases)


def is_blended(values: np.ndarray, look: Look, paper: float) -> bool:
    """Whether many of one picture's tones exist only where others meet, or nowhere for long."""
    plane = values.reshape(values.shape[-2:])
    tones, index, counts = np.unique(plane, return_inverse=True, return_counts=True)
    brightness = look.brightness(tones.clip(0))
    # Counting numbers are labels even when they are thin: no grey edge is that faint.
    if len(tones) <= 2 or max(len(tones), float(brightness.max()) + 1) <= COUNTING_NUMBERS:
        return False
    index = index.reshape(plane.shape)
    low, high = ndimage.minimum_filter(index, 3), ndimage.maximum_filter(index, 3)
    blank = int(np.searchsorted(tones, paper))
    alone = ((low == index) | (low == blank)) & ((high == index) | (high == blank))
    # A lone pixel that is nearly the paper's colour is noise.
    paired = (index == np.roll(index, 1, 0)) | (index == np.roll(index, 1, 1))
    alone &= (
        paired | (abs(brightness - float(brightness[min(blank, len(tones) - 1)])) > _NOISE)[index]
    )
    solid = 2 * np.bincount(index[alone], minlength=len(tones)) > counts
    solid[index[low == high]] = True
    solid[[brightness.argmin(), brightness.argmax()]] = True
    return bool(2 * solid.sum() <= len(tones) + 1)


def _given_background(values: np.ndarray, look: Look, options: Options) -> int | None:
    given = options.background_value()
    if given is None or look.in_colour or not str(options.background).startswith("#"):
        return given
    tones = np.unique(values).clip(0)
    matching = tones[look.colours(tones) == given]
    if not len(matching):
        raise WESDError(f"no pixel has the colour {options.background}. Check --background.")
    return int(matching[0])


def _paper(tones: np.ndarray, look: Look, commonest: float, share: float, is_single: bool) -> int:
    """The background: 0, unless the border shows a paper that no one would use as a label."""
    is_clear = share >= (_CLEAR_BORDER if is_single else SURROUNDS)
    if commonest % 1:
        return 0
    value = int(commonest)
    if len(tones) == 1:
        return value if is_single and look.is_white(value) and value > 1 else 0
    is_plain = look.is_plain(value)
    if look.transparent:
        return value if is_clear and is_plain else TRANSPARENT
    if look.palette is not None and tones[0] == 0:
        # Index 0 is the background, unless a program ordered a silhouette's palette as it liked.
        is_plain &= look.palette[0] != look.palette[value] and (
            len(tones) == 2 or not look.is_plain(0)
        )
    if len(tones) > 2:
        found = is_clear and (is_plain or (look.in_colour and tones[0] != 0))
    elif tones[0] != 0:
        found = is_clear or (is_single and (is_plain or look.in_colour))
    else:
        is_light = _LIGHT <= look.brightness(np.array([value]))[0] / look.white <= 1
        is_light &= look.palette is None or (value == 1 and not look.is_white(0))
        found = (is_plain and is_single) or (is_clear and (is_plain or is_light))
    return value if found else 0


def _silhouette(values: np.ndarray, look: Look, background: int | None) -> Seen:
    grey = look.brightness(values)
    if background is None:
        paper = float(np.median(border(grey)))
    else:
        paper = float(look.brightness(np.array([background]))[0])
    contrast = abs(grey.astype(np.float32) - paper)
    full = float(contrast.max())
    if look.lossy and 0 < full < COUNTING_NUMBERS / 2:
        raise WESDError("JPEG has garbled its faint values. Save labels as PNG.")
    if full:
        # The ringing of JPEG and of sharp resampling overshoots the ink.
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
    if _has_several_inks(values, look, inside & ~edge) or _has_several_inks(
        values, look, ~inside & ~edge
    ):
        raise WESDError(
            "it has regions of several colours with blended edges, which cannot be told apart "
            f"exactly. Save the labels as PNG without smoothing. Or, for one shape: {_THRESHOLD}"
        )
    level = paper + np.sign(float(grey.flat[contrast.argmax()]) - paper) * full / 2
    notes = [f"Its grey edge is cut at {level:g}."]
    if background is None and border(inside).mean() > 1 - _CLEAR_BORDER:
        notes.append("The shape fills much of the border. If it is inverted, give --background.")
    return Seen(inside, notes=tuple(notes))


def _has_several_inks(values: np.ndarray, look: Look, region: Mask) -> bool:
    window = (1,) * (values.ndim - 2) + (5, 5)
    flat = ndimage.minimum_filter(values, window) == ndimage.maximum_filter(values, window)
    inks = channels_of(look.colours(np.unique(values[flat & region])))
    return bool(len(inks) and np.ptp(inks, axis=0).max() > _NOISE)
