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
# The time since a study began, or else an age.
SPAN = re.compile(
    rf"(?:month|week|year|day)[-_ ]?\d+|\d+[- ]?(?:{_LONG_UNITS})|\d+_(?:{_LONG_UNITS})(?!.\d)",
    re.I,
)
_DATE = r"\d{4}-\d\d-\d\d|(?:19|20)\d\d[_.][01]\d[_.][0-3]\d|[0-3]\d[-.][0-3]\d[-.](?:19|20)\d\d"
VISIT = re.compile(
    _EDGES.format(
        rf"ses-[^\W_]+|(?:visit|session|ses|time.?point|tp|frame)[-_ ]?\d+|{SPAN.pattern}"
        rf"|follow.?up[-_ ]?\d*|fu\d+|baseline|screening|mid{_EVENT}"
        rf"|(?:pre|post|before|after)(?:{_EVENT})?|{_DATE}|(?-i:E[DS])"
    ),
    re.I,
)
# These have other meanings too, so they need more evidence before they count as visits.
MAYBE_VISIT = re.compile(
    _EDGES.format(r"(?:v|t|m|scan)[-_ ]?\d+|\d+m|bl|fu|mid|final|(?:19|20)\d{6}"), re.I
)
RATER = re.compile(_EDGES.format(r"(?:reader|rater|observer|annotator)[-_ ]?(?:\d+|[a-z])"), re.I)
# The number in sub-control_01 shows that "control" is not the whole label.
BIDS_SUBJECT = re.compile(_EDGES.format(r"sub-(?![^\W\d_]+[-_]\d)[^\W_]+"))
BIDS_RUN = re.compile(_EDGES.format(r"run-\d+"))
_COLLECTION = re.compile(
    r"(?<![a-z])(site|cent(er|re)|group|cohort|batch|exp|experiment|arm|cage|scanner)[-_ ]?\d+",
    re.I,
)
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


def identifiers(name: str) -> list[str]:
    """The numbers in it that could be one subject's, which that of site2 is not."""
    return [] if is_anatomy(name) else re.findall(r"\d+", _COLLECTION.sub("", name))


def has_identifier(name: str) -> bool:
    return bool(identifiers(name))


def without(name: str, *parts: str) -> str:
    """The name without these whole words: "s01_liver" without "s01" is "liver"."""
    for part in parts:
        if part:
            name = re.sub(_EDGES.format(re.escape(part)) + ".?", "", name, count=1, flags=re.I)
    return name.strip("_-. ")
