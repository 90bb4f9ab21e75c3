"""A release that cannot be profiled on a policy's cells says why."""

import pytest

import audit
from tests.support.runs import NO_NOISE, category, policy, report, table


def test_the_error_names_the_cells_that_differ():
    release = audit.release(table(a={"x": 50, "y": 50}), epsilon=NO_NOISE, ledger=False)
    with pytest.raises(audit.InputError, match="do not have the same cells for a"):
        report(release, policy(a=category("x", "y")))
