"""The manual's list of measures, from the registry."""

from support.reporting import markdown
from wesd.measures.registry import MEASURES


def measure_list():
    rows = []
    for own in MEASURES:
        solid, flat = own.column(3), own.column(2)
        in_2d = "empty" if own.title_2d is None else flat.heading if flat != solid else "the same"
        words = " / ".join(own.words or ())
        rows.append([f"`{own.name}`", solid.heading, own.description, in_2d, words])
    return markdown(["Column", "Title", "Meaning", "In 2D", "Words for less / more"], rows)


PAGE = "reference/measures.md"
GENERATED = (measure_list,)
FROM_DATA = ()
