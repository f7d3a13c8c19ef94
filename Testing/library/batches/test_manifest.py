import codecs

import pytest

import wesd
from wesd.batches.items import Item
from wesd.batches.manifest import read_manifest
from wesd.reading.options import Options

CLEAN = 'file,subject,segment,threshold,Site\ndata/é 1.nii,Zoë,17,0.5,"Köln, Süd"\n'
SEMICOLONS = "file;subject;segment;threshold;Site\r\ndata/é 1.nii;Zoë;17;0,5;Köln, Süd\r\n"


def parsed(tmp_path, content, encoding=None):
    (tmp_path / "m.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_manifest(tmp_path / "m.csv", encoding)[0]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r"),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        SEMICOLONS.replace(";", "\t"),
        SEMICOLONS.replace(";", " ; ").replace("17", "17,0").replace("/", "\\"),
        "Kidney study, 2026;;;;\n;;;;\n" + SEMICOLONS.replace("\r\n", ";;\r\n;;;;\r\n\r\n"),
        CLEAN.replace("file,subject,segment", '"File Name",SUBJECT,Label'),
    ],
)
def test_every_dialect_gives_the_same_items(tmp_path, content):
    expected = Item(
        tmp_path / "data/é 1.nii",
        ("17",),
        Options(threshold=0.5),
        {"subject": "Zoë", "Site": "Köln, Süd"},
    )
    assert parsed(tmp_path, content) == [expected]


def test_a_code_page_is_never_guessed(tmp_path):
    with pytest.raises(wesd.WESDError, match=r"line 2 .* --encoding cp1252"):
        parsed(tmp_path, CLEAN.encode("cp1252"))
    assert parsed(tmp_path, CLEAN.encode("cp1252"), "cp1252") == parsed(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no header"),
        ("a.nii\nb.nii\n", "no header"),
        ("file\n", "lists no files"),
        ("file\nsome\0.nii\n", "line 2 holds a NUL"),
        (b"PK\x03\x04", "Excel workbook"),
        ("file,age\na.nii,1,5\n", "line 2 has 3 cells"),
        ("file,age\n,5\n", "line 2 names no file"),
        ("file,Path\na,b\n", "two columns"),
        ('file,age\n"a.nii,5\nb.nii,6\n', "quotes"),
        ("file;threshold\na.nii;1,000\n", "thousands"),
        ("file,threshold\na.nii,high\n", "not a number"),
    ],
)
def test_a_bad_manifest_names_the_cause(tmp_path, content, cause):
    with pytest.raises(wesd.WESDError, match=cause):
        parsed(tmp_path, content)
