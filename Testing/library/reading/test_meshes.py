import nibabel
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import wesd
from support.files import TURN, places, refusal, summary
from wesd.shapes.surfaces import voxelise

CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T
SIDES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
FACES = np.array([face for a, b, c, d in SIDES for face in ((a, b, c), (a, c, d))])


def cubes(*parts):
    """Each part is (corner, side, 1 or -1 for the way its faces point)."""
    points = np.concatenate([CORNERS * side + corner for corner, side, _ in parts]).astype(float)
    return points, np.concatenate([FACES[:, ::way] + 8 * n for n, (*_, way) in enumerate(parts)])


def filled(points, triangles):
    shape = voxelise(points, triangles, (1, 1, 1))
    return shape.mask.sum(), " ".join(shape.notes[1:])


@given(
    st.lists(
        st.tuples(st.tuples(*[st.integers(0, 6)] * 3), st.integers(1, 6)), min_size=1, max_size=4
    ),
    st.sampled_from([1, -1]),
)
def test_parts_that_face_one_way_are_their_union(parts, way):
    union = np.zeros((12, 12, 12), bool)
    for corner, side in parts:
        union[tuple(slice(start, start + side) for start in corner)] = True
    assert filled(*cubes(*((*part, way) for part in parts)))[0] == union.sum()


@pytest.mark.parametrize("way", [1, -1])
def test_a_cavity_stays_one(way):
    shell = [(0, 10, way), (2, 6, -way)]
    assert filled(*cubes(*shell)) == (1000 - 216, "")
    assert filled(*cubes(*shell, (4, 2, way))) == (1000 - 216 + 8, "")
    voxels, note = filled(*cubes(*shell, (6, 6, way)))
    assert voxels == 1000 - 216 + 8 + 216 - 64 and "united" in note
    assert filled(*cubes((0, 10, way), (6, 6, -way)))[0] == 1000 + 216 - 64


def test_faces_that_point_any_way_still_leave_a_cavity():
    points, triangles = cubes((0, 10, 1), (2, 6, 1))
    triangles[::3] = triangles[::3, ::-1]
    assert filled(points, triangles) == (1000 - 216, "")


@pytest.mark.parametrize("lost", [[0], [2, 3], [0, 14], [0, 2]])
def test_a_few_lost_triangles_are_put_back_with_a_note(lost):
    points, triangles = cubes((0, 10, 1), (2, 6, -1))
    voxels, note = filled(points, np.delete(triangles, lost, axis=0))
    assert voxels == 1000 - 216 and "not closed" in note


@pytest.mark.parametrize("degrees", [(0, 0), (45, 0), (0.2, 0), (20, 35)])
@pytest.mark.parametrize(
    ("parts", "stretch", "exact"),
    [
        ([(0, 1, 1)], (60, 60, 3), 10800),
        ([(0, 1, 1)], (100, 0.3, 100), 3000),
        ([(0, 30, 1), (1.3, 27, -1)], (1, 1, 1), 30**3 - 27**3),
        ([(0, 10, 1), ((10, 0, 3.7), 10, 1)], (3, 4, 0.3), 7200),
    ],
    ids=["plate", "foil", "hollow box", "step"],
)
def test_flat_faces_keep_their_volume_however_they_lie(parts, stretch, exact, degrees):
    points, triangles = cubes(*parts)
    turn = Rotation.from_euler("xy", degrees, degrees=True)
    shape = voxelise(turn.apply(points * stretch), triangles, voxels=30_000)
    assert shape.mask.sum() * np.prod(shape.spacing) == pytest.approx(exact, rel=0.02)


def test_a_given_spacing_rounds_a_thickness_to_the_nearest_layer():
    assert [filled(CORNERS * [10, 10, depth], FACES)[0] for depth in (3.1, 3.9)] == [300, 400]


def test_a_sheet_is_no_solid():
    with pytest.raises(wesd.WESDError, match="not closed"):
        filled(CORNERS * 9.0, FACES[:5])


@pytest.mark.parametrize("name", ["lh.white", "lh.surf.gii"])
def test_brain_surfaces(tmp_path, name):
    points, path = CORNERS * np.float32(10), tmp_path / name
    if name == "lh.white":
        volume = {"head": [2, 0, 20], "valid": "1", "filename": "a", "volume": [9] * 3}
        volume |= dict.fromkeys(["voxelsize", "xras", "yras", "zras", "cras"], (1, 2, 3))
        nibabel.freesurfer.write_geometry(path, points, FACES, volume_info=volume)
    else:
        arrays = [((points + [1, 2, 3]).astype("f4"), "pointset"), (FACES.astype("i4"), "triangle")]  # noqa: RUF005
        arrays = [nibabel.gifti.GiftiDataArray(*array) for array in arrays]
        nibabel.save(nibabel.GiftiImage(darrays=arrays[:1]), path)
        assert ".surf.gii" in refusal(path)
        nibabel.save(nibabel.GiftiImage(darrays=arrays), path)
    (shape,) = wesd.read(path, spacing=1)
    assert shape.mask.sum() == 1000 and places(shape).mean(axis=0) == pytest.approx([6, 7, 8])
    path.write_bytes(path.read_bytes()[:200])
    assert "truncated" in refusal(path)


@pytest.mark.parametrize(
    ("ending", "writer"),
    [("stl", "STL"), ("obj", "OBJ"), ("ply", "PLY"), ("vtk", "PolyData"), ("vtp", "XMLPolyData")],
)
def test_closed_meshes_are_voxelised_and_others_refused(tmp_path, ending, writer):
    vtk = pytest.importorskip("vtk")

    def saved(**sphere):
        source = vtk.vtkSphereSource(
            radius=20, center=(5, 6, 7), theta_resolution=120, phi_resolution=120, **sphere
        )
        output = getattr(vtk, f"vtk{writer}Writer")(file_name=str(tmp_path / f"a.{ending}"))
        output.SetInputConnection(source.GetOutputPort())
        output.Write()
        return tmp_path / f"a.{ending}"

    (shape,) = wesd.read(path := saved())
    found = wesd.spectrum(shape, modes=1, method="subvoxel")
    assert found.volume == pytest.approx(4 / 3 * np.pi * 20**3, rel=0.003)
    assert found.eigenvalues[0] == pytest.approx((np.pi / 20) ** 2, rel=0.003)
    assert (shape.affine @ [*np.argwhere(shape.mask).mean(axis=0), 1])[:3] == pytest.approx(
        [-5, -6, 7], abs=0.05
    )
    whole = path.read_bytes()
    for share in (0, 0.001, 0.1, 0.3, 0.5):
        path.write_bytes(whole[: int(share * len(whole))])
        refusal(path)
    assert "not closed" in refusal(saved(end_phi=150))


def test_a_text_ply_is_read_unless_it_ends_early(tmp_path):
    pytest.importorskip("vtk")
    lines = ["ply", "format ascii 1.0", "element vertex 4", *(f"property float {a}" for a in "xyz")]
    lines += ["element face 4", "property list uchar int vertex_indices", "end_header"]
    lines += ["0 0 0", "6 0 0", "0 6 0", "0 0 6", "3 0 1 2", "3 0 1 3", "3 0 2 3", "3 1 2 3", ""]
    (path := tmp_path / "a.ply").write_text("\n".join(lines))
    assert wesd.spectrum(wesd.read(path)[0], modes=1, method="subvoxel").volume == pytest.approx(
        36, rel=0.03
    )
    path.write_text("\n".join(lines)[:-4])
    assert "truncated" in refusal(path)


def test_a_cube_mesh_with_round_coordinates_is_filled_exactly(tmp_path):
    pytest.importorskip("vtk")
    corners = [f"v {x} {y} {z}" for x in (0, 10) for y in (0, 10) for z in (0, 10)]
    faces = ["f 1 2 4 3", "f 5 6 8 7", "f 1 2 6 5", "f 3 4 8 7", "f 1 3 7 5", "f 2 4 8 6"]
    (tmp_path / "a.obj").write_text("\n".join(corners + faces) + "\n")
    assert summary(tmp_path / "a.obj", spacing=1) == [(1, 1000, (1, 1, 1))]


def test_a_freesurfer_surface_lies_where_its_volume_does(tmp_path):
    affine = np.eye(4)
    affine[:3] = np.column_stack([TURN, [4, 5, 6]])
    header = nibabel.MGHImage(np.zeros((40, 40, 40), np.uint8), affine).header
    volume = {"head": [2, 0, 20], "valid": "1", "filename": "a", "volume": [40] * 3}
    volume |= dict(zip(["xras", "yras", "zras"], header["Mdc"], strict=True))
    volume |= {"voxelsize": [1] * 3, "cras": header["Pxyz_c"]}
    points = nibabel.affines.apply_affine(header.get_vox2ras_tkr(), CORNERS * 10)
    nibabel.freesurfer.write_geometry(
        path := tmp_path / "lh.white", points, FACES, volume_info=volume
    )
    centre = places(*wesd.read(path, spacing=0.5)).mean(axis=0)
    assert centre == pytest.approx((affine @ [5, 5, 5, 1])[:3], abs=0.05)
