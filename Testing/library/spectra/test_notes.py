import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import wesd
from support import shapes
from support.shapes import UNIT
from wesd.base.note import has_code
from wesd.base.settings import Settings
from wesd.distances.distance import SIZE_NOTE, cohort_size_notes, size_caveat
from wesd.distances.grids import size_effect
from wesd.shapes.checks import checked
from wesd.spectra.notes import NOTABLE_NWESD, closed_holes
from wesd.spectra.problem import Problem, pose
from wesd.spectra.records import spectrum_from, spectrum_record
from wesd.spectra.spectrum import refreshed


def pierced_box():
    mask = np.ones((9, 9, 9), bool)
    mask[2, 2, 2] = mask[5:7, 5:7, 5:7] = mask[0, 4, 4] = False
    return wesd.Shape(mask, UNIT)


@pytest.mark.parametrize("method", ["voxel", "subvoxel"])
def test_closed_holes_are_counted_and_noted_with_their_remedy(method):
    (row,) = wesd.compare_pair(shapes.box_shape(9, 9, 9), pierced_box(), method=method, modes=5)
    assert (row["holes"], row["ref_holes"], row["added_volume"]) == (2, 0, 0)
    assert "2 closed holes, of 9 voxels" in row["notes"] and "robust" in row["notes"]


@given(st.integers(0, 10**6), st.sampled_from([(7, 8), (5, 6, 7)]), st.floats(0.4, 0.95))
def test_holes_are_what_scipy_fills(seed, size, filled):
    mask = np.random.default_rng(seed).random(size) < filled
    holes = ndimage.binary_fill_holes(mask) & ~mask
    count, notes = closed_holes(mask, Problem(mask, np.eye(mask.ndim), Settings()))
    assert count == ndimage.label(holes)[1] and len(notes) <= holes.any()
    assert all(f"of {holes.sum()} voxel" in note for note in notes)


def with_stray(side):
    mask = np.pad(shapes.ellipsoid((12, 9, 7)), 6)
    mask[:side, :side, :side] = True
    return wesd.Shape(mask, UNIT)


def with_hole(depth):
    mask = shapes.ellipsoid((12, 12, 12))
    mask[2 + depth, 14, 14] = False
    return wesd.Shape(mask, UNIT)


@pytest.mark.parametrize("method", ["voxel", "robust"])
@pytest.mark.parametrize(("side", "notable"), [(1, False), (2, False), (5, True)])
def test_islands_are_noted_when_they_move_the_result(method, side, notable):
    whole, largest = (
        wesd.spectrum(with_stray(side), None, 30, method, largest_island=only)
        for only in (False, True)
    )
    assert (wesd.compare(whole, largest).nwesd > NOTABLE_NWESD) == notable
    assert (
        has_code(whole.notes, "islands") == has_code(largest.notes, "islands_left_out") == notable
    )
    assert whole.islands == largest.islands == 2
    assert all("follow each lesion" in note for note in whole.notes if note.code == "islands")


@pytest.mark.parametrize(
    ("method", "depth", "notable"),
    [("voxel", 9, True), ("voxel", 1, False), ("subvoxel", 9, False)],
)
def test_a_hole_of_one_voxel_is_noted_when_it_moves_the_result(method, depth, notable):
    pierced = wesd.spectrum(with_hole(depth), None, 20, method)
    whole = wesd.spectrum(shapes.ellipsoid((12, 12, 12)), UNIT, 20, method)
    assert pierced.holes == 1
    assert has_code(pierced.notes, "holes") == notable
    assert (wesd.compare(pierced, whole).nwesd > NOTABLE_NWESD) == notable


@pytest.mark.parametrize(("thickness", "notable"), [(1.02, False), (1.5, True)])
def test_grids_are_noted_when_their_difference_moves_the_result(thickness, notable):
    first, second = (
        wesd.spectrum(shapes.ellipsoid((12, 9, 7), spacing), spacing, 40)
        for spacing in (UNIT, (1, 1, thickness))
    )
    found = wesd.compare(first, second)
    assert has_code(found.notes, "grids_differ") == (found.nwesd > NOTABLE_NWESD) == notable


def test_a_record_keeps_each_notes_code_and_figures():
    solved = wesd.spectrum(with_stray(5), modes=5)
    read = spectrum_from(json.loads(json.dumps(spectrum_record(solved))))
    assert [vars(note) for note in read.notes] == [vars(note) for note in solved.notes]
    assert read.notes == solved.notes and read.notes[0].code == "islands" and read.cut_off is False


@pytest.mark.parametrize("shape", [pierced_box(), with_stray(1), with_stray(5)])
@pytest.mark.parametrize("holes", [None, 0])
def test_a_stored_spectrum_of_an_older_release_gets_todays_notes(shape, holes):
    new, problem = wesd.spectrum(shape, modes=5), pose(checked(shape), Settings(5))
    text = "All 2 separate islands are used; the largest has 3,167 of 3,168 voxels."
    old = spectrum_from(spectrum_record(new) | {"holes": holes, "notes": [text]})
    assert old.notes == (text,) and old.notes[0].code == "islands"
    completed = refreshed(old, problem)
    assert (completed.holes, completed.notes) == (new.holes, new.notes)
    assert refreshed(new, problem) is new


@pytest.mark.parametrize("normalize", ["volume", "first"])
@pytest.mark.parametrize("radii", [(10, 8, 6), (14, 5, 4), (12, 7)])
def test_the_size_effect_is_about_what_size_alone_does(radii, normalize):
    small, large = (
        wesd.spectrum(shapes.ellipsoid(np.multiply(radii, k)), UNIT[: len(radii)], 100)
        for k in (1, 1.6)
    )
    found = wesd.compare(small, large, normalize=normalize)
    assert 0.6 < size_effect(small, large, found.p, normalize) / found.wesd < 1.6


def test_size_is_noted_where_it_explains_the_distance_and_only_there():
    small, large, rod, twin = (
        wesd.spectrum(shapes.ellipsoid(radii), UNIT, 40)
        for radii in [(8, 6, 5), (16, 12, 10), (30, 4, 3), (8, 6.1, 5)]
    )
    assert SIZE_NOTE in wesd.compare(small, large).notes
    assert SIZE_NOTE not in wesd.compare(small, large, normalize="none").notes
    assert SIZE_NOTE not in wesd.compare(small, rod).notes + wesd.compare(small, twin).notes
    assert cohort_size_notes([small, large, twin], None, "volume")
    assert not cohort_size_notes([small, rod, twin], None, "volume")
    assert "ignored" not in size_caveat([small], "volume")
    assert size_caveat([replace(small, method="robust")], "volume") == "Size is ignored."
