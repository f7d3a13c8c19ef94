"""Workbooks as raw XML, with what Excel and LibreOffice write and openpyxl does not."""

import io
import zipfile

import pytest

from wesd.cohorts.inputs.workbooks import worksheets

TRANSITIONAL = (
    "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    "http://schemas.openxmlformats.org/officeDocument/2006/relationships",
)
STRICT = (
    "http://purl.oclc.org/ooxml/spreadsheetml/main",
    "http://purl.oclc.org/ooxml/officeDocument/relationships",
)
STRINGS = """<si><t xml:space="preserve">a b.nii</t></si><si><t/></si>
<si><r><rPr><b/></rPr><t>con</t></r><r><t>trol</t></r><rPh sb="0" eb="1"><t>x</t></rPh></si>
<si><t>p_x005F_x0031_</t></si>"""
STYLES = r"""<numFmts><numFmt numFmtId="164" formatCode="General"/>
<numFmt numFmtId="165" formatCode="[$-F800]dddd\,\ mmmm\ dd\,\ yyyy"/>
<numFmt numFmtId="166" formatCode="#,##0\ _D_M;[Red]\-#,##0\ &quot;days&quot;"/></numFmts>
<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
<cellXfs><xf numFmtId="164"/><xf numFmtId="14"/><xf numFmtId="165"/><xf numFmtId="166"/></cellXfs>
"""
CELLS = {
    '<c t="s"><v>0</v></c>': "a b.nii",
    '<c t="s"><v>2</v></c>': "control",
    '<c t="s"><v>3</v></c>': "p_x0031_",
    '<c t="inlineStr"><is><r><t>i</t></r><r><t>ll</t></r></is></c>': "ill",
    '<c t="str"><f>A1</f><v>well</v></c>': "well",
    '<c t="e"><f>NA()</f><v>#N/A</v></c>': "#N/A",
    '<c t="b"><v>1</v></c>': "TRUE",
    '<c s="0" t="n"><v>54</v></c>': "54",
    "<c><v>0.30000000000000004</v></c>": "0.3",
    "<c><v>7.0000000000000007E-2</v></c>": "0.07",
    '<c s="3"><v>54</v></c>': "54",
    '<c s="1" t="d"><v>2020-01-31T00:00:00</v></c>': "2020-01-31",
    '<c s="1"><v>{day}</v></c>': "2020-01-31",
    '<c s="2"><v>{day}.5</v></c>': "2020-01-31 12:00:00",
}


@pytest.mark.parametrize(
    ("namespaces", "folder", "from_1904", "day"),
    [(TRANSITIONAL, "", "false", 43861), (STRICT, "/xl/", "1", 42399)],
)
def test_each_kind_of_cell(namespaces, folder, from_1904, day):
    main, kinds = namespaces

    def links(**targets):
        own = (
            f'<Relationship Id="r{k}" Type="{kinds}/{k}" Target="{t}"/>' for k, t in targets.items()
        )
        package = "http://schemas.openxmlformats.org/package/2006/relationships"
        return f'<Relationships xmlns="{package}">{"".join(own)}</Relationships>'

    def part(tag, content):
        return f'<{tag} xmlns="{main}" xmlns:r="{kinds}">{content}</{tag}>'

    row = f'<row r="3" spans="1:14">{"".join(CELLS).format(day=day)}</row>'
    sheets = '<sheets><sheet name="List" sheetId="1" state="visible" r:id="rworksheet"/></sheets>'
    parts = {
        "_rels/.rels": links(officeDocument=f"{folder or 'xl/'}workbook.xml"),
        "xl/_rels/workbook.xml.rels": links(
            **{kind: f"{folder}{kind}.xml" for kind in ("worksheet", "styles", "sharedStrings")}
        ),
        "xl/workbook.xml": part("workbook", f'<workbookPr date1904="{from_1904}"/>{sheets}'),
        "xl/worksheet.xml": part("worksheet", f"<sheetData>{row}</sheetData>"),
        "xl/styles.xml": part("styleSheet", STYLES),
        "xl/sharedStrings.xml": part("sst", STRINGS),
    }
    with zipfile.ZipFile(raw := io.BytesIO(), "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    (sheet,) = worksheets(raw.getvalue())
    assert sheet.rows == {3: dict(enumerate(CELLS.values()))}
