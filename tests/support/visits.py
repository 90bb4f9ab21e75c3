"""One table of people's visits, as typed values and in the many ways that files spell them."""

import datetime as dt
import random

from sanitizers.model.axes import OpenAxis
from sanitizers.model.source import ScanRequest, Unit
from sanitizers.model.view import View

HEADER = ("id", "amount", "Paid", "at", "note")
RANKED_BY = ("paid", "at", "amount")
MISSING = ("-99", "gone")


def visits():
    """Few enough values that a unit often has rows that differ in `note` alone."""
    pick = random.Random(0).choice
    times = [dt.datetime(2024, 1, 5), dt.datetime(2024, 1, 5, 9, 30)]
    choices = (
        [None, *range(1, 40)],
        [None, 0.5, 12],
        [True, False],
        times,
        ["a", "b", "1.0", "NA"],
    )
    return [tuple(map(pick, choices)) for _ in range(500)]


def spelt(rows, seed):
    """The rows in another order, and each value but the note in any of its spellings."""
    rng = random.Random(seed)

    def spellings(value, column):
        if value is None:
            return [None, " ", "-99.0", "gone", *(["NULL", "n/a"] if column else [])]
        if isinstance(value, bool):
            return [str(value), str(value).upper(), str(int(value)), f"{value:.1f}"]
        if isinstance(value, dt.datetime):
            return [str(value), f"{(value + dt.timedelta(hours=2)).isoformat()}+02:00"]
        return [str(value), f" {value:.2f}", f"{value:e}", f"{value:.1f}".replace(".", ",")]

    return [
        (*(rng.choice(spellings(value, column)) for column, value in enumerate(row[:-1])), row[-1])
        for row in rng.sample(rows, len(rows))
    ]


def view_of(*columns, by_value=None):
    return View(axes=tuple(OpenAxis(column=name, by_value=by_value) for name in columns))


def kept(source, *other_views):
    """Who was kept at which times, and how many rows had no unit."""
    view = view_of("id", "at", by_value=True)
    counts = source.scan(ScanRequest((view, *other_views), Unit("id", 3, RANKED_BY)))
    return counts.frequent(view, 0), counts.rows_without_unit
