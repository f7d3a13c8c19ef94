"""The order of visits, from names as people write them."""

import datetime
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wesd.cohorts.observation import identify
from wesd.cohorts.visit_order import order_visits


@pytest.mark.parametrize(
    "names",
    [
        "9|10",
        "-1|0",
        "ses-1|ses-02",
        "V1|visit 2",
        "T1|T2|T3|T4",
        "1 month|12 months",
        "baseline|6 weeks|6 months|1 year",
        "day -7|baseline|day 7",
        "screening|baseline|week 2",
        "BL|m06|m12",
        "1_preRT|2_midRT",
        "1_post|2_pre",
        "preRT|midRT|postRT",
        "86_preRT_mask_registered.nii.gz|86_midRT_mask.nii.gz",
        "ses-pre|ses-post",
        "preop|postop|follow-up|follow-up 2",
        "6 months pre-op|1 month pre-op|1 month post-op",
        "cycle1 day8|cycle2 day1",
        "first|second|3rd",
        "ED|ES",
        "p7_frame01.nii|p7_frame12.nii",
        "2020-12-31|2021-01-30",
        "2020-12-31 09:00|2020-12-31 14:00",
        "1/5/2020 12:30 AM|1/5/2020 11:00 AM|1/5/2020 12:10 PM|1/5/2020 2:00 PM",
        "2020-12-31 9:00|2020-12-31 14:00",
        "1_diagnosis|3_relapse",
        "V1 diagnosis|V2 relapse",
        "1 Monat|3 Monate|12 Monate",
        "31.12.2020|01.02.2021",
        "3/4/2020|1/2/2021",
        "31 Jan 2020|1 Feb 2020",
        "Dec 2019|Jan 2020",
        "11/2020|3/2021",
        "20111028|20120415",
        "10282011|04152012",
        "10282011|4152012",
        "102811|041512",
        "28102011|15042012",
        "baseline|10282011|04152012",
    ],
)
def test_the_order_does_not_depend_on_the_listing(names):
    truth = tuple(names.split("|"))
    for listed in permutations(truth):
        order = order_visits(listed)
        assert (order.visits, order.doubt) == (truth, None)


@pytest.mark.parametrize(
    "names",
    [
        "1/2/2020|2/1/2020",
        "01022020|02012020",
        "late|early",
        "6 Wochen|3 Monate",
        "2 semaines|1 mois",
        "FU_6_Wochen|FU_3_Monate",
        "45m|2h",
        "9am|2pm",
        "north 2|south 1",
        "post|6 months",
        "prediction|posterior",
        "3-11|2-12",
        "Segmentation|Segmentation_1",
    ],
)
def test_an_order_that_nothing_settles_is_doubted(names):
    for listed in permutations(names.split("|")):
        order = order_visits(listed)
        assert (order.visits, order.origin) == (listed, "default")
        assert order.doubt.severity == "doubt"


def test_the_baseline_can_be_known_without_the_rest():
    order = order_visits(["late", "baseline", "early"])
    assert order.baseline == "baseline" and order.baseline_known and order.doubt
    assert order_visits(["post-op", "pre-RT"]).doubt
    assert order_visits(["week 2", "screening", "baseline"]).baseline == "baseline"


def test_what_is_stated_outranks_the_names():
    dates = {"pre": "20200301", "post": "20200101"}
    assert order_visits(["pre", "post"], {"pre": "2", "post": "1"}).visits == ("post", "pre")
    order = order_visits(["pre", "post"], dates=dates)
    assert order.visits == ("post", "pre") and order.doubt.code == "visit_order_conflict"
    assert order.dates["pre"] == datetime.date(2020, 3, 1)


def test_another_subjects_date_shows_whether_the_day_comes_first():
    rows = [("a", "01/02/2020"), ("a", "02/01/2020"), ("b", "25/12/2020")]
    seen = identify([[str(k)] for k in range(3)], [{"subject": s, "date": d} for s, d in rows])
    assert [one.order for one in seen] == [1, 0, 0] and seen[0].date == datetime.date(2020, 2, 1)


def test_a_spreadsheets_day_numbers_are_dates():
    stated = [{"subject": "a", "visit": v, "date": d} for v, d in (("x", "44280"), ("y", "44149"))]
    seen = identify([["1"], ["2"]], stated)
    assert [(one.order, str(one.date)) for one in seen] == [(1, "2021-03-25"), (0, "2020-11-14")]


@given(
    st.lists(
        st.dates(datetime.date(1990, 1, 1), datetime.date(2030, 1, 1)),
        min_size=2,
        max_size=4,
        unique=True,
    ),
    st.sampled_from(
        ["%Y%m%d", "%d%m%Y", "%m%d%Y", "%d/%m/%y", "%m/%d/%Y", "%y%m%d", "%m%d%y", "%d-%b-%y"]
    ),
)
def test_dates_are_in_their_true_order_or_in_doubt(dates, layout):
    order = order_visits([date.strftime(layout) for date in dates])
    assert order.doubt or list(order.visits) == [date.strftime(layout) for date in sorted(dates)]


def test_a_scan_before_the_dose_belongs_to_its_own_day():
    order = order_visits(["day 2 pre", "day 1 post", "day 1 pre"])
    assert order.visits == ("day 1 pre", "day 1 post", "day 2 pre") and not order.doubt
