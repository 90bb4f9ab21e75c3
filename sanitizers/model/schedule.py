"""A cap that is spread over many releases, and one release's part of it."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Schedule:
    """`runs` releases that together keep a dataset within `cap`, and take `delta` in all."""

    runs: int
    cap: Fraction
    delta: Fraction


@dataclass(frozen=True)
class Run:
    """What one release of a schedule may spend.

    `epsilon`, with the schedule's delta, is the guarantee of that release alone. Runs add up by
    `rho`, their price in zero-concentrated DP (zCDP), and by the delta that their thresholds use.
    With a delta of 0 there is no rho, and their epsilons add up.
    """

    schedule: Schedule
    epsilon: Fraction
    rho: Fraction = Fraction(0)
    threshold_delta: Fraction = Fraction(0)
