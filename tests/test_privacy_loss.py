"""End to end, the privacy loss that can be observed stays within the reported one.

Each test of the real product fails falsely with probability at most 1e-7.
"""

from dataclasses import replace

import pytest

from sanitizers.model.axes import ChosenBinsAxis
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View
from sanitizers.noise.accountant import Accountant
from tests.support.neighbours import CASES
from tests.support.privacy_loss import LookSide, Side, observed_epsilon
from tests.support.quick_noise import draw_in_bulk
from tests.support.runs import table

DRAWS = 200
REPORTED_EPSILON = 1


@pytest.fixture(autouse=True)
def bulk_noise(request, monkeypatch):
    """One case keeps the product's own way from each count to the sampler."""
    if not request.node.name.endswith("[a policy]"):
        draw_in_bulk(monkeypatch)


@pytest.mark.parametrize("case", CASES)
def test_observed_loss_is_within_the_reported_epsilon(case):
    first, second = CASES[case]()
    assert first.release().guarantee.epsilon == REPORTED_EPSILON
    assert observed_epsilon(first, second, DRAWS, 1e-7) <= REPORTED_EPSILON


def test_a_histogram_on_chosen_bins_is_within_it_too():
    """Each round of the search for bins is one of these, and so is its result."""
    first, second = (Side(table(x=[*range(600), *added]), None) for added in ([1e9], []))
    bins = ChosenBinsAxis(column="x", scale="number", edges=(0, 300, 600), spelling="plain")
    needs = {View(axes=(bins,)): MeasurementRequest(histogram=1)}
    first.plan = second.plan = replace(first.plan, needs=needs, explore=())
    assert observed_epsilon(first, second, DRAWS, 1e-7) <= REPORTED_EPSILON


def test_a_planted_sensitivity_bug_is_caught(monkeypatch):
    """Noise for one row on a unit's 8. An observer is then right 98% of the time, and the bound
    passes 1 from 90% up, so a miss needs 20 errors in 200 where 4 are expected: under 1e-7."""
    draw = Accountant.draw
    monkeypatch.setattr(Accountant, "draw", lambda self, c, share, _: draw(self, c, share, 1))
    assert observed_epsilon(*CASES["a policy and a unit"](), DRAWS, 1e-7) > REPORTED_EPSILON


@pytest.mark.parametrize(("max_rows", "is_private"), [(30, True), (1, False)])
def test_a_second_look_needs_noise_for_all_the_rows_of_a_unit(max_rows, is_private):
    """The unit's 30 rows move the distance by 30. With noise for one, an observer errs under 1%."""
    first, second = (LookSide(["a"] * n, ["b"] * 100, max_rows) for n in (40, 70))
    assert (observed_epsilon(first, second, DRAWS, 1e-7) <= REPORTED_EPSILON) == is_private
