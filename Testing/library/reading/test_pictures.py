import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw

import wesd
from support.files import SPACING, assert_usual, ball, counts, labels, notes, refusal, summary

FLAT = labels().max(axis=0)


def saved(path, array, palette=None, **options):
    picture = Image.fromarray(array)
    if palette is not None:
        picture.putpalette(np.ravel(palette).tolist())
    picture.save(path, **options)
    return path


def silhouette(smooth):
    picture = Image.new("L", (640, 480))
    ImageDraw.Draw(picture).ellipse((80, 80, 560, 400), 255)
    return picture.resize((160, 120), Image.Resampling.BOX if smooth else Image.Resampling.NEAREST)


def coloured(grey, foreground, background):
    return Image.composite(
        Image.new("RGBA", grey.size, foreground), Image.new("RGBA", grey.size, background), grey
    )


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize(
    ("name", "convert"),
    [
        ("grey.png", lambda grey: grey),
        ("dark.bmp", lambda grey: coloured(grey, "black", "white").convert("RGB")),
        ("colour.tif", lambda grey: coloured(grey, "red", "white").convert("RGB")),
        ("palette.png", lambda grey: coloured(grey, "navy", "yellow").convert("RGB").quantize()),
        ("alpha.png", lambda grey: coloured(grey, "black", (0, 0, 0, 0))),
        ("deep.png", lambda grey: Image.fromarray(np.asarray(grey).astype(np.uint16) * 257)),
        ("bits.bmp", lambda grey: grey.convert("1", dither=Image.Dither.NONE)),
    ],
)
def test_silhouettes_in_any_colours(tmp_path, name, convert, smooth):
    convert(silhouette(smooth)).save(tmp_path / name)
    assert summary(tmp_path / name) == [(1, pytest.approx(np.pi * 60 * 40, rel=0.01), (1, 1))]
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-60])
    assert "truncated" in refusal(tmp_path / name)


def test_pictures_that_are_not_silhouettes(tmp_path):
    Image.fromarray(labels().max(axis=0)).save(path := tmp_path / "a.png")
    assert summary(path) == [(2, 77, (1, 1)), (7, 250, (1, 1))]
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (60, 60), np.uint8)).save(path)
    assert "--threshold" in refusal(path)
    first, *rest = map(Image.fromarray, labels())
    first.save(path := tmp_path / "a.tif", save_all=True, append_images=rest)
    assert_usual(path, spacing=SPACING)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    assert "truncated" in refusal(path, spacing=SPACING)


@pytest.mark.parametrize("quality", [30, 75, 95])
@pytest.mark.parametrize(
    ("foreground", "background"), [("white", "black"), ("black", "white"), ("red", "white")]
)
def test_jpeg_silhouettes(tmp_path, quality, foreground, background):
    coloured(silhouette(False), foreground, background).convert("RGB").save(
        tmp_path / "a.jpg", quality=quality
    )
    assert counts(tmp_path / "a.jpg") == {"1": pytest.approx(np.pi * 60 * 40, rel=0.01)}
    Image.open(tmp_path / "a.jpg").save(tmp_path / "a.png")
    assert counts(tmp_path / "a.png") == {"1": pytest.approx(np.pi * 60 * 40, rel=0.01)}


def test_faint_specks_are_no_labels(tmp_path):
    array = np.array(silhouette(False))
    array[2, 2:20:3], array[5, 2:20:3] = 1, 2
    assert counts(saved(tmp_path / "a.png", array)) == {"1": (array == 255).sum()}


def test_jpeg_cannot_hold_labels(tmp_path):
    large = np.kron(FLAT, np.ones((6, 6), np.uint8))
    assert "PNG" in refusal(saved(tmp_path / "a.jpg", large))
    assert "several colours" in refusal(
        saved(tmp_path / "a.jpg", np.choose(large // 2 % 4, [0, 225, 0, 255]).astype(np.uint8))
    )


def test_a_silhouette_answers_to_1_and_to_its_value(tmp_path):
    path = saved(tmp_path / "a.png", (FLAT > 0) * np.uint8(255))
    (shape,) = wesd.read(path)
    assert all(wesd.select([shape], key) == [shape] for key in (1, "1", 255, "255"))
    assert counts(path, names={255: "disc"}) == counts(path, names={1: "disc"}) == {"disc": 327}
    assert counts(path, background=255) == {"0": 600 - 327}
    assert counts(path, background="#000000") == {"255": 327}
    assert wesd.select(wesd.read(saved(path, (FLAT > 0) * np.uint8(250))), 1)[0].label == 250


@given(st.data())
def test_labels_keep_their_values_whatever_the_palette(tmp_path_factory, data):
    values = data.draw(st.lists(st.integers(1, 127), min_size=1, max_size=4, unique=True))
    array = np.zeros((24, 8 * len(values) + 4), np.uint8)
    for place, value in enumerate(values):
        array[3:20, 2 + 8 * place :][:, :8] = value
    random = np.random.default_rng(data.draw(st.integers(0, 99)))
    greys = np.repeat(np.arange(256)[:, None], 3, axis=1)
    palettes = [None, random.integers(0, 256, (256, 3)), greys * 0, greys[::-1], greys * 37 % 256]
    palette = palettes[data.draw(st.integers(0, 4))]
    name = data.draw(st.sampled_from(["a.png", "a.tif"]))
    path = saved(tmp_path_factory.mktemp("p") / name, array, palette)
    assert counts(path) == {str(value): 17 * 8 for value in values}


def test_the_background_is_0_unless_the_border_is_plain_or_named(tmp_path):
    path = tmp_path / "a.png"
    layers = np.repeat(np.arange(4, dtype=np.uint8), [6, 8, 10, 40])[:, None].repeat(64, 1)
    for scale in (1, 85):
        expected = {str(scale): 512, str(2 * scale): 640, str(3 * scale): 2560}
        assert counts(saved(path, layers * np.uint8(scale))) == expected
    assert "empty" in refusal(saved(path, layers * 0 + 255))
    framed = np.pad(FLAT, 3)
    on_white = np.where(framed == 0, 255, framed * 20).astype(np.uint8)
    assert counts(saved(path, on_white)) == {"40": 77, "140": 250}
    assert "--background" in notes(path)
    trimap = np.where(framed == 0, 3, framed).astype(np.uint8)
    assert counts(saved(path, trimap)).keys() == {"2", "3", "7"}
    assert "--background 3" in notes(path)
    assert counts(path, background=3) == {"2": 77, "7": 250} and not notes(path, background=3)


@pytest.mark.parametrize("background", ["black", "white", "teal", (9, 9, 9, 0)])
def test_colours_of_one_brightness_stay_apart_on_any_background(tmp_path, background):
    picture = Image.new("RGBA", (40, 30), background)
    picture.paste((255, 0, 0, 255), (4, 4, 14, 14))
    picture.paste((0, 130, 0, 255), (14, 4, 34, 14))
    picture.save(path := tmp_path / "a.png")
    assert counts(path) == {"#ff0000": 100, "#008200": 200}
    assert wesd.select(wesd.read(path), "#FF0000")[0].label == 0xFF0000


@pytest.mark.parametrize(("side", "gap"), [(2, 1), (4, 0)])
def test_any_number_of_cells(tmp_path, side, gap):
    cell = np.pad(np.ones((side, side), np.uint16), (0, gap))
    cells = np.kron(np.arange(1, 6401, dtype=np.uint16).reshape(80, 80), cell)
    assert counts(saved(tmp_path / "a.png", cells)) == {str(n): side**2 for n in range(1, 6401)}


def test_a_thin_outline_does_not_merge_labels(tmp_path):
    array = np.where(ball((9, 9)), 255, 0).astype(np.uint8)
    array[ball((8, 8))] = 1
    assert counts(saved(tmp_path / "a.png", array)).keys() == {"1", "255"}


def test_what_itk_writes_into_a_png(tmp_path):
    image = sitk.GetImageFromArray(np.stack([FLAT.astype(np.uint16)] * 3, -1), isVector=True)
    image.SetSpacing((0.5, 2))
    sitk.WriteImage(image, str(path := tmp_path / "a.png"))
    assert summary(path) == [(2, 77, (2, 0.5)), (7, 250, (2, 0.5))]
    assert summary(path, spacing=3)[0] == (2, 77, (3, 3)) and "2 x 0.5" in notes(path, spacing=3)
    assert "passed over" in notes(saved(path, FLAT, dpi=(500, 250)))
    assert not notes(saved(path, FLAT, dpi=(72, 72)))
