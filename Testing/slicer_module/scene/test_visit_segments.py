import pytest

import wesd
from host import nodes
from support.boxes import box


def visit(name, **lengths):
    return nodes.segmentation({key: box(4, 5, n) for key, n in lengths.items()}, name=name)


def test_visits_match_by_name_and_never_by_id():
    from WESDModuleLib.scene.visits import Visits

    visits = Visits(
        [visit("a", tumour=6, cyst=3), visit("b", cyst=4, Tumour=7), visit("c", cyst=5)]
    )
    assert list(visits.names) == ["tumour", "cyst"] and visits.values == ["a", "b", "c"]
    assert visits.key_for("id0") == visits.key_for("TUMOUR") == "tumour"
    found = [visits.segment("tumour", frame).shape() for frame in range(3)]
    assert [shape.mask.shape[2] for shape in found] == [6, 7, 0]
    with pytest.raises(wesd.WESDError, match="Choose from: tumour, cyst"):
        visits.key_for("liver")
    with pytest.raises(wesd.WESDError, match="two visits or more"):
        Visits(visits.nodes[:1])
