"""Made-up findings, for testing how reports look."""

from reports.model import (
    Bar,
    Bounding,
    Check,
    Count,
    Disclosure,
    Figure,
    Findings,
    Group,
    Histogram,
    Mover,
    OracleUse,
    Pair,
    Privacy,
    Table,
    Term,
)

HOSTILE = [
    "[red]x[/]",
    "<script>alert(1)</script>",
    "</title></style><img src=x onerror=alert(1)>",
    "=1+1",
    "a|b \\| c",
    "`a` ``b`` ```",
    "\x1b[31mred\x1b]8;;http://example.invalid\x07\x9b",
    "nul\x00\ufffe",
    "one\n# two\r\n\n- three\u2028",
    "\"quoted\" 'twice' &amp; ]]>",
    "\u202eright to left",
    "![i](http://example.invalid/i.png) [l](x) www.example.invalid a@example.invalid",
    "@team #1 :smile: $x$ *b* _i_ ~~s~~",
    "1. {{ 7 * 7 }} {0} %s",
    "東京都の値" * 12,
    "long" * 150 + "end",
]


def count(estimate, slack=40):
    return Count(estimate=estimate, low=max(estimate - slack, 0), high=estimate + slack)


def privacy(**changes):
    usual = {
        "epsilon": 1.0,
        "delta": 1e-6,
        "charged_epsilon": 1.0,
        "total_epsilon": 3.0,
        "unit": "row",
        "mechanism": "laplace",
        "origin": "charged",
    }
    return Privacy(**usual | changes)


def interval(low, high):
    return {"estimate": (low + high) / 2, "low": low, "high": high}


def check(low=0.012, high=0.016, verdict="pass", **changes):
    usual = {
        "name": "sexes are balanced",
        "kind": "identity",
        "columns": ("sex",),
        "cells": "values",
        "verdict": verdict,
        "gate": True,
        "method": "exact",
        "oracle": OracleUse(model="dual", gamma=0.01, uncertified_mass=0, samples=0, evaluations=4),
        "statistic": "distance of sex from the reference",
        "measure": "distance",
        "metric": "tv",
        "max": 0.05,
    }
    return Check(**interval(low, high) | usual | changes)


def histogram(name, rows_by_label, slack=40, **changes):
    bars = [
        Bar(label=label, special=label.startswith("("), **count(rows, slack).model_dump())
        for label, rows in rows_by_label.items()
    ]
    usual = {"columns": (name,), "type": "category", "cells": "values", "ordered": False}
    return Histogram(bars=bars, **usual | changes)


def table(source="last-year.csv", **changes):
    usual = {"release_digest": "c3" * 32, "privacy": privacy(), "rows": count(26_900)}
    return Table(source=source, **usual | changes)


def bounding():
    return Bounding(
        units=count(23_570),
        trimmed_units=count(2_930),
        dropped_rows=count(18_400, 900),
        counted_per_unit=50,
    )


def disclosure(unit="row"):
    return Disclosure(
        unit=unit,
        max_rows=None if unit == "row" else 2,
        epsilon=1.0,
        delta=1e-6,
        mechanisms=[Term(name="Laplace noise", text="Each count gets some.")],
        composition=[Term(name="Epsilons add up", text="So do deltas.")],
        trust_model=Term(name="Trusted curator", text="No reader is."),
        not_protected=[Term(name="Facts about groups", text="They are what a report is for.")],
    )


def findings(*checks, **changes):
    gating = {one.verdict for one in checks if one.gate}
    usual = {
        "verdict": next((worst for worst in ("fail", "inconclusive") if worst in gating), "pass"),
        "confidence": 0.95,
        "privacy": privacy(),
        "rows": count(27_260),
        "mode": "policy",
        "source": "people.csv",
        "disclosure": disclosure(),
        "version": "1.2.3",
        "policy_digest": "a1" * 32,
        "release_digest": "b2" * 32,
    }
    return Findings(checks=checks, **usual | changes)


def group(name, low, high, verdict, rows=6_000):
    return Group(group=name, verdict=verdict, rows=rows, **interval(low, high))


def parity_check(names=("White", "Black", "Asian", "Pacific")):
    """The highest rate, a failure, a group that may be too small, and one that is."""
    figures = [
        ((0.97, 1.0), "pass", 20_000, (0.612, 0.628), "yes"),
        ((0.731, 0.779), "fail", 4_000, (0.455, 0.481), "yes"),
        ((0.85, 0.99), "pass", 550, (0.53, 0.61), "maybe"),
        ((0.1, 0.7), "fail", 60, (0.06, 0.44), "no"),
    ]
    groups = [
        group(name, *ratio, verdict, rows).model_copy(
            update={"size": count(rows), "rate": Figure(**interval(*rate)), "counted": counted}
        )
        for name, (ratio, verdict, rows, rate, counted) in zip(names, figures, strict=True)
    ]
    return check(
        0.731,
        0.779,
        "fail",
        name="hiring is even",
        kind="parity",
        statistic="impact ratio of hired",
        measure="ratio",
        metric=None,
        min=0.8,
        max=None,
        by="race",
        groups=groups,
        worst_group=names[1],
        ungrouped_share=Figure(**interval(0.03, 0.04)),
    )


def window_check(periods=12, failing=(8,), empty=()):
    """Small distances in order, but for the periods that fail and those that have no rows."""

    def period(number):
        low = 0.004 * (number % 5)
        usual = (0.09, 0.11, "fail") if number in failing else (low, low + 0.02, "pass")
        return group(f"week {number}", *((0, 1, "inconclusive") if number in empty else usual))

    groups = list(map(period, range(1, periods + 1)))
    ordered = {"by": "admitted", "ordered_groups": True, "worst_group": f"week {failing[0]}"}
    return check(0.09, 0.11, "fail", name="weeks are alike", groups=groups, **ordered)


def fidelity_check(names=("age", "income")):
    pairs = [Pair(columns=names, **interval(0.11, 0.13))]
    words = {"name": "synthetic is faithful", "statistic": "mean distance over pairs of columns"}
    return check(0.0412, 0.0448, kind="fidelity", pairs=pairs, **words)


def policy_findings():
    """Every kind of verdict, with groups, movers, bounding and a second table."""
    return findings(
        check(),
        check(
            0.158,
            0.174,
            "fail",
            name="income is like last year's",
            kind="closeness",
            statistic="distance of income from last-year.csv",
            movers=[
                Mover(cell=">50K", share=0.08, other_share=0.241),
                Mover(cell=">50K.", share=0.158, other_share=0.0),
            ],
        ),
        check(
            0.031,
            0.068,
            "inconclusive",
            name="ages have not shifted",
            statistic="KS gap between age and the reference",
            metric="ks",
            cells="bins",
            reason="The noise is wider than the gap to the limit.",
            advice="Rerun with --epsilon 4, or use fewer bins.",
        ),
        check(
            1.21,
            1.42,
            "fail",
            name="diagnoses vary in each region",
            kind="entropy",
            statistic="entropy of diagnosis",
            measure="bits",
            metric=None,
            min=2,
            max=None,
            by="region",
            groups=[
                group("north", 3.1, 3.2, "pass", 12_400),
                group("south", 1.21, 1.42, "fail"),
                group("islands", 1.7, 2.9, "inconclusive", 310),
            ],
            worst_group="south",
            ungrouped_share=Figure(**interval(0.011, 0.015)),
        ),
        check(
            0.517,
            0.523,
            "fail",
            name="about half are women",
            kind="share",
            statistic="share of rows where sex is F",
            measure="fraction",
            metric=None,
            min=0.48,
            max=0.52,
            tolerance=0.01,
            within_tolerance=True,
        ),
        privacy=privacy(unit="customer_id", max_rows=5, cap=10),
        bounding=bounding(),
        against=[table(privacy=privacy(origin="reused", charged_epsilon=0))],
        histograms=[
            histogram("income", {"<=50K": 20_700, ">50K": 2_180, ">50K.": 4_300, "(other)": 3}),
            histogram(
                "age",
                {f"{10 * i} to {10 * i + 9}": 4_000 - 150 * (i - 3) ** 2 for i in range(9)}
                | {"(missing)": 900},
                slack=220,
                type="integer",
                cells="bins",
                ordered=True,
            ),
        ],
        notes=["The reference leaves out 2 declared values."],
        next_step="Look at how income is spelt: >50K. is new.",
    )


def profile_findings(columns=4, against=False):
    """The second column singles rows out, and the third may be near-constant."""
    checks, histograms = [], []
    for i in range(columns):
        name = f"column{i}"
        advisory = {"columns": (name,), "gate": False, "metric": None, "max": None}
        bits = (0.05, 0.2, "inconclusive") if i == 2 else (3.31, 3.39, "pass")
        rare = (0.31, 0.33, "fail") if i == 1 else (0, 0.002, "pass")
        for figures, kind, measure, limit in (
            (bits, "entropy", "bits", {"min": 0.1}),
            ((11, 15, "pass"), "distinct", "count", {"min": 1}),
            (rare, "rarity", "fraction", {"max": 0.1}),
        ):
            words = {"name": f"{kind} of {name}", "statistic": f"{kind} of {name}"}
            checks.append(check(*figures, kind=kind, measure=measure, **advisory | words | limit))
        if against:
            apart = (0.14, 0.19, "fail") if i == 1 else (0.01, 0.03, "pass")
            checks.append(check(*apart, kind="closeness", name=name, columns=(name,), max=0.1))
        histograms.append(histogram(name, {f"v{j}": 7_000 // (j + 1) for j in range(25)}))
    return findings(
        *checks,
        mode="profile",
        histograms=histograms,
        against=[table()] if against else [],
        next_step="Write a policy with audit init.",
    )


def hostile_findings(text, mode="policy"):
    """`text` in every place where a user's words can appear."""
    words = dict.fromkeys(("name", "statistic", "reason", "advice"), text) | {"columns": (text,)}
    return findings(
        check(
            0.04,
            0.06,
            "inconclusive",
            movers=[Mover(cell=text, share=0.2, other_share=0.1)],
            **words,
        ),
        check(
            0.1,
            0.2,
            "fail",
            by=text,
            ordered_groups=True,
            worst_group=text,
            groups=[group(text, 0.1, 0.2, "fail")],
            **words,
        ),
        parity_check([f"{text}{number}" for number in range(4)]),
        fidelity_check((text, text)),
        mode=mode,
        source=text,
        privacy=privacy(unit=text, max_rows=2),
        bounding=bounding(),
        against=[table(text)],
        histograms=[histogram(text, {text: 900})],
        notes=[text],
        disclosure=disclosure(text),
        next_step=text,
    )
