"""Noise that is drawn ahead is used once, and is the noise that the release states."""

import itertools
import threading
from fractions import Fraction

import numpy as np
import pytest

from sanitizers.model.axes import IntegerAxis
from sanitizers.model.noise import Noise
from sanitizers.model.options import ReadOptions
from sanitizers.model.plan import MeasurementRequest, Plan, open_view
from sanitizers.model.source import Unit
from sanitizers.model.view import View
from sanitizers.noise import sampler
from sanitizers.noise.buffer import NoiseBuffer
from sanitizers.releasing.budget_split import foreseen_noise
from sanitizers.tables.private import PrivateTable
from tests.support.memory_table import memory_source


def test_each_draw_is_used_once_and_only_for_its_own_law(monkeypatch):
    serial, stocked = itertools.count(1), threading.Semaphore(0)

    def numbered(counts, noise):
        stocked.release()
        return counts + np.fromiter(serial, np.int64, counts.size)

    monkeypatch.setattr(sampler, "add_noise", numbered)
    ordered, other = (Noise(mechanism="laplace", scale=scale) for scale in (1, 2))
    stock = NoiseBuffer()
    with stock.filling([(ordered, 2700)]):
        assert stocked.acquire(timeout=60) and stocked.acquire(timeout=60)
    counts = np.full((2, 1000), 10**6)
    unstocked, *used = (stock.add_noise(counts, law) - counts for law in (other, *[ordered] * 3))
    assert unstocked.min() == 2701
    assert sorted(np.ravel([unstocked, *used])) == list(range(1, 8001))
    assert (counts == 10**6).all()


@pytest.mark.parametrize("unit", [None, Unit("id", 3)])
@pytest.mark.parametrize(
    "others", [{}, {open_view("id"): MeasurementRequest(histogram=1, layers=1)}]
)
def test_the_foreseen_noise_is_that_of_the_release(unit, others):
    view = View(axes=(IntegerAxis(column="x", low=0, high=9),))
    plan = Plan(
        Fraction(7, 10),
        Fraction(1, 10**6),
        {view: MeasurementRequest(histogram=2), **others},
        (),
        unit,
    )
    table = PrivateTable(memory_source(["x", "id"], [[1, 1]]), ReadOptions())
    table.scan(plan)
    histogram = table.release(plan, None).release.views[0].histogram
    assert foreseen_noise(plan) == [(histogram.noise, len(histogram.counts))]
