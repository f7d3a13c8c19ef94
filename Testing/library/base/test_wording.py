import pytest

from wesd.base.wording import listed


@pytest.mark.parametrize(
    ("names", "text"),
    [
        (["a"], "a"),
        (["a", "b", "a", "c"], "a, b and c"),
        (list("abcde"), "a, b, c and 2 more"),
        (["p1, ED", "p1, ES", "p2"], "p1, ED; p1, ES; and p2"),
        (["“p1, ED”", "“p1, ES”"], "“p1, ED” and “p1, ES”"),
    ],
)
def test_a_list_shows_where_each_name_ends(names, text):
    assert listed(names, 3) == text
