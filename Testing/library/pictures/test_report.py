import base64
import re
from html.parser import HTMLParser

import wesd
from support.shapes import population

UNIT = (1, 1, 1)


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
