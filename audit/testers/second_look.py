"""What a second look's noisy answers say of one distance.

An answer is max(g - offset) + Z over the distances that it asked, where g = floor(m D) and
m = min(the sides' sizes, M); see `sanitizers.mechanisms.distance_in_rows`.
Claim: all the bounds from one look hold together, but for `failure_probability`, whenever each
side has at least `fewest_rows`. Z is drawn after its questions are chosen, so the t-th answer takes
1 / (t (t + 1)) of that probability, on one side only, and these add up to less than 1.
"""

import math

from audit.oracles.counts import total_interval
from audit.oracles.release import count_at
from sanitizers.model.release import Release
from sanitizers.model.second_look import LookMetric, SecondLook


def bounds_from(
    look: SecondLook, key: str, fewest_rows: float, failure_probability: float
) -> tuple[float, float, float | None]:
    """The least and the most that the distance can be, and an estimate if it was asked alone."""
    low, high, estimate = 0.0, 1.0, None
    for number, answer in enumerate(look.answers, start=1):
        if (asked := next((each for each in answer.asked if each.key == key), None)) is None:
            continue
        noise = answer.noise.exceeded(failure_probability / (number * (number + 1)))
        rows = answer.count + asked.offset
        # One row for the floor, and one for the rounding of a reference's shares.
        if answer.end == "most":
            high = min(high, (rows + noise + 2) / max(min(asked.rows, fewest_rows), 1))
        elif len(answer.asked) == 1:
            low = max(low, (rows - noise - 1) / asked.rows)
        if len(answer.asked) == 1:
            estimate = rows / asked.rows
    return low, high, estimate


def kept_rows_gap(
    release: Release, metric: LookMetric, rows: float, failure_probability: float
) -> float:
    """How far apart the exact values of two choices of each unit's rows can be, by chance.

    Assumes: u units keep m rows each out of more, at random and independently on each side.
    Claim: total variation is at most u m / rows. Given the two choices of each unit, which side
    has which is a fair coin. So by Hoeffding's inequality, the gap on each of K sets is at most
    m sqrt(2 u log(2 K / failure probability)) / rows. The kept rows hold at most 2 u m values of
    such units, which make under (2 u m + 2)^6 simple sets.
    """
    trimming, max_rows = release.trimming, release.guarantee.max_rows
    if trimming is None or max_rows is None:
        return 0.0
    units = total_interval(count_at(trimming.units, 1), failure_probability / 2).high
    moved = units * max_rows
    if metric != "tv":
        log_odds = 6 * math.log(2 * moved + 2) + math.log(4 / failure_probability)
        moved = min(moved, max_rows * math.sqrt(2 * units * log_odds))
    return moved / max(rows, 1)
