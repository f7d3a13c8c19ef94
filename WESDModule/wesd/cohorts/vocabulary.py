"""What the name of a file or folder suggests: a structure, a visit, or nothing in particular."""

from __future__ import annotations

import re
from functools import lru_cache

from ..base.names import name_key

_ORGANS = """accumbens adrenal amygdala aorta artery atrium bladder bone bowel brain brainstem
breast caudate cerebellum clavicula colon cord cortex cyst duodenum esophagus eye femur gallbladder
heart hip hippocampus humerus kidney lesion liver lung lv mandible myocardium nodule oesophagus
pallidum pancreas parotid patella prostate putamen rectum rib rv sacrum scapula skull spleen
sternum stomach thalamus thyroid tibia trachea tumor tumour uterus vein ventricle vertebra
vertebrae"""
_QUALIFIERS = """left right l r lh rh upper middle lower lobe gland small urinary spinal lateral
anterior posterior inferior superior"""
_GENERIC = """seg segs segmentation segmentations mask masks label labels labelmap labelmaps roi
rois aseg aparc wmparc dseg anat mri nifti output ct mr image img volume gt truth pred
prediction registered resampled desc hemi"""
ORGANS, QUALIFIERS, GENERIC = (frozenset(text.split()) for text in (_ORGANS, _QUALIFIERS, _GENERIC))
# What a visit can be before or after.
EVENTS = ("op", "operative", "surgery", "rt", "crt", "tx", "treatment", "therapy", "chemo", "nac")
# In days.
UNITS = {
    word: days
    for days, words in (
        (1 / 24, "h hour hours"),
        (1, "d day days"),
        (7, "w wk wks week weeks"),
        (365.25 / 12, "m mo mos month months"),
        (365.25, "y yr yrs year years"),
    )
    for word in words.split()
}

_EDGES = r"(?<![^\W_])(?:{})(?![^\W_])"
_LONG_UNITS = "|".join(unit for unit in UNITS if len(unit) > 1)
_EVENT = rf"[-_ ]?(?:{'|'.join(EVENTS)})"
VISIT = re.compile(
    _EDGES.format(
        r"ses-[^\W_]+|(?:visit|session|ses|time.?point|tp|frame|month|week|year|day)[-_ ]?\d+"
        rf"|\d+[- ]?(?:{_LONG_UNITS})|follow.?up[-_ ]?\d*|fu\d+|baseline|mid{_EVENT}"
        rf"|(?:pre|post)(?:{_EVENT})?|\d{{4}}-\d\d-\d\d|(?-i:E[DS])"
    ),
    re.I,
)
# These may also number subjects, so they need more evidence before they count as visits.
MAYBE_VISIT = re.compile(_EDGES.format(r"(?:v|t|m|scan)[-_ ]?\d+|bl|(?:19|20)\d{6}"), re.I)
RATER = re.compile(_EDGES.format(r"(?:reader|rater|observer|annotator)[-_ ]?(?:\d+|[a-z])"), re.I)
BIDS_SUBJECT = re.compile(_EDGES.format(r"sub-[^\W_]+"))
_SIDE = re.compile(r"(?<![a-z])(left|right|lh|rh)(?![a-z])|^[lr][ _-]|[ _-][lr]$", re.I)
_NUMBERED_BONE = re.compile(r"vertebrae?_[ctls]\d+|rib_(left|right)_\d+", re.I)


@lru_cache(maxsize=4096)
def words(name: str) -> frozenset[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return frozenset(re.findall(r"[^\W_]+", spaced.casefold()))


def is_generic(name: str) -> bool:
    return words(name) <= GENERIC


def is_anatomy(name: str) -> bool:
    """Whether it names a structure and nothing else, as kidney_left does and liver_07 does not."""
    own = words(name) - GENERIC
    sided = own in ({"left"}, {"right"})
    organ = bool(own & ORGANS) and own <= ORGANS | QUALIFIERS
    return organ or sided or bool(_NUMBERED_BONE.fullmatch(name))


def without_side(name: str) -> str:
    """So that "Left-Putamen" and "putamen_right" are one structure."""
    return name_key(_SIDE.sub("", name).strip(" _-.,()")) or name


def is_numbered(name: str) -> bool:
    return any(map(str.isdigit, name)) and not is_anatomy(name)


def without(name: str, *parts: str) -> str:
    """The name without these whole words: "s01_liver" without "s01" is "liver"."""
    for part in parts:
        if part:
            name = re.sub(_EDGES.format(re.escape(part)) + ".?", "", name, count=1, flags=re.I)
    return name.strip("_-. ")
