import pytest

import reference_pages


@pytest.mark.slow
@pytest.mark.parametrize("name", ["commands", "columns", "python-calls"])
def test_the_generated_pages_are_up_to_date(name):
    path, text = reference_pages.page(name)
    assert path.read_text("utf-8") == text, "Run Testing/reference_pages.py."
