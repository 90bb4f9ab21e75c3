"""Schedules and batches, in the ledger alone."""

import math
import random
from contextlib import suppress
from fractions import Fraction

import pytest

from sanitizers.errors import BudgetError
from sanitizers.ledger import Ledger, first_run
from sanitizers.model.schedule import Schedule
from sanitizers.noise.zcdp import epsilon_of

DELTA = Fraction(1, 10**6)


@pytest.fixture
def book(tmp_path):
    with Ledger(tmp_path / "ledger").transaction() as transaction:
        yield transaction


def scheduled(book, runs, cap=3, delta=DELTA, unit=None, batch=None):
    book.lower_cap("d", Fraction(cap))
    run = book.next_run("d", Schedule(runs, Fraction(cap), Fraction(delta)), unit, batch)
    book.record_run("d", "content", "plan", run, "release", unit, batch)
    return run


def ordinary(book, epsilon, delta=0, unit=None, batch=None):
    book.record("d", "content", "plan", Fraction(epsilon), Fraction(delta), "release", unit, batch)


def raise_cap(book, cap):
    book._book.set_cap("d", cap and Fraction(cap))


@pytest.mark.parametrize(("runs", "cap", "delta"), [(365, 3, 1e-6), (365, 1, 1e-6), (7, 10, 1e-9)])
def test_a_schedule_agrees_with_dp_accounting(runs, cap, delta):
    from dp_accounting import GaussianDpEvent, ZCDpEvent, get_epsilon_gaussian
    from dp_accounting.rdp import RdpAccountant

    run = first_run(Schedule(runs, Fraction(cap), Fraction(delta)))
    left = delta - float(runs * run.threshold_delta)
    orders = [1 + 1.02**power for power in range(-50, 450)]
    for made in (1, runs // 2, runs):
        ours = float(epsilon_of(made * run.rho, Fraction(left)))
        for event in (GaussianDpEvent(1 / math.sqrt(2 * run.rho)), ZCDpEvent(float(run.rho))):
            theirs = RdpAccountant(orders).compose(event, made).get_epsilon(left)
            assert ours == pytest.approx(theirs, rel=1e-3)
        assert get_epsilon_gaussian(1 / math.sqrt(2 * made * run.rho), left) < ours  # Exact.
    assert 0.9999 * cap < ours <= cap


@pytest.mark.parametrize("delta", [DELTA, 0])
@pytest.mark.parametrize("earlier", [0, 1])
def test_equal_runs_use_what_is_left_of_the_cap_and_the_next_is_refused(book, delta, earlier):
    ordinary(book, earlier, earlier * DELTA)
    runs = [scheduled(book, 6, delta=delta) for _ in range(6)]
    assert len(set(runs)) == 1
    assert sum(run.threshold_delta for run in runs) == Fraction(delta) / 10
    account = book.account("d")
    assert 2.9999 < account.epsilon <= 3
    assert (account.delta, account.runs_left) == (delta + earlier * DELTA, 0)
    with pytest.raises(BudgetError, match="all 6 of its `runs`"):
        scheduled(book, 6, delta=delta)


def test_an_ordinary_spend_needs_room_beside_the_whole_schedule(book):
    first = scheduled(book, 3)
    with pytest.raises(BudgetError, match=r"raise the cap to 3\.1,"):
        ordinary(book, "0.1")
    raise_cap(book, 4)
    ordinary(book, 1)
    with pytest.raises(BudgetError):
        ordinary(book, "0.1")
    assert book.account("d").epsilon == 1 + first.epsilon
    assert [scheduled(book, 3, cap=4).rho for _ in range(2)] == [first.rho] * 2
    assert 3.9999 < book.account("d").epsilon <= 4


def test_a_changed_policy_resets_nothing(book):
    first = scheduled(book, 2)
    later = [scheduled(book, 5, cap=9, delta=DELTA * 1000) for _ in range(4)]
    assert {(run.rho, run.schedule) for run in later} == {(first.rho / 4, Schedule(5, 3, DELTA))}
    for change in ({}, {"cap": 9}, {"delta": DELTA * 1000}, {"delta": 0}):
        with pytest.raises(BudgetError, match="leaves nothing"):
            scheduled(book, 50, **change)
    raise_cap(book, 5)
    with pytest.raises(BudgetError, match="`delta` is a total too"):
        scheduled(book, 6, cap=5)
    scheduled(book, 6, cap=5, delta=2 * DELTA)
    account = book.account("d")
    assert (4.9999 < account.epsilon <= 5, account.delta) == (True, 2 * DELTA)


def test_only_the_run_that_is_on_offer_can_be_recorded(book):
    run = scheduled(book, 3)
    scheduled(book, 9)
    with pytest.raises(RuntimeError):
        book.record_run("d", "content", "plan", run, "release")


def test_batches_cost_the_largest_plus_what_has_no_batch(book):
    book.lower_cap("d", Fraction(3))
    for epsilon, batch in ((1, "a"), (1, "a"), (1, "b"), (1, None), (2, "c")):
        ordinary(book, epsilon, DELTA, batch=batch)
    account = book.account("d")
    assert (account.epsilon, account.delta, account.plain_sum.epsilon) == (3, 3 * DELTA, 6)
    assert [account.batches[name].epsilon for name in "abc"] == [3, 2, 3]
    for epsilon, batch in (("0.1", None), ("0.1", "a"), ("2.1", "new")):
        with pytest.raises(BudgetError):
            ordinary(book, epsilon, batch=batch)
    ordinary(book, 1, batch="b")


def test_each_batch_has_all_the_runs_and_a_run_with_no_batch_takes_one_of_each(book):
    runs = {scheduled(book, 2, batch=batch) for batch in ("a", "b", None, "c")}
    assert len(runs) == 1
    for batch in ("a", None):
        with pytest.raises(BudgetError):
            scheduled(book, 2, batch=batch)
    account = book.account("d")
    assert account.epsilon <= 3 < 4 < account.plain_sum.epsilon < 6


def test_a_schedule_on_a_unit_bounds_a_row_by_twice_its_total(book):
    for _ in range(4):
        scheduled(book, 5, unit="person")
    with pytest.raises(BudgetError, match="--unit 'person'"):
        scheduled(book, 5)
    person, row = (book.account("d").total_for(unit) for unit in ("PERSON", None))
    assert row.epsilon == 2 * person.epsilon
    assert row.delta == pytest.approx(1e-6 * (1 + math.exp(person.epsilon)))


@pytest.mark.parametrize("seed", range(6))
def test_no_order_of_requests_takes_anyone_past_the_cap(book, seed):
    rng = random.Random(seed)
    book.lower_cap("d", Fraction(3))
    for _ in range(25):
        batch = rng.choice([None, "a", "b", "c"])
        with suppress(BudgetError):
            if rng.random() < 0.5:
                ordinary(book, rng.choice(["0.2", "0.7"]), batch=batch)
            else:
                delta = rng.choice([0, DELTA / 10, DELTA, 100 * DELTA])
                scheduled(book, rng.choice([2, 5, 9]), rng.choice([3, 8]), delta, batch=batch)
    account = book.account("d")
    for batch in "abc":
        borne = [spend for spend in account.spends if spend.batch in (None, batch)]
        epsilon = sum(spend.epsilon for spend in borne if not spend.rho)
        if runs := [spend.run for spend in borne if spend.rho]:
            assert all(
                spend.rho for spend in borne[-len(runs) :]
            )  # So the filter's bound is fixed.
            left = account.delta - sum(run.threshold_delta for run in runs)
            epsilon += epsilon_of(sum(run.rho for run in runs), left)
        assert epsilon <= account.epsilon <= 3


def test_the_plain_sum_counts_the_thresholds_of_every_batch(book):
    used = sum(scheduled(book, 1, batch=str(day)).threshold_delta for day in range(30))
    account = book.account("d")
    assert (account.delta, used) == (DELTA, 3 * DELTA)
    assert account.plain_sum.delta == used + DELTA * 9 / 10


def test_a_rows_bound_keeps_the_delta_that_an_earlier_batch_used(book):
    first = scheduled(book, 1, unit="person", batch="a")
    scheduled(book, 1, delta=DELTA / 10**6, unit="person", batch="b")
    row = book.account("d").total_for(None)
    assert row.delta >= first.threshold_delta * (1 + math.exp(row.epsilon / 2))


def test_earlier_runs_on_a_unit_are_not_held_twice_against_a_schedule_on_rows(book):
    scheduled(book, 9, unit="person")
    raise_cap(book, None)
    ordinary(book, "0.1")
    scheduled(book, 9, cap=5)
    raise_cap(book, 6)
    ordinary(book, 1)
    with pytest.raises(BudgetError):
        ordinary(book, "0.1")


@pytest.mark.parametrize("respelt", ["Day 1", " day  1\n", "day_1", "DAY-01"])
def test_a_respelt_batch_is_the_same_batch(book, respelt):
    book.lower_cap("d", Fraction(3))
    for batch in ("day 1", respelt, "day 10", "day 1-0"):
        ordinary(book, 1, batch=batch)
    with pytest.raises(BudgetError):
        ordinary(book, 2, batch=respelt)
    scheduled(book, 1, batch=respelt)
    with pytest.raises(BudgetError):
        scheduled(book, 1, batch="day 1")
    assert list(book.account("d").batches) == ["day 1", "day 10", "day 1-0"]
