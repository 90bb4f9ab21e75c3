"""A statistic of a private table, and the tester that holds it to its limits.

To add a statistic, subclass `Statistic`. `test` and `estimate` then work on it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from audit.bounds.interval import Interval
from audit.doubts import Caveat, Doubt, widened
from audit.doubts.membership import Undecided
from audit.doubts.unplaced import Unplaced, mostly_without_id
from audit.oracles.release import ReleaseOracle
from audit.testers.decision import Limits, Verdict
from audit.testers.results import Decision, Estimate, OutOfReachError
from audit.testers.run import Run, Settled, limits_between, require_between

# The fraction of a test's failure probability that covers rows that could not be read.
DOUBT_FRACTION = 1 / 46


class Statistic(ABC):
    """Something to be measured of the private tables behind one or more oracles.

    A subclass gives `summed` and `doubts`. `summed` adds over the noisy counts and cancels the
    noise's bias. It may also set `can_sample` and give `sampled`, which draws from the oracle, as
    the paper does. Both read the oracle through the `Run`, which counts what they ask.

    Args:
        *oracles: One for each private table. The audited one is first, and is `self.oracle`.
    """

    ceiling: float = 1.0  # The most that the statistic can be.
    can_sample = False
    allows_for_undecided_rows = False  # Whether its own doubts cover `CheckContext.undecided`.

    def __init__(self, *oracles: ReleaseOracle) -> None:
        self.oracles = oracles
        self.oracle = oracles[0]

    @abstractmethod
    def summed(self, run: Run) -> Interval:
        """Bound the statistic by a sum over the released counts.

        Args:
            run: `run.read(oracle)` gives the counts.

        Returns:
            An interval for the statistic of the true cells. Whatever the table, it must hold
            except with `run.failure_probability`.
        """

    def sampled(self, run: Run, settled: Settled) -> Interval:
        """As `summed`, from samples. Sampling stops at an interval that `settled` accepts."""
        raise NotImplementedError

    @abstractmethod
    def doubts(self, failure_probability: float) -> list[Doubt]:
        """Allow for rows whose cell does not say what they hold, such as unreadable ones.

        Args:
            failure_probability: The most that these bounds, together, may be wrong.

        Returns:
            For each cause, how far the statistic of the values may be from that of the cells.
        """

    def doubts_of_undecided_rows(
        self, undecided: Sequence[Undecided], failure_probability: float
    ) -> list[Doubt]:
        """Allow for rows that may or may not meet `where`, or be in this group of `by`.

        By default even one such row might change the statistic altogether.

        Args:
            undecided: Those rows, for each table. The bound on their number is already paid for.
            failure_probability: The most that any further bounds, together, may be wrong.
        """
        return [undecided[0].doubt(self.ceiling, self.ceiling)]

    def expect_undecided_rows(self, undecided: Sequence[Undecided]) -> None:  # noqa: B027
        """Called before `summed`, for a statistic that takes those rows into its own interval."""

    def reason_not_to_pass(self, failure_probability: float) -> Caveat | None:
        """Why a pass would mislead even if it were true, or None.

        By default, that is when most of a column's rows fit none of its declared cells.
        """
        tables = [Unplaced(oracle, failure_probability) for oracle in self.oracles]
        tails = len(tables) > 1
        lost = (table for table in tables if table.is_mostly_unplaced(tails=tails))
        return next((table.caveat(tails=tails) for table in lost), None)

    def explain_wide_interval(self, interval: Interval) -> Caveat | None:
        """Explain an inconclusive result that the choice of cells caused.

        An example is a range that cuts through a bin. Return None if noise is the main cause.
        """
        return None


@dataclass(frozen=True)
class Result:
    """What `test` found.

    `of_cells` is the interval for the statistic of the cells, and `of_values` is that interval
    widened by the `doubts`. `rows` has an interval for the size of each table.
    """

    limits: Limits
    of_cells: Interval
    of_values: Interval
    doubts: list[Doubt]
    rows: list[Interval]
    reason_not_to_pass: Caveat | None
    has_second_look: bool = False

    @property
    def may_be_empty(self) -> bool:
        return any(rows.low <= 0 for rows in self.rows)

    @cached_property
    def verdict(self) -> Verdict:
        """The verdict on `of_values`. A table that may be empty gets none."""
        found = self.of_values
        if any(doubt.is_unbounded for doubt in self.doubts):
            found = replace(found, high=math.inf)
        verdict = self.limits.decide(found)
        is_withheld = self.may_be_empty or (verdict == "pass" and self.reason_not_to_pass)
        return "inconclusive" if is_withheld else verdict

    @property
    def interval(self) -> Interval:
        """The interval to report.

        It is `of_values`, unless the doubts are too small to show through the noise and the check
        is decided alike without them. So an open check shows what limit would decide it.
        """
        verdicts = {self.limits.decide(self.of_values), self.limits.decide(self.of_cells)}
        is_open = len(verdicts) > 1 or "inconclusive" in verdicts
        matters = is_open or any(doubt.visible for doubt in self.doubts)
        return self.of_values if matters else self.of_cells


def test(statistic: Statistic, limits: Limits, run: Run) -> Result:
    """Hold a statistic to its limits. Sampling, if any, stops as soon as there is a verdict."""
    return _measure(statistic, limits, run, lambda found: limits.decide(found) != "inconclusive")


def estimate(statistic: Statistic, run: Run, accuracy: float) -> Estimate:
    """The statistic of the private table to +-accuracy, or else `OutOfReachError`."""
    require_between("accuracy", accuracy, 0)
    found = measure(statistic, run, lambda found: found.width <= 2 * accuracy)
    middle = min(max(found.estimate, found.high - accuracy), found.low + accuracy)
    return run.estimate(Interval(middle, found.low, found.high))


def measure(statistic: Statistic, run: Run, is_enough: Settled) -> Interval:
    """An interval for the private table that `is_enough` accepts, or else `OutOfReachError`."""
    result = _measure(statistic, Limits(), run, is_enough)
    if result.may_be_empty or not is_enough(result.of_values):
        raise _out_of_reach(result, run)
    return result.of_values


def accept_or_reject(statistic: Statistic, run: Run, accept: float, reject: float) -> Decision:
    """The paper's tolerant test on the private table, or else `OutOfReachError`."""
    result = test(statistic, limits_between(accept, reject), run)
    if result.verdict == "inconclusive":
        raise _out_of_reach(result, run)
    return run.decision(result.verdict == "pass")


def _measure(statistic: Statistic, limits: Limits, run: Run, is_enough: Settled) -> Result:
    for_doubts = DOUBT_FRACTION * run.failure_probability
    run = run.with_failure_probability(run.failure_probability - for_doubts)
    doubts = statistic.doubts(for_doubts)

    def of_values(of_cells: Interval) -> Interval:
        return widened(of_cells, doubts, statistic.ceiling)

    if run.samples and statistic.can_sample:
        of_cells = statistic.sampled(run, lambda found: is_enough(of_values(found)))
    else:
        of_cells = statistic.summed(run)
    rows = [oracle.rows(run.failure_probability) for oracle in statistic.oracles]
    without_ids = (mostly_without_id(oracle.release) for oracle in statistic.oracles)
    reason = statistic.reason_not_to_pass(for_doubts) or next(filter(None, without_ids), None)
    return Result(limits, of_cells, of_values(of_cells), doubts, rows, reason)


def _out_of_reach(result: Result, run: Run) -> OutOfReachError:
    found = result.of_values
    caveats = [result.reason_not_to_pass, *(doubt.caveat for doubt in result.doubts)]
    mend = "Ask for a coarser accuracy or a wider gap, or make a release with a larger epsilon."
    if result.may_be_empty:
        mend = "The table has too few rows to tell it from an empty one at this epsilon."
    elif caveat := next(filter(None, caveats), None):
        is_seen = result.reason_not_to_pass or any(doubt.visible for doubt in result.doubts)
        mend = " ".join(caveat) if is_seen else f"{caveat.reason} {mend}"
    elif run.samples:
        mend = f'{mend} `method="exact"` is narrower.'
    return OutOfReachError(
        f"That accuracy is out of reach of this release: it bounds the table's statistic only to "
        f"between {found.low:.4g} and {found.high:.4g}. {mend}",
        run.estimate(found),
    )
