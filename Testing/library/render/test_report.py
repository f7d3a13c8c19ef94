import base64
import io
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
import SimpleITK as sitk
from PIL import Image

import wesd
from support.shapes import ellipsoid, population
from support.studies import cohort_of, entry, two_groups
from wesd.analyses import charts
from wesd.base.note import Note
from wesd.cohorts.saved_spectra import Run
from wesd.render import plots
from wesd.render.thumbnails import thumbnail


def report(folder, cohort, *group, **options):
    """The page's text, and its pictures by kind."""
    wesd.write_report(cohort, folder / "report.html", *group, **options)
    page, tags, text = (folder / "report.html").read_text(encoding="utf-8"), [], []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda *tag: tags.append(tag), text.append
    parser.feed(page)
    assert "script" not in dict(tags) and not re.search("https?:", page)
    pictures = {"png": [], "svg+xml": []}
    for source in (dict(attributes)["src"] for tag, attributes in tags if tag == "img"):
        kind, content = re.fullmatch("data:image/(.*);base64,(.*)", source).groups()
        pictures[kind].append(base64.b64decode(content))
    return "\n".join(text), pictures


def test_names_stay_text_and_a_missing_mask_is_said(tmp_path):
    name = "<script>alert(1)</script>$\\bad$&"
    text, pictures = report(tmp_path, population(name))
    assert f"case12: {name}" in text and not pictures["png"]
    assert "no picture, as its mask cannot be found: case12 is not on this computer" in text
    drawn = b"".join(pictures["svg+xml"])
    assert b"&lt;script&gt;" in drawn and b"<script" not in drawn and b"limit 3.5" in drawn


def test_flagged_shapes_are_drawn_from_their_files_unless_those_changed(tmp_path):
    def save(number, radii):
        image = sitk.GetImageFromArray(ellipsoid(radii).astype(np.uint8))
        sitk.WriteImage(image, str(path := tmp_path / f"s{number}.nrrd"))
        return wesd.read(path)[0]

    shapes = [save(k, (5 + k / 9, 4, 3)) for k in range(6)] + [save(6, (14, 2, 2))]
    cohort = wesd.Cohort.from_shapes(shapes, modes=10)
    text, pictures = report(tmp_path, cohort)
    assert len(pictures["png"]) == 2 and "s6.nrrd: 1. Each view" in text
    save(6, (13, 2, 2))
    text, fewer = report(tmp_path, cohort)
    assert len(fewer["png"]) == 1 and "no longer gives the mask" in text
    assert report(tmp_path, cohort, shapes=shapes)[1]["png"] == pictures["png"]


def test_every_section_opens_the_page_and_each_note_stands_once(tmp_path):
    entries = [
        replace(
            e,
            frame=frame,
            source=f"{visit}/{e.source}",
            spectrum=replace(e.spectrum, notes=(Note(f"It has {k} bumps.", "bumps", effect=k),)),
            extra=e.extra | {"Visit": str(visit), "age": "50"},
        )
        for visit in (1, 2)
        for frame in (0, 1)
        for k, e in enumerate(two_groups(6, 9, 2 * visit + frame, ("left", "right")))
    ]
    entries[-1] = replace(entries[-1], spectrum=None, error="It is empty.")
    run = Run([("left", "right")], "s00000", "first")
    cohort = wesd.Cohort(entries, cohort_of([]).settings, run)
    text, _ = report(tmp_path, cohort, [e.extra["group"] for e in entries])
    found = text[: text.index("How to read it")]
    for title in (
        "Missing",
        "groups differ",
        "Outliers",
        "Asymmetry",
        "reference",
        "baseline",
        "Curves",
    ):
        assert title in found
    assert text.count("bumps") == 1 and "It has 11 bumps." in text
    assert all(text.count(note) == 1 for note in cohort.notes)


@pytest.mark.parametrize("entries", [two_groups(1), [entry("s", "a", None, group="x")]])
def test_a_study_of_one_shape_or_none_still_gets_its_page(tmp_path, entries):
    text, _ = report(tmp_path, cohort_of(entries), "group")
    assert "needs a group of 6" in text


def test_a_thumbnail_is_to_scale_and_shows_islands_and_holes():
    mask = np.zeros((10, 20, 9), bool)
    mask[:, :, :7] = mask[0, 0, 8] = True
    mask[4, 9, 3] = False
    picture = thumbnail(wesd.Shape(mask, (4, 1, 1)), 44)
    cut = np.array(Image.open(io.BytesIO(picture)))[:, -220:]
    assert (cut != 255).any(axis=2).sum() == pytest.approx(40 * 20 * (220 / 44) ** 2)
    colours = {colour for _, colour in Image.open(io.BytesIO(picture)).getcolors(9999)}
    assert {(240, 140, 40), (210, 30, 40)} <= colours


def test_maps_have_equal_scales():
    axes = plots._figure(8, 3).add_subplot()
    plots._draw(axes, charts.map_chart(cohort_of(two_groups(9)).embed()))
    axes.figure.draw_without_rendering()
    across, up = np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
    assert across == pytest.approx(up, 0.01)
