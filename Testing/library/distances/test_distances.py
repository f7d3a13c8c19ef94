import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wesd
from support import data, exact, shapes

UNIT = (1, 1, 1)
seeds = st.integers(0, 10**6)
normalizations = st.sampled_from(["volume", "first", "none"])


def small(seed, spacing=UNIT):
    return wesd.spectrum(shapes.blob(seed, (9, 10, 11)), spacing, 40)


def continuous(sides, modes=200):
    return wesd.Spectrum(exact.box(sides, modes), math.prod(sides), len(sides))


@pytest.mark.parametrize(
    ("a", "b", "p"),
    [((2, 3), (1, 7), 1.5), ((2, 3, 4), (1, 5, 3), 2), ((2, 3, 4), (3, 3, 3), 3.15)],
)
@pytest.mark.parametrize("normalize", ["volume", "first", "none"])
@pytest.mark.slow
def test_distances_are_the_papers(a, b, p, normalize):
    """Normalising must equal rescaling the solids themselves."""

    def rescaled(sides):
        factor = {
            "volume": math.prod(sides) ** (-1 / len(sides)),
            "first": exact.box(sides)[0] ** 0.5,
        }
        return np.multiply(sides, factor.get(normalize, 1))

    first, second = exact.box(rescaled(a)), exact.box(rescaled(b))
    volumes = rescaled(a).prod(), rescaled(b).prod()
    found = wesd.compare(continuous(a), continuous(b), None if p < 3 else p, normalize)
    assert (found.wesd, found.nwesd) == pytest.approx(
        exact.paper_distances(first, second, volumes, p, len(a))
    )
    assert found.shape_dna == pytest.approx(np.linalg.norm(first - second))


@pytest.mark.parametrize("modes", [1, 2, 3, 20, 200])
@pytest.mark.parametrize("p", [1.5, 3])
def test_the_truncation_bound_holds(modes, p):
    whole = wesd.compare(continuous((1, 2), 10**6), continuous((1, 4), 10**6), p, "none")
    part = wesd.compare(continuous((1, 2), modes), continuous((1, 4), modes), p, "none")
    assert 0 < whole.wesd - part.wesd < part.truncation_bound
    if (modes, p) == (200, 3):
        assert part.paper_truncation_bound == pytest.approx(2.5e-6, rel=0.03)
        assert whole.wesd - part.wesd == pytest.approx(5.6e-6, rel=0.03)


def test_the_residual_ratio_and_its_inverse():
    head = sum(n**-2.0 for n in range(3, 51))
    assert wesd.residual_ratio(50, 2, 2) == pytest.approx(
        1 - (head / (math.pi**2 / 6 - 1.25)) ** 0.5
    )
    modes = wesd.suggest_modes(0.05, 2.5)
    assert wesd.residual_ratio(modes, 2.5) <= 0.05 < wesd.residual_ratio(modes - 1, 2.5)
    with pytest.raises(wesd.WESDError, match="larger p"):
        wesd.suggest_modes(1e-9, 1.51)


def test_a_huge_p_tends_to_the_largest_term():
    a, b = continuous((200, 300, 400)), continuous((100, 500, 300))
    found = wesd.compare(a, b, 5000, "none")
    assert found.wesd == pytest.approx(abs(1 / a.eigenvalues - 1 / b.eigenvalues).max())
    assert 0 < found.nwesd < 1


@given(seeds, normalizations, st.floats(1.6, 6))
def test_wesd_is_a_pseudometric_and_nwesd_is_below_one(seed, normalize, p):
    spectra = [small(seed + k, (1, 1 + k / 3, 1)) for k in range(3)]
    results = {
        (i, j): wesd.compare(spectra[i], spectra[j], p, normalize)
        for i in range(3)
        for j in range(3)
    }
    for (i, j), result in results.items():
        assert (result.wesd, result.nwesd) == (results[j, i].wesd, results[j, i].nwesd)
        assert 0 <= result.nwesd < 1 and (result.wesd == 0) == (i == j)
    for i, j, k in itertools.permutations(range(3)):
        assert results[i, k].wesd <= results[i, j].wesd + results[j, k].wesd


@given(
    seeds,
    st.permutations(range(3)),
    st.sets(st.integers(0, 2)),
    st.integers(0, 3),
    st.floats(0.01, 100),
)
def test_flips_swaps_padding_and_scale_change_nothing(seed, order, flips, padding, scale):
    mask, spacing = shapes.blob(seed, (15, 16, 17)), np.array([1, 1.3, 2.1])
    moved = np.pad(np.flip(mask, tuple(flips)), (padding, 1)).transpose(order)
    first, second = (
        wesd.spectrum(mask, spacing, 40),
        wesd.spectrum(moved, scale * spacing[order], 40),
    )
    np.testing.assert_allclose(second.eigenvalues * scale**2, first.eigenvalues, rtol=1e-6)
    assert (
        max(wesd.compare(first, second, normalize=how).nwesd for how in ("volume", "first")) < 1e-6
    )


@pytest.mark.parametrize(
    ("metric", "p"), [("wesd", None), ("wesd", 2.7), ("nwesd", None), ("shape_dna", None)]
)
def test_a_matrix_agrees_with_each_pair_even_when_modes_differ(metric, p):
    spectra = [continuous((1 + k / 9, 2, 3), 50 if k % 7 else 20 + k) for k in range(45)]
    with pytest.warns(UserWarning, match="different numbers of modes"):
        matrix = wesd.distance_matrix(spectra, metric, p, "first")
    expected = [[getattr(wesd.compare(a, b, p, "first"), metric) for b in spectra] for a in spectra]
    np.testing.assert_allclose(matrix, expected, rtol=1e-10)


def test_a_broken_bound_is_never_silent():
    slab, ball = (
        wesd.spectrum(np.ones((30, 30, 1)), (1, 1, 10), dim=3),
        wesd.spectrum(shapes.ellipsoid((8, 8, 8)), UNIT),
    )
    assert slab.eigenvalues[0] * slab.volume ** (2 / 3) == pytest.approx(17.5, abs=0.1)
    assert "lower than any real shape's" in " ".join(wesd.compare(slab, ball).notes)
    specks = [wesd.spectrum(np.ones((1, 1, n)), UNIT) for n in (1, 2)]
    found = wesd.compare(*specks)
    assert found.wesd > 0 and math.isnan(found.nwesd)
    assert "nWESD is not defined" in found.notes[-1] and "1 modes that both have" in " ".join(
        found.notes
    )
    with pytest.raises(wesd.WESDError, match="not defined"), pytest.warns(UserWarning):
        wesd.distance_matrix(specks, "nwesd")


CUBE = np.ones((4, 4, 4))


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((CUBE * 0, UNIT), {}, "empty"),
        ((np.zeros((0, 3, 3)), UNIT), {}, "empty"),
        ((CUBE * np.nan, UNIT), {}, "NaN"),
        ((CUBE * [1, 2, 1, 1], UNIT), {}, "not binary"),
        ((CUBE * 0.4, UNIT), {}, "not binary"),
        ((np.ones(5), (1,)), {}, "2D or 3D"),
        ((CUBE[None], (1,) * 4), {}, "2D or 3D"),
        (("liver.nii", UNIT), {}, "2D or 3D"),
        *(
            ((CUBE, bad), {}, "spacing")
            for bad in [None, (1, 1), (1, 0, 1), (1, -1, 1), (1, np.nan, 1), (1, np.inf, 1), "abc"]
        ),
        *(((CUBE, UNIT), {"modes": bad}, "from 1 to 2,000") for bad in [0, 2001, 2.5, True]),
        ((CUBE, UNIT), {"method": "fem"}, "'voxel', 'subvoxel'"),
        ((CUBE, UNIT), {"threads": 0}, "threads"),
        ((CUBE, UNIT), {"dim": 2}, "cannot be treated as 2D"),
        ((CUBE[0], (1, 1)), {"dim": 3}, "no thickness"),
        ((wesd.Shape(CUBE, UNIT), UNIT), {}, "its own spacing"),
        ((wesd.Shape(CUBE, UNIT, affine=np.ones((4, 4))),), {}, "degenerate"),
        ((np.broadcast_to(True, (400, 400, 400)), UNIT), {}, "limits are 50,000,000"),
    ],
)
def test_bad_shapes_are_refused_with_the_cause(arguments, options, cause):
    with pytest.raises(wesd.WESDError, match=cause):
        wesd.spectrum(*arguments, **options)


def test_bad_comparisons_are_refused_with_the_cause():
    solid, flat = continuous((1, 2, 3)), continuous((1, 2))
    other = wesd.Spectrum(solid.eigenvalues, 6, 3, method="subvoxel")
    for arguments, cause in [
        ((solid, solid, 1.5), "above 1.5"),
        ((flat, flat, 1), "above 1"),
        ((flat, flat, math.nan), "finite"),
        ((solid, flat), "2D spectrum cannot"),
        ((solid, other), "one method"),
        ((solid, solid, None, "area"), "normalize"),
        ((solid, CUBE), "Expected a Spectrum"),
    ]:
        with pytest.raises(wesd.WESDError, match=cause):
            wesd.compare(*arguments)
    assert issubclass(wesd.WESDError, ValueError)


@pytest.mark.shared
@pytest.mark.parametrize("number", range(5))
def test_real_pairs_match_the_reference(backend, number):
    pair = data.reference()["pairs"][number]
    a, b = (wesd.spectrum(data.reference_shape(pair[side])) for side in "ab")
    found = wesd.compare(a, b, pair["p"], pair["normalize"])
    assert (found.wesd, found.nwesd) == pytest.approx((pair["wesd"], pair["nwesd"]), rel=1e-6)
