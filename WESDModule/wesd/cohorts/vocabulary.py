"""What the name of a file or folder suggests: a structure, a visit, or nothing in particular."""

from __future__ import annotations

import re
from functools import lru_cache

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
prediction"""
ORGANS, QUALIFIERS, GENERIC = (frozenset(text.split()) for text in (_ORGANS, _QUALIFIERS, _GENERIC))

_EDGES = r"(?<![^\W_])(?:{})(?![^\W_])"
VISIT = re.compile(
    _EDGES.format(
        r"ses-[^\W_]+|(?:visit|session|ses|time.?point|tp|month|week|year|day)[-_ ]?\d+"
        r"|follow.?up[-_ ]?\d*|baseline|(?:pre|post)(?:.?op)?|\d{4}-\d\d-\d\d|(?-i:E[DS])"
    ),
    re.I,
)
# These may also number subjects, so they count only where they recur under several.
MAYBE_VISIT = re.compile(r"(v|t|m|scan)[-_ ]?\d+", re.I)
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


def is_numbered(name: str) -> bool:
    return any(map(str.isdigit, name)) and not is_anatomy(name)


def without(name: str, *parts: str) -> str:
    """The name less these words, as liver is of s01_liver."""
    for part in parts:
        start = name.casefold().find(part.casefold()) if part else -1
        before, after = name[:start], name[start + len(part) :]
        if start >= 0 and not before[-1:].isalnum() and not after[:1].isalnum():
            name = (before + after[1:]).strip("_-. ")
    return name
