import doctest
import importlib
import itertools
import re
import shlex

import pytest

import wesd
from support.examples import PAGES, blocks, lay_out_files

# Set-up and long measurements. CI, the packaging tests and the cluster test run their like.
RUN_ELSEWHERE = re.compile(r"python(3\.12)? (run\.py|Tools/|-m pip)|\.ci/run|dask |.*SCHEDULER")


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [shlex.split(line, comments=True) for line in lines if not RUN_ELSEWHERE.match(line)]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    lay_out_files(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_shell_examples_succeed_and_write_their_files(folder, run, page):
    for manifest in blocks(page, "csv"):
        (folder / "manifest.csv").write_text(manifest)
    for program, *arguments in commands(page):
        status, out, err = run(*arguments)
        assert (program, status) == ("wesd", 0), (arguments, err)
        assert out or "-o" in arguments
        for flag, name in itertools.pairwise(arguments):
            if flag in ("-o", "--plot", "--save"):
                assert list(folder.glob(name.replace(".", "*."))), arguments


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") and page != "slicer-console.md"]
)
def test_python_examples_print_what_they_show(folder, page):
    assert all(block.startswith(">>>") for block in blocks(page, "python"))
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "python")), {}, page, "", 0
    )
    assert doctest.DocTestRunner().run(session).failed == 0


@pytest.mark.parametrize("module", ["spectra.spectrum", "distances.distance", "distances.bounds"])
def test_docstring_examples_print_what_they_show(module):
    outcome = doctest.testmod(importlib.import_module(f"wesd.{module}"))
    assert outcome.attempted and not outcome.failed


def test_links_lead_somewhere():
    for path in PAGES.values():
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
            target = path.parent / file if file else path
            assert target.exists(), (path.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
                slugs = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in slugs, (path.name, file, anchor)


def test_every_column_is_documented():
    shape = wesd.Shape([[1, 1]], (1, 1))
    text = PAGES["shell.md"].read_text("utf-8")
    for column in wesd.compare_frames([shape, shape]).columns:
        assert f"`{column.name.removeprefix('ref_')}`" in text
