"""Mutated files give shapes or a deliberate refusal. Testing/fuzz.py searches much further."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.fuzzing import check_any_bytes, sound_files

WORDS = [b"nan", b"-1", b"0", b"1e308", b"99999999999", b"none", b"\n", b"\xff\xff\xff\x7f", b""]
WORDS += [b"\ndata file: LIST\n", b"\nkinds: time list domain\n", b"\nline skip: 9999999999\n"]
WORDS += [
    b"\nbyte skip: 999999999999\n",
    b"\nencoding: txt\n",
    b"\nHeaderSize = 1e15\n",
    b"\x7f\xf8",
]
EDITS = st.tuples(
    st.integers(0, 560), st.integers(0, 8), st.sampled_from(WORDS) | st.binary(max_size=8)
)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    return {name: (folder / name, content) for name, content in sound_files(folder).items()}


@pytest.mark.parametrize(
    "name",
    ["a.nrrd", "b.nrrd", "a.seg.nrrd", "a.mha", "a.gipl", "a.nii", "b.nii", "a.mgh", "a.npy"],
)
@settings(max_examples=100)
@given(edits=st.lists(EDITS, min_size=1, max_size=4))
def test_any_header(sound, name, edits):
    path, content = sound[name]
    for place, length, word in edits:
        # A binary header's fields have fixed places.
        cut = length if name.endswith(("nrrd", "mha")) else len(word)
        content = content[:place] + word + content[place + cut :]
    path.write_bytes(content)
    check_any_bytes(path)


@pytest.mark.parametrize(
    ("name", "one", "two"),
    [
        ("rt.dcm", b"RTSTRUCT", b"RT\\TRUCT"),
        ("seg.dcm", b"1.2.840.10008.1.2\0", b"1.2.840\\10008.1.2\0"),
    ],
)
def test_two_values_where_dicom_allows_one(sound, name, one, two):
    path, content = sound[name]
    assert one in content
    path.write_bytes(content.replace(one, two))
    check_any_bytes(path)


@pytest.mark.parametrize("name", ["seg.dcm", "rt.dcm"])
@settings(max_examples=60)
@given(data=st.data())
def test_any_numbers_in_dicom(sound, name, data):
    path, content = sound[name]
    places = [found.start() for found in re.finditer(rb"\d\.0000|2\.000", content)]
    numbers = st.sampled_from(
        [b"0.000", b"1e-99", b"9e+99", b"-3.00", b"99999", b"  nan", b"1\\2\\3"]
    )
    for place, number in data.draw(
        st.lists(st.tuples(st.sampled_from(places), numbers), max_size=4)
    ):
        content = content[:place] + number + content[place + 5 :]
    path.write_bytes(content)
    check_any_bytes(path)
