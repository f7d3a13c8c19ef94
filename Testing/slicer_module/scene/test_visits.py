import pytest

import wesd
from host import nodes
from support.boxes import box


def visit(name, **lengths):
    return nodes.segmentation({key: box(4, 5, n) for key, n in lengths.items()}, name=name)


def test_visits_match_by_name_and_never_by_id():
    from WESDModuleLib.scene.sequences import frames_of

    visits = frames_of(
        [visit("a", tumour=6, cyst=3), visit("b", cyst=4, tumour=7), visit("c", cyst=5)]
    )
    assert list(visits.names()) == ["tumour", "cyst"] and visits.values == ["a", "b", "c"]
    assert visits.key_for("id0") == visits.key_for("tumour") == "tumour"
    found = [visits.shape("tumour", "tumour", frame) for frame in range(3)]
    assert [shape.mask.shape[2] for shape in found] == [6, 7, 0]
    assert "c has no segments named 'tumour'" in found[2].error
    with pytest.raises(wesd.WESDError, match="Choose from: tumour, cyst"):
        visits.key_for("liver")
    with pytest.raises(wesd.WESDError, match="two visits or more"):
        frames_of(visits.nodes[:1])


def test_visits_sort_by_the_value_of_their_numbers():
    from WESDModuleLib.scene.visits import in_order

    names = ["2021-03-01", "2021-11-01", "Visit 2", "visit 10"]
    assert [node.GetName() for node in in_order([visit(n) for n in names[::-1]])] == names
