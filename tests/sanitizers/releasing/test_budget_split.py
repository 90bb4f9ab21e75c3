"""The budget is used up, and goes to the less noisy mechanism."""

from unittest import mock

import pytest

import audit
from sanitizers.noise.accountant import Accountant
from tests.support.runs import category, policy, report, table


def entropies(count):
    names = [f"c{i}" for i in range(count)]
    checks = ({"kind": "entropy", "column": name, "min": 0.5} for name in names)
    rules = policy(*checks, **dict.fromkeys(names, category("a", "b")))
    return table(**{name: ["a", "b"] for name in names}), rules


@pytest.mark.parametrize(
    ("count", "delta", "mechanism", "spent_delta"),
    [(2, 1e-6, "laplace", 0), (30, 1e-6, "gaussian", 1e-6), (30, 0, "laplace", 0)],
)
def test_the_less_noisy_mechanism_is_chosen(count, delta, mechanism, spent_delta):
    privacy = report(*entropies(count), delta=delta)["privacy"]
    assert (privacy["mechanism"], privacy["delta"]) == (mechanism, spent_delta)


@pytest.mark.parametrize("settings", [{}, {"unit": "id", "max_rows": 2}, {"epsilon": 0.7}])
def test_no_budget_is_left_unused(settings):
    rows = table(id=list(range(3000)), x=[i * 0.37 for i in range(3000)], y=["a", "b"] * 1500)
    with mock.patch.object(Accountant, "draw", autospec=True, side_effect=Accountant.draw) as draw:
        audit.release(rows, ledger=False, **settings)
    assert 0 <= draw.call_args.args[0].share_left < 2e-6  # It is kept in millionths.


def test_checks_on_the_same_cells_share_one_histogram():
    rows, rules = entropies(1)
    alone = audit.release(rows, rules, ledger=False)._measurements
    rules["checks"].append({"kind": "uniformity", "column": "C0", "max": 0.1})
    (shared,) = audit.release(rows, rules, ledger=False)._measurements.views
    assert shared.histogram.noise == alone.views[0].histogram.noise


def test_a_larger_histogram_gets_less_noise():
    rows, rules = entropies(2)
    rules["columns"]["c1"] = {"type": "integer", "range": [0, 999]}
    small, large = audit.release(rows, rules, ledger=False)._measurements.views
    assert large.histogram.noise.scale < small.histogram.noise.scale / 2


def test_every_empty_cell_gets_its_own_signed_noise():
    """200 draws at scale 1.1 show no negative count with probability under 1e-29."""
    rules = policy({"kind": "entropy", "column": "x", "min": 1}, x=category(*map(str, range(200))))
    (view,) = audit.release(table(x=["0"] * 50), rules, ledger=False)._measurements.views
    assert len(view.histogram.counts) == 202
    assert min(view.histogram.counts) < 0 < max(view.histogram.counts[1:])
