"""False alarms and power of the test of groups, in simulated studies of many designs."""

from support.reporting import markdown
from support.simulated import ages, dropouts, matched, rows, share_found, sites, spreads, visits

STUDIES = 1_000
POWER_STUDIES = 250
SITE, AGE = {"covariates": ["site"]}, {"covariates": ["age"]}


def table(cases, effect_title, column="p_value"):
    lines = [
        [
            name,
            f"{share_found(rows(design, STUDIES, **options), column):.1%}",
            effect_title.format(effect, 1 + effect),
            f"{share_found(rows(design, POWER_STUDIES, effect, **options), column):.0%}",
        ]
        for name, design, options, effect in cases
    ]
    return markdown(["design", "false alarms", "effect", "power"], lines)


def covariate_designs():
    lopsided = sites(("A", 1, 0, 40, 0), ("B", 2, 0, 10, 10))
    three = sites(("A", 1, 0, 16, 2), ("B", 2, 2, 5, 5), ("C", 3, 0, 1, 4))
    numbered = sites((1, 1, 0, 12, 2), (2, 2, 3, 2, 8), (3, 1, 0, 12, 2))
    small = sites(*((f"site {k}", 1 + k % 2 * 2, k, 2 - k % 2, 1 + k % 2) for k in range(8)))
    cases = [
        (
            "40 controls at one site, and 10 against 10 at a site that varies twice as much",
            lopsided,
            SITE,
            2,
        ),
        (
            "three unlike sites with 18, 10 and 5 subjects, adjusted for age and sex too",
            three,
            {"covariates": ["site", "age", "sex"]},
            2,
        ),
        (
            "sites numbered 1 to 3, of which the second is unlike the rest and has most patients",
            numbered,
            SITE,
            2,
        ),
        ("eight unlike sites of three subjects each", small, SITE, 2),
        ("ten matched pairs, given as blocks", matched(10), {"blocks": ["pair"]}, 1),
        ("20 against 20 who are older, where shape follows age", ages(20, 20, 1), AGE, 1),
        (
            "30 against 6 who are older, where the spread also grows by 40% a decade",
            ages(30, 6, 1.4),
            AGE,
            2,
        ),
        (
            "7 against 5, adjusted for age, weight and height",
            ages(7, 5, 1),
            {"covariates": ["age", "weight", "height"]},
            2,
        ),
    ]
    return table(cases, "{}")


def visit_designs():
    cases = [
        ("15 subjects at five visits", visits(15, 5), {}, 1),
        ("the same, with a third of the later visits missed", visits(15, 5, missed=1 / 3), {}, 1),
        ("the same, with heavy tails too", visits(15, 5, missed=1 / 3, tails=0.6), {}, 1),
        ("8 subjects at three visits", visits(8, 3), {}, 1),
        (
            "40 subjects, of whom about 20 come to a second visit",
            visits(40, 2, missed=0.5),
            {},
            0.3,
        ),
        (
            "not paired: 14 controls with four visits, 7 patients with one to four",
            dropouts(14, 7),
            {},
            1,
        ),
    ]
    return table(cases, "{}")


def spread_designs():
    asymmetry = {"pairs": [("organ", "other")], "row": 2}
    cases = [
        ("20 and 20", spreads(20, 20), {}, 0.3),
        ("5 and 5", spreads(5, 5), {}, 1),
        ("3 and 20", spreads(3, 20), {}, 1),
        ("four groups of 4", spreads(4, 4, 4, 4), {}, 1),
        ("four groups of 3", spreads(3, 3, 3, 3), {}, 1),
        (
            "20 and 20, with heavy tails and different centres",
            spreads(20, 20, tails=0.6, apart=5),
            {},
            1,
        ),
        ("four groups of 4, with heavy tails", spreads(4, 4, 4, 4, tails=0.6), {}, 1),
        (
            "the asymmetry of four groups of 4, with heavy tails",
            spreads(4, 4, 4, 4, tails=0.6, sides=True),
            asymmetry,
            1,
        ),
    ]
    return table(cases, "{1:g} times", "spread_p_value")


PAGE = "evidence/statistics.md"
GENERATED = [covariate_designs, visit_designs, spread_designs]
FROM_DATA = []
