import base64
import math
import re
from html.parser import HTMLParser

import numpy as np
import pytest
import SimpleITK as sitk
from scipy.spatial.distance import cdist, pdist
from sklearn.manifold import Isomap

import wesd
from support import exact, shapes

UNIT = (1, 1, 1)


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize(("count", "apart"), [(60, 0), (60, 50), (1100, 0)])
def test_isomap_is_scikit_learns(count, apart):
    points = np.random.default_rng(0).normal(size=(count, 3)) * [3, 2, 1]
    points[:, 0] += apart * (np.arange(count) % 3)
    distances = cdist(points, points)
    found = wesd.embed(distances, neighbors=6)
    expected = Isomap(n_neighbors=6, metric="precomputed").fit_transform(distances)
    np.testing.assert_allclose(pdist(found.points), pdist(expected), atol=1e-6)
    assert ["3 pieces" in note for note in found.notes] == [True] * bool(apart)


def test_mds_recovers_a_plane_and_copies_share_a_point():
    points = np.random.default_rng(0).normal(size=(12, 2)).repeat(2, axis=0)
    np.testing.assert_allclose(
        pdist(wesd.embed(cdist(points, points), "mds").points), pdist(points), atol=1e-9
    )
    copies = wesd.embed(cdist(points, points), neighbors=1).points
    np.testing.assert_allclose(copies[::2], copies[1::2], atol=1e-9)
    with pytest.raises(wesd.WESDError, match="finite"):
        wesd.embed(np.full((4, 4), np.nan))


def test_retrieval_scores_by_hand():
    """The one class mate of the four queries is at rank 1, 2, 3 and 2."""
    places = np.array([[0], [2], [3], [7.5]])
    found = wesd.retrieval_scores(cdist(places, places), "aabb")
    assert (found.nearest_neighbor, found.first_tier, found.second_tier) == (0.5, 0.5, 0.75)
    assert found.e_measure == pytest.approx(2 / (3 + 1))
    assert found.dcg == pytest.approx((3 + 1 / math.log2(3)) / 4)
    assert found.precision[-1] == pytest.approx((1 + 1 / 2 + 1 / 3 + 1) / 4)


def population(name="body"):
    random = np.random.default_rng(0)
    masks = [shapes.ellipsoid(random.normal((7, 5, 4), 0.15)) for _ in range(12)]
    masks += [shapes.ellipsoid((14, 2.5, 2.5)), np.zeros((2, 2, 2))]
    members = [wesd.Shape(mask, UNIT, name, source=f"case{k}") for k, mask in enumerate(masks)]
    return wesd.Cohort.from_shapes(members, modes=30)


def test_the_odd_shape_is_the_outlier_the_least_similar_and_alone_on_the_map():
    cohort = population()
    assert cohort.outliers().column("outlier") == [False] * 12 + [True, None]
    ordered = cohort.most_similar("case0")
    assert ordered.column("source")[-2:] == ["case12", "case13"]
    assert ordered.column("rank") == [*range(1, 13), None]
    table = cohort.embed()
    assert np.argmax(table.column("x")[:13]) == 12 and table.rows[13]["x"] is None
    assert "1 of 14 shapes failed" in table.notes[0]
    assert np.isnan(cohort.matrix()[13]).all()
    with pytest.raises(wesd.WESDError, match="fits 5 shapes"):
        cohort.most_similar("case1")


def test_contributions_are_the_distances_of_fewer_modes():
    def pair(modes):
        return [
            wesd.Spectrum(exact.box(sides, modes), math.prod(sides), 3)
            for sides in ((1, 2, 3), (2, 2, 2))
        ]

    table = wesd.mode_contributions(*pair(100), ratio=0.2)
    assert sum(table.column("share")) == pytest.approx(1)
    fewer = wesd.compare(*pair(17))
    assert table.rows[16]["wesd"] == pytest.approx(fewer.wesd)
    assert table.rows[16]["upper_bound"] == pytest.approx(fewer.wesd + fewer.truncation_bound)
    assert min(table.column("upper_bound")) > table.rows[-1]["wesd"]
    assert f"{wesd.suggest_modes(0.2)} modes" in table.notes[0]


@pytest.mark.parametrize("size", [(6, 9, 11), (14, 25, 33)])
def test_a_boxs_eigenfunctions_are_sines_in_the_right_place(backend, tmp_path, size):
    affine = np.array([[0, 0, -1, 40], [1.5, 0, 0, 5], [0, 1.1, 0, -7], [0, 0, 0, 1]])
    shape = wesd.Shape(np.pad(np.ones(size, bool), 2), (1.5, 1.1, 1), affine=affine)
    for function, last_wave in zip(wesd.eigenfunctions(shape, [1, 2]), (1, 2), strict=True):
        function.write(tmp_path / "wave.nii.gz")
        image = sitk.ReadImage(str(tmp_path / "wave.nii.gz"))
        found, expected = [], []
        for index in np.random.default_rng(0).integers(0, size, (50, 3)):
            lps = (affine @ [*(index + 2), 1])[:3] * [-1, -1, 1]
            found.append(image[image.TransformPhysicalPointToIndex(lps.tolist())])
            expected.append(
                np.sin(np.pi * (index + 1) * [1, 1, last_wave] / np.add(size, 1)).prod()
            )
        scale = np.sqrt(8 / np.prod(np.add(size, 1) * shape.spacing)) * np.sign(
            np.dot(found, expected)
        )
        np.testing.assert_allclose(found, np.multiply(expected, scale), atol=1e-6)


@pytest.mark.parametrize("method", ["voxel", "subvoxel"])
def test_the_first_mode_of_a_one_slice_disc_peaks_at_its_centre(method):
    mask = np.pad(shapes.ellipsoid((30, 30), offset=0)[:, None], [(5, 0), (3, 0), (0, 0)])
    affine = np.diag([1, 4, 1, 1.0])
    first, second = wesd.eigenfunctions(wesd.Shape(mask, (1, 4, 1), affine=affine), [1, 2], method)
    peak = first.affine @ [*np.unravel_index(first.values.argmax(), first.values.shape), 1]
    assert peak[:3] == pytest.approx([37, 12, 32], abs=0.3)
    assert first.eigenvalue == pytest.approx(
        exact.disc(np.sqrt(mask.sum() / np.pi))[0], rel=0.03 if method == "voxel" else 0.005
    )
    assert method == "subvoxel" or "shares its eigenvalue" in second.notes[-1]


def test_the_report_is_self_contained_and_keeps_names_as_text(tmp_path):
    name = "<script>alert(1)</script>$\\bad$&"
    wesd.write_report(population(name), tmp_path / "report.html")
    page, tags, text = (tmp_path / "report.html").read_text(encoding="utf-8"), [], []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda *tag: tags.append(tag), text.append
    parser.feed(page)
    assert f"case12: {name}" in text and "script" not in dict(tags)
    sources = [dict(attributes)["src"] for tag, attributes in tags if tag == "img"]
    assert len(sources) == 3 and not re.search("https?:", page)
    pictures = [
        base64.b64decode(source.removeprefix("data:image/svg+xml;base64,")) for source in sources
    ]
    assert b"&lt;script&gt;" in pictures[2] and not any(
        b"<script" in picture for picture in pictures
    )
