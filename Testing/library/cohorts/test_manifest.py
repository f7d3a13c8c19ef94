import codecs
import datetime
import io
import zipfile

import pytest

import wesd
from support.cohorts import boxes, write
from wesd.cohorts.inputs.files import InputFile, shapes_in
from wesd.cohorts.inputs.manifest import read_manifest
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
        CLEAN.replace(", S", ",\xa0S").replace("0.5", "\uff10\uff0e\uff15"),
        "sep=;\n" + SEMICOLONS,
        SEMICOLONS.replace(";", "\t"),
        SEMICOLONS.replace(";", " ; ").replace("17", "17,0").replace("/", "\\"),
        "Kidney study, 2026;;;;\n;;;;\n" + SEMICOLONS.replace("\r\n", ";;\r\n;;;;\r\n\r\n"),
        CLEAN.replace("file,subject,segment", '"File Name",SUBJECT,Label'),
    ],
)
def test_every_dialect_gives_the_same_items(tmp_path, content):
    expected = InputFile(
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


@pytest.mark.parametrize(
    ("typed", "spacing"),
    [
        ("2 \u00d7 1 \u00d7 1", (2, 1, 1)),
        ("2X1X1mm\u00b3", (2, 1, 1)),
        ("2 mm x 1 mm x 1 mm", (2, 1, 1)),
        ("(2.0, 1.0, 1.0)", (2, 1, 1)),
        ("[2. 1. 1.]", (2, 1, 1)),
        ("c(2,1)", (2, 1)),
        ("2,1,1", (2, 1, 1)),
        ("2.5,1", (2.5, 1)),
        ("2\\1\\1", (2, 1, 1)),
        ("2,5 x 0,5", (2.5, 0.5)),
        ("0,5", (0.5,)),
        ("500 \u00b5m", (0.5,)),
        ("0.2 cm", (2,)),
        ("#N/A", None),
    ],
)
def test_spacings_as_typed(tmp_path, typed, spacing):
    (item,) = parsed(tmp_path, f'file,spacing\na.npy,"{typed}"\n')
    assert item.reading.spacing == spacing


def test_a_decimal_comma_needs_a_sheet_that_shows_it(tmp_path):
    assert parsed(tmp_path, "file;spacing\na.npy;2,5\n")[0].reading.spacing == (2.5,)
    with pytest.raises(wesd.WESDError, match=r"line 2 .* Write 2\.5 or 2 x 5"):
        parsed(tmp_path, 'file,spacing\na.npy,"2,5"\n')


@pytest.mark.parametrize(
    "typed", ['"""a.nii"""', '"a.nii" ', "'a.nii'", "\u201ca.nii\u201d", "\u202aa.nii", "~/a.nii"]
)
def test_paths_as_typed(tmp_path, monkeypatch, typed):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    (item,) = parsed(tmp_path, f'file,note,threshold\n{typed},"x "" , y",NA\n')
    assert item == InputFile(tmp_path / "a.nii", extra={"note": 'x " , y'})


@pytest.mark.parametrize(("typed", "labels"), [("01", [1]), ("2.0", [2]), ("2, 1", [2, 1])])
def test_segments_as_typed(tmp_path, typed, labels):
    write(tmp_path / "a.nii", boxes({1: 3, 2: 3, 3: 3}))
    (item,) = parsed(tmp_path, f'file,segment\na.nii,"{typed}"\n')
    assert [shape.label for shape in shapes_in(item)] == labels


def test_a_workbook_gives_what_its_cells_show(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["About this study"])
    sheet = book.create_sheet("Files")
    for row in (
        ["Kidneys"],
        [],
        ["File", "Subject", "Label", "Spacing", "Date"],
        ["a.npy", 7, 17.0, 0.5, datetime.date(2020, 2, 1)],
        ["b.npy"],
    ):
        sheet.append(row)
    sheet["B4"].number_format = "000"
    sheet.merge_cells("B4:B5")
    book.create_sheet("Old").append(["file"])
    book.save(path := tmp_path / "m.xlsx")
    items, (skipped,), _ = read_manifest(path)
    assert items == [
        InputFile(
            tmp_path / "a.npy", ("17",), Options((0.5,)), {"subject": "007", "Date": "2020-02-01"}
        ),
        InputFile(tmp_path / "b.npy", extra={"subject": "007", "Date": ""}),
    ]
    assert skipped.path.endswith("sheet Old")
    sheet["C5"] = "=C4"
    book.save(path)
    with pytest.raises(wesd.WESDError, match="C5 has no saved value"):
        read_manifest(path)


def test_the_mask_column_of_a_pyradiomics_sheet_is_the_file(tmp_path):
    (file,) = parsed(tmp_path, "ID,Image,Mask,Label\n1,ct.nii,m.nii,2\n")
    assert (file.path.name, file.segments, file.extra["Image"]) == ("m.nii", ("2",), "ct.nii")
    (file,) = parsed(tmp_path, "Segmentation\nfile,mask\na.nii,yes\n")
    assert (file.path.name, file.extra) == ("a.nii", {"mask": "yes"})


def test_missing_subjects_are_not_one_subject_called_na(tmp_path):
    (tmp_path / "m.csv").write_text("file,subject\na.nii,p\nb.nii,NA\nc.nii,NA\n")
    files, _, (note,) = read_manifest(tmp_path / "m.csv")
    assert [file.extra["subject"] for file in files] == ["p", "", ""] and "line 3 and 4" in note


def workbook(path, change):
    """A manifest of one file, after ``change`` has had its sheet's XML."""
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["file", "subject"], ["a.nii", "p"]):
        book.active.append(row)
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, change(text) if name.endswith("sheet1.xml") else text)
    return path


@pytest.mark.parametrize(
    "added",
    [
        '<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>',
        '<row r="9"><c r="XFD9"><v>1</v></c></row></sheetData>',
        '</sheetData><mergeCells><mergeCell ref="B2:XFD1048576"/></mergeCells>',
    ],
)
def test_a_workbooks_used_range_does_not_count(tmp_path, added):
    path = workbook(tmp_path / "m.xlsx", lambda xml: xml.replace("</sheetData>", added))
    assert read_manifest(path).files == [InputFile(tmp_path / "a.nii", extra={"subject": "p"})]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml.replace("<sheetData>", "<sheetData>" + "<row/>" * 2**21), "unpacks to"),
        (lambda xml: '<!DOCTYPE x [<!ENTITY a "b">]>' + xml, "damaged"),
        (lambda xml: xml[:-30], "damaged"),
    ],
)
def test_a_workbook_that_is_a_bomb_or_broken_is_refused(tmp_path, change, cause):
    with pytest.raises(wesd.WESDError, match=cause):
        read_manifest(workbook(tmp_path / "m.xlsx", change))


def test_a_wide_header_over_many_short_rows_is_refused(tmp_path):
    header = ",".join(["file", *map(str, range(3000))])
    with pytest.raises(wesd.WESDError, match="the limit is 5,000,000 cells"):
        parsed(tmp_path, header + "\na" * 2000)
