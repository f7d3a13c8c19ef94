import json

import nibabel
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wesd
from support.files import counts, itk_file, labels, notes
from wesd.reading.names import load_names

NAMES = {2: "left kidney", 7: "r\u00e9tine"}
TABLES = {
    "snap.txt": '# IDX -R- -G- -B- -A-- VIS MSH LABEL\n  2 255 0 0  1 1 1  "left kidney"\n'
    '  7 0 255 0 0.5 1 1  "r\u00e9tine"\n',
    "a.ctbl": "# Color table file a.ctbl\n# 8 values\n"
    "2 left_kidney 9 9 9 255\n7 r\u00e9tine 1 2 3 255\n",
    "slicer.csv": '"LabelValue","Name","Color_R"\n2,"left kidney",9\n7,"r\u00e9tine",1\n',
    "dseg.tsv": "index\tname\tabbreviation\n2\tleft kidney\tLK\n7\tr\u00e9tine\tn/a\n",
    "excel.csv": "Organs;\n\nName;Label\nleft kidney;2,0\nr\u00e9tine;7\n;\n",
    "plain.txt": "2 left kidney\n7\tr\u00e9tine",
    "v1.json": json.dumps({"name": "task", "labels": {"2": NAMES[2], "7": NAMES[7]}}),
    "v2.json": json.dumps({"labels": {"all": [2, 7], NAMES[2]: 2, NAMES[7]: [7]}}),
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")]
)
def test_every_kind_of_table(tmp_path, name, encoding, end):
    (tmp_path / name).write_bytes(TABLES[name].replace("\n", end).encode(encoding))
    assert load_names(tmp_path / name) == NAMES


def test_freesurfers_table_in_the_shell(tmp_path, rows):
    (table := tmp_path / "LUT.txt").write_bytes(
        b"#No. Label Name: R G B A \xa9\n\n0 Unknown 0 0 0 0\n7  3rd_Ventricle  220 216  20  0\n"
    )
    path = itk_file(tmp_path / "a.nii")
    assert [row["name"] for row in rows("list", path, "--names", table)] == ["2", "3rd_Ventricle"]
    assert "no label 2" in notes(path, names=table)
    found = wesd.read(path, names=table)
    assert wesd.select(found, "7") == wesd.select(found, "3rd ventricle") == found[1:]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"1 a\n1 b\n", "both 'a' and 'b'"),
        (b"1 a\nb\n", "line 2"),
        (b"index,name\n1,a,b\n", "line 2"),
        (b"index,name\n#N/A,a\n", "line 2"),
        (b"index\tcolor\n1\t#ff0000\n", "no column"),
        (b"1 r\xe9tine\n", "UTF-8"),
        (b"1 255 0 0\n", "line 1"),
        (b'{"labels": {"a": 1', "line 1"),
        (b"", "no label"),
    ],
)
def test_bad_tables_are_refused_with_their_fault(tmp_path, content, cause):
    (tmp_path / "a.txt").write_bytes(content)
    with pytest.raises(wesd.WESDError, match=f"a.txt.*{cause}"):
        load_names(tmp_path / "a.txt")


@settings(max_examples=150)
@given(st.sampled_from(list(TABLES.values())), st.integers(0, 90), st.binary(max_size=6))
def test_any_bytes_give_names_or_a_refusal(tmp_path_factory, table, place, junk):
    path = tmp_path_factory.getbasetemp() / "names"
    path.write_bytes(table.encode()[:place] + junk + table.encode()[place + 2 :])
    try:
        assert all(type(k) is int and name.encode() for k, name in load_names(path).items())
    except wesd.WESDError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize("name", ["a.nii.gz", "a.img"])
def test_names_in_a_nifti_extension(tmp_path, name):
    def saved(entries):
        image = nibabel.Nifti1Image(labels().T, np.eye(4))
        table = f"<CaretExtension><LabelTable>{entries}</LabelTable></CaretExtension>"
        for code, content in [(6, "a comment"), (0, table)]:
            image.header.extensions.append(nibabel.nifti1.Nifti1Extension(code, content.encode()))
        nibabel.save(image, tmp_path / name)
        return tmp_path / name

    path = saved('<Label Key="7" Red="1"><![CDATA[liver]]></Label>')
    assert counts(path) == {"2": 231, "liver": 1000}
    assert counts(path, names={7: "hepar"}) == {"2": 231, "hepar": 1000}
    assert "--names" in notes(saved("<Label>"))
